"""What the model, the counters and the history add to one evaluation of f and c."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.targets import Figure, figure_table
from eqbench.execution.meter import Meter, MeteredProblem
from eqbench.judge.verdict import DEFAULT_TOLERANCES
from eqbench.model.arrays import Vector
from eqbench.model.problem import Problem
from eqbench.perturb.disguise import view_of
from eqbench.reports.tables.table import Table
from eqbench.sources import catalog
from eqbench.workers.progress import SharedProgress

POINTS, ROUNDS = 500, 5


def measure() -> Iterator[Table]:
    problems = [ref.load() for ref in catalog.select(["hs"])]
    raw, counted = np.array([_microseconds(problem) for problem in problems]).T
    added = counted - raw
    basis = f"{np.median(counted):.1f} µs against {np.median(raw):.1f} µs"
    worst = problems[added.argmax()].name
    figures = [
        Figure("added to f and c, median", float(np.median(added)), "{:.1f} µs", ("≤", 10), basis),
        Figure("added to f and c, at most", added.max(), "{:.1f} µs", ("≤", 10), worst),
    ]
    note = f"On each problem of hs, the best of {ROUNDS} passes over {POINTS} different points."
    yield figure_table("One evaluation", figures, note)


def _microseconds(problem: Problem) -> tuple[float, float]:
    """The cost of f and c by the compiled functions alone, and as a solver gets them."""
    noise = np.random.default_rng(0).uniform(0, 1e-3, (POINTS, problem.n))
    points = list(problem.x0 + noise)
    raw, counted = [], []
    for _ in range(ROUNDS):
        view = view_of(problem, None)
        meter = Meter(problem, view, DEFAULT_TOLERANCES, SharedProgress())
        raw.append(_seconds(problem.functions, points))
        counted.append(_seconds(MeteredProblem(problem, meter), points, meter.settle))
    return 1e6 * min(raw) / POINTS, 1e6 * min(counted) / POINTS


def _seconds(model: Any, points: list[Vector], finish: Callable[[], object] = list) -> float:
    began = time.process_time()
    for x in points:
        model.objective(x)
        model.constraints(x)
    finish()
    return time.process_time() - began
