from functools import partial
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import OptimizeResult, minimize, rosen, rosen_der, rosen_hess

import eqbench
from eqbench import InputError, Problem
from eqbench.model.counting import CountedProblem
from eqbench.solvers import scipy_form, user
from tests.execution.support import record_of

HS71_X = [1, 4.74299963, 3.82114998, 1.37940829]


def solve(function, problem=None, observe=None, **options):
    return user.solve(function, options, problem or eqbench.load("HS71"), observe)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", ["SLSQP", "trust-constr", "COBYLA", "COBYQA", None])
def test_wrapping_scipy_on_a_constrained_problem(method):
    seen = []
    problem = Problem.from_scipy(
        "p",
        lambda x: x @ x,
        [3.0, 1.0, 1.0],
        bounds=[(None, None), (None, None), (0.5, None)],
        constraints=[
            {"type": "eq", "fun": lambda x: x[0] + x[1] - 2},
            {"type": "ineq", "fun": lambda x: 0.5 - x[1]},
        ],
    )
    result = solve(lambda f, x0, **kw: minimize(f, x0, method=method, **kw), problem, seen.append)
    assert_allclose(result.x, [1.5, 0.5, 0.5], atol=1e-2)
    assert result.status == "converged"
    assert {iteration.x.shape for iteration in seen} == {(3,)}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "method",
    [
        "Nelder-Mead",
        "Powell",
        "CG",
        "BFGS",
        "Newton-CG",
        "L-BFGS-B",
        "TNC",
        "dogleg",
        "trust-ncg",
        "trust-exact",
    ],
)
def test_wrapping_scipy_without_constraints(method):
    problem = Problem.from_scipy("p", rosen, [0.5, 0.2], rosen_der, rosen_hess)
    result = solve(lambda f, x0, **kw: minimize(f, x0, method=method, **kw), problem, [].append)
    assert_allclose(result.x, [1, 1], atol=1e-2)


def test_constraints_and_bounds_read_in_the_old_style_and_the_new():
    @eqbench.problem
    def ranged(m):
        x, y = m.variables([2, 3], lower=[0, -np.inf])
        m.minimize(x**2 * y)
        m.between(1, x * y, 10)
        m.equal(x + y, 4)

    given = {}
    solve(lambda fun, x0, **kw: given.update(kw) or x0, ranged.build())
    x, bounds = np.array([2.0, 3.0]), given["bounds"]
    assert list(bounds) == [(0, np.inf), (-np.inf, np.inf)]
    assert_array_equal(np.transpose(bounds), [bounds.lb, bounds.ub])
    equal, unequal = given["constraints"]
    assert (equal["type"], unequal["type"]) == ("eq", "ineq")
    assert_allclose(equal["fun"](x, *equal["args"]), [1])
    assert_allclose(unequal.fun(x), [5, 4])
    assert_allclose(unequal["jac"](x), [[3, 2], [-3, -2]])
    assert_allclose(unequal.hess(x, np.array([5.0, 1.0])), [[0, 4], [4, 0]])
    assert_array_equal([unequal.lb, unequal.ub], [[0, 0], [np.inf, np.inf]])
    assert_allclose(given["hess"](x), [[6, 4], [4, 0]])
    assert_allclose(given["hessp"](x, [1, 1]), [10, 4])


def test_a_solver_gets_only_the_arguments_that_it_names():
    def short(f, start, jac, constraints, bounds=None, *, ftol=1.0, maxiter=1):
        options = {"ftol": ftol, "maxiter": maxiter}
        return minimize(f, start, jac=jac, bounds=bounds, constraints=constraints, options=options)

    assert solve(short).status == "iteration_limit"
    assert_allclose(solve(short, ftol=1e-10, max_iterations=50).x, HS71_X, atol=1e-6)
    with pytest.raises(InputError, match="did you mean 'ftol'"):
        solve(short, ftoll=1)
    with pytest.raises(InputError, match="'jac' is one of SciPy's arguments"):
        solve(short, jac=1)


def test_options_reach_a_parameter_named_options():
    result = solve(lambda fun, x0, options=None: x0 * options["scale"], scale=2)
    assert_array_equal(result.x, [2, 10, 10, 2])


def test_changing_arrays_in_place_harms_nothing_and_is_counted():
    def careless(fun, x, jac, bounds, constraints, **_):
        for _ in range(3):
            fun(x)
            for constraint in constraints:
                constraint["fun"](x)[:] = 0
                constraint["jac"](x)[:] = 0
                assert constraint["jac"](x).all()
            x += 1
        bounds.lb[:] = 0
        return OptimizeResult(x=x, nfev=0)

    counted = CountedProblem(eqbench.load("HS71"))
    assert_array_equal(solve(careless, counted).x, [4, 8, 8, 4])
    assert (counted.nf, counted.ng, counted.nh) == (3, 3, 0)
    assert_array_equal([counted.x0, counted.lower], [[1, 5, 5, 1], [1] * 4])


X = [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("returned", "status", "iterations"),
    [
        (X, "returned", None),
        (tuple(X), "returned", None),
        (np.array([X], dtype=np.float32).T, "returned", None),
        ((np.array(X), 0.5, {}), "returned", None),
        ({"x": X, "nit": np.int64(3), "success": np.True_}, "converged", 3),
        ({"x": X, "nit": float("nan"), "success": False}, "small_step", None),
        ({"x": X, "nit": "many", "status": "infeasible"}, "infeasible", None),
        ({"x": X, "status": "crashed"}, "error", None),
        (SimpleNamespace(x=X, nit=2.0, success=0, message="Max iterations"), "iteration_limit", 2),
        (OptimizeResult(x=X, success=False, status=4, outcome="unbounded"), "unbounded", None),
    ],
)
def test_forms_of_a_result(returned, status, iterations):
    result = solve(lambda fun, x0: returned)
    assert (result.x.tolist(), result.status, result.iterations) == (X, status, iterations)


@pytest.mark.parametrize(
    "returned",
    [None, "done", 1.5, [1, 2], np.eye(2), {"point": X}, {"x": None}, [1j] * 4, [1, [2], 3, 4], ()],
)
def test_nonsense_is_a_clear_error(returned):
    with pytest.raises(InputError, match=r"the solver returned .*; expected"):
        solve(lambda fun, x0: returned)


def test_measures_are_kept_and_what_is_no_number_is_named():
    measures = {"mu": np.float32(0.5), "restarts": 2, "size": np.array([3]), "path": [1, 2], 4: 1}
    result = solve(lambda fun, x0: {"x": x0, "measures": measures})
    assert result.measures == {"mu": 0.5, "restarts": 2, "size": 3}
    assert "['path', 4] was left out" in result.message
    assert "must be a dict" in solve(lambda fun, x0: {"x": x0, "measures": 1}).message


@pytest.mark.parametrize(
    "function",
    [
        lambda problem, scale=1: scale * problem.x0,
        lambda problem, /, scale=1: scale * problem.x0,
        lambda *, scale=1, problem: scale * problem.x0,
        lambda problem, **options: problem.x0 * options.pop("scale") + len(options),
        lambda problem, options=None: problem.x0 * options["scale"],
    ],
)
def test_a_function_of_the_problem_gets_it_with_its_options(function):
    assert_array_equal(solve(function, scale=2).x, [2, 10, 10, 2])


def test_a_second_required_parameter_means_scipys_form():
    assert_array_equal(solve(lambda problem, x0: x0 * 0 + problem(x0)).x, [16] * 4)


def test_a_function_of_the_problem_can_report_its_iterates():
    seen = []
    solve(lambda problem, callback=None: callback(X) or X, observe=seen.append)
    assert [step.x.tolist() for step in seen] == [X]


def sparse_problem(n):
    def identity(x):
        return sparse.eye_array(n, format="csr")

    row = {"type": "eq", "fun": lambda x: x, "jac": identity, "hess": lambda x, y: 0 * identity(x)}
    return Problem.from_scipy("p", np.sum, np.ones(n), np.ones_like, identity, constraints=row)


def test_a_dense_solver_on_a_large_problem_is_told_of_the_sparse_form(monkeypatch):
    monkeypatch.setattr(scipy_form, "_LARGE_BYTES", 8 * 50**2)

    def record(function, n):
        return record_of(partial(user.solve, function, {}), sparse_problem(n))

    def dense_solver(fun, x0, constraints):
        return x0 - np.linalg.solve(constraints[0].jac(x0), x0)

    told = record(dense_solver, 50)
    assert told.solved
    assert "`problem`" in told.message
    assert record(dense_solver, 49).message == ""
    assert record(lambda fun, x0, hessp: x0 - hessp(x0, x0), 50).message == ""

    for name in ("virtual_memory", "swap_memory"):
        monkeypatch.setattr(psutil, name, lambda: SimpleNamespace(total=1000))
    refused = record(dense_solver, 50)
    assert refused.status == "unsupported"
    assert "sparse=True" in refused.message
