"""The exact QP of an SQP method with a sparse Hessian that may be indefinite."""

from functools import cached_property

from eqbench.model.arrays import Vector
from eqbench.numerics.backend import QuadraticModel
from eqbench.numerics.region import Polyhedron, Solution
from eqbench.numerics.sparse import qp
from eqbench.numerics.sparse.augmented import Ordering, System
from eqbench.numerics.sparse.hessian import SparseHessian

_SHARES = 0.0, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 0.3  # of the shift that surely makes B definite
_MARGIN = 1.2  # on the share, since an interior-point method needs more than bare definiteness
_LAST_RESORTS = 0.0, 10.0, 1000.0  # added to B while PIQP reaches its limit


class ShiftedModel(QuadraticModel):
    """B gets about the least share of its `dominance` that makes it definite on the equalities."""

    def __init__(self, g: Vector, B: SparseHessian) -> None:
        self.g, self.B, self._given = g, B, B

    def definite(self) -> SparseHessian:
        return self._given.shifted(self._dominance)

    def minimize(self, region: Polyhedron, *, feasible: bool = False) -> Solution | None:
        ordering, equal = Ordering(), region.A[: region.equalities]

        def suffices(share: float) -> bool:
            return System(
                ordering, self._given.shifted(share * self._dominance), equal
            ).is_definite()

        share = next(filter(suffices, _SHARES), 1.0)
        self.B = self._given.shifted(_MARGIN * share * self._dominance)
        for extra in _LAST_RESORTS:
            try:
                found = qp.by_interior_points(self.B.shifted(extra), self.g, region, feasible)
            except qp.Empty:
                return None
            if found is not None:
                return found
        return None

    @cached_property
    def _dominance(self) -> Vector:
        return self._given.dominance()
