"""The Hessian of a large objective from differences, on its pattern or on a band that fits."""

import numpy as np

from eqbench.model.arrays import Pattern, Vector
from eqbench.numerics.arithmetic import norm
from eqbench.numerics.curvature.colouring import MAX_COLOURS, STILL_GOOD, ColouredHessian, probe
from eqbench.numerics.rows import Point, Rows

_HALF_WIDTHS = 0, 2, 5  # of the bands that are tried, each until it fails
_PROBE = 1e-7  # of the variables' sizes
_FITS, _ROUNDING = 1e-3, 1e-14  # a miss, relative to the probe's change in ∇f, and to ∇f


class ObjectiveHessian:
    """Its entries are kept while they predict the changes in ∇f.

    Without a pattern, a band is sought among the variables in which f has been seen to be curved.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows, self._known = rows, ColouredHessian.of(rows)
        is_given = rows.problem.functions.objective_pattern is not None
        self._half_widths = [] if is_given else list(_HALF_WIDTHS)
        self._curved = np.zeros(rows.n, dtype=bool)
        self._band: tuple[tuple[int, int], ColouredHessian] | None = None
        self._is_stale = True
        self.pattern: Pattern | None = None  # None if differences cannot give it
        self.values = np.zeros(0)

    def renew(self, point: Point) -> None:
        if not self._is_stale:
            return
        self._is_stale = False
        if self._known:
            self.pattern, self.values = self._known.pattern, self._known.values(self._rows, point)
        elif self._half_widths:
            self._fit_a_band(point)

    def learn(self, s: Vector, change: Vector) -> None:
        self._curved |= change != 0
        if self.pattern is not None:
            self._is_stale = norm(change - self._times(s)) > STILL_GOOD * norm(change)

    def _fit_a_band(self, point: Point) -> None:
        """Keep the narrowest band that predicts the change in ∇f at one further point."""
        rows = self._rows
        step = probe(rows, point, _PROBE)
        change = rows.gradient_at(point, step) - point.g
        self._curved |= change != 0
        count = int(np.count_nonzero(self._curved))
        while self._half_widths:
            is_full = self._half_widths[0] > 0 and count <= MAX_COLOURS
            shape = count, count if is_full else self._half_widths[0]
            if self._band is None or self._band[0] != shape:
                self._band = shape, _band(self._curved, shape[1])
            self.pattern, self.values = self._band[1].pattern, self._band[1].values(rows, point)
            if norm(change - self._times(step)) <= _FITS * norm(change) + _ROUNDING * norm(point.g):
                return
            self._half_widths = [] if is_full else self._half_widths[1:]
        self.pattern, self.values = None, np.zeros(0)

    def _times(self, s: Vector) -> Vector:
        assert self.pattern is not None
        i, j = self.pattern
        return np.asarray(np.bincount(i, self.values * s[j], s.size), float)


def _band(among: np.ndarray, half_width: int) -> ColouredHessian:
    variables = np.flatnonzero(among)
    numbers = np.arange(variables.size)
    others = numbers[:, None] + np.arange(-half_width, half_width + 1)
    i, k = np.nonzero((others >= 0) & (others < variables.size))
    colours = np.zeros(among.size, dtype=np.intp)
    colours[variables] = numbers % (2 * half_width + 1)
    return ColouredHessian((variables[i], variables[others[i, k]]), colours)
