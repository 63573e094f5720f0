"""What each departure of the preset `robust` earns, shown by switching it off."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.stats import gmean

from benchmarks.runs import is_tuned_on
from benchmarks.targets import plain_table
from eqbench.execution.solving import solve_and_judge
from eqbench.reports.tables.table import Table
from eqbench.solvers.registry import SolverRef
from eqbench.sources import catalog
from eqbench.sources.refs import ProblemRef

ALGORITHMS = ("liu-yuan", "el-alem")  # one on each form of the problem
LARGEST = 100  # n + m; these solves have no time limit
OPTIONS: dict[str, dict[str, Any]] = {
    "nothing": {},
    "scaling": {"scaling": False},
    "all safeguards": {"safeguards": False},
    "partitioned curvature, for BFGS": {"hessian": "bfgs"},
    "the barrier": {"barrier": False},
    "the correction after a poor step": {"correction": False},
}
RESTARTS = "eqbench.algorithms.safeguards.restarts"
CURVATURE = "eqbench.numerics.curvature.partitioned"
# Those without an option: a name, and what stands in for it.
PATCHES: dict[str, tuple[str, Any]] = {
    "all recovery from a stall": (
        f"{RESTARTS}.Restarts._recover",
        lambda *given: (given[-1], False),
    ),
    "restoration": (f"{RESTARTS}.Restarts._regain_feasibility", lambda *given: (given[-1], False)),
    "undamped Newton steps": (f"{RESTARTS}.newton_steps", lambda *_: None),
    "fresh starts": (f"{RESTARTS}.fresh_sample", lambda *_: None),
    "the search for a witness": (f"{RESTARTS}.Doubts.lower_than", lambda *_, suspect: None),
    "the rival BFGS matrix": (f"{CURVATURE}.PartitionedSR1._score", lambda *_: None),
    "the diagonal of quotients": (f"{CURVATURE}._Blocks._separable", lambda *_: np.zeros(0, bool)),
    "the cubic": (f"{CURVATURE}._at_end", lambda *given: np.ones(len(given[-1]))),
    "the predicted correction": (
        f"{CURVATURE}.PartitionedSR1.misses",
        lambda curvature, _: np.zeros(curvature._rows.m),
    ),
    "the fall of the penalty": (
        "eqbench.algorithms.merit.exact_penalty.Penalty.relax",
        lambda *_: None,
    ),
}
SWITCHES = (*OPTIONS, *PATCHES)


def measure() -> Iterator[Table]:
    refs = [ref for ref in catalog.select(["cutest-small"]) if is_tuned_on(ref.label)]
    with ProcessPoolExecutor() as pool:
        costs = np.array([found for found in pool.map(_costs, refs) if found is not None])
    solved = np.isfinite(costs).sum(axis=0)
    ratios = gmean(costs / costs[:, :1], nan_policy="omit")
    yield plain_table(
        f"On the {len(costs)} tuned problems of cutest-small with n + m ≤ {LARGEST}",
        ["switched off", *(f"{name}: {x}" for name in ALGORITHMS for x in ("solved", "cost"))],
        (
            [
                switch,
                *(x for pair in zip(counts, map("{:.2f}".format, row), strict=True) for x in pair),
            ]
            for switch, counts, row in zip(SWITCHES, solved, ratios, strict=True)
        ),
        "Cost is NF + NG to the solution over that of the first row, as a geometric mean over the "
        "problems that both solve. The barrier and the predicted correction concern el-alem only, "
        "and the last row liu-yuan only.",
    )


def _costs(ref: ProblemRef) -> np.ndarray | None:
    """By switch and algorithm: NF + NG to the solution, or NaN."""
    problem = ref.load()
    if problem.n + problem.m > LARGEST:
        return None
    costs = np.full((len(SWITCHES), len(ALGORITHMS)), np.nan)
    for i, switch in enumerate(SWITCHES):
        with patch(*PATCHES[switch]) if switch in PATCHES else nullcontext():
            for j, name in enumerate(ALGORITHMS):
                solver = SolverRef(name, options=OPTIONS.get(switch, {}))
                if (record := solve_and_judge(problem, ref.name, solver, name)).solved:
                    costs[i, j] = (record.nf_solved or 0) + (record.ng_solved or 0)
    return costs
