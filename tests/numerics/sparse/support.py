"""Seeded sparse matrices and QPs, with their dense twins."""

import numpy as np
from scipy.sparse import csr_array

from eqbench.numerics.region import Polyhedron
from eqbench.numerics.sparse.hessian import SparseHessian


def jacobian(random, m, n):
    """Of full row rank."""
    return csr_array(random.normal(size=(m, n)) * (random.random((m, n)) < 0.3) + 2 * np.eye(m, n))


def hessian(random, n, *, definite, terms=0):
    S = random.normal(size=(n, n)) * (random.random((n, n)) < 0.15)
    S = S @ S.T if definite else S + S.T
    vectors, signs = 0.3 * random.normal(size=(terms, n)), np.resize([1.0, -1.0], terms)
    if definite:
        vectors[1::2] = vectors[: terms - terms % 2 : 2] / 2
    B = SparseHessian(csr_array(S), random.uniform(0.5, 1, n), vectors, signs)
    return B, S + np.diag(B.shift) + (vectors.T * signs) @ vectors


def region(random, n, equalities, inequalities, *, miss=1.0):
    """It holds a point at about the distance `miss` from 0. Half of the variables have bounds."""
    A, inner = jacobian(random, equalities + inequalities, n), miss * random.normal(size=n)
    c = np.append(np.zeros(equalities), random.uniform(0.1, 1, inequalities)) - A @ inner
    is_free = np.arange(n) % 2 == 0
    lower = np.where(is_free, -np.inf, np.minimum(inner, 0) - random.uniform(0.1, 1, n))
    upper = np.where(is_free, np.inf, np.maximum(inner, 0) + random.uniform(0.1, 1, n))
    return Polyhedron(c, A, equalities, lower, upper)


def densely(sparse):
    return Polyhedron(sparse.c, sparse.A.toarray(), sparse.equalities, sparse.lower, sparse.upper)
