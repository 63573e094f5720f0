"""What to run: a config, and the flags that override it. The keys are in docs/configs.md."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eqbench.config.document import located
from eqbench.errors import InputError
from eqbench.judge.verdict import Tolerances
from eqbench.perturb.perturbation import Perturbation
from eqbench.sources.filters import Filters
from eqbench.sources.lists import is_list, read_list

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Entry:
    """An item of a config's list. `places` has where each key, and `options.KEY`, was written."""

    name: str
    label: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    places: Mapping[str, str] = field(default_factory=dict, compare=False)
    depends: tuple[str, ...] = ()  # files and folders that its code reads

    def place(self, key: str = "name") -> str:
        return self.places.get(key) or self.places.get("name", "")

    def files(self, folder: Path) -> tuple[Path, ...]:
        """The paths in `depends`, which must exist. Relative ones start from `folder`."""
        paths = [Path(os.path.abspath(folder / os.path.expanduser(name))) for name in self.depends]
        for path in paths:
            if not (os.path.isfile(path) or os.path.isdir(path)):
                raise InputError(f"{self.place('depends')}: {path}: no such file or folder")
        return tuple(paths)


@dataclass(frozen=True)
class ProblemEntry(Entry):
    """A set, a problem or a file. Its options go to the solvers that have them."""

    inequalities: str = "keep"  # or "as_equalities"
    bounds: str = "keep"  # or "drop"


@dataclass(frozen=True)
class AlgorithmEntry(Entry):
    """A solver or a group. An option whose value is a list gives one variant for each member."""

    preset: str | None = None
    retries: int = 0  # further starts after a failure
    counts: Mapping[str, str] = field(default_factory=dict)  # patterns in an executable's output


@dataclass(frozen=True)
class Limits:
    timeout: float = 300.0  # seconds for each solve
    memory: int | None = None  # bytes for each worker
    evaluations: int | None = None  # the most that NF may reach


@dataclass(frozen=True)
class GatePolicy:
    """How far counts may rise in `eqbench check`, as shares. None sets no limit."""

    row: float | None = 0.0
    mean: float | None = None  # of a solver's count


@dataclass(frozen=True)
class Cluster:
    """A Dask scheduler that is running, or a batch system on which to start one's workers."""

    scheduler: str | None = None
    kind: str | None = None
    jobs: int = 1
    options: Mapping[str, Any] = field(default_factory=dict)  # for dask-jobqueue


@dataclass(frozen=True, kw_only=True)
class Config:
    name: str = "run"
    problems: tuple[ProblemEntry, ...] = ()
    algorithms: tuple[AlgorithmEntry, ...] = (AlgorithmEntry("all"),)
    source: str | None = None
    filters: Filters = field(default_factory=Filters)
    perturb: Perturbation | None = None
    limits: Limits = field(default_factory=Limits)
    judge: Tolerances = field(default_factory=Tolerances)
    cluster: Cluster | None = None
    repeat: int = 1  # solves whose median time is a record's
    gate: GatePolicy | None = None

    # Not keys of a file. The folders are those that the entries' paths are relative to.
    problem_folder: Path = Path()
    solver_folder: Path = Path()
    forced_preset: str | None = None
    forced_options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Flags:
    """Settings from the command line or from `eqbench.run`. What is empty was not given."""

    algorithms: tuple[AlgorithmEntry, ...] = ()
    problems: tuple[ProblemEntry, ...] = ()
    source: str | None = None
    filters: Filters = field(default_factory=Filters)
    preset: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    timeout: float | None = None
    max_evaluations: int | None = None
    repeat: int | None = None


def overridden(config: Config, flags: Flags) -> Config:
    """`config`, with each flag that was given in place of its own setting."""
    if flags.algorithms:
        config = replace(config, algorithms=flags.algorithms, solver_folder=Path())
    if flags.problems:
        config = with_lists_read(replace(config, problems=flags.problems, problem_folder=Path()))
    return replace(
        config,
        source=flags.source or config.source,
        filters=replace(config.filters, **flags.filters.given()),
        limits=replace(
            config.limits,
            timeout=flags.timeout or config.limits.timeout,
            evaluations=flags.max_evaluations or config.limits.evaluations,
        ),
        repeat=flags.repeat or config.repeat,
        forced_preset=flags.preset or config.forced_preset,
        forced_options={**config.forced_options, **flags.options},
    )


def with_lists_read(config: Config) -> Config:
    """Each list of problems replaced by its items, so that a stored run does not need the file."""
    problems = []
    for entry in config.problems:
        if not is_list(entry.name):
            problems.append(entry)
            continue
        with located(entry.place()):
            listed = read_list(entry.name, config.problem_folder)
        problems += [
            replace(entry, name=item, places={**entry.places, "name": place})
            for item, place in listed
        ]
    return replace(config, problems=tuple(problems))
