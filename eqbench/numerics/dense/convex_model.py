"""A quadratic model that a convex QP solver can minimize, from a Hessian that is indefinite."""

from dataclasses import replace

import numpy as np

from eqbench.model.arrays import Matrix, Vector
from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.backend import QuadraticModel
from eqbench.numerics.dense.basis import shared_basis
from eqbench.numerics.dense.lapack import cholesky, eigen
from eqbench.numerics.dense.qp import solve_qp
from eqbench.numerics.region import Polyhedron, Solution, violations

_FLAT = 1e-7  # a change in the gradient, relative to it, that no step depends on
_ROUNDING, _TINY = 1e-13, 1e-100


def definite(M: Matrix, floor: float) -> Matrix:
    """M with each eigenvalue w replaced by max(|w|, floor)."""
    if _exceeds(M, floor):
        return M
    values, vectors = eigen(M)
    values = np.abs(values)
    return (vectors * np.maximum(values, max(floor, 1e-14 * values.max()))) @ vectors.T


class ConvexModel(QuadraticModel):
    """B is made definite only on the null space of the limits that are expected to be active.

    The QP solver gets q + ½ρ‖r + Nd‖² instead, where r + Nd are those limits' linearized values.
    That is convex, and has the same minimizer as q if the expectation is right.
    """

    def __init__(
        self, g: Vector, B: Matrix, region: Polyhedron, last: Solution, reach: float
    ) -> None:
        # No curvature is so low that it would matter within reach.
        floor = max(_FLAT * max_norm(g) / reach, _ROUNDING * max_norm(B), _TINY) if reach else 0.0
        self.g, self.B = g, B
        self._qp_gradient, self._qp_hessian = g, B
        self._weights = np.zeros(region.c.size)  # ρ over each row's squared length
        self._shortfall = violations(region.c, region.equalities)
        self._A, self._floor = region.A, floor
        if _exceeds(B, floor / 2):
            return
        squares = np.einsum("ij,ij->i", region.A, region.A)
        rows, bounds = region.active(last.y) & (squares > 0), last.z != 0
        N = region.A[rows] / np.sqrt(squares[rows, None])
        Z = shared_basis(np.vstack((N, np.eye(g.size)[bounds])) if bounds.any() else N).Z
        reduced = Z.T @ B @ Z
        self.B = self._qp_hessian = B + Z @ (definite(reduced, floor) - reduced) @ Z.T
        gram, size = N.T @ N + np.diag(bounds), max(float(np.abs(self.B).max()), floor)
        for rho in size * 10.0 ** np.arange(-1, 5):
            if _exceeds(self.B + rho * gram, floor / 2):
                self._weights[rows] = 2 * rho / squares[rows]
                self._qp_hessian = self.B + 2 * rho * gram
                self._qp_gradient = g + (self._weights * self._shortfall) @ region.A
                return
        self.B = self._qp_hessian = definite(B, floor)

    def convex(self) -> Matrix:
        return self._qp_hessian

    def definite(self) -> Matrix:
        return definite(self.B, self._floor)

    def minimize(self, region: Polyhedron, *, feasible: bool = False) -> Solution | None:
        """The minimizer over a region, with multipliers that refer to q."""
        found = solve_qp(self._qp_hessian, self._qp_gradient, region, feasible=feasible)
        if found is None or not self._weights.any():
            return found
        y = found.y + self._weights * (self._shortfall + self._A @ found.d)
        e = region.equalities
        y[e:] = np.where(found.y[e:] < 0, np.minimum(y[e:], 0.0), 0.0)
        return replace(found, y=y)


def _exceeds(M: Matrix, floor: float) -> bool:
    """Whether every eigenvalue of M is above `floor`."""
    return cholesky(M, -floor) is not None
