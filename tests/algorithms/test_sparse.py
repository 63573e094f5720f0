"""The five and the judge on the sparse back end, against the dense one and against IPOPT."""

import gc
from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, NonlinearConstraint

import eqbench
from eqbench.judge.first_order import FirstOrder
from eqbench.judge.verdict import judge
from eqbench.model.arrays import dense as as_dense
from eqbench.model.counting import CountedProblem
from eqbench.model.outcome import Status
from eqbench.numerics.backend import Backend
from eqbench.numerics.dense.backend import DenseBackend
from eqbench.numerics.rows import Sample
from eqbench.solvers.registry import SolverRef
from tests.algorithms.support import ALGORITHMS, problems, solve, stated_twice

each_method = pytest.mark.parametrize("method", ALGORITHMS)


@each_method
@pytest.mark.parametrize("hessian", [{}, {"hessian": "exact"}], ids=["learnt", "exact"])
@pytest.mark.parametrize("label", ["DTOC3:N=1000", "DTOC5:N=1000", "ORTHREGD:NPTS=250"])
def test_ipopts_minimum_is_reached(label, hessian, method):
    problem = eqbench.load(label)
    found = judge(problem, solve(method, problem, **hessian).x)
    assert found.solved
    assert found.f <= problem.objective(solve("ipopt", problem).x) + 1e-5 * abs(found.f)


@each_method
def test_small_problems_are_solved_too(method):
    """All but HS87, which is discontinuous."""
    results = [
        (p, solve(method, p, backend="sparse")) for p in problems("hs", 6) if p.name != "HS87"
    ]
    assert [p.name for p, result in results if not judge(p, result.x).solved] == []


@each_method
def test_dependent_rows_do_no_harm(method):
    problem = stated_twice(eqbench.load("HS78"))
    assert judge(problem, solve(method, problem, backend="sparse").x).at_best


@each_method
def test_an_infeasible_problem_is_restored_to_its_least_violation(method):
    circle = NonlinearConstraint(lambda x: x @ x, -1, -1, jac=lambda x: 2 * x)
    problem = eqbench.Problem.from_scipy("p", np.sum, [1, 2], jac=np.ones_like, constraints=circle)
    result = solve(method, problem, backend="sparse")
    assert result.status is Status.INFEASIBLE
    assert result.safeguards["restoration"] >= 1
    assert result.x == pytest.approx([0, 0], abs=1e-2)


@each_method
def test_minimize_solves_with_a_sparse_jacobian_what_no_dense_method_could(method):
    n = 8000
    a = np.linspace(1, 2, n)

    def jacobian(x):
        return sp.csr_array((2 * x, (np.arange(n) // 2, np.arange(n))))

    circles = NonlinearConstraint(lambda x: x[::2] ** 2 + x[1::2] ** 2, 1, 1, jac=jacobian)
    result = eqbench.minimize(
        lambda x: (x - a) @ (x - a),
        np.tile([1.0, 0.2], n // 2),
        jac=lambda x: 2 * (x - a),
        constraints=circles,
        method=method,
    )
    assert result.success
    assert result.x == pytest.approx(a / np.hypot(a[::2], a[1::2]).repeat(2), abs=1e-4)


@each_method
def test_gradients_spent_on_curvature_are_counted(method):
    counted, steps = CountedProblem(eqbench.load("DTOC5:N=500")), []
    SolverRef(method).load()(counted, steps.append)
    assert counted.nh == 0
    assert counted.ng > 1 + sum(step.accepted for step in steps)


@pytest.mark.parametrize("gap", np.geomspace(1e-2, 2e-4, 9))
def test_both_judges_agree_near_a_cusp(gap):
    problem, x = eqbench.load("HS13"), np.array([1 + gap, 0.0])
    dense, sparse = (judge(problem, x, backend=name).kkt for name in ("dense", "sparse"))
    assert sparse == pytest.approx(dense, rel=0.05, abs=2e-6)


def test_both_judges_agree_on_small_problems():
    random = np.random.default_rng(0)
    for problem in problems("hs", 2):
        x = solve("liu-yuan", problem).x
        for point in (x, x * (1 + 1e-3 * random.normal(size=x.size)), problem.x0):
            dense, sparse = (judge(problem, point, backend=name) for name in ("dense", "sparse"))
            assert sparse.solved == dense.solved, problem.name
            assert sparse.kkt == pytest.approx(dense.kkt, rel=0.05, abs=2e-6, nan_ok=True)


def backends_alive():
    return sum(Backend in type(found).__mro__ for found in gc.get_objects())


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_solve_leaves_no_cycle_that_would_hold_its_factors(algorithm):
    problem = eqbench.load("DTOC4:N=100")
    gc.collect()
    before = backends_alive()
    gc.disable()
    try:
        solve(algorithm, problem)
        assert backends_alive() == before
    finally:
        gc.enable()


def through_minimize(name, method, **options):
    """As a user would give it: first derivatives, no pattern, and a Jacobian without its zeros."""
    p = eqbench.load(name)
    rows = NonlinearConstraint(
        p.constraints, p.c_lower, p.c_upper, jac=lambda x: sp.csr_array(as_dense(p.jacobian(x)))
    )
    limits = {"bounds": Bounds(p.lower, p.upper), "constraints": rows}
    return eqbench.minimize(
        p.objective, p.x0, jac=p.gradient, method=method, options=options, **limits
    )


@each_method
def test_a_least_time_manoeuvre_from_rest_is_found(method):
    result = through_minimize("LEASTTIME", method)
    assert result.success
    assert result.fun == pytest.approx(7.0032821, rel=1e-5)
    assert result.nit <= 150


@pytest.mark.parametrize("method", ["liu-yuan", "mayne-polak"])
def test_the_sqp_methods_do_not_crawl_on_a_nonconvex_control_problem(method):
    result = through_minimize("FISHERY", method)
    assert result.success
    assert result.fun == pytest.approx(-2.9748868, rel=1e-6)
    assert result.nit <= 20


@pytest.mark.parametrize("method", ["liu-yuan", "mayne-polak"])
@pytest.mark.parametrize("name", ["POWERFLOW", "PENDULUM", "OBSTACLE"])
def test_the_sqp_methods_match_ipopt_on_models_with_limits(name, method):
    problem = eqbench.load(name)
    result = solve(method, problem)
    assert judge(problem, result.x, seconds=0).solved
    assert result.iterations <= 60
    assert problem.objective(result.x) == pytest.approx(ipopts_minimum(name), rel=1e-6)


@cache
def ipopts_minimum(name):
    problem = eqbench.load(name)
    return problem.objective(solve("ipopt", problem).x)


def test_extra_gradients_can_be_turned_off():
    counted, steps = CountedProblem(problem := eqbench.load("DTOC5:N=500")), []
    result = SolverRef("liu-yuan", options={"extra_gradients": False}).load()(counted, steps.append)
    assert judge(problem, result.x).solved
    assert counted.ng == 1 + sum(step.accepted for step in steps)


def test_a_methods_own_multipliers_give_the_judges_residual():
    problem = eqbench.load("HS71")
    sample = Sample.at(problem, solve("ipopt", problem).x + 1e-4)
    sample.differentiate(problem)
    test = FirstOrder(problem, DenseBackend())
    best = (found := test(sample)).multipliers(test.rows, sample)
    assert test.under(sample, best).kkt == pytest.approx(found.kkt, rel=1e-3)
    assert test.under(sample, best._replace(rows=-best.rows)).kkt > 0.01


def test_the_barrier_reports_its_move_off_the_bounds_as_a_step():
    """Else the stop test would judge one point, and the method return another."""
    problem, log = eqbench.load("LEASTTIME:N=20"), []
    solve("el-alem", problem, observe=log.append)
    (move,) = (step for step in log if "barrier" in step.safeguards)
    assert move.ratio is None
    assert ((problem.lower < move.x) & (move.x < problem.upper)).all()
