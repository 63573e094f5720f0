"""What each accuracy cost: the judge's conditions at a solver's iterates.

The points are kept during the solve and tested after it, on the original problem. So the tests
cannot slow the solver, and most of them are spared once the final f is known.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from eqbench.execution.leeway import Leeway
from eqbench.judge.conditions import Conditions, Tolerances
from eqbench.judge.verdict import Verdict
from eqbench.model.arrays import Vector
from eqbench.model.outcome import SAME_MINIMUM
from eqbench.model.problem import Problem

_KEPT_BYTES = 64 * 2**20  # when more are waiting, the oldest point is tested early
_ITERATE_BYTES = 200  # beside those of x
_EARLY_TESTS = 20_000  # a solver that never stops must not be followed for ever
_ROUNDING_ALLOWED = 1e3  # times the tolerance: a larger violation is not worth a test
_LAST_ITERATES = 100  # among which the end of a budget seeks a more accurate point

# `precision` looks at each of the first iterates, and then at those a factor apart in number.
_SMALL_SIZE = 2_000  # n + m
_SAMPLING = {"cheap": (1_000, 1.01), "dear": (30, 1.1)}
_MANY_ROWS = 100  # of more, the first below each quarter of a decade in this range is kept
_ROWS_PER_DECADE, _FINEST, _COARSEST = 4, 1e-16, 1e4


@dataclass(slots=True)
class Iterate:
    """A point where the solver took gradients; or any that it evaluated, while it has taken none.

    What has not been measured is None.
    """

    key: bytes  # of the solver's x
    nf: int
    ng: int
    f: float | None = None
    violation: float | None = None
    kkt: float | None = None
    passes: bool = False

    @property
    def number(self) -> int:
        return self.ng or self.nf


def same_f(f: float, final: float) -> bool:
    return abs(f - final) <= SAME_MINIMUM * max(1.0, abs(final))


class Iterates:
    """The iterates of one solve. Those for which `leeway` has no time are passed over."""

    def __init__(
        self,
        problem: Problem,
        restore: Callable[[Vector], Vector],
        tolerances: Tolerances,
        leeway: Leeway,
    ) -> None:
        self._problem, self._conditions = problem, Conditions(problem, tolerances)
        self._restore, self.leeway = restore, leeway
        self._most_violation = _ROUNDING_ALLOWED * tolerances.violation
        self._room = max(2, _KEPT_BYTES // (8 * problem.n + _ITERATE_BYTES))
        self._is_small = problem.n + problem.m <= _SMALL_SIZE
        is_cheap = self._is_small and problem.functions.has_first_derivatives
        self._full_until, self._spacing = _SAMPLING["cheap" if is_cheap else "dear"]
        self.forget()

    def forget(self) -> None:
        self._waiting: deque[Iterate] = deque()
        self._sampled = 0  # the number of the last that `precision` looked at
        self._rows: list[list] = []
        self._closest: Iterate | None = None  # of the last row
        self._passed: list[Iterate] = []  # tested early, and kept without their x
        self._untested_from = math.inf  # a number
        self.is_thinned = False  # whether `precision` passed over any for lack of time

    def add(self, iterate: Iterate) -> None:
        self._waiting.append(iterate)
        if len(self._waiting) > self._room or not (iterate.ng or self._is_small):
            self._retire(self._waiting.popleft())

    def know(self, x: Vector, verdict: Verdict) -> None:
        """Take the judge's figures at the returned point, which is often the last iterate too."""
        if self._waiting and np.array_equal(self._x(last := self._waiting[-1]), x):
            last.f, last.violation, last.kkt = verdict.f, verdict.violation, verdict.kkt
            last.passes = verdict.feasible and verdict.stationary and not verdict.uncertain

    def closest(self) -> Vector | None:
        """The iterate with the least error."""
        self._sample_waiting()
        return None if self._closest is None else self._x(self._closest)

    def closest_with(self, f: float, error: float) -> Vector | None:
        """Of the last iterates, the one that has this f and the least error, if that is less."""
        closest = None
        for iterate in islice(reversed(self._waiting), _LAST_ITERATES):
            if self.leeway.is_spent():
                break
            own_f, violation = self._values(iterate)
            if same_f(own_f, f) and violation < error and (kkt := self._kkt(iterate)) < error:
                closest, error = iterate, max(violation, kkt)
        return None if closest is None else self._x(closest)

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
        """The first iterate that meets the judge's conditions and has this f."""
        for iterate in (*self._passed, *self._waiting):
            if iterate.kkt is None and self.leeway.is_spent():
                self._untested_from = min(self._untested_from, iterate.number)
            elif same_f(self._values(iterate)[0], final_f) and self._passes(iterate):
                return iterate
        return None

    def tested_until(self, nf: int, ng: int) -> bool:
        return (ng or nf) < self._untested_from

    @property
    def _least_error(self) -> float:
        return self._rows[-1][2] if self._rows else math.inf

    def _retire(self, iterate: Iterate) -> None:
        if iterate.ng:  # else a test may cost far more than the solver spent on the point
            self._sample(iterate)
        if not 0 < iterate.ng <= _EARLY_TESTS or self.leeway.is_spent():
            self._untested_from = min(self._untested_from, iterate.number)
        elif self._passes(iterate):
            self._passed.append(replace(iterate, key=b""))

    def _sample_waiting(self) -> None:
        for iterate in self._waiting:
            self._sample(iterate)

    def _sample(self, iterate: Iterate) -> None:
        spacing = self._spacing if iterate.number > self._full_until else 1
        if iterate.number <= spacing * self._sampled:
            return
        self._sampled = iterate.number
        if iterate.kkt is None and self.leeway.is_spent():
            self.is_thinned = True
            return
        violation = self._values(iterate)[1]
        if not violation < self._least_error:
            return
        # Multipliers of zero already hold the KKT residual to √n.
        kkt = 0.0 if violation >= math.sqrt(self._problem.n) else self._kkt(iterate)
        if kkt < self._least_error:
            self._rows.append([iterate.nf, iterate.ng, max(violation, kkt)])
            self._closest = iterate

    def _passes(self, iterate: Iterate) -> bool:
        if self._values(iterate)[1] <= self._most_violation:
            self._kkt(iterate)
        return iterate.passes

    def _x(self, iterate: Iterate) -> Vector:
        return self._restore(np.frombuffer(iterate.key))

    def _values(self, iterate: Iterate) -> tuple[float, float]:
        """f and the violation; NaN where the problem is undefined."""
        if iterate.f is None or iterate.violation is None:
            with self.leeway:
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
            with self.leeway:
                try:
                    point = self._conditions.at(self._x(iterate))
                    iterate.kkt, iterate.passes = point.found.kkt, point.passes
                except Exception:
                    iterate.kkt = math.nan
        return iterate.kkt
