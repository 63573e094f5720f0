"""The symmetric system K = [B, Aᵀ; A, −diag(damping)], by qdldl's LDLᵀ without pivoting.

Finding an order for the pivots costs ten factorizations, so it is kept while the patterns stay.
A term of rank one in B is a further row and column of K.
"""

import numpy as np
import qdldl
from scipy.sparse import csc_array

from eqbench.model.arrays import AnyMatrix, Mask, Vector
from eqbench.numerics.arithmetic import max_norm, norm, row_of_entries, scaled, with_entries
from eqbench.numerics.sparse.hessian import SparseHessian

# Without pivoting, a zero on the diagonal must be moved. Refinement undoes the change. The second
# size is for rows so nearly dependent, as second differences are, that the first would hide them.
_REGULARIZATIONS = 1e-12, 1e-24
_ACCURATE, _USABLE, _ROUNDING = 1e-10, 1e-6, 1e-15  # residuals, relative
_MAX_REFINEMENTS = 20
_PROGRESS = 10.0  # a correction that gains less than this factor has met rounding


class Ordering:
    """K's pattern and pivot order. It holds the factors of one `System` at a time."""

    def __init__(self) -> None:
        self._patterns: list[np.ndarray] = []
        self._solver: qdldl.Solver | None = None
        self.holds: object = None

    def upper_triangle(self, S: AnyMatrix, rows: AnyMatrix, diagonal: Vector) -> AnyMatrix:
        """K as qdldl takes it, from S without its diagonal, the rows below S, and K's diagonal."""
        patterns = [S.indptr, S.indices, rows.indptr, rows.indices]
        if len(self._patterns) != 4 or not all(map(np.array_equal, patterns, self._patterns)):
            self._patterns, self._solver, self.holds = patterns, None, None
            self._lay_out(S, rows)
        values = np.empty(self._shape.nnz)
        values[self._off_diagonal] = np.concatenate((S.data[self._below], rows.data))
        values[self._shape.indptr[1:] - 1] = diagonal
        return with_entries(self._shape, values)

    def factor(self, K: AnyMatrix) -> qdldl.Solver | None:
        """None if a value is not finite, or if a first factorization meets a zero pivot.

        qdldl does not report one in a later factorization. `has_inertia` and the residual do.
        """
        if not np.isfinite(K.data).all():
            return None
        try:
            if self._solver is None or not self._solver_fits(K):
                self._solver, self._indices = qdldl.Solver(K, upper=True), K.indices
            else:
                self._solver.update(K, upper=True)
        except (ValueError, RuntimeError):
            return None
        return self._solver

    def _solver_fits(self, K: AnyMatrix) -> bool:
        """A system from before a change of pattern may still ask for its factors."""
        return K.indices is self._indices or np.array_equal(K.indices, self._indices)

    def _lay_out(self, S: AnyMatrix, rows: AnyMatrix) -> None:
        """A row of S's lower triangle, or of `rows`, is a column of K; its diagonal comes last."""
        row = row_of_entries(S)
        self._below = np.flatnonzero(S.indices < row)
        counts = np.append(
            np.bincount(row[self._below], minlength=S.shape[0]), np.diff(rows.indptr)
        )
        starts = np.append(0, np.cumsum(counts + 1))
        off_diagonal = np.ones(starts[-1], dtype=bool)
        off_diagonal[starts[1:] - 1] = False
        self._off_diagonal = np.flatnonzero(off_diagonal)
        indices = np.empty(starts[-1], dtype=np.int64)
        indices[self._off_diagonal] = np.concatenate((S.indices[self._below], rows.indices))
        indices[starts[1:] - 1] = np.arange(counts.size)
        self._shape = csc_array((np.zeros(indices.size), indices, starts), shape=(counts.size,) * 2)


class System:
    """K for one B and A. Variables that are not `free`, and rows that are not `used`, drop out."""

    def __init__(
        self,
        ordering: Ordering,
        B: SparseHessian,
        A: AnyMatrix,
        damping: Vector | float = 0.0,
        free: Mask | None = None,
        used: Mask | None = None,
    ) -> None:
        self._ordering, (self._m, self._n) = ordering, A.shape
        S, upper, lower = B.S, B.diagonal, np.zeros(self._m) - damping
        self._kept = np.ones(self._n + self._m + B.signs.size)
        if used is not None:
            self._kept[self._n : self._n + self._m], lower = used, np.where(used, lower, -1.0)
        if B.signs.size:
            A = with_dense_rows(A, B.vectors)
        if free is not None:
            self._kept[: self._n], upper = free, np.where(free, upper, 1.0)
            S = scaled(S, self._kept[: self._n], self._kept[: self._n])
        if not (free is None and used is None):
            A = scaled(A, self._kept[self._n :], self._kept[: self._n])
        self._diagonal = np.concatenate((upper, lower, -B.signs))
        self._K = ordering.upper_triangle(S, A, self._diagonal)
        self._transposed = self._K.T
        self._scales = np.repeat((B.size, -1 / B.size, 0.0), (self._n, self._m, B.signs.size))
        self._positive = self._n + np.count_nonzero(B.signs < 0)
        self._regularizations = list(_REGULARIZATIONS)
        self._solver: qdldl.Solver | None = None

    def is_definite(self) -> bool:
        """Whether B is definite on the null space of A, by K's inertia."""
        return has_inertia(self._factors(), self._positive)

    def solve(self, top: Vector | float, bottom: Vector | float) -> tuple[Vector, Vector] | None:
        """The two parts of K⁻¹(top, bottom), or None if there is no accurate answer."""
        n, end = self._n, self._n + self._m
        right = np.zeros(self._kept.size)
        right[:n], right[n:end] = top, bottom
        right *= self._kept
        for _ in _REGULARIZATIONS:
            solver = self._factors()
            if solver is not None and (found := self._refined(solver, right)) is not None:
                return found[:n], found[n:end]
            self._regularizations.reverse()  # the one that worked last is tried first
            self._ordering.holds = None
        return None

    def _factors(self) -> qdldl.Solver | None:
        if self._ordering.holds is not self._K:
            moved = with_entries(self._K, self._K.data.copy())
            moved.data[moved.indptr[1:] - 1] += self._regularizations[0] * self._scales
            self._solver = self._ordering.factor(moved)
            self._ordering.holds = self._K
        return self._solver

    def _refined(self, solver: qdldl.Solver, right: Vector) -> Vector | None:
        """Generalized conjugate residuals: the least residual over all corrections so far."""
        solution, residual, size = np.zeros(right.size), right, max_norm(right)
        corrections: list[tuple[Vector, Vector]] = []
        left, last = size, np.inf
        # A projection may be far smaller than the vector, and must be accurate in itself.
        while left > _ACCURATE * min(size, max_norm(solution[: self._n])) + _ROUNDING * max_norm(
            solution
        ):
            if left <= _ACCURATE * size and left > last / _PROGRESS:
                break
            step = solver.solve(residual)
            image = self._K @ step + self._transposed @ step - self._diagonal * step
            for earlier, earlier_image in corrections:
                overlap = image @ earlier_image
                step, image = step - overlap * earlier, image - overlap * earlier_image
            if len(corrections) == _MAX_REFINEMENTS or not 0 < (length := norm(image)) < np.inf:
                break
            corrections.append((step := step / length, image := image / length))
            share = residual @ image
            solution, residual = solution + share * step, residual - share * image
            left, last = max_norm(residual), left
        if len(corrections) > 3:  # over many corrections, the updated residual drifts
            image = self._K @ solution + self._transposed @ solution - self._diagonal * solution
            left = max_norm(right - image)
        return solution if left <= _USABLE * size else None


def has_inertia(solver: qdldl.Solver | None, positive: int) -> bool:
    """Whether so many pivots are positive, and all the others negative. NaN is neither."""
    if solver is None:
        return False
    pivots = solver.factors()[1]
    counts = np.count_nonzero(pivots > 0), np.count_nonzero(pivots < 0)
    return counts == (positive, pivots.size - positive)


def with_dense_rows(A: AnyMatrix, rows: np.ndarray) -> AnyMatrix:
    """A above `rows`, whose zeros are stored too."""
    count, n = rows.shape
    starts = np.append(A.indptr, A.nnz + n * np.arange(1, count + 1))
    entries = np.append(A.data, rows), np.append(A.indices, np.tile(np.arange(n), count))
    return type(A)((*entries, starts), shape=(A.shape[0] + count, n))
