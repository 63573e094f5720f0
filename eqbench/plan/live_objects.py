"""Solvers and problems that exist only in the caller's process, as in a notebook.

Each is pickled into a small Python file. From there on it is a user's file like any other: workers
load it, a cluster receives it, and a resumed run finds it again.
"""

import hashlib
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from eqbench.errors import InputError
from eqbench.files.text import write_text
from eqbench.sources.cache import cache_folder


def with_solver_files(entries: Any) -> Any:
    """Entries of `algorithms`, with each function replaced by a file's."""
    return _replaced(entries, _solver_entry)


def with_problem_files(entries: Any) -> Any:
    """Entries of `problems`, with each Problem or definition replaced by a file."""
    return _replaced(entries, _problem_entry)


def _replaced(entries: Any, entry_for: Callable[[Any], dict[str, str] | None]) -> Any:
    if isinstance(entries, list | tuple):
        return [_replaced(entry, entry_for) for entry in entries]
    if isinstance(entries, Mapping) and (stored := entry_for(entries.get("name"))):
        return {**stored, **entries, "name": stored["name"]}
    return entry_for(entries) or entries


def _solver_entry(solver: Any) -> dict[str, str] | None:
    if not callable(solver):
        return None
    label = getattr(solver, "__name__", type(solver).__name__)
    module = sys.modules.get(getattr(solver, "__module__", ""))
    if module and module.__name__ != "__main__" and getattr(module, label, None) is solver:
        return {"name": f"{module.__name__}:{label}", "label": label}  # so its file is watched
    return {"name": f"{_store('solve', solver, label)}:solve", "label": label}


def _problem_entry(problem: Any) -> dict[str, str] | None:
    from eqbench.model.formulas import Definition
    from eqbench.model.problem import Problem

    if not isinstance(problem, Problem | Definition):
        return None
    return {"name": str(_store("PROBLEMS", [problem], problem.name)), "label": problem.name}


def _store(variable: str, value: Any, label: str) -> Path:
    import cloudpickle

    try:
        data = cloudpickle.dumps(value)
    except Exception as error:  # an object's own __reduce__ may raise anything
        raise InputError(
            f"{label} cannot be sent to a worker ({error}); give its name or its file instead"
        ) from None
    neighbours = str(Path(sys.path[0]).absolute())  # a resuming command may start elsewhere
    source = f"import pickle, sys\n\nsys.path.append({neighbours!a})\n"
    source += f"{variable} = pickle.loads({data!r})\n"
    path = cache_folder() / "objects" / f"{hashlib.sha256(source.encode()).hexdigest()[:16]}.py"
    write_text(path, source)
    return path
