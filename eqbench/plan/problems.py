"""From a config's problems to labelled ones. A user's Python file is only ever run in a worker."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from eqbench.config.config import Config, ProblemEntry
from eqbench.config.document import located
from eqbench.errors import InputError
from eqbench.perturb.disguise import Disguise
from eqbench.perturb.perturbation import Perturbation
from eqbench.perturb.transforms import Transform, as_equalities, drop_bounds
from eqbench.plan.solvers import tagged
from eqbench.sources import catalog, sifting
from eqbench.sources.filters import BY_EVALUATION, BY_SHAPE, Filters
from eqbench.sources.lists import PROBLEM_FILE
from eqbench.sources.refs import ProblemRef, is_nl
from eqbench.workers.child import Parent
from eqbench.workers.launch import Launcher
from eqbench.workers.worker import LOADING_PROBLEM, Stage, Worker, around_solve


@dataclass(frozen=True)
class PlannedProblem:
    label: str
    ref: ProblemRef
    transforms: tuple[Transform, ...] = ()  # applied in order, in the worker
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)  # for the solvers
    disguise: Disguise | None = None  # for the solver alone, after the transforms
    depends: tuple[Path, ...] = ()
    seed: int | None = None  # of a perturbed copy


class Selection(NamedTuple):
    problems: list[PlannedProblem]  # before any perturbation
    removed: dict[str, int]  # how many by each filter


def select_problems(config: Config, launcher: Launcher) -> Selection:
    with contextlib.closing(Worker(launcher, config.limits.memory)) as worker:
        chosen = [(ref, entry) for entry in config.problems for ref in _refs(entry, config, worker)]
        if not config.problems:
            if not (config.source or config.filters):
                raise InputError("no problems are named: give `problems` in the config, or --set")
            chosen = [(ref, ProblemEntry("")) for ref in catalog.select([], source=config.source)]
        distinct = {(ref.label, ref.path): ref for ref, _ in chosen}
        unique = dict(zip(distinct, catalog.uniquely_labelled(distinct.values()), strict=True))
        planned: dict[str, PlannedProblem] = {}
        for ref, entry in chosen:
            _add(planned, _set_up(unique[ref.label, ref.path], entry, config), entry)
        refs = [replace(problem.ref, label=label) for label, problem in planned.items()]
        sifted = sifting.sift(refs, config.filters, partial(_examined, config, worker))
    return Selection([planned[ref.label] for ref in sifted.require_any()], sifted.removed)


def copies(problems: Sequence[PlannedProblem], how: Perturbation) -> list[PlannedProblem]:
    """Each problem at each level, under each seed."""
    return [
        replace(
            problem,
            label=tagged(problem.label, copy.tags),
            transforms=(*problem.transforms, *copy.transforms),
            disguise=copy.disguise,
            seed=copy.seed,
        )
        for problem in problems
        for copy in how.copies()
    ]


def _set_up(ref: ProblemRef, entry: ProblemEntry, config: Config) -> PlannedProblem:
    changes = {"inequalities": entry.inequalities, "bounds": entry.bounds}
    changes = {key: word for key, word in changes.items() if word != "keep"}
    transforms = tuple({"inequalities": as_equalities, "bounds": drop_bounds}[k] for k in changes)
    label, depends = entry.label or tagged(ref.label, changes), entry.files(config.problem_folder)
    return PlannedProblem(label, ref, transforms, entry.options, depends=depends)


def _add(planned: dict[str, PlannedProblem], new: PlannedProblem, entry: ProblemEntry) -> None:
    """A repeat is dropped, but it may bring options to a problem that a set brought without."""
    old = planned.setdefault(new.label, new)
    same_problem = (old.ref, old.transforms) == (new.ref, new.transforms)
    if not same_problem or (old.options and new.options and old.options != new.options):
        raise InputError(f"{entry.place('label')}: the label {new.label!r} is used twice")
    depends = tuple(dict.fromkeys(old.depends + new.depends))
    planned[new.label] = replace(new if new.options else old, depends=depends)


def _refs(entry: ProblemEntry, config: Config, worker: Worker) -> list[ProblemRef]:
    with located(entry.place()):
        if (file := PROBLEM_FILE.fullmatch(entry.name)) and not is_nl(Path(file[1])):
            refs = _refs_of_file(entry.name, file[1], config, worker)
        else:
            refs = catalog.select([entry.name], source=config.source, base=config.problem_folder)
        if entry.label and len(refs) > 1:
            raise InputError(f"a label is for one problem, but {entry.name} has {len(refs)}")
    return refs


def _refs_of_file(item: str, file: str, config: Config, worker: Worker) -> list[ProblemRef]:
    folder = config.problem_folder.absolute()
    reply = worker.call(_select, _loading(config), item, folder)
    if isinstance(reply.value, str):
        raise InputError(reply.value)
    path = Path(os.path.abspath(folder / os.path.expanduser(file)))
    # A file that hangs or crashes will do so again in its solves, and cost those rows.
    return reply.value or [ProblemRef(path.name, "user", "", path=path)]


def _examined(config: Config, worker: Worker, ref: ProblemRef, filters: Filters) -> str | None:
    """A problem that hangs or crashes is kept, and costs its own rows."""
    given = filters.given().keys()
    if given & set(BY_EVALUATION) or (ref.path is not None and given & set(BY_SHAPE)):
        return worker.call(_examine, _loading(config), ref, filters).value
    return sifting.examine(ref, filters)


def _loading(config: Config) -> Stage:
    return around_solve(LOADING_PROBLEM, config.limits.timeout, is_users=True)


def _select(parent: Parent, stage: Stage, item: str, folder: Path) -> list[ProblemRef] | str:
    parent.announce(stage)
    try:
        return catalog.select([item], base=folder)
    except InputError as error:
        return str(error)


def _examine(parent: Parent, stage: Stage, ref: ProblemRef, filters: Filters) -> str | None:
    parent.announce(stage)
    return sifting.examine(ref, filters)
