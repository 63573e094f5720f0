"""Hashes of all that a problem or a solver brings to a record, so that records can be reused.

A fingerprint has one hash for each aspect, so that a difference can be named. Paths and labels
play no part. In doubt, more is hashed: that costs a solve, where less would cost the truth.
"""

import contextlib
import importlib.util
import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

import eqbench
from eqbench.errors import InputError
from eqbench.files.text import shipped
from eqbench.plan.plan import Plan
from eqbench.plan.problems import PlannedProblem
from eqbench.plan.user_files import (
    Code,
    digest,
    file_code,
    files_under,
    is_installed,
    module_root,
    solver_code,
)
from eqbench.solvers import locate
from eqbench.solvers.registry import ALGORITHMS, SolverRef
from eqbench.sources import cache as disk_cache
from eqbench.sources.fortran import collection as fortran
from eqbench.store.manifest import Fingerprint, Hashes

_PACKAGE = Path(eqbench.__file__).parent
_NO_PART_IN_RECORDS = ("cli", "gate", "reports", "reproduce")
_CODE_SUFFIXES = (".py", ".so", ".pyd", ".dll", ".dylib")


class Fingerprints:
    """Of files as they are when each is first needed."""

    def __init__(self) -> None:
        self._digest = cache(digest)
        self._file_code, self._solver_code = cache(file_code), cache(solver_code)
        self._library = cache(self._identify_library)
        self._built_in = cache(self._hash_built_in)

    def of_plan(self, plan: Plan) -> Hashes:
        problems = {problem.label: self._problem(problem) for problem in plan.problems}
        solvers = {solver.label: self._solver(solver.ref) for solver in plan.solvers}
        return Hashes(self._harness(), problems, solvers)

    def _problem(self, problem: PlannedProblem) -> Fingerprint:
        ref, code = problem.ref, self._file_code(problem.ref.path, problem.depends)
        hashes = {
            "name": _hash(ref.source, ref.name),
            "files": self._files(code.files),
            "settings": _hash(ref.sizes, problem.transforms, problem.disguise, problem.options),
            "libraries": self._libraries(code.libraries),
        }
        if ref.source == "pycutest":  # its files lie outside any package that has a version
            with contextlib.suppress(InputError):
                hashes["files"] = _hash(hashes["files"], fortran.text(ref.name, {}))
        return {aspect: value for aspect, value in hashes.items() if value}

    def _solver(self, ref: SolverRef) -> Fingerprint:
        code = self._solver_code(replace(ref, options={}))
        name, libraries = ref.name, _libraries_of(ref, code)
        if ref.path is not None:
            name = f"{ref.path.name}:{name.rpartition(':')[2]}"
        elif ref.is_users:
            name = _target(ref)
        built_in = self._built_in("all" if ref.is_users else ref.name)
        hashes = {
            "name": _hash(name),
            "files": self._files(code.files),
            "settings": _hash(ref.preset, sorted(ref.options.items()), ref.retries),
            "libraries": self._libraries(libraries),
            "eqbench": built_in if "eqbench" in libraries or not ref.is_users else "",
        }
        return {aspect: value for aspect, value in hashes.items() if value}

    def _harness(self) -> str:
        """The code that any record may depend on, with the bundled problems."""
        apart = [*_NO_PART_IN_RECORDS, "algorithms", "solvers/peers"]
        parts = {*_PACKAGE.iterdir(), *(_PACKAGE / "solvers").iterdir(), shipped("problems")}
        parts -= {_PACKAGE / name for name in (*apart, "solvers", "configs", "__pycache__")}
        return self._files(file for part in parts for file in files_under(part))

    def _hash_built_in(self, name: str) -> str:
        """A built-in solver's code, or for `all` everyone's. Peers use what algorithms share."""
        modules = {_PACKAGE / "algorithms" / f"{a.replace('-', '_')}.py": a for a in ALGORITHMS}
        files = set(files_under(_PACKAGE / "algorithms"))
        if name not in ALGORITHMS:
            files.update(files_under(_PACKAGE / "solvers" / "peers"))
        others = {path for path, algorithm in modules.items() if name not in (algorithm, "all")}
        source = b"".join(path.read_bytes() for path in files - others)
        return self._files(files - {path for path in others if path.stem.encode() not in source})

    def _files(self, paths: Iterable[Path]) -> str:
        contents = [(path.name, self._digest(path)) for path in sorted(paths)]
        return _hash(contents) if contents else ""

    def _libraries(self, names: Iterable[str]) -> str:
        foreign = sorted(set(names) - sys.stdlib_module_names - {"eqbench"})
        return _hash([(name, self._library(name)) for name in foreign]) if foreign else ""

    def _identify_library(self, name: str) -> str:
        """An installed library's version; of one that is being developed, a hash of its code."""
        from importlib import metadata

        try:
            spec = importlib.util.find_spec(name)
        except (ImportError, ValueError):
            spec = None
        if spec is None:
            return "missing"
        places = [Path(place) for place in spec.submodule_search_locations or [spec.origin or ""]]
        if all(map(is_installed, places)):
            with contextlib.suppress(metadata.PackageNotFoundError):
                return metadata.version(name)
        files = (file for place in places for file in files_under(place))
        return self._files(file for file in files if file.suffix in _CODE_SUFFIXES)


def _libraries_of(ref: SolverRef, code: Code) -> list[str]:
    """A solver that is named by its module also depends on the rest of its package."""
    if not ref.is_users or ref.path is not None:
        return code.libraries
    if (root := module_root(ref)) and not is_installed(root):
        return code.libraries  # its imports have been followed
    return [*code.libraries, "eqbench", _target(ref).partition(":")[0].partition(".")[0]]


def _target(ref: SolverRef) -> str:
    return ref.name if ":" in ref.name else locate.entry_points().get(ref.name, ref.name)


def _hash(*parts: object) -> str:
    return disk_cache.digest(repr(parts))
