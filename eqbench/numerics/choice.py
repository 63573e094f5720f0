"""Which back end suits a Jacobian."""

import numpy as np

from eqbench.model.arrays import AnyMatrix
from eqbench.numerics.arithmetic import is_sparse
from eqbench.numerics.backend import Backend
from eqbench.numerics.dense.backend import DenseBackend

BACKENDS = ("auto", "dense", "sparse")

# Variables and constraints together. `python -m benchmarks switch` measures where sparse is faster.
_FASTER_FROM = 200
# Up to here the dense back end learns an unknown Hessian better, and the judge searches wider.
_SPARSE_FROM = 300
_DENSITY = 0.05  # of the matrix [I, Aᵀ; A, 0], above which LAPACK beats a sparse factorization


def may_be_sparse(size: int, name: str, *, knows_hessian: bool) -> bool:
    least = _FASTER_FROM if knows_hessian else _SPARSE_FROM
    return name == "sparse" or (name == "auto" and size >= least)


def choose_backend(J: AnyMatrix, name: str = "auto", *, knows_hessian: bool = False) -> Backend:
    """By size and density, and not by J's type: a few long rows arrive as a dense array."""
    size, entries = sum(J.shape), J.nnz if is_sparse(J) else np.count_nonzero(J)
    is_too_full = name == "auto" and 2 * entries > _DENSITY * size**2
    if is_too_full or not may_be_sparse(size, name, knows_hessian=knows_hessian):
        return DenseBackend()
    from eqbench.numerics.sparse.backend import SparseBackend  # small problems skip its imports

    return SparseBackend()
