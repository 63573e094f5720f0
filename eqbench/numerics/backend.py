"""The operations that the main loops need of linear algebra, dense or sparse.

A has the constraints' gradients as rows. B is a Hessian, of which callers use only products.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from eqbench.model.arrays import AnyMatrix, Mask, Vector
from eqbench.numerics.arithmetic import diagonal, joined, magnitudes, max_norm, norm
from eqbench.numerics.region import Polyhedron, Solution, violation

Hessian: TypeAlias = Any  # a symmetric Matrix, or a SparseHessian

CURVATURE_ROUNDING = 1e-6  # relative; a learnt matrix is no more accurate than this

_PRICE_CURVATURE = 1e-4  # relative; makes the elastic QP strictly convex, and hardly moves it
SHORTNESS = 1e-6  # the weight of ‖d‖² that picks a short d among the minimizers of an LP


class Basis(ABC):
    """The range of Aᵀ and the null space of A, for A of any rank."""

    A: AnyMatrix
    full_rank = True  # false only if A is known to lack it

    @abstractmethod
    def least_norm(self, r: Vector) -> Vector:
        """A⁺r: the shortest d that minimizes ‖Ad − r‖."""

    @abstractmethod
    def multipliers(self, g: Vector) -> Vector:
        """A y that minimizes ‖g + Aᵀy‖."""

    @abstractmethod
    def project(self, v: Vector) -> Vector:
        """The part of v in the null space."""

    @abstractmethod
    def normal_step(self, c: Vector, radius: float) -> Vector:
        """A d in the range of Aᵀ that minimizes ‖c + Ad‖ subject to ‖d‖ ≤ radius."""

    @abstractmethod
    def tangential(self, B: Hessian, a: Vector, radius: float) -> Vector:
        """A u that minimizes aᵀu + ½uᵀBu subject to Au = 0 and ‖u‖ ≤ radius."""

    @abstractmethod
    def fall(self, c: Vector, d: Vector) -> float:
        """‖c‖² − ‖c + Ad‖², without the cancellation of that form."""

    def complete(self, normal: Vector, g: Vector, B: Hessian, radius: float) -> Vector:
        """A normal step plus the tangential step that minimizes gᵀd + ½dᵀBd within the radius."""
        left = np.sqrt(max(radius * radius - norm(normal) ** 2, 0.0))
        return normal + self.tangential(B, g + B @ normal, left)

    def two_balls(
        self, g: Vector, B: Hessian, c: Vector, radius: float, *, b0: float, b1: float
    ) -> Vector:
        """Powell and Yuan's step (5.2)–(5.6), which satisfies their Lemmas 3.3 and 3.4."""
        return self.complete(self.normal_step(c, b1 * radius), g, B, radius)


class QuadraticModel(ABC):
    """q(d) = gᵀd + ½dᵀBd, where B is a Hessian changed only as far as a QP solver needs."""

    g: Vector
    B: Hessian

    def __call__(self, d: Vector) -> float:
        return float(self.g @ d + d @ self.B @ d / 2)

    @abstractmethod
    def minimize(self, region: Polyhedron, *, feasible: bool = False) -> Solution | None:
        """The minimizer over a region, as in `Backend.solve_qp`."""

    def convex(self) -> Hessian:
        """A definite matrix that agrees with B along the limits that are expected to hold."""
        return self.definite()

    @abstractmethod
    def definite(self) -> Hessian:
        """A definite matrix near B, for a QP in which no limit can be expected to hold."""


class Backend(ABC):
    """One solve's linear algebra. It may keep what it learns of patterns and active sets."""

    sparse: bool
    accuracy = 0.0  # of a least-squares residual, relative to the gradient, beyond its rounding

    @abstractmethod
    def basis(self, A: AnyMatrix) -> Basis: ...

    @abstractmethod
    def model(
        self, g: Vector, B: Hessian, region: Polyhedron, last: Solution, reach: float
    ) -> QuadraticModel:
        """The model for steps of about `reach`, which is 0 if B is known to be definite.

        The limits that have multipliers in `last` are expected to be active again.
        """

    @abstractmethod
    def identity(self, n: int, weight: float = 1.0) -> Hessian: ...

    @abstractmethod
    def is_indefinite(self, B: Hessian) -> bool:
        """Whether B has negative curvature beyond `CURVATURE_ROUNDING`."""

    @abstractmethod
    def extended(self, B: Hessian, curvatures: Vector) -> Hessian:
        """B for further variables, which have these curvatures and no coupling."""

    @abstractmethod
    def solve_qp(
        self, H: Hessian, g: Vector, region: Polyhedron, *, feasible: bool = False
    ) -> Solution | None:
        """Minimize gᵀd + ½dᵀHd, for a definite H; None if the region is empty or that fails.

        Rows may be dependent. With `feasible` the caller knows that the region is not empty.
        """

    @abstractmethod
    def shortest(self, region: Polyhedron, held: Mask) -> Vector | None:
        """The shortest d in the region with which the `held` rows are zero, or None."""

    @abstractmethod
    def signed_least_squares(self, N: AnyMatrix, slacks: Vector, g: Vector, signed: Mask) -> Vector:
        """Minimize ‖g + Nᵀy‖² + ‖slacks∘y‖² subject to y ≥ 0 where `signed`.

        Needs rows of about unit length, of any rank, and slacks that are zero where not `signed`.
        """

    def elastic_qp(
        self, H: Hessian, g: Vector, region: Polyhedron, price: float, size: float
    ) -> Solution | None:
        """Minimize gᵀd + ½dᵀHd + price·V(c + Ad) within the region's bounds.

        V is a variable of the QP, and `size` is the largest value expected of it.
        """
        n, e = g.size, region.equalities
        c = np.concatenate((region.c, -region.c[:e]))
        rows = joined((joined((region.A, -region.A[:e]), 0), np.ones((c.size, 1))), 1)
        wide = Polyhedron(c, rows, 0, np.append(region.lower, 0.0), np.append(region.upper, np.inf))
        H = self.extended(H, np.array([_PRICE_CURVATURE * price / size]))
        if (found := self.solve_qp(H, np.append(g, price), wide, feasible=True)) is None:
            return None
        y = found.y[: region.c.size]
        y[:e] -= found.y[region.c.size :]
        return Solution(found.d[:n], y, found.z[:n])

    def least_violation(self, region: Polyhedron) -> Vector:
        """A short d within the region's finite bounds that all but minimizes V(c + Ad)."""
        size, reach = violation(region), max(max_norm(region.lower), max_norm(region.upper))
        origin = np.zeros(region.lower.size)
        if size == 0 or reach == 0:
            return origin
        # In units of the bounds and of the fall within them, so that tolerances are relative.
        gain = min(size, reach * max_norm(magnitudes(region.A) @ (origin + 1))) or size
        unit = replace(
            region,
            c=region.c / gain,
            A=region.A * (reach / gain),
            lower=region.lower / reach,
            upper=region.upper / reach,
        )
        H = self.identity(origin.size, SHORTNESS)
        found = self.elastic_qp(H, origin, unit, 1.0, size / gain)
        return origin if found is None else reach * found.d

    def damped_least_squares(self, region: Polyhedron, damping: float) -> Vector | None:
        """Minimize ‖violations(c + Ad)‖² + damping·‖d‖² within the region's bounds."""
        m, n = region.A.shape
        scale = damping**-0.5
        wide = Polyhedron(
            region.c,
            joined((region.A * scale, diagonal(np.ones(m), region.A)), 1),
            region.equalities,
            np.append(region.lower / scale, np.full(m, -np.inf)),
            np.append(region.upper / scale, np.full(m, np.inf)),
        )
        found = self.solve_qp(self.identity(n + m), np.zeros(n + m), wide, feasible=True)
        return None if found is None else found.d[:n] * scale
