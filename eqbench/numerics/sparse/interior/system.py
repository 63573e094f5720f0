"""The linear systems of a primal-dual method on one QP. Only their diagonal differs."""

from dataclasses import dataclass, field

import numpy as np

from eqbench.model.arrays import AnyMatrix, Vector
from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.sparse.augmented import Ordering, has_inertia, with_dense_rows
from eqbench.numerics.sparse.hessian import SparseHessian

# The factorization does not pivot, so zeros on the diagonal are moved. Refinement undoes that.
_ON_VARIABLES = 1e-12
_LEAST_ON_ROWS, _MOST_ON_ROWS, _ON_ROWS_FACTOR = 1e-19, 1e-10, 1e3
_FIRST_SHIFT, _LEAST_SHIFT, _MOST_SHIFT = 1e-4, 1e-10, 1e12  # of an indefinite B
_SHIFT_UP, _SHIFT_DOWN = 4.0, 3.0
_UNSHIFTED_EVERY = 4  # so often, no shift is tried first
_ACCURATE, _ROUNDING = 1e-6, 1e-13  # a residual: relative, and absolute


@dataclass
class FactorMemory:
    """What the factorizations of one QP learn from those of the last."""

    ordering: Ordering = field(default_factory=Ordering)
    shift: float = 0.0  # the last that was needed
    on_rows: float = _MOST_ON_ROWS

    def revise(self, *, too_large: bool) -> None:
        """Too large a move of the rows' diagonal hides a residual; too small a one is unstable."""
        moved = self.on_rows * _ON_ROWS_FACTOR ** (-1 if too_large else 1)
        self.on_rows = min(max(moved, _LEAST_ON_ROWS), _MOST_ON_ROWS)


class NewtonSystem:
    """K = [B + diag(weights) + shift·I, Aᵀ; A, −diag(damping)], for an objective of that `size`.

    A term of rank one in B is a further row and column.
    """

    def __init__(self, B: SparseHessian, A: AnyMatrix, size: float, memory: FactorMemory) -> None:
        self._B, self._size, self._memory, (self._m, self._n) = B, size, memory, A.shape
        rows = with_dense_rows(A, B.vectors) if B.signs.size else A
        self._K = memory.ordering.upper_triangle(B.S, rows, np.ones(sum(rows.shape)))
        self._transposed, self._places = self._K.T, self._K.indptr[1:] - 1
        self.shift, self._count = 0.0, 0

    def factor(self, weights: Vector, damping: Vector) -> bool:
        """Factor with about the least shift that makes B definite along the rows, if any does."""
        memory, least = self._memory, _LEAST_SHIFT * self._size
        goes_on = self.shift > 10 * least and self._count % _UNSHIFTED_EVERY
        shift, self._count = self.shift / _SHIFT_DOWN if goes_on else 0.0, self._count + 1
        first = (
            max(memory.shift / _SHIFT_DOWN, least) if memory.shift else _FIRST_SHIFT * self._size
        )
        while not self._has_right_inertia(weights + shift, damping):
            if (shift := _SHIFT_UP * shift or first) > _MOST_SHIFT:
                self._solver = None
                return False
        self.shift, memory.shift = shift, shift or memory.shift
        return True

    def solve(self, top: Vector, bottom: Vector, refinements: int) -> tuple[Vector, Vector]:
        """The two parts of K⁻¹(top, bottom); zeros if the last factorization failed."""
        if self._solver is None:
            return 0 * top, 0 * bottom
        n, right = self._n, np.concatenate((top, bottom, 0 * self._B.signs))
        x, rounding = self._solver.solve(right), _ROUNDING * self._size
        for _ in range(refinements):
            left = right - (self._K @ x + self._transposed @ x - self._excess * x)
            parts = (left[:n], top), (left[n:], bottom)
            if all(max_norm(part) <= _ACCURATE * max_norm(of) + rounding for part, of in parts):
                break
            x += self._solver.solve(left)
        return x[:n], x[n : n + self._m]

    def _has_right_inertia(self, weights: Vector, damping: Vector) -> bool:
        B, n = self._B, self._n
        diagonal = np.concatenate((B.diagonal + weights, -damping, -B.signs))
        moved = diagonal.copy()
        moved[:n] += _ON_VARIABLES * self._size
        moved[n : n + self._m] -= self._memory.on_rows
        self._K.data[self._places] = moved
        self._excess = 2 * moved - diagonal  # in the sum of the triangle and its transpose
        self._solver = self._memory.ordering.factor(self._K)
        return has_inertia(self._solver, n + int(np.count_nonzero(B.signs < 0)))
