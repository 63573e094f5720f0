"""`minimize` beside SciPy's own methods: multipliers, callbacks, Hessians and options."""

import io
import pickle
import re
import sys

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeWarning,
    rosen,
    rosen_der,
    rosen_hess,
)
from scipy.sparse.linalg import aslinearoperator

import eqbench
from eqbench.solvers.peers.scipy_methods import METHODS
from eqbench.solvers.registry import ALGORITHMS


@pytest.mark.parametrize("method", [*ALGORITHMS, "ipopt", "slsqp"])
def test_the_price_of_an_active_row_and_of_an_idle_one(method):
    rows = [{"type": "ineq", "fun": lambda x: x - 1}, {"type": "ineq", "fun": lambda x: 2 - x}]
    result = eqbench.minimize(lambda x: (x - 3) ** 2, 1.5, method=method, constraints=rows)
    assert_allclose(result.multipliers, [0, 2], atol=1e-5)
    assert_allclose(result.v, [[0], [-2]], atol=1e-5)


def projection(seed):
    """A point's projection on rows of every kind and form, in a random order, and on a box."""
    random, n = np.random.default_rng(seed), 9
    target, A = 3 * random.normal(size=n), random.normal(size=(9, n))
    constraints = [
        {"type": "ineq", "fun": lambda x: A[:2] @ x + 0.1, "jac": lambda x: A[:2]},
        {"type": "eq", "fun": lambda x: A[2] @ x - 0.1, "jac": lambda x: A[2]},
        LinearConstraint(A[3:5], -0.2, 0.3),
        LinearConstraint(A[5:8], [-np.inf, 0.1, -0.3], [0.2, 0.1, 0.3]),
        NonlinearConstraint(lambda x: x @ x, -np.inf, 2, jac=lambda x: 2 * x[None]),
    ]
    return {
        "fun": lambda x: (x - target) @ (x - target),
        "x0": np.zeros(n),
        "jac": lambda x: 2 * (x - target),
        "bounds": Bounds(-0.6, 0.6) if seed % 3 else None,
        "constraints": [constraints[i] for i in random.permutation(5)],
    }


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(12))
def test_multipliers_are_slsqps(seed):
    theirs = scipy.optimize.minimize(**projection(seed), method="SLSQP", tol=1e-13)
    ours = eqbench.minimize(**projection(seed), tol=1e-9)
    assert ours.success
    assert_allclose(ours.multipliers, theirs.multipliers, atol=1e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(3))
def test_v_and_a_callbacks_state_are_trust_constrs(seed):
    states, options = [], {"gtol": 0, "barrier_tol": 1e-8}
    theirs = scipy.optimize.minimize(**projection(seed), method="trust-constr", options=options)
    ours = eqbench.minimize(**projection(seed), callback=lambda xk, state: states.append(state))
    last = states[-1]
    for found, expected in [
        (ours.v, theirs.v),
        *((last[name], theirs[name]) for name in ("v", "constr", "jac")),
    ]:
        for part, their_part in zip(found, expected, strict=True):
            assert_allclose(*(sparse.csr_array(p).toarray() for p in (part, their_part)), atol=1e-4)
    for name in ("grad", "lagrangian_grad", "optimality", "fun", "constr_violation"):
        assert_allclose(last[name], theirs[name], atol=1e-4)
    assert 0 < states[0].execution_time < last.execution_time


def test_a_callback_pays_for_a_gradient_only_if_it_reads_one():
    def gradients(callback):
        calls = []
        result = eqbench.minimize(
            rosen, [0, 0], jac=lambda x: calls.append(x) or rosen_der(x), callback=callback
        )
        return len(calls), result.njev

    kept = []
    assert gradients(lambda intermediate_result: kept.append(intermediate_result)) == gradients(
        None
    )
    calls, counted = gradients(lambda intermediate_result: intermediate_result.grad)
    assert (calls > gradients(None)[0], counted) == (True, gradients(None)[1])
    assert_allclose(kept[2].grad, rosen_der(kept[2].x))
    assert_allclose(pickle.loads(pickle.dumps(kept[3])).grad, rosen_der(kept[3].x))


def test_multipliers_are_nan_where_the_point_has_no_values():
    result = eqbench.minimize(lambda x: np.nan, [1, 2], constraints=LinearConstraint([1, 1], 0, 1))
    assert_allclose([*result.multipliers, *result.v[0]], [np.nan] * 3)


@pytest.mark.parametrize("method", ["trust-constr", "scipy:trust-exact", "scipy:newton-cg"])
def test_a_method_of_scipys_gets_the_hessian(method):
    arguments = {"fun": rosen, "x0": [-1.2, 1], "jac": rosen_der, "hess": rosen_hess, "tol": 1e-9}
    theirs = scipy.optimize.minimize(**arguments, method=method.removeprefix("scipy:"))
    ours = eqbench.minimize(**arguments, method=method)
    assert ours.nhev > 0
    assert (ours.success, ours.nit, ours.nfev) == (True, theirs.nit, theirs.nfev)


def test_a_method_that_drops_the_hessian_says_so():
    with pytest.warns(OptimizeWarning, match="did not use the Hessians"):
        eqbench.minimize(rosen, [0, 0], method="slsqp", jac=rosen_der, hess=rosen_hess)


@pytest.mark.parametrize("form", ["hessp", "operator", "operator of a row"])
@pytest.mark.parametrize("n", [20, 1200])
def test_a_large_hessian_of_products_is_never_made_dense(form, n, recwarn):
    identity, products = sparse.eye_array(n, format="csr"), []
    of_f, of_row = (
        aslinearoperator(2 * identity) if form == name else 2 * identity
        for name in ("operator", "operator of a row")
    )
    ball = NonlinearConstraint(
        lambda x: x @ x, n, n, lambda x: sparse.csr_array([2 * x]), lambda x, v: of_row * v[0]
    )
    result = eqbench.minimize(
        lambda x: (x - 2) @ (x - 2),
        np.linspace(0.9, 1.1, n),
        jac=lambda x: 2 * (x - 2),
        hess=None if form == "hessp" else lambda x: of_f,
        hessp=lambda x, p: products.append(1) or 2 * p,
        constraints=ball,
    )
    assert_allclose(result.x, 1, atol=1e-5)
    is_told = any("given by products is not used" in str(w.message) for w in recwarn)
    assert (is_told, result.nhev == 0) == (n > 1000,) * 2
    assert not (products and n > 1000)


def test_a_pattern_for_differences_is_not_ignored_in_silence():
    row = NonlinearConstraint(np.square, 1, 1, finite_diff_jac_sparsity=np.eye(2))
    with pytest.warns(OptimizeWarning, match="finite_diff_jac_sparsity is ignored"):
        eqbench.minimize(np.sum, [2, 2], constraints=row)
    assert "sparsity" in eqbench.Problem.from_scipy("p", np.sum, [2, 2], constraints=row).note


def test_every_option_that_scipy_documents_is_taken_or_warned_of():
    """SciPy's manual lists a method's options as its parameters."""
    names = set()
    for method in [*METHODS, "slsqp", "trust-constr"]:
        text = scipy.optimize.show_options("minimize", method, disp=False)
        headed = re.split(r"(\w+)\n\s*-{3,}\n", text)
        section = headed[headed.index("Options" if "Options" in headed else "Parameters") + 1]
        for listed in re.findall(r"(?m)^ {0,4}(\w+(?:, \w+)*) ?: ", section):
            names.update(listed.split(", "))
    assert {"c1", "maxCGit", "adaptive", "initial_trust_radius", "rhobeg"} <= names
    ours = {"maxiter", "disp", "verbose", "iprint", "tol", "eps", "finite_diff_rel_step"}
    ours |= {"fun", "x0", "args", "jac", "bounds", "callback"}  # arguments, which some list too
    for name in sorted(names - ours):
        with pytest.warns(OptimizeWarning, match=f"ignores the options {name};"):
            assert eqbench.minimize(np.square, 0, jac=np.zeros_like, options={name: 1}).success


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_disp_cannot_fail_on_a_narrow_encoding(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    result = eqbench.minimize(
        rosen, [1, 1], method=lambda fun, x0: {"x": x0, "message": "‖g‖ ≤ τ"}, options={"disp": 1}
    )
    sys.stdout.seek(0)
    assert "nfev" in sys.stdout.read()
    assert result.message == "‖g‖ ≤ τ"
