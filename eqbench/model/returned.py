"""What users' functions return, checked and copied into the shapes that a problem promises."""

import reprlib
from typing import Any

import numpy as np

from eqbench.errors import InputError
from eqbench.model.arrays import AnyMatrix, Vector

_COLUMNS = 256  # of the identity, that an operator is applied to at once


def as_scalar(who: str, value: Any) -> float:
    if isinstance(value, float):
        return float(value)
    array = as_array(who, value)
    if array.size != 1:
        raise InputError(f"{who} must return a scalar, but returned shape {array.shape}")
    return array.item()


def as_vector(who: str, value: Any, size: int) -> Vector:
    array = as_array(who, value)
    if array.size != size:
        raise InputError(f"{who} returned shape {array.shape}, expected ({size},)")
    return array.ravel()


def as_matrix(who: str, value: Any, shape: tuple[int, int]) -> AnyMatrix:
    """A dense or sparse matrix. A single row or column may come as a vector."""
    if hasattr(value, "tocsr") and value.shape == shape:
        from scipy.sparse import csr_array

        return csr_array(value, dtype=float, copy=True)
    if is_operator(value):
        n = value.shape[1]
        starts = range(0, n, _COLUMNS)
        value = np.hstack([value.matmat(np.eye(n, min(_COLUMNS, n - j), -j)) for j in starts])
    array = as_array(who, value)
    if _squeezed(array.shape) != _squeezed(shape):
        raise InputError(f"{who} returned shape {array.shape}, expected {shape}")
    return array.reshape(shape)


def is_operator(value: Any) -> bool:
    return hasattr(value, "matmat")  # SciPy's LinearOperator


def as_array(who: str, value: Any) -> Vector:
    """A new array of real numbers."""
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        if array.dtype.kind in "fiub":
            return array.astype(float)
        if array.dtype.kind == "O":  # NumPy's own cast would read None as NaN
            return np.array([float(entry) for entry in array.flat]).reshape(array.shape)
        if array.dtype.kind == "c":  # Python's (-1.0) ** 0.5: outside the function's domain
            return np.where(array.imag == 0, array.real, np.nan).astype(float)
    except (TypeError, ValueError):
        pass
    got = reprlib.repr(value)
    raise InputError(f"{who} must return real numbers of a regular shape, but returned {got}")


def _squeezed(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]
