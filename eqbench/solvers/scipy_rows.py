"""A problem's rows and multipliers, in the orders and signs of SciPy's SLSQP and trust-constr."""

from collections.abc import Sequence

import numpy as np

from eqbench.model.arrays import AnyMatrix, Vector
from eqbench.model.problem import Problem
from eqbench.numerics.rows import Multipliers


class ScipyRows:
    def __init__(self, problem: Problem, sizes: Sequence[int], has_bounds: bool) -> None:
        """`sizes` has the number of rows of each constraint that the user gave."""
        self._problem, self._has_bounds = problem, has_bounds
        ends = np.cumsum(sizes, dtype=int).tolist()
        self._slices = [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]

    def by_constraint(self, of_rows: AnyMatrix, of_bounds: AnyMatrix) -> list[AnyMatrix]:
        """trust-constr's lists: a part for each constraint, and then the bounds'."""
        return [of_rows[rows].copy() for rows in self._slices] + [of_bounds] * self._has_bounds

    def v(self, multipliers: Multipliers | None) -> list[Vector]:
        if multipliers is None:
            return self.by_constraint(
                *(np.full(k, np.nan) for k in (self._problem.m, self._problem.n))
            )
        return self.by_constraint(multipliers.rows, multipliers.bounds)

    def as_slsqp(self, multipliers: Multipliers | None) -> Vector:
        """The equalities', and then one for each finite side of an inequality.

        Within a constraint, lower limits come before upper ones. The inequalities of a constraint
        that has equalities too come last of all.
        """
        low, high = self._problem.c_lower, self._problem.c_upper
        y = np.full(low.size, np.nan) if multipliers is None else multipliers.rows
        equalities, inequalities, mixed = ([np.zeros(0)] for _ in range(3))
        for rows in self._slices:
            is_equal = low[rows] == high[rows]
            equalities.append(-y[rows][is_equal])
            for sign, limits in ((-1, low[rows]), (1, high[rows])):
                side = np.maximum(sign * y[rows][np.isfinite(limits) & ~is_equal], 0.0)
                (mixed if is_equal.any() else inequalities).append(side)
        return np.concatenate(equalities + inequalities + mixed) + 0.0  # no negative zeros
