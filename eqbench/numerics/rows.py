"""A problem as the algorithms see it: scaled rows, the equalities first and then cᵢ ≥ 0."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eqbench.model.arrays import AnyMatrix, Layout, Vector, all_finite, dense
from eqbench.model.parts import ProblemLimits
from eqbench.model.problem import Problem
from eqbench.numerics.arithmetic import diagonal, joined, scaled, with_entries
from eqbench.numerics.box import Box


class Multipliers(NamedTuple):
    """∇f + Jᵀ·rows + bounds ≈ 0. A multiplier is ≤ 0 at a lower limit, and ≥ 0 at an upper."""

    rows: Vector
    bounds: Vector


@dataclass
class Sample:
    """The original problem evaluated at x. The other fields are filled in when needed."""

    x: Vector
    f: float
    c: Vector
    g: Vector = None  # type: ignore[assignment]
    J: AnyMatrix = None  # type: ignore[assignment]
    violation: float | None = None
    multipliers: Multipliers | None = None  # a method's own, which can spare the judge's

    @classmethod
    def at(cls, problem: Problem, x: Vector) -> "Sample":
        if not all_finite(x):
            return cls(x, np.nan, np.full(problem.m, np.nan))
        return cls(x, problem.objective(x), problem.constraints(x))

    @property
    def finite(self) -> bool:
        return all_finite(self.f, self.c)

    def differentiate(self, problem: Problem) -> bool:
        """Fill in the derivatives, and say whether they are finite."""
        if self.g is None:
            self.g, self.J = problem.gradient(self.x), problem.jacobian(self.x)
        return all_finite(self.g, self.J)


@dataclass
class Point:
    """A sample in a method's own terms. f is NaN if any value is not finite."""

    sample: Sample
    f: float
    c: Vector
    g: Vector = None  # type: ignore[assignment]
    A: AnyMatrix = None  # type: ignore[assignment]  # one row per constraint
    violation: float | None = field(default=None, init=False)  # in a form's norm, once needed


class Rows:
    """Minimize f subject to cᵢ = 0 for i < `equalities` and cᵢ ≥ 0 for the rest.

    Each finite side of an inequality or range is a row, and so is each finite bound if
    `bound_rows`. Fixed variables are left out. Steps are measured in `units`. With a `box`, no
    point outside it is evaluated. `limits` stand in for the problem's own.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        bound_rows: bool,
        sparse: bool = False,
        box: Box | None = None,
        limits: ProblemLimits | None = None,
    ) -> None:
        self.problem, self.sparse, self._box = problem, sparse, box
        own = limits or problem
        self.free = np.flatnonzero(own.lower < own.upper)
        self.n = self.free.size
        self._free = slice(None) if self.n == problem.n else self.free  # a slice copies nothing
        lower, upper = own.c_lower, own.c_upper
        if bound_rows:
            lower = np.concatenate((lower, own.lower[self._free]))
            upper = np.concatenate((upper, own.upper[self._free]))
        equal = np.flatnonzero(lower == upper)
        sides = np.array((lower, upper)).T
        unequal, side = np.nonzero(np.isfinite(sides) & (lower < upper)[:, None])
        self.equalities = equal.size
        self.index = np.concatenate((equal, unequal))  # into c, followed by the free variables
        self._limit = np.concatenate((lower[equal], sides[unequal, side]))
        self.signs = self.weights = np.concatenate((np.ones(equal.size), 1.0 - 2.0 * side))
        self.m = self.index.size
        self.is_bound = self.index >= problem.m
        self._has_bounds = bool(np.count_nonzero(self.is_bound))
        self._layout: Layout | None = None
        self._picked: tuple[int, AnyMatrix] | None = None
        self.scale(np.ones(self.n), np.ones(self.m), 1.0)

    def scale(self, units: Vector, sizes: Vector, objective_size: float) -> None:
        """Measure steps in `units`, and divide each row and f by its size."""
        self.units, self.weights = units, self.signs / sizes
        self.objective_weight = 1 / objective_size
        self._factors = None if self.sparse else self.weights[:, None] * units

    def point(self, sample: Sample) -> Point:
        values = np.concatenate((sample.c, sample.x[self._free])) if self._has_bounds else sample.c
        c = self.weights * (values[self.index] - self._limit)
        point = Point(sample, self.objective_weight * sample.f if sample.finite else np.nan, c)
        if sample.g is not None:
            point.g, point.A = self._derivatives(sample)
        return point

    def move(self, point: Point, step: Vector) -> Point:
        """Evaluate f and c at the end of `step`."""
        x = self._shifted(point, step)
        if not np.count_nonzero(x != point.sample.x):
            return self.point(point.sample)
        sample = Sample.at(self.problem, x)
        if math.isnan((end := self.point(sample)).f) and self._box and self._box.avoids(x):
            return self.move(point, step)
        return end

    def differentiate(self, point: Point) -> bool:
        """Fill in the derivatives, and say whether the point is usable."""
        if math.isnan(point.f):
            return False
        if not point.sample.differentiate(self.problem):
            if self._box:
                self._box.avoids(point.sample.x)
            return False
        if point.g is None:
            point.g, point.A = self._derivatives(point.sample)
        return True

    def derivatives_at(self, point: Point, step: Vector) -> tuple[Vector, AnyMatrix]:
        """g and A at the end of `step`, without evaluating f or c."""
        sample = Sample(self._shifted(point, step), np.nan, point.sample.c)
        sample.differentiate(self.problem)
        return self._derivatives(sample)

    def gradient_at(self, point: Point, step: Vector) -> Vector:
        """g alone, likewise."""
        gradient = self.problem.gradient(self._shifted(point, step))
        return self.objective_weight * gradient[self._free] * self.units

    def jacobian_at(self, point: Point, step: Vector) -> AnyMatrix:
        """A alone, likewise."""
        return self._jacobian(self.problem.jacobian(self._shifted(point, step)))

    def multipliers(self, y: Vector) -> Vector:
        """Those of the problem's own constraints, from the rows'."""
        m = self.problem.m
        return np.bincount(self.index, y * self.weights, m)[:m] / self.objective_weight

    def hessian(self, point: Point, y: Vector) -> AnyMatrix:
        """The exact Hessian of f + y·c."""
        H = self.problem.hessian(point.sample.x, self.multipliers(y), sparse=self.sparse)
        H = H if self.sparse else dense(H)
        if self.n < self.problem.n:
            H = H[self.free][:, self.free]
        return scaled(H, self.objective_weight * self.units, self.units)

    def room(self, point: Point) -> tuple[Vector, Vector]:
        """The least and greatest steps that the box allows."""
        if self._box is None:
            return np.full(self.n, -np.inf), np.full(self.n, np.inf)
        x, free = point.sample.x, self._free
        lower, upper = self._box.around(x)
        return (lower - x)[free] / self.units, (upper - x)[free] / self.units

    def size(self, point: Point) -> Vector:
        """max(1, |xⱼ|), in the units of a step."""
        return np.maximum(1.0, np.abs(point.sample.x[self._free]) / self.units)

    def displacement(self, start: Point, end: Point) -> Vector:
        return (end.sample.x - start.sample.x)[self._free] / self.units

    def _shifted(self, point: Point, step: Vector) -> Vector:
        x = point.sample.x.copy()
        x[self._free] += self.units * step
        if self._box is None:
            return x
        lower, upper = self._box.around(point.sample.x)
        return np.minimum(np.maximum(x, lower), upper)

    def _derivatives(self, sample: Sample) -> tuple[Vector, AnyMatrix]:
        return self.objective_weight * sample.g[self._free] * self.units, self._jacobian(sample.J)

    def _jacobian(self, J: AnyMatrix) -> AnyMatrix:
        if not self.sparse:
            return self._rows_of(dense(J)) * self._factors
        self._layout = self._layout or Layout.of(J)
        J = self._layout.filled(J)
        if self._picked is None or self._picked[0] != J.nnz:
            # Indexing is slow, so it is done once, on the entries' numbers. A bound's is 1.
            self._picked = J.nnz, self._rows_of(with_entries(J, np.arange(2.0, J.nnz + 2)))
            self._entries = self._picked[1].data.astype(np.intp) - 1
        values = np.concatenate(([1.0], J.data))[self._entries]
        return scaled(with_entries(self._picked[1], values), self.weights, self.units)

    def _rows_of(self, J: AnyMatrix) -> AnyMatrix:
        if self.n < self.problem.n:
            J = J[:, self.free]
        if self._has_bounds:
            J = joined((J, diagonal(np.ones(self.n), J)), 0)
        return J[self.index]
