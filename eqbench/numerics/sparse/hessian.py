"""A large Hessian: a sparse matrix, and perhaps a few dense terms of rank one."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from eqbench.model.arrays import AnyMatrix, Matrix, Vector
from eqbench.numerics.arithmetic import magnitudes, sum_norm

_LEAST_SIZE = 1e-6  # of a curvature in scaled variables, so that B = 0 has a scale too


@dataclass(frozen=True)
class SparseHessian:
    """S + diag(shift) + Σ signₖ·vₖvₖᵀ. S is a symmetric CSR array, and the vₖ are rows."""

    S: AnyMatrix
    shift: Vector
    vectors: Matrix = field(default_factory=lambda: np.zeros((0, 0)))
    signs: Vector = field(default_factory=lambda: np.zeros(0))

    __array_ufunc__ = None  # or NumPy would not leave `v @ B` to us

    @staticmethod
    def of_diagonal(values: Vector) -> "SparseHessian":
        return SparseHessian(csr_array((values.size,) * 2), values)

    def __matmul__(self, v: Vector) -> Vector:
        product = self.shift * v + self.S @ v if self.S.nnz else self.shift * v
        if self.signs.size:
            product += (self.signs * (self.vectors @ v)) @ self.vectors
        return product

    __rmatmul__ = __matmul__

    def shifted(self, by: Vector | float) -> "SparseHessian":
        return replace(self, shift=self.shift + by)

    def extended(self, curvatures: Vector) -> "SparseHessian":
        S, more = self.S, curvatures.size
        starts = np.append(S.indptr, np.full(more, S.nnz, S.indptr.dtype))
        wide = csr_array((S.data, S.indices, starts), shape=(len(starts) - 1,) * 2)
        vectors = np.pad(self.vectors, ((0, 0), (0, more)))
        return SparseHessian(wide, np.append(self.shift, curvatures), vectors, self.signs)

    @cached_property
    def diagonal(self) -> Vector:
        """That of the sparse part."""
        return self.S.diagonal() + self.shift

    @cached_property
    def size(self) -> float:
        """A typical curvature."""
        return max(float(np.abs(self.diagonal).mean()), _LEAST_SIZE)

    @cached_property
    def norm(self) -> float:
        """A bound on |dᵀBd| for ‖d‖∞ ≤ 1."""
        terms = np.abs(self.vectors).sum(axis=1)
        return sum_norm(self.S.data) + sum_norm(self.shift) + float(terms @ terms)

    def dominance(self) -> Vector:
        """A shift that makes B definite, by Gershgorin's theorem, and spares convex variables.

        The terms of rank one are taken to leave a definite matrix definite, as BFGS's do.
        """
        others = magnitudes(self.S) @ np.ones(self.shift.size) - np.abs(self.S.diagonal())
        return np.maximum(others - self.diagonal, 0.0) + _LEAST_SIZE * self.size
