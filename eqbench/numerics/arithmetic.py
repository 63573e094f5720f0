"""Norms, and the few operations on matrices that must serve dense and sparse ones alike."""

import copy
import math
from collections.abc import Sequence

import numpy as np

from eqbench.model.arrays import AnyMatrix, Vector


def norm(v: Vector) -> float:
    return math.sqrt(v @ v)


def max_norm(v: Vector) -> float:
    sizes = np.abs(v)
    return float(sizes.flat[sizes.argmax()]) if sizes.size else 0.0  # thrice as fast as max


def sum_norm(v: Vector) -> float:
    return float(np.abs(v).sum())


def is_sparse(A: AnyMatrix) -> bool:
    return not isinstance(A, np.ndarray)


def row_of_entries(A: AnyMatrix) -> np.ndarray:
    """The row of each entry that a CSR array stores."""
    return np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))


def with_entries(A: AnyMatrix, values: Vector) -> AnyMatrix:
    """A's pattern with other values. SciPy's own arithmetic would drop the zeros."""
    other = copy.copy(A)  # the constructor would check the pattern again
    other.data = values
    return other


def scaled(A: AnyMatrix, rows: Vector | None = None, columns: Vector | None = None) -> AnyMatrix:
    """diag(rows)·A·diag(columns)."""
    if not is_sparse(A):
        A = A if rows is None else A * rows[:, None]
        return A if columns is None else A * columns
    values = A.data if rows is None else A.data * np.repeat(rows, np.diff(A.indptr))
    return with_entries(A, values if columns is None else values * columns[A.indices])


def row_maxima(A: AnyMatrix) -> Vector:
    """The ∞-norm of each row."""
    if not is_sparse(A):
        return np.abs(A).max(axis=1, initial=0.0)
    return _maxima(row_of_entries(A), A.data, A.shape[0])


def column_maxima(A: AnyMatrix) -> Vector:
    return _maxima(A.indices, A.data, A.shape[1]) if is_sparse(A) else row_maxima(A.T)


def row_norms(A: AnyMatrix) -> Vector:
    if not is_sparse(A):
        return np.sqrt(np.vecdot(A, A))
    return np.sqrt(with_entries(A, A.data**2) @ np.ones(A.shape[1]))


def column_norms(A: AnyMatrix) -> Vector:
    return (
        np.sqrt(np.bincount(A.indices, A.data**2, A.shape[1])) if is_sparse(A) else row_norms(A.T)
    )


def magnitudes(A: AnyMatrix) -> AnyMatrix:
    """|A|, entry by entry."""
    return with_entries(A, np.abs(A.data)) if is_sparse(A) else np.abs(A)


def diagonal(values: Vector, like: AnyMatrix) -> AnyMatrix:
    """A diagonal matrix, sparse if `like` is, and then with its zeros stored."""
    if not is_sparse(like):
        return np.diag(values)
    from scipy.sparse import csr_array

    places = np.arange(values.size + 1)
    return csr_array((values, places[:-1], places), shape=(values.size,) * 2)


def joined(parts: Sequence[AnyMatrix], axis: int) -> AnyMatrix:
    """Matrices below (axis 0) or beside (axis 1) one another; sparse if the first is."""
    if not is_sparse(parts[0]):
        return np.concatenate(parts, axis)
    from scipy import sparse

    return (sparse.vstack, sparse.hstack)[axis](list(map(sparse.csr_array, parts)), format="csr")


def _maxima(groups: np.ndarray, values: Vector, count: int) -> Vector:
    largest = np.zeros(count)
    np.maximum.at(largest, groups, np.abs(values))
    return largest
