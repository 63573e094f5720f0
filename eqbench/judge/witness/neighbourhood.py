"""Steps 1 and 2: the problem about a point, in variables of size 1, to second order."""

from functools import cached_property

import numpy as np

from eqbench.judge.witness.relaxation import Relaxation
from eqbench.model.arrays import EPS, AnyMatrix, Mask, Matrix, Vector
from eqbench.model.differences.noise import irregular
from eqbench.model.problem import chosen_steps
from eqbench.numerics.arithmetic import (
    column_maxima,
    diagonal,
    joined,
    magnitudes,
    max_norm,
    row_norms,
    scaled,
)
from eqbench.numerics.region import Polyhedron, relaxed
from eqbench.numerics.rows import Point, Rows, Sample

_NEAR = 1e-3  # the slack, in units of the variables' sizes, within which a limit counts
_FIRM = 1e-6  # the least multiplier, relative to the curvature, that holds a limit
_TOLERANCES = 100  # in the size of f, so that it has one even where it is flat
_LARGEST_FIRST_SIZE = 1000.0  # times max(1, |x|); curvature has yet to put a limit on it
_STEP, _FINE_STEP = 1.5e-6, 3e-8  # of a difference of gradients
_DIAGONAL_PRODUCTS = 4  # that estimate the diagonal of a large Hessian


class Neighbourhood:
    """`point` is the sample in these units, with rows of unit length.

    `normals` are the inward gradients of the limits: first the rows', then the nearby bounds'.
    `near`, `y` and `held` have an entry for each of them.
    """

    def __init__(self, relaxation: Relaxation, sample: Sample) -> None:
        self.relaxation, self.rows = relaxation, relaxation.rows()
        self._plain = self.rows.point(sample)
        self._magnitudes = relaxation.magnitudes(sample.x)[self.rows.free]
        self._usual = np.maximum(1.0, self._magnitudes)
        self._scale(np.minimum(self._sizes(0.0), _LARGEST_FIRST_SIZE * self._usual))

    def add_curvature(self) -> None:
        """Take the sizes again with the Hessian, and decide which limits are held."""
        sizes = self.rows.units
        if self.relaxation.products:
            probes = [np.sign(irregular(sizes.size, k)) for k in range(_DIAGONAL_PRODUCTS)]
            curvatures = np.mean([probe * self.product(probe) for probe in probes], axis=0)
        else:
            self.H = self._hessian()
            curvatures = self.H.diagonal()
        self._scale(self._sizes(np.abs(curvatures) / sizes**2))
        stretch = self.rows.units / sizes
        if not self.relaxation.products:
            self.H = scaled(self.H, stretch, stretch)
        largest = max_norm(curvatures * stretch**2 if self.relaxation.products else self.H)
        self.curvature = max(max_norm(self.point.g), largest) or self.relaxation.tolerance  # κ
        firm = self.y > self.curvature * np.maximum(_FIRM, self.slacks)
        self.held: Mask = ~self.signed | firm

    def region(self, rows: Rows) -> Polyhedron:
        """The linearized limits, which admit the zero step."""
        point = self.point if rows is self.rows else rows.point(self.point.sample)
        region = Polyhedron(point.c, point.A, rows.equalities, *rows.room(point))
        return relaxed(region, np.zeros(rows.n))

    @cached_property
    def loose_rows(self) -> Rows:
        """The rows with equalities that may move within their widened limits."""
        rows = self.relaxation.rows(loose=True)
        _scale_rows(rows, rows.point(self.point.sample), self.rows.units)
        return rows

    def charge(self, sample: Sample) -> float:
        """By how much f could have gained from the excess that rounding left in the rows."""
        rows, problem, origin = self.rows, self.relaxation.problem, self.relaxation.origin
        lower, upper = np.minimum(problem.c_lower, origin.c), np.maximum(problem.c_upper, origin.c)
        excess = np.maximum(np.maximum(lower - sample.c, sample.c - upper), 0.0)
        return float(np.abs(self.y[: rows.m] * rows.weights) @ excess[rows.index])

    def product(self, v: Vector) -> Vector:
        """The Hessian of the Lagrangian times v, by a difference of gradients within the bounds."""
        point, y = self.point, self.y[: self.rows.m]
        if not (longest := max_norm(v / self._steps)):
            return np.zeros(v.size)
        step = v / longest
        lower, upper = self.rows.room(point)
        forward = np.where((lower <= step) & (step <= upper), step, 0.0)
        change = np.zeros(v.size)
        for part, sign in ((forward, 1), (forward - step, -1)):
            if part.any():
                g, A = self.rows.derivatives_at(point, part)
                change += sign * (g - y @ A - self._residual)
        return np.nan_to_num(longest * change, posinf=0.0, neginf=0.0)

    def _hessian(self) -> Matrix:
        if self.relaxation.exact:
            H = self.rows.hessian(self.point, -self.y[: self.rows.m])
            if np.isfinite(H).all():
                return H
        H = np.array([self.product(unit) for unit in np.eye(self.rows.n)])
        return (H + H.T) / 2

    def _sizes(self, curvatures: Vector | float) -> Vector:
        """Step 1. A variable's size is its magnitude, or the distance over which it matters."""
        plain, own = self._plain, self._magnitudes
        slopes, A = np.abs(plain.g), magnitudes(plain.A)
        objective = (
            slopes @ own + (curvatures * own) @ own + _TOLERANCES * self.relaxation.tolerance
        )
        rows = A @ own
        counts = (rows > 0) & (plain.c <= _NEAR * rows)
        shares = column_maxima(scaled(A, counts / np.where(counts, rows, 1.0)))
        pace = np.max([slopes / objective, np.sqrt(curvatures / objective) + 0 * own, shares], 0)
        sizes = np.maximum(own, 1 / np.where(pace > 1e-150, pace, 1.0))
        return np.minimum(sizes, (self.relaxation.upper - self.relaxation.lower)[self.rows.free])

    def _scale(self, sizes: Vector) -> None:
        """Step 2. Adopt the sizes, and find the multipliers of the limits nearby."""
        rows = self.rows
        _scale_rows(rows, self._plain, sizes)
        self.point = point = rows.point(self._plain.sample)
        self.reach = np.minimum(1.0, self._usual / sizes)  # sizes that can be trusted for a step
        step = _FINE_STEP if self.relaxation.fine else _STEP
        self._steps = step * self.reach
        if differences := chosen_steps(self.relaxation.problem):  # gradients with their own error
            least = differences.steps.max(axis=0)[rows.free] / sizes
            self._steps = np.maximum(self._steps, least * step / _STEP)

        lower, upper = rows.room(point)
        side, variable = np.nonzero(np.array((-lower, upper)) <= _NEAR)
        bounds = scaled(diagonal(np.ones(rows.n), point.A)[variable], 1.0 - 2.0 * side)
        self.normals: AnyMatrix = joined((point.A, bounds), 0) if variable.size else point.A
        gaps = np.concatenate((point.c, np.where(side, upper[variable], -lower[variable])))
        self.signed = np.arange(gaps.size) >= rows.equalities
        self.slacks = np.maximum(gaps, 0.0) * self.signed
        self.near = self.slacks <= _NEAR

        slope = max_norm(point.g) or 1.0
        self.y = slope * self.relaxation.backend.signed_least_squares(
            scaled(self.normals, np.where(self.near, -1.0, 0.0)),
            np.minimum(self.slacks, 1.0),
            point.g / slope,
            self.signed,
        )
        self._residual = point.g - self.y[: rows.m] @ point.A
        self.noise = 16 * EPS * (abs(point.f) + np.abs(point.sample.g) @ np.abs(point.sample.x))
        if differences and self.relaxation.problem.functions.gradient is None:
            self.noise = max(self.noise, 4 * differences.noise[0])


def _scale_rows(rows: Rows, plain: Point, sizes: Vector) -> None:
    lengths = row_norms(scaled(plain.A, columns=sizes))
    rows.scale(sizes, np.where(lengths > 1e-150, lengths, 1.0), 1.0)
