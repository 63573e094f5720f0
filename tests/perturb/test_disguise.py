"""Other units, another order and noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import eqbench
from eqbench.judge.verdict import judge
from eqbench.model.arrays import dense
from eqbench.model.outcome import Result, Status
from eqbench.perturb.disguise import Disguise, view_of
from eqbench.solvers.registry import SolverRef
from tests.execution.support import record_of

SHUFFLED = Disguise(units=1, permute=True, seed=3)


@pytest.mark.parametrize("name", ["HS71", "DTOC5:N=100"])
def test_derivatives_follow_the_chain_rule_and_keep_their_patterns(name):
    problem = eqbench.load(name)
    view = view_of(problem, SHUFFLED)
    seen, y = view.problem, np.arange(1.0, problem.m + 1)
    z = seen.x0 + 0.3
    x = view.restore(z)
    chain = np.array([view.restore(z + step) - x for step in np.eye(problem.n)]).T
    assert np.count_nonzero(chain) == problem.n > np.count_nonzero(np.diag(chain))

    assert_allclose(view.restore(seen.x0), problem.x0)
    assert seen.objective(z) == problem.objective(x)
    assert_allclose(seen.gradient(z), problem.gradient(x) @ chain)
    jacobian, hessian = seen.jacobian(z, sparse=True), seen.hessian(z, y, sparse=True)
    assert_allclose(dense(jacobian), problem.jacobian(x) @ chain)
    assert_allclose(dense(hessian), chain.T @ problem.hessian(x, y) @ chain)
    assert jacobian.nnz == problem.jacobian(x, sparse=True).nnz
    assert hessian.nnz == problem.hessian(x, y, sparse=True).nnz


def test_factors_span_the_decades_and_a_point_on_a_bound_stays_within_it():
    problem = eqbench.Problem.from_scipy("p", np.sum, np.ones(500), bounds=[(0.1, 7.3)] * 500)
    view = view_of(problem, Disguise(units=4, seed=1))
    decades = np.log10(view.problem.x0)
    assert -4 < decades.min() < -3.8 < 3.8 < decades.max() < 4
    assert (view.restore(view.problem.lower) >= 0.1).all()
    assert (view.restore(view.problem.upper) <= 7.3).all()


def test_noise_has_its_size_and_depends_on_the_point_and_the_seed():
    problem = eqbench.load("HS71")
    first, again, other = (
        view_of(problem, Disguise(noise=1e-3, seed=s)).problem for s in (1, 1, 2)
    )
    points = problem.x0 + np.random.default_rng(0).uniform(size=(300, 4))
    errors = [first.objective(x) / problem.objective(x) - 1 for x in points]
    assert np.std(errors) == pytest.approx(1e-3, rel=0.2)
    assert_array_equal(first.constraints(points[0]), again.constraints(points[0]))
    assert (first.constraints(points[0]) != other.constraints(points[0])).all()


@pytest.mark.parametrize("disguise", [SHUFFLED, Disguise(permute=True, noise=1e-11, seed=3)])
def test_a_record_speaks_of_the_original_problem(disguise):
    problem = eqbench.load("HS71")
    record = record_of(SolverRef("ipopt").load(), problem, disguise=disguise)
    verdict = judge(problem, np.array(record.x))
    assert_allclose(record.x, [1, 4.743, 3.82115, 1.379408], atol=1e-5)
    assert (record.at_best, record.f, record.kkt) == (True, verdict.f, verdict.kkt)
    assert record.history[0] == [0, 16, 12]
    assert record.precision[-1][2] < 1e-6


def test_the_history_has_all_the_digits_that_the_solver_lacks():
    problem, near = eqbench.load("HS71"), np.array([1, 4.743, 3.82115, 1.379408])

    def one_step(seen, observe):
        assert (seen.objective(near), seen.constraints(near).size) == (17, 2)
        return Result(near, Status.RETURNED, 1)

    record = record_of(one_step, problem, disguise=Disguise(digits=2))
    assert record.history[-1][1] == record.f == problem.objective(near)
