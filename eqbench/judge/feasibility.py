"""Whether a point's violations are small in the problem's own terms, whatever the rows' units."""

import numpy as np

from eqbench.judge.first_order import VIOLATION_TOLERANCE, Optimality
from eqbench.judge.scales import RELATIVE, own_sizes, probes, usual_sizes
from eqbench.model.arrays import EPS, Vector
from eqbench.model.problem import Problem
from eqbench.numerics.arithmetic import is_sparse, magnitudes, max_norm
from eqbench.numerics.rows import Rows, Sample

_ROUNDING = 16 * EPS  # of a row's terms
_FAR = 1000.0  # times the start's size; a solver that has run further out is not forgiven more


class Misses:
    """By how much each constraint, and then each variable, passes a limit beyond rounding."""

    def __init__(self, problem: Problem, sample: Sample) -> None:
        self._problem, self._sample, x, c = problem, sample, sample.x, sample.c
        self._slopes = magnitudes(sample.J)
        sizes = np.minimum(np.abs(x), _FAR * np.maximum(1.0, np.abs(problem.x0)))
        rows = np.maximum(problem.c_lower - c, c - problem.c_upper)
        bounds = np.maximum(problem.lower - x, x - problem.upper)
        terms = np.concatenate((self._slopes @ sizes + np.abs(c), sizes))
        self._amounts = np.maximum(np.concatenate((rows, bounds)) - _ROUNDING * terms, 0.0)
        self.largest = max_norm(self._amounts)

    def share(self) -> float:
        """The largest miss over how much its row varies. It may evaluate c at four points.

        Slopes alone would understate that for a row whose gradient vanishes here.
        """
        problem, sample = self._problem, self._sample
        sizes, free = own_sizes(problem, sample.x), problem.lower < problem.upper
        spreads = np.concatenate((self._slopes @ (sizes * free), usual_sizes(problem, sample.x)))
        rows = slice(problem.m)
        for probe in probes(problem, sample.x, sizes):
            if (self._amounts[rows] <= RELATIVE * spreads[rows]).all():
                break
            spreads[rows] = np.fmax(spreads[rows], np.abs(problem.constraints(probe) - sample.c))
        felt = spreads > 0  # a constant row has no scale of its own
        return max_norm(self._amounts[felt] / spreads[felt])

    def price(self, rows: Rows, found: Optimality) -> float:
        """What f has gained or lost by the misses, to first order."""
        multipliers: Vector = np.concatenate(found.multipliers(rows, self._sample))
        return float(np.abs(multipliers) @ self._amounts)


def may_be_rounding(sample: Sample) -> bool:
    """A quick test of whether `Misses` could forgive a violation that matters."""
    if sample.J is None or not (sample.violation or 0.0) > VIOLATION_TOLERANCE / 10:
        return False
    entries = sample.J.data if is_sparse(sample.J) else sample.J
    terms = max_norm(entries) * max_norm(sample.x) * sample.x.size + max_norm(sample.c)
    return (sample.violation or 0.0) <= VIOLATION_TOLERANCE + _ROUNDING * terms
