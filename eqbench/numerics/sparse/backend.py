"""The sparse back end's side of the interface."""

import contextlib
from collections import defaultdict
from dataclasses import replace

import numpy as np

from eqbench.model.arrays import AnyMatrix, Mask, Vector
from eqbench.numerics.arithmetic import joined, max_norm, norm
from eqbench.numerics.backend import CURVATURE_ROUNDING, SHORTNESS, Backend
from eqbench.numerics.region import Polyhedron, Solution, violation, violations
from eqbench.numerics.sparse import qp
from eqbench.numerics.sparse.augmented import Ordering, System
from eqbench.numerics.sparse.basis import Memory, SparseBasis
from eqbench.numerics.sparse.hessian import SparseHessian
from eqbench.numerics.sparse.least_squares import SignedLeastSquares
from eqbench.numerics.sparse.model import ShiftedModel

_ENOUGH = 0.9  # a cheap step that leaves no more than this share of the violation will do


class SparseBackend(Backend):
    sparse, accuracy = True, 1e-9

    def __init__(self) -> None:
        self._memory = Memory()
        self._orderings: dict[tuple[int, ...], Ordering] = defaultdict(Ordering)

    def ordering(self, A: AnyMatrix, B: SparseHessian | None = None) -> Ordering:
        """The one that systems of this form share. Without B, they have a diagonal for it."""
        return self._orderings[(*A.shape, A.nnz, *((B.S.nnz, B.signs.size) if B else (0, 0)))]

    def basis(self, A: AnyMatrix) -> SparseBasis:
        self._memory.projections = self.ordering(A)
        return SparseBasis(A, self._memory)

    def model(
        self, g: Vector, B: SparseHessian, region: Polyhedron, last: Solution, reach: float
    ) -> ShiftedModel:
        return ShiftedModel(g, B)

    def identity(self, n: int, weight: float = 1.0) -> SparseHessian:
        return SparseHessian.of_diagonal(np.full(n, weight))

    def is_indefinite(self, B: SparseHessian) -> bool:
        return not System(Ordering(), B.shifted(CURVATURE_ROUNDING * B.size), B.S[:0]).is_definite()

    def extended(self, B: SparseHessian, curvatures: Vector) -> SparseHessian:
        return B.extended(curvatures) if curvatures.size else B

    def solve_qp(
        self, H: SparseHessian, g: Vector, region: Polyhedron, *, feasible: bool = False
    ) -> Solution | None:
        held = np.arange(region.c.size) < region.equalities
        found = qp.by_guessing(self.ordering(region.A, H), H, g, region, held)
        with contextlib.suppress(qp.Empty):
            return found or qp.by_interior_points(H, g, region, feasible)
        return None

    def shortest(self, region: Polyhedron, held: Mask) -> Vector | None:
        """Only by guessing: a correction is not worth an interior-point method."""
        H = self.identity(n := region.lower.size)
        found = qp.by_guessing(self.ordering(region.A, H), H, np.zeros(n), region, held)
        return None if found is None else found.d

    def signed_least_squares(self, N: AnyMatrix, slacks: Vector, g: Vector, signed: Mask) -> Vector:
        if 0 in N.shape:
            return np.zeros(N.shape[0])
        return SignedLeastSquares(N, slacks, g, signed, self.ordering(N)).solve()

    def least_violation(self, region: Polyhedron) -> Vector:
        """The LP in the ∞-norm is slow at this size, so two cheaper steps come first."""
        goal = _ENOUGH * violation(region)
        for step in (self._damped_step, self._proportional_step):
            if (d := step(region)) is not None and violation(region, d) <= goal:
                return d
        return super().least_violation(region)

    def _damped_step(self, region: Polyhedron) -> Vector | None:
        """For equalities alone: a step of about the box's size in the 2-norm, clipped to it."""
        if region.equalities < region.c.size:
            return None
        basis = self.basis(region.A)
        d = basis.least_norm(-region.c)
        reach = max(max_norm(region.lower), max_norm(region.upper))
        if max_norm(d) > reach:
            d = basis.normal_step(region.c, norm(d) * reach / max_norm(d))
        return d.clip(region.lower, region.upper)

    def _proportional_step(self, region: Polyhedron) -> Vector | None:
        """Minimize the share of each violation that remains. Rows that hold go on holding."""
        n, shortfall = region.lower.size, violations(region.c, region.equalities)
        wide = replace(
            region,
            A=joined((region.A, -shortfall[:, None]), 1),
            lower=np.append(region.lower, 0.0),
            upper=np.append(region.upper, 1.0),
        )
        reach = max(max_norm(region.lower), max_norm(region.upper))
        H = self.identity(n, SHORTNESS / reach**2).extended(np.zeros(1))
        found = qp.by_interior_points(H, np.append(np.zeros(n), 1.0), wide, feasible=True)
        return None if found is None else found.d[:n]
