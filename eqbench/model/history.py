"""The progress of a solve by evaluation, as data profiles need it."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eqbench.model.arrays import Vector
from eqbench.model.problem import Problem

Row: TypeAlias = tuple[int, float, float]  # nf, f, violation

_CHARGE = 1e5  # for each unit of violation
_FULL_ROWS = 10_000  # later rows lie at least a factor _SPACING apart in nf
_SPACING = 1.001
MAX_ROWS = _FULL_ROWS + math.ceil(math.log(2**53, _SPACING))


def merit(f: ArrayLike, violation: ArrayLike, start_violation: float) -> Vector:
    """OptiProfiler's merit function: f, plus a steep charge for violation; inf for NaN."""
    f, violation = np.asarray(f, dtype=float), np.asarray(violation, dtype=float)
    tolerated, hopeless = _thresholds(start_violation)
    with np.errstate(invalid="ignore", over="ignore"):
        value = f + _CHARGE * np.maximum(violation - tolerated, 0.0)
    return np.where((violation <= hopeless) & np.isfinite(value), value, np.inf)


def _thresholds(start_violation: float) -> tuple[float, float]:
    """The violation that costs nothing, and the one beyond which f does not matter."""
    start = start_violation if math.isfinite(start_violation) else 0.0
    return min(0.01, 1e-10 * max(1.0, start)), max(0.1, 2 * start)


class History:
    """A row for x0, with nf = 0, and one for each evaluation that lowered the merit.

    It holds a single point, `best`, whose merit is `least`.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._lower = np.concatenate((problem.lower, problem.c_lower))
        self._upper = np.concatenate((problem.upper, problem.c_upper))
        self.rows: list[Row] = []
        self.best, self.least = problem.x0, math.inf
        self._worst: tuple[int, float, float] | None = None  # a constraint and its limits

    def rules_out(self, f: float, c: Vector | None) -> bool:
        """A quick test that spares most points `weigh`: by f, and the last worst constraint."""
        if c is not None and self._worst is not None:
            row, lower, upper = self._worst
            value = c.item(row)
            if (excess := lower - value if value < lower else value - upper) > self._tolerated:
                f += _CHARGE * (excess - self._tolerated)
        return f >= self.least

    def weigh(self, nf: int, x: Vector, f: float | None, c: Vector | None) -> bool:
        """Whether a point makes a row. The first must be x0. A missing value is evaluated."""
        violation = math.nan
        try:
            f = self._problem.objective(x) if f is None else f
            if self.rows and not f < self.least:
                return False
            values = np.concatenate((x, self._problem.constraints(x) if c is None else c))
            excess = np.maximum(self._lower - values, values - self._upper)
            worst = int(excess.argmax())  # faster than max(), and finds a NaN too
            violation = max(excess.item(worst), 0.0)
            if worst >= x.size:
                self._worst = worst - x.size, self._lower.item(worst), self._upper.item(worst)
        except Exception:  # the solver never asked for this value, so it does no harm
            f = math.nan if f is None else f
        if not self.rows:
            self._tolerated, self._hopeless = _thresholds(violation)
        value = f + _CHARGE * max(violation - self._tolerated, 0.0)
        if violation <= self._hopeless and -math.inf < value < self.least:
            self.best, self.least = x, value
        elif self.rows:
            return False
        if len(self.rows) > _FULL_ROWS and self.rows[-1][0] < _SPACING * self.rows[-2][0]:
            self.rows.pop()
        self.rows.append((nf, float(f), violation))
        return True
