"""The solves that test a paper's theorems."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from eqbench.execution.local import execute
from eqbench.execution.solving import solve_and_judge
from eqbench.model.outcome import Iteration
from eqbench.model.problem import Problem
from eqbench.plan.plan import Plan, make_plan
from eqbench.plan.solvers import PlannedSolver
from eqbench.reproduce import problems
from eqbench.solvers.registry import SolverRef
from eqbench.sources.catalog import load
from eqbench.store.record import Record

STANDARD, REMOTE, DEPENDENT = "standard", "remote", "standard, a constraint twice"
PENALTY_PROBLEMS = ("HS39", "HS77", "BT11")
PENALTY_TOLERANCES = (1e-2, 1e-4, 1e-6, 1e-8)
RATE_SOLUTIONS = {"HS6": (1.0, 1.0), "HS7": (0.0, math.sqrt(3))}
RATE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class LoggedSolve:
    """A solve with its trial steps."""

    record: Record
    steps: Sequence[Iteration]
    errors: Sequence[float]  # the distances from the solution: at the start, and after each step

    @property
    def rejected(self) -> int:
        return sum(not step.accepted for step in self.steps)

    @property
    def last_ratio(self) -> float:
        return self.errors[-1] / self.errors[-2]

    @property
    def penalties(self) -> list[float]:
        return [step.penalty for step in self.steps if step.penalty is not None]


def as_printed(algorithm: str, **options: Any) -> SolverRef:
    return SolverRef(algorithm, preset="paper", options=options)


def trace(problem: Problem, solver: SolverRef, solution: Sequence[float] = ()) -> LoggedSolve:
    steps: list[Iteration] = []
    record = solve_and_judge(problem, problem.name, solver, solver.name, observe=steps.append)
    points = [problem.x0, *(step.x for step in steps)] if solution else []
    return LoggedSolve(record, steps, [math.dist(x, solution) for x in points])


def varied(plan: Plan, label: str, **options: Any) -> Plan:
    """A paper's plan with its first solver alone, under further options."""
    ref = plan.solvers[0].ref
    ref = replace(ref, options={**ref.options, **options})
    return replace(plan, solvers=[PlannedSolver(label, ref)])


def by_start(
    plan: Plan, remote: Sequence[Record], jobs: int | None, dependent: bool
) -> dict[tuple[str, str], list[Record]]:
    """Records by setting and kind of start. `remote` has those of the config as it stands."""
    standard = replace(make_plan(replace(plan.config, perturb=None)), solvers=plan.solvers)
    by_start = {STANDARD: execute(standard, jobs), REMOTE: list(remote)}
    if dependent:
        by_start[DEPENDENT] = execute(standard.transformed(problems.first_constraint_twice), jobs)
    return {
        (solver.label, start): [record for record in records if record.algorithm == solver.label]
        for solver in plan.solvers
        for start, records in by_start.items()
    }


def local_rates(algorithm: str) -> dict[str, LoggedSolve]:
    solver = as_printed(algorithm, tolerance=RATE_TOLERANCE)
    return {name: trace(load(name), solver, x) for name, x in RATE_SOLUTIONS.items()}


def penalties(algorithm: str) -> dict[str, list[LoggedSolve]]:
    """For each problem, a solve at each of PENALTY_TOLERANCES."""
    solvers = [as_printed(algorithm, tolerance=tolerance) for tolerance in PENALTY_TOLERANCES]
    loaded = {name: load(name) for name in PENALTY_PROBLEMS}
    return {name: [trace(one, solver) for solver in solvers] for name, one in loaded.items()}


def maratos(angle: float, solvers: Mapping[str, SolverRef]) -> dict[str, LoggedSolve]:
    circle, solution = problems.circle(angle), problems.CIRCLE_SOLUTION
    return {label: trace(circle, solver, solution) for label, solver in solvers.items()}
