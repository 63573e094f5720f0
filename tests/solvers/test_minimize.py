import pickle
from unittest import mock

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning

import eqbench
from eqbench import InputError
from eqbench.judge.verdict import judge
from eqbench.solvers.registry import ALGORITHMS

# The point of the unit disc nearest to (2, 1), with x₂ ≥ 0.6.
ANSWER = [0.8, 0.6]
DISC = {"type": "ineq", "fun": lambda x: 1 - x @ x}
BOUNDS = [(None, None), (0.6, None)]


def distance(x, centre=(2.0, 1.0)):
    return np.sum((x - centre) ** 2)


def slope(x, centre=(2.0, 1.0)):
    return 2 * (x - centre)


def nearest(fun=distance, x0=(0.0, 2.0), via=eqbench.minimize, **arguments):
    return via(fun, x0, **{"constraints": DISC, "bounds": BOUNDS} | arguments)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_algorithm_here_and_as_a_method_of_scipy(name):
    method = pickle.loads(pickle.dumps(getattr(eqbench, name.replace("-", "_"))))
    ours = nearest(method=name, jac=slope)
    assert (ours.success, ours.status, ours.outcome) == (True, 0, "converged")
    assert_allclose(ours.x, ANSWER, atol=1e-5)
    assert_array_equal([ours.fun, *ours.jac], [distance(ours.x), *slope(ours.x)])
    assert ours.maxcv == max(0, ours.x @ ours.x - 1, 0.6 - ours.x[1])
    assert ours.kkt <= 1e-5
    for via in (scipy.optimize.minimize, eqbench.minimize):
        theirs = nearest(via=via, method=method, jac=slope)
        assert (theirs.nit, theirs.nfev, theirs.njev) == (ours.nit, ours.nfev, ours.njev)
        assert_array_equal(theirs.x, ours.x)


@pytest.mark.parametrize("via", [eqbench.minimize, scipy.optimize.minimize])
@pytest.mark.parametrize(
    "arguments",
    [
        {"jac": "2-point"},
        {"jac": True, "fun": lambda x: (distance(x), slope(x))},
        {"fun": lambda x, c: distance(x, c), "jac": slope, "args": np.array([2.0, 1.0])},
        {"bounds": Bounds([-np.inf, 0.6]), "x0": np.array([0, 2])},
        {"options": {"preset": "paper", "maxiter": 500}, "tol": 1e-8},
        {
            "bounds": None,
            "constraints": [
                NonlinearConstraint(lambda x: x @ x, 0.5, 1),
                LinearConstraint(sparse.csr_array([[0, 1]]), 0.6),
            ],
        },
    ],
)
def test_forms_of_the_call(via, arguments):
    result = nearest(via=via, method=eqbench.liu_yuan, **arguments)
    assert_allclose(result.x, ANSWER, atol=1e-5)


def test_a_scalar_start():
    assert_allclose(eqbench.minimize(lambda x: (x - 3) ** 2, 0).x, [3], atol=1e-5)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_complete_hessian_is_used(name):
    disc = NonlinearConstraint(
        lambda x: x @ x, -np.inf, 1, lambda x: 2 * x, lambda x, v: 2 * v[0] * np.eye(2)
    )
    arguments = {"method": name, "jac": slope, "hess": lambda x: 2 * np.eye(2)}
    result = nearest(constraints=disc, **arguments)
    assert result.success
    assert result.nhev > 0
    with pytest.warns(OptimizeWarning, match="Hessian of f is not used"):
        assert nearest(**arguments).nhev == 0


def test_nfev_counts_points_and_differences():
    points, by_solver = [], []

    def judge_unseen(*arguments, **keywords):
        by_solver.extend(points)
        return judge(*arguments, **keywords)

    judging = mock.patch("eqbench.solvers.minimize.judge", side_effect=judge_unseen)
    with judging:
        result = nearest(lambda x: points.append(x.tobytes()) or distance(x))
    assert len(set(by_solver)) <= result.nfev <= len(by_solver)  # the judge's points are free
    assert result.nfev >= 4 * result.njev


def test_success_is_the_judges_and_not_the_solvers():
    result = nearest(method=lambda fun, x0, **_: {"x": x0, "success": True})
    assert (result.outcome, result.success, result.maxcv) == ("converged", False, 3)
    assert result.status != 0
    assert "not feasible" in result.message


@pytest.mark.parametrize("method", ["liu-yuan", "SLSQP", "ipopt"])
def test_maxiter_tol_and_disp(method, capsys):
    stopped = nearest(method=method, options={"maxiter": 1})
    assert (stopped.outcome, stopped.nit, stopped.success) == ("iteration_limit", 1, False)
    loose, tight = (
        eqbench.minimize(lambda x: np.sum(x**4), [1, 2], method=method, tol=tol)
        for tol in (1e-2, 1e-8)
    )
    assert loose.nit < tight.nit
    assert not capsys.readouterr().out
    nearest(method=method, options={"disp": True})
    assert "nfev" in capsys.readouterr().out


def test_options_of_other_methods_warn_and_misspelt_ones_fail():
    with pytest.warns(OptimizeWarning, match="ignores the options ftol"):
        assert nearest(options={"ftol": 1e-9}).success
    with pytest.raises(InputError, match="did you mean 'tolerance'"):
        nearest(options={"tolerence": 1e-9})
    with pytest.raises(InputError, match="did you mean 'paper'"):
        nearest(options={"preset": "papers"})
    with pytest.raises(InputError, match="one solver"):
        nearest(method="all")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "arguments",
    [
        {"tol": 0},
        {"options": {"tol": 1e-8}},
        {"options": {"maxiter": np.inf, "verbose": 0, "iprint": 1, "finite_diff_rel_step": None}},
        {"options": {"maxiter": 1e3}},
        {"constraints": iter([DISC])},
        {"method": None},
    ],
)
def test_what_scipy_takes_in_silence(arguments, capsys):
    assert_allclose(nearest(jac=slope, **arguments).x, ANSWER, atol=1e-5)
    assert capsys.readouterr() == ("", "")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", [*ALGORITHMS, "slsqp"])
def test_keep_feasible_bounds_are_kept(method):
    points = []
    bounds = Bounds([-np.inf, 0.6], keep_feasible=True)
    result = nearest(
        lambda x: points.append(x) or distance(x), (0, -2), method=method, bounds=bounds
    )
    assert_allclose(result.x, ANSWER, atol=1e-5)
    assert min(x[1] for x in points) >= 0.6


@pytest.mark.parametrize(
    "arguments",
    [
        {"constraints": LinearConstraint([1, 1], ub=3, keep_feasible=True)},
        {"bounds": Bounds(0, keep_feasible=True), "options": {"preset": "paper"}},
        {"bounds": Bounds(0, keep_feasible=True), "method": "trust-constr"},
    ],
)
def test_keep_feasible_warns_where_it_is_not_kept(arguments):
    with pytest.warns(OptimizeWarning, match="ignores keep_feasible") as caught:
        nearest(**arguments)
    assert caught[0].filename == __file__


def test_a_callback_written_for_trust_constr():
    states = []
    result = nearest(callback=lambda xk, state: states.append(state))
    last = states[-1]
    assert (last.niter, last.optimality) == (result.nit, result.kkt)
    assert last.constr_violation == result.constr_violation == result.maxcv
    assert 0 < states[0].nfev < last.nfev <= result.nfev


def test_the_forms_of_a_callback():
    points, results, states = [], [], []
    plain = nearest()

    def careless(xk):
        points.append(xk.copy())
        xk[:] = 0

    assert_array_equal(nearest(callback=careless).x, plain.x)
    watched = nearest(callback=lambda intermediate_result: results.append(intermediate_result))
    nearest(callback=lambda xk, state: states.append(state.nit))
    assert watched.nfev == plain.nfev
    assert states == list(range(1, plain.nit + 1))
    assert_array_equal([result.x for result in results], points)
    assert [result.fun for result in results] == [distance(x) for x in points]
    assert nearest(callback=lambda xk, state: state.nit == 2).nit == 2


@pytest.mark.parametrize("method", [*ALGORITHMS, "ipopt", "slsqp", "trust-constr"])
def test_stop_iteration_ends_the_run_at_that_iterate(method):
    points = []

    def stop(xk):
        points.append(xk)
        if len(points) == 2:
            raise StopIteration

    result = nearest(method=method, callback=stop)
    assert (result.status, result.nit, len(points)) == (99, 2, 2)
    assert_array_equal(result.x, points[-1])


@pytest.mark.parametrize("method", ALGORITHMS)
@pytest.mark.parametrize("kind", [ZeroDivisionError, np.linalg.LinAlgError, StopIteration])
def test_an_exception_in_the_users_function_reaches_the_caller(method, kind):
    def failing(x):
        if x[1] < 1.9:
            raise kind("mine")
        return distance(x)

    with pytest.raises(kind, match="mine"):
        nearest(failing, method=method, jac=slope)


@pytest.mark.parametrize("method", ALGORITHMS)
def test_nan_at_the_start(method):
    with pytest.raises(ValueError, match=r"x0\[0\] is nan"):
        nearest(x0=[np.nan, 1], method=method)
    result = nearest(lambda x: np.nan, method=method)
    assert (result.success, result.outcome) == (False, "error")
    assert "NaN" in result.message


def test_the_callers_arrays_and_options_are_left_alone():
    x0, lower, A = np.array([0.0, 2.0]), np.array([-1.0, 0.6]), np.ones((1, 2))
    options, constraints = {"maxiter": 99, "disp": False}, [dict(DISC), LinearConstraint(A, ub=9)]
    result = nearest(x0=x0, bounds=Bounds(lower), constraints=constraints, options=options)
    result.x[:] = 7
    assert_array_equal([x0, lower, A[0]], [[0, 2], [-1, 0.6], [1, 1]])
    assert all(array.flags.writeable for array in (x0, lower, A))
    assert (options, constraints[0]) == ({"maxiter": 99, "disp": False}, DISC)
