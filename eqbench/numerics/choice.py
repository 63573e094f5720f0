"""Which back end suits a Jacobian."""

import numpy as np

from eqbench.model.arrays import AnyMatrix
from eqbench.numerics.arithmetic import is_sparse
from eqbench.numerics.backend import Backend
from eqbench.numerics.dense.backend import DenseBackend

BACKENDS = ("auto", "dense", "sparse")

# Variables and constraints together. `python -m benchmarks switch` measures where sparse is faster.
# The dense back end learns an unknown Hessian better, and the judge's search is wider on it.
SPARSE_FROM, FASTER_FROM = 300, 200
_DENSITY = 0.05  # of the matrix [I, Aᵀ; A, 0], above which LAPACK beats a sparse factorization


def may_be_sparse(size: int, name: str, least: int) -> bool:
    return name == "sparse" or (name == "auto" and size >= least)


def choose_backend(J: AnyMatrix, name: str = "auto", least: int = SPARSE_FROM) -> Backend:
    """By size and density, and not by J's type: a few long rows arrive as a dense array."""
    size, entries = sum(J.shape), J.nnz if is_sparse(J) else np.count_nonzero(J)
    if not may_be_sparse(size, name, least) or (
        name == "auto" and 2 * entries > _DENSITY * size**2
    ):
        return DenseBackend()
    from eqbench.numerics.sparse.backend import SparseBackend  # small problems skip its imports

    return SparseBackend()
