"""`casadi:PLUGIN`, `scipy:METHOD`, and other packages' functions in SciPy's form."""

import casadi
import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der, rosen_hess

import eqbench
from eqbench import InputError, Problem
from eqbench.model.arrays import dense
from eqbench.model.counting import CountedProblem
from eqbench.solvers import user
from eqbench.solvers.peers import native, scipy_methods
from eqbench.solvers.peers.differentiable import values_of
from eqbench.solvers.registry import SolverRef, expand
from tests.execution.support import record_of
from tests.solvers.test_peers import HS71_X, run

PLUGINS = ["sqpmethod", "sleqp", "bonmin", "blocksqp", "fatrop", "alpaqa"]


def named(plugin):
    if not casadi.has_nlpsol(plugin):
        pytest.skip(f"this build of CasADi lacks {plugin}")
    return f"casadi:{plugin}"


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_plugin_solves_on_the_counted_functions(plugin):
    record = run(eqbench.load("HS71"), named(plugin), lambda iteration: None)
    assert (record.solved, record.counted_by) == (True, "eqbench")
    assert record.status == "converged" or plugin == "sleqp"  # whose steps vary with the clock
    assert_allclose(record.x, HS71_X, atol=1e-5)
    assert min(record.nf, record.ng) > 3


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_plugin_stops_at_the_iteration_limit_and_claims_nothing(plugin):
    record = run(eqbench.load("HS71"), named(plugin), max_iterations=1)
    assert not record.solved
    assert record.status != "converged"


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_plugin_ends_when_its_budget_is_spent(plugin):
    record = record_of(SolverRef(named(plugin)).load(), eqbench.load("HS71"), max_evaluations=4)
    assert (record.status, record.nf) == ("evaluation_limit", 4)


def test_sqpmethod_takes_the_steps_that_it_takes_on_formulas_and_prints_none(capfd):
    problem, x = eqbench.load("HS71"), casadi.SX.sym("x", 4)
    record = run(problem, "casadi:sqpmethod")
    assert "QP NO." not in capfd.readouterr().out
    nlp = dict(zip("xfg", (x, *problem.functions.formulas(x)), strict=True))
    alone = casadi.nlpsol("alone", "sqpmethod", nlp, {"tol_pr": 1e-8, "tol_du": 1e-8})
    found = alone(x0=problem.x0, lbx=1, ubx=5, lbg=problem.c_lower, ubg=problem.c_upper)
    assert record.ni == alone.stats()["iter_count"]
    assert_allclose(record.x, found["x"].full().ravel(), atol=1e-12)


def test_casadi_derives_the_problems_own_derivatives_from_the_callbacks():
    problem, x = eqbench.load("HS114"), casadi.MX.sym("x", 10)
    f, c = values_of(native.Derivatives(problem), native.Guard())
    y, d = np.sin(np.arange(problem.m) + 1), np.cos(np.arange(10))
    hessian, gradient = casadi.hessian(0.5 * f(x) + casadi.dot(y, c(x)), x)
    derived = [casadi.jacobian(c(x), x), gradient, hessian, casadi.jtimes(gradient, x, d)]
    J, H = dense(problem.jacobian(problem.x0)), 0.5 * problem.hessian(problem.x0, 2 * y)
    expected = J, 0.5 * problem.gradient(problem.x0) + y @ J, H, H @ d
    for found, right in zip(
        casadi.Function("all", [x], derived)(problem.x0), expected, strict=True
    ):
        assert_allclose(found.full().squeeze(), right, atol=1e-10)


def test_options_reach_a_plugin_and_the_dicts_within_them():
    problem = eqbench.load("HS71")
    assert run(problem, "casadi:sqpmethod", hessian_approximation="limited-memory").nh == 0
    assert run(problem, "casadi:sqpmethod", qpsol="qrqp").solved
    assert not run(problem, named("fatrop"), **{"fatrop.max_iter": 3}).solved


def test_a_plugin_that_gives_up_keeps_its_point():
    record = run(eqbench.load("HS46"), "casadi:sqpmethod", convexify_strategy="eigen-clip")
    assert record.x is not None


@pytest.mark.parametrize("name", scipy_methods.METHODS)
def test_a_method_of_scipys_takes_the_steps_that_it_takes_alone(name):
    method, start = scipy_methods.METHODS[name], [0.8, 0.6]
    counted = CountedProblem(Problem.from_scipy("p", rosen, start, rosen_der, rosen_hess))
    options = {"max_iterations": 12}
    result = SolverRef(f"scipy:{name}", options=options).load()(counted, None)
    derivatives = {"jac": rosen_der} if "jac" in method.takes else {}
    derivatives |= {"hess": rosen_hess} if "hess" in method.takes else {}
    alone = scipy.optimize.minimize(
        rosen, start, method=name, options=method.configure(options), **derivatives
    )
    assert_allclose(result.x, alone.x, atol=1e-9)
    assert result.status == ("converged" if alone.success else "iteration_limit")
    assert (counted.ng > 0, counted.nh > 0) == ("jac" in derivatives, "hess" in derivatives)


def test_a_method_is_never_run_without_the_limits_that_it_cannot_take():
    for name, label, kind in [("bfgs", "HS1", "bounds"), ("l-bfgs-b", "HS6", "constraints")]:
        record = run(eqbench.load(label), f"scipy:{name}")
        assert (record.status, record.nf) == ("unsupported", 0)
        assert f"takes no {kind}" in record.message
    assert run(eqbench.load("HS21"), "scipy:cobyqa").solved


def test_an_infeasible_end_is_not_taken_for_a_limit():
    apart = {"type": "ineq", "fun": lambda x: [x[0] - 2, 1 - x[0]]}
    problem = Problem.from_scipy("p", np.sum, [0.0], constraints=apart)
    assert run(problem, "scipy:cobyla").status == "small_step"


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("scipy:cobiqa", {}, "did you mean 'cobyqa'"),
        ("casadi:sqpmethd", {}, "did you mean 'sqpmethod'"),
        ("casadi:ampl", {}, "ampl:NAME"),
        ("knitro", {}, "ampl:EXECUTABLE"),
        ("scipy:bfgs", {"gtoll": 1}, "did you mean 'gtol'"),
        ("casadi:sqpmethod", {"tol_prr": 1}, "did you mean 'tol_pr'"),
        ("casadi:sqpmethod", {"tol_pr": "tight"}, "takes a float"),
    ],
)
def test_slips_are_refused_before_a_run(name, options, said):
    with pytest.raises(InputError, match=said):
        SolverRef(expand(name)[0].name, options=options).check()


@pytest.mark.parametrize("name", ["scipy:SLSQP", "casadi:ipopt"])
def test_a_peer_under_its_other_name(name):
    problem, peer = eqbench.load("HS71"), name.partition(":")[2].lower()
    assert run(problem, expand(name)[0].name).x == run(problem, peer).x


@pytest.mark.parametrize("name", ["pounce:minimize", "cyipopt:minimize_ipopt"])
@pytest.mark.parametrize("label", ["HS1", "HS6", "HS71"])
def test_another_packages_function_runs_when_named(name, label):
    pytest.importorskip(name.partition(":")[0])
    record = run(eqbench.load(label), name)
    assert (record.status, record.solved) == ("converged", True)


def test_products_at_one_point_share_a_hessian_and_a_message_may_be_bytes():
    points = []

    def multiplying(fun, x0, hessp):
        return {
            "x": hessp(x0, [1, 0]) + hessp(x0, [0, 1]) + hessp(2 * x0, [1, 0]),
            "message": b"ok",
        }

    def hessian(x):
        return points.append(x) or np.diag(x)

    problem = Problem.from_scipy("p", np.sum, [1, 2], np.ones_like, hessian)
    result = user.solve(multiplying, {}, problem, None)
    assert (result.x.tolist(), len(points), result.message) == ([3, 2], 2, "ok")


def test_hessp_is_withheld_only_from_a_function_that_refuses_it_at_once():
    calls = []

    def refusing(fun, x0, hess=None, hessp=None, moves=0):
        calls.append(hessp)
        for k in range(moves):
            fun(x0 + k)
        if hessp is not None:
            raise NotImplementedError("no products")
        return x0

    user.solve(refusing, {}, CountedProblem(eqbench.load("HS1")), None)
    assert [hessp is None for hessp in calls] == [False, True]
    with pytest.raises(NotImplementedError):
        user.solve(refusing, {"moves": 2}, CountedProblem(eqbench.load("HS1")), None)
