"""A plan's config as a run keeps it, with each user's path given from the run's folder."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from eqbench.config.config import AlgorithmEntry, Config, ProblemEntry
from eqbench.config.config_format import as_data, read_config
from eqbench.config.document import Node
from eqbench.plan.plan import Plan
from eqbench.plan.surroundings import portable, resolved
from eqbench.sources.lists import PROBLEM_FILE
from eqbench.store.manifest import Manifest
from eqbench.store.reading import META_FILE

_EXECUTABLE = "ampl:"

Finder: TypeAlias = Callable[[str], Path]  # gives the path that a stored name stands for


def config_data(plan: Plan, run: Path) -> dict[str, Any]:
    def named(path: str, folder: Path) -> str:
        return portable(resolved(path, folder), run)

    # `mine:solve` may have meant mine.py, which the entry alone does not show.
    entries = tuple(
        replace(entry, name=f"{ref.path}:{entry.name.rpartition(':')[2]}") if ref.path else entry
        for entry, ref in ((solver.entry(), solver.ref) for solver in plan.solvers)
    )
    return as_data(_with_paths(replace(plan.config, algorithms=entries), named))


def stored_config(meta: Manifest, run: Path, find: Finder | None = None) -> Config:
    """The config of the run in the folder `run`. By default its files are sought by `nearby`."""
    config = read_config(Node.of(meta.config, str(run / META_FILE)), Config())
    problems, solvers = (meta.folders.get(kind, "") for kind in ("problems", "algorithms"))
    if meta.is_released:
        return replace(config, problem_folder=Path(problems), solver_folder=Path(solvers))
    finder = find or nearby(meta, run)
    config = _with_paths(config, lambda name, _: str(finder(name)))
    return replace(config, solver_folder=finder(solvers) if solvers else Path())


def nearby(meta: Manifest, run: Path) -> Finder:
    """Seeks a file from the run; or, for a run that has moved alone, from where it was made."""
    starts = run, run.resolve(), resolved(meta.location)

    def find(name: str) -> Path:
        paths = [resolved(name, start) for start in starts]
        return next(filter(os.path.exists, paths), paths[0])

    return find


def named_paths(config: Config) -> list[Path]:
    """The users' files and folders that the config itself names."""
    paths = []

    def note(name: str, folder: Path) -> str:
        paths.append(resolved(name, folder))
        return name

    _with_paths(config, note)
    return paths


def _with_paths(config: Config, change: Callable[[str, Path], str]) -> Config:
    """`change` gets each path as it is written, and the folder from which it starts."""

    def problem(entry: ProblemEntry) -> ProblemEntry:
        name, folder = entry.name, config.problem_folder
        if file := PROBLEM_FILE.fullmatch(name):
            name = change(file[1], folder) + name[file.end(1) :]
        return replace(entry, name=name, depends=tuple(change(p, folder) for p in entry.depends))

    def solver(entry: AlgorithmEntry) -> AlgorithmEntry:
        name, folder = entry.name, config.solver_folder
        file, _, function = name.rpartition(":")
        program = name.removeprefix(_EXECUTABLE)
        if name.startswith(_EXECUTABLE) and os.path.dirname(program):
            program = change(program, folder)
            name = _EXECUTABLE + "./" * (not os.path.dirname(program)) + program
        elif file.lower().endswith(".py"):
            name = f"{change(file, folder)}:{function}"
        return replace(entry, name=name, depends=tuple(change(p, folder) for p in entry.depends))

    problems, solvers = map(problem, config.problems), map(solver, config.algorithms)
    return replace(config, problems=tuple(problems), algorithms=tuple(solvers))
