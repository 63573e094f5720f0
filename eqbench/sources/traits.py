"""What papers select problems by, found by evaluating the problem."""

import numpy as np

from eqbench.model.arrays import Vector, all_finite
from eqbench.model.problem import Problem

_LEAST_SINGULAR_VALUE = 1e-8  # of rows of length 1; above the error of finite differences
_POWER_STEPS = 12
_SPREADS = (0.1, 1.0, 10.0)  # of the trial points about the start, in each variable's size
_SAME_SLOPE, _SAME_DIFFERENCE = 1e-12, 1e-6  # relative, for exact and differenced derivatives


def has_full_rank(problem: Problem) -> bool:
    """Whether the gradients of the equalities are independent at the start."""
    from scipy.sparse import bmat, diags, identity
    from scipy.sparse.linalg import norm, splu

    rows = problem.jacobian(problem.x0, sparse=True)[problem.c_lower == problem.c_upper]
    (m, n), t = rows.shape, _LEAST_SINGULAR_VALUE
    if m == 0:
        return True
    if m > n or not all_finite(rows) or not (lengths := norm(rows, axis=1)).all():
        return False
    A = diags(1 / lengths) @ rows
    # Inverse iteration with AA' + t²I, which K holds without forming it, finds the y that A'
    # shortens most.
    K = bmat([[t * identity(n), A.T], [A, -t * identity(m)]], format="csr")
    weights = np.diff(K.indptr) ** -3.0  # a long row as the pivot would fill the factors
    solve = splu((diags(weights) @ K).tocsc()).solve
    y = np.random.default_rng(0).normal(size=m)
    for _ in range(_POWER_STEPS):
        y = solve(weights * np.append(np.zeros(n), y / np.linalg.norm(y)))[n:]
    return bool(np.linalg.norm(A.T @ y) > t * np.linalg.norm(y))


def has_linear_constraints(problem: Problem) -> bool:
    """Whether the Jacobian is the same at the start and at points far around it."""
    first, *others = (problem.jacobian(x, sparse=True) for x in _trial_points(problem))
    if not all_finite(first, *others):
        return False
    if problem.functions.has_first_derivatives:
        return all((abs(J - first) > _SAME_SLOPE * abs(first)).nnz == 0 for J in others)
    allowed = _SAME_DIFFERENCE * abs(first).max(axis=1).toarray().ravel()
    return all((abs(J - first).max(axis=1).toarray().ravel() <= allowed).all() for J in others)


def has_constant_objective(problem: Problem) -> bool:
    first, *others = map(problem.objective, _trial_points(problem))
    return all(value == first for value in others)


def _trial_points(problem: Problem) -> list[Vector]:
    """The start and seeded points on both sides of it, within the bounds."""
    random, start = np.random.default_rng(0), problem.x0.clip(problem.lower, problem.upper)
    points = [start]
    for spread in _SPREADS:
        reach = spread * np.maximum(1.0, np.abs(start))
        low, high = (
            np.maximum(start - reach, problem.lower),
            np.minimum(start + reach, problem.upper),
        )
        point = random.uniform(low, high)
        points += [point, (low + high - point).clip(low, high)]
    return points
