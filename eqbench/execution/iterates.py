"""What each accuracy cost: the first-order test at the points where a solver took gradients.

The points are kept during the solve and tested after it, on the original problem. So the tests
cannot slow the solver, and most of them are spared once the final f is known.
"""

import math
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from eqbench.judge.first_order import FirstOrder, for_judging
from eqbench.judge.verdict import Tolerances
from eqbench.model.arrays import Vector
from eqbench.model.problem import Problem
from eqbench.numerics.choice import choose_backend
from eqbench.numerics.rows import Sample

_SAME_F = 1e-5  # relative to max(1, |f|), as for `at_best`

_KEPT_BYTES = 64 * 2**20  # when more are waiting, the oldest point is tested early
_ITERATE_BYTES = 200  # beside those of x
_EARLY_TESTS = 20_000  # a solver that never stops must not be followed for ever

# `precision` looks at each of the first points, and then at points a factor apart in NG.
_SMALL_SIZE = 2_000  # n + m
_SAMPLING = {"small": (1_000, 1.01), "large": (30, 1.1)}
_MANY_ROWS = 100  # of more, the first below each quarter of a decade in this range is kept
_ROWS_PER_DECADE, _FINEST, _COARSEST = 4, 1e-16, 1e4


@dataclass(slots=True)
class Iterate:
    """A point where the solver took gradients. What has not been measured is None."""

    key: bytes  # of the solver's x
    nf: int
    ng: int
    f: float | None = None
    violation: float | None = None
    kkt: float | None = None


def same_f(f: float, final: float) -> bool:
    return abs(f - final) <= _SAME_F * max(1.0, abs(final))


class Iterates:
    """The iterates of one solve. All work on them is done inside `off_clock`."""

    def __init__(
        self,
        problem: Problem,
        restore: Callable[[Vector], Vector],
        tolerances: Tolerances,
        off_clock: AbstractContextManager[None],
    ) -> None:
        self._problem = problem
        self._test: FirstOrder | None = None
        self._restore, self._tolerances, self._off_clock = restore, tolerances, off_clock
        self._waiting: deque[Iterate] = deque()
        self._room = max(2, _KEPT_BYTES // (8 * problem.n + _ITERATE_BYTES))
        size = "small" if problem.n + problem.m <= _SMALL_SIZE else "large"
        self._full_until, self._spacing = _SAMPLING[size]
        self._sampled = 0  # the last NG that `precision` looked at
        self._rows: list[list] = []
        self._closest: Iterate | None = None  # of the last row
        self._passed: list[Iterate] = []  # tested early, and kept without their x
        self._untested_from = math.inf  # NG

    def add(self, iterate: Iterate) -> None:
        self._waiting.append(iterate)
        if len(self._waiting) > self._room:
            with self._off_clock:
                self._retire(self._waiting.popleft())

    def know(self, x: Vector, f: float, violation: float, kkt: float) -> None:
        """Take the judge's figures at the returned point, which is often the last iterate too."""
        if self._waiting and np.array_equal(self._x(last := self._waiting[-1]), x):
            last.f, last.violation, last.kkt = f, violation, kkt

    def closest(self) -> Vector | None:
        """The solver's x at the iterate with the least error."""
        self._sample_waiting()
        return None if self._closest is None else np.frombuffer(self._closest.key)

    def precision(self, nf: int, ng: int, final_error: float) -> list[list]:
        """Rows [nf, ng, error] with falling error, closed by the returned point's if it is less."""
        self._sample_waiting()
        rows = self._rows + [[nf, ng, final_error]] * (final_error < self._least_error)
        if len(rows) <= _MANY_ROWS:
            return rows
        errors = np.clip([error for _, _, error in rows], _FINEST, _COARSEST)
        levels = np.ceil(_ROWS_PER_DECADE * np.log10(errors))
        firsts = np.unique(levels, return_index=True)[1].tolist()
        return [rows[i] for i in sorted({*firsts, len(rows) - 1})]

    def first_solution(self, final_f: float) -> Iterate | None:
        """The first iterate that passes the first-order test and has this f."""
        for iterate in (*self._passed, *self._waiting):
            if same_f(self._values(iterate)[0], final_f) and self._passes(iterate):
                return iterate
        return None

    def tested_until(self, ng: int) -> bool:
        return ng < self._untested_from

    @property
    def _least_error(self) -> float:
        return self._rows[-1][2] if self._rows else math.inf

    def _retire(self, iterate: Iterate) -> None:
        self._sample(iterate)
        if iterate.ng > _EARLY_TESTS:
            self._untested_from = min(self._untested_from, iterate.ng)
        elif self._passes(iterate):
            self._passed.append(replace(iterate, key=b""))

    def _sample_waiting(self) -> None:
        for iterate in self._waiting:
            self._sample(iterate)

    def _sample(self, iterate: Iterate) -> None:
        spacing = self._spacing if iterate.ng > self._full_until else 1
        if iterate.ng <= spacing * self._sampled:
            return
        self._sampled = iterate.ng
        violation = self._values(iterate)[1]
        if not violation < self._least_error:
            return
        # Multipliers of zero already hold the KKT residual to √n.
        kkt = 0.0 if violation >= math.sqrt(self._problem.n) else self._kkt(iterate)
        if kkt < self._least_error:
            self._rows.append([iterate.nf, iterate.ng, max(violation, kkt)])
            self._closest = iterate

    def _passes(self, iterate: Iterate) -> bool:
        limits = self._tolerances
        return self._values(iterate)[1] <= limits.violation and self._kkt(iterate) <= limits.kkt

    def _x(self, iterate: Iterate) -> Vector:
        return self._restore(np.frombuffer(iterate.key))

    def _values(self, iterate: Iterate) -> tuple[float, float]:
        """f and the violation; NaN where the problem is undefined."""
        if iterate.f is None or iterate.violation is None:
            with self._off_clock:
                try:
                    problem, x = self._problem, self._x(iterate)
                    iterate.f = problem.objective(x)
                    iterate.violation = problem.violation(x, problem.constraints(x))
                except Exception:
                    iterate.f = math.nan
            if iterate.violation is None or not math.isfinite(iterate.f):
                iterate.violation = math.nan
        return iterate.f, iterate.violation

    def _kkt(self, iterate: Iterate) -> float:
        if iterate.kkt is None:
            with self._off_clock:
                try:
                    iterate.kkt = self._first_order(self._x(iterate), iterate.violation)
                except Exception:
                    iterate.kkt = math.nan
        return iterate.kkt

    def _first_order(self, x: Vector, violation: float | None) -> float:
        problem = for_judging(self._problem)
        sample = Sample(x, 0.0, problem.constraints(x), violation=violation)
        sample.differentiate(problem)
        if self._test is None:  # setting it up costs as much as a test
            self._test = FirstOrder(self._problem, choose_backend(sample.J))
        return self._test(sample).kkt
