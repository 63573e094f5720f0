"""A plan: every problem with every solver, checked before anything runs."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from eqbench.config.config import Config, ProblemEntry
from eqbench.config.document import located
from eqbench.errors import InputError, fold
from eqbench.perturb.transforms import Transform
from eqbench.plan.inspection import inspected, warn_of_unused_options
from eqbench.plan.problems import PlannedProblem, copies, select_problems
from eqbench.plan.solvers import (
    PlannedSolver,
    is_tagged,
    merged,
    plan_solvers,
    require_taker,
    taken_by,
)
from eqbench.solvers.registry import expand
from eqbench.store.record import Key
from eqbench.workers.launch import Launcher

MAX_TASKS = 1_000_000


@dataclass(frozen=True)
class Plan:
    config: Config  # resolved: one entry for each solver, and the flags worked in
    problems: Sequence[PlannedProblem]
    solvers: Sequence[PlannedSolver]
    filtered: Mapping[str, int] = field(default_factory=dict)  # the problems that each one removed

    def __len__(self) -> int:
        return len(self.problems) * len(self.solvers)

    def pairs(self) -> Iterator[Key]:
        return ((p.label, solver.label) for p in self.problems for solver in self.solvers)

    def transformed(self, transform: Transform) -> "Plan":
        """The same plan, with a further change to each problem. It cannot be resumed."""
        problems = [replace(p, transforms=(*p.transforms, transform)) for p in self.problems]
        return replace(self, problems=problems)


def make_plan(config: Config, launcher: Launcher | None = None) -> Plan:
    """Raises InputError for any unknown name, bad option or clash of labels."""
    with contextlib.nullcontext(launcher) if launcher else Launcher() as workers:
        solvers = plan_solvers(config, partial(inspected, config, workers))
        entries = tuple(_resolved(entry, config, solvers) for entry in config.problems)
        config = replace(config, problems=entries)
        problems, removed = select_problems(config, workers)
        warn_of_unused_options(config, solvers, workers)

    starts = config.perturb.count if config.perturb else 1
    if (size := len(problems) * starts * len(solvers)) > MAX_TASKS:
        raise InputError(f"the plan has {size:,} solves, past the limit of {MAX_TASKS:,}; split it")
    if config.perturb:
        problems = copies(problems, config.perturb)
    algorithms = tuple(solver.entry() for solver in solvers)
    config = replace(config, algorithms=algorithms, forced_preset=None, forced_options={})
    return Plan(config, problems, solvers, removed)


def _resolved(entry: ProblemEntry, config: Config, solvers: list[PlannedSolver]) -> ProblemEntry:
    """The entry with its options checked, less those that a flag overrides."""
    forced = set(map(fold, config.forced_options))
    options = {key: value for key, value in entry.options.items() if fold(key) not in forced}
    for option, value in options.items():
        place = entry.place(f"options.{option}")
        # A paper's config must also run with `--algo slsqp`, so only a misspelling is refused.
        require_taker([solver.ref for solver in solvers] + expand("all"), option, value, place)
        for solver in solvers:
            if is_tagged(solver.label, option):
                raise InputError(f"{place}: this would override the {option} of {solver.label}")
    for ref in (solver.ref for solver in solvers if options):
        with located(entry.place("options")):
            replace(ref, options=merged(ref.options, taken_by(ref, options))).check()
    return replace(entry, options=options)
