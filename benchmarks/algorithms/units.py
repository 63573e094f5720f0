"""The problems of hs in other units: who still solves them, and whether the judge is fooled."""

import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.targets import Figure, figure_table, plain_table
from eqbench.execution.solving import solve_and_judge
from eqbench.gate.rounding import ScaleObjective
from eqbench.judge.first_order import VIOLATION_TOLERANCE
from eqbench.model.arrays import Vector
from eqbench.model.parts import Functions
from eqbench.model.problem import Problem
from eqbench.perturb.disguise import Disguise, view_of
from eqbench.perturb.transforms import changed
from eqbench.reports.tables.table import Table
from eqbench.solvers.registry import ALGORITHMS, SolverRef, expand
from eqbench.sources import catalog
from eqbench.sources.refs import ProblemRef

SEEDS = (201, 202)
VARIABLES, OBJECTIVE = 5, 4  # the factors are up to 10 to these powers, either way
GAIN = 1e-3  # relative to max(1, |f|): a point is wrong if a polish gains more
POLISH = SolverRef("liu-yuan", options={"initial_radius": 0.01})  # it stays in its basin


def measure() -> Iterator[Table]:
    solvers = [*ALGORITHMS, *(peer.name for peer in expand("peers"))]
    exact, differenced = _tally(solvers, derivatives=True), _tally(ALGORITHMS, derivatives=False)
    rows = (
        [name, *(f"{share:.1%}" for share in exact[name])]
        + ([f"{share:.1%}" for share in differenced[name]] if name in differenced else ["–"] * 4)
        for name in solvers
    )
    columns = ["right", "solved", "false successes", "unreported"]
    yield plain_table(
        f"Shares of the solves of hs in other units, {len(SEEDS)} draws a problem",
        ["solver", *columns, *(f"{column}, by differences" for column in columns)],
        rows,
        f"Each variable is multiplied by 10^U(−{VARIABLES}, {VARIABLES}), and f by "
        f"10^U(−{OBJECTIVE}, {OBJECTIVE}). Solved is the judge's verdict in those units. "
        "A false success is unreported unless the judge called it a saddle.",
    )
    least = min(tally[name][0] for tally in (exact, differenced) for name in ALGORITHMS)
    most = max(shares[2] for tally in (exact, differenced) for shares in tally.values())
    figures = [
        Figure("right, the least among the five", least, "{:.1%}", ("≥", 0.98)),
        Figure("false successes, the most of any solver", most, "{:.1%}", ("<", 0.02)),
    ]
    yield figure_table("The extremes", figures)


def _tally(solvers: Sequence[str], *, derivatives: bool) -> dict[str, Vector]:
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(partial(_outcomes, solvers, derivatives), catalog.select(["hs"])))
    return dict(zip(solvers, np.concatenate(outcomes).mean(axis=0), strict=True))


def _outcomes(solvers: Sequence[str], derivatives: bool, ref: ProblemRef) -> np.ndarray:
    """By draw and solver: whether it is right, solved, a false success, and an unreported one."""
    problem, found = ref.load(), np.zeros((len(SEEDS), len(solvers), 4))
    for i, seed in enumerate(SEEDS):
        own_seed = zlib.crc32(f"{ref.name}{seed}".encode())
        view = view_of(problem, Disguise(units=VARIABLES, seed=own_seed))
        weight = 10 ** np.random.default_rng(own_seed).uniform(-OBJECTIVE, OBJECTIVE)
        seen = ScaleObjective(weight)(view.problem)
        if not derivatives:
            seen.functions = Functions(
                objective=seen.functions.objective, constraints=seen.functions.constraints
            )
        for j, name in enumerate(solvers):
            record = solve_and_judge(seen, ref.name, SolverRef(name), name)
            x = np.array(record.x or [None] * problem.n, dtype=float)
            right = bool(np.isfinite(x).all()) and _is_right(problem, view.restore(x))
            false = record.solved and not right
            found[i, j] = right, record.solved, false, false and not record.refuted
    return found


def _is_right(problem: Problem, x: Vector) -> bool:
    """Feasible, and no polish in the original units gets clearly lower from there."""
    f = problem.objective(x)
    if not problem.violation(x, problem.constraints(x)) <= 10 * VIOLATION_TOLERANCE:
        return False
    goal = f - GAIN * max(1.0, abs(f))
    if problem.best_f is not None and problem.best_f >= goal:
        return True
    record = solve_and_judge(changed(problem, x0=x), problem.name, POLISH, POLISH.name)
    if record.f is None:
        return False
    return not (record.f < goal and (record.violation or 0) <= VIOLATION_TOLERANCE)
