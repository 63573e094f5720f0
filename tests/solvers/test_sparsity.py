"""Peers get the sparsity that the five get, from a problem in SciPy's form too."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import NonlinearConstraint

import eqbench
from eqbench import Problem
from eqbench.solvers.peers import native
from tests.solvers.test_peers import EXACT, PEERS, run


def chain(n, matrix=sparse.csr_array, start=0.0):
    """min Σ (xᵢ − 2)² with xᵢ² + xᵢ₊₁ = 2. At the start 0, the Jacobian stores no diagonal."""

    def jacobian(x):
        return matrix(sparse.diags_array([2 * x[:-1], np.ones(n - 1)], offsets=[0, 1], shape=shape))

    def hessian(x, y):
        return matrix(sparse.diags_array(np.append(2 * y, 0)))

    shape = n - 1, n
    rows = NonlinearConstraint(lambda x: x[:-1] ** 2 + x[1:], 2, 2, jacobian, hessian)
    return Problem.from_scipy(
        "chain",
        lambda x: (x - 2) @ (x - 2),
        np.full(n, start),
        lambda x: 2 * (x - 2),
        lambda x: matrix(2 * sparse.eye_array(n)),
        constraints=rows,
    )


def test_the_patterns_are_the_stored_entries_with_those_that_vanish_at_the_start():
    problem = chain(200)
    assert problem.jacobian(problem.x0).nnz == 199
    derivatives = native.Derivatives(problem)
    assert (len(derivatives.jacobian()), len(derivatives.hessian())) == (2 * 199, 200)


@pytest.mark.parametrize("name", [*EXACT, "ipopt-lbfgs"])
def test_a_sparse_problem_too_large_for_dense_patterns_is_solved(name):
    record = run(chain(8000, start=0.9), name)
    assert record.solved
    assert "dense" not in record.message


@pytest.mark.parametrize("name", EXACT)
def test_a_dense_pattern_gives_the_same_steps_and_the_record_says_so(name):
    thin, full = (run(chain(120, form, 0.9), name) for form in (sparse.csr_array, _dense))
    assert (thin.solved, thin.ni) == (True, full.ni)
    assert_allclose(thin.x, full.x, atol=1e-7)
    assert (
        "dense pattern for the Jacobian and the Hessian; for a sparse one, supply" in full.message
    )


def _dense(matrix):
    return matrix.toarray()


@pytest.mark.parametrize("name", EXACT)
def test_an_entry_outside_the_pattern_is_an_error_and_never_dropped(name):
    n = 120

    def jacobian(x):
        return sparse.csr_array(sparse.diags_array(2 * np.maximum(x - 1, 0)))

    rows = NonlinearConstraint(lambda x: np.maximum(x - 1, 0) ** 2, -np.inf, 1, jacobian)
    problem = Problem.from_scipy(
        "p", lambda x: (x - 5) @ (x - 5), np.zeros(n), lambda x: 2 * (x - 5), constraints=rows
    )
    record = run(problem, f"{name}-lbfgs")
    assert record.status == "error"
    assert "the Jacobian has a nonzero at [1, 1], where it stored no entry" in record.message


@pytest.mark.skipif("uno" not in PEERS, reason="needs unopy")
def test_uno_takes_interior_points_on_a_large_problem():
    problem = eqbench.load("ORTHREGD", NPTS=700)
    assert (
        run(problem, "uno", max_iterations=1).x
        == run(problem, "uno", max_iterations=1, preset="ipopt").x
    )
    small = eqbench.load("HS71")
    assert run(small, "uno", preset="Auto").x == run(small, "uno", preset="filtersqp").x
