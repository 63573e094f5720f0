"""The files that a cluster's workers will need. They are sent before anything has been loaded."""

import ast
from collections.abc import Iterator
from pathlib import Path

from eqbench.errors import InputError
from eqbench.files.neighbours import MAX_SOURCE_BYTES
from eqbench.files.text import read_text
from eqbench.plan.plan import Plan
from eqbench.plan.stored import named_paths
from eqbench.plan.surroundings import files_under, import_path, module_root


def needed_files(plan: Plan) -> list[Path]:
    """Those that the plan names, and the neighbours that their import statements name."""
    paths = {*named_paths(plan.config), *(solver.ref.path for solver in plan.solvers)}
    pending = [(file, file.parent) for path in paths if path for file in files_under(path)]
    for ref in (solver.ref for solver in plan.solvers):
        if root := module_root(ref, import_path()):
            pending += [(file, root) for file in _modules(root, ref.name.rpartition(":")[0])]
    found: set[Path] = set()
    while pending:
        path, root = pending.pop()
        if path not in found:
            found.add(path)
            pending += [(file, root) for named in _imports(path, root) for file in _modules(*named)]
    return sorted(found)


def _imports(path: Path, root: Path) -> Iterator[tuple[Path, str]]:
    """Each dotted name that a file imports, and the folder to seek it in. Nothing is run."""
    if path.suffix.lower() != ".py":
        return
    try:
        tree = ast.parse(read_text(path, MAX_SOURCE_BYTES))
    except (InputError, SyntaxError, RecursionError, MemoryError):
        return  # its solves will say so
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield root, alias.name
        elif isinstance(node, ast.ImportFrom) and node.level <= len(path.parents):
            folder = path.parents[node.level - 1] if node.level else root
            for alias in node.names:
                yield folder, f"{node.module or ''}.{alias.name}".lstrip(".")


def _modules(folder: Path, dotted: str) -> Iterator[Path]:
    """The files in `folder` that importing a dotted name runs."""
    if dotted.partition(".")[0] == "eqbench":  # a file at the top of a checkout lies beside it
        return
    for part in dotted.split("."):
        files = folder / f"{part}.py", folder / part / "__init__.py"
        yield from (file for file in files if part.isidentifier() and file.is_file())
        folder /= part
