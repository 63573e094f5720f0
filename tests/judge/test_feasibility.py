"""Solved means feasible in the problem's own terms, whatever the units of its rows."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import eqbench
from eqbench.judge.conditions import Conditions
from eqbench.judge.verdict import Tolerances, judge
from tests.algorithms.support import ALGORITHMS, solve

BACKENDS = ["dense", "sparse"]


def made(fun, jac, x0, **more):
    return eqbench.Problem.from_scipy("made", fun, x0, jac=jac, **more)


def line(factor):
    return {
        "fun": lambda x: (x - [1, 2]) @ (x - [1, 2]),
        "jac": lambda x: 2 * (x - [1, 2]),
        "x0": [1, 2],
        "constraints": LinearConstraint([factor, factor], factor, factor),
    }


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("factor", [1e-12, 1e-9, 1e11])
@pytest.mark.parametrize("method", ALGORITHMS)
def test_a_row_holds_in_any_units(method, factor, backend):
    result = eqbench.minimize(**line(factor), method=method, options={"backend": backend})
    assert (result.success, result.outcome) == (True, "converged")
    assert result.fun == pytest.approx(2, rel=1e-5)


def test_the_unconstrained_minimum_is_refused_with_the_reason():
    verdict = judge(made(**line(1e-9)), np.array([1.0, 2.0]))
    assert (verdict.solved, verdict.feasible) == (False, False)
    assert "infeasible: a row misses by" in verdict.remarks[-1]


@pytest.mark.parametrize("method", [*ALGORITHMS, "slsqp"])
def test_a_problem_without_a_feasible_point_is_not_solved(method):
    row = NonlinearConstraint(lambda x: 1e-9 * (x @ x + 1), 0, 0, jac=lambda x: 2e-9 * x)
    result = eqbench.minimize(
        lambda x: x @ x, [0, 0], jac=lambda x: 2 * x, constraints=row, method=method
    )
    assert not result.success


def test_many_small_violations_on_a_fine_mesh_add_up():
    count = 25_000
    h, eye = 1 / count, sparse.eye_array(count, count + 1)
    rows = sparse.hstack(
        (sparse.eye_array(count, count + 1, k=1) - eye, -h * sparse.eye_array(count))
    )
    lower, upper = np.full((2, 2 * count + 1), [[-np.inf], [np.inf]])
    lower[[0, count]] = upper[[0, count]] = 0, 1
    controls = np.arange(2 * count + 1) > count
    problem = made(
        lambda x: h * x[controls] @ x[controls],
        lambda x: 2 * h * x * controls,
        np.zeros(2 * count + 1),
        bounds=list(zip(lower, upper, strict=True)),
        constraints=LinearConstraint(rows.tocsr(), 0, 0),
    )
    states = h * np.arange(count + 1)
    assert judge(problem, np.append(states, np.ones(count))).solved
    verdict = judge(problem, np.append(states, np.full(count, 0.98)))
    assert verdict.violation <= 1e-6
    assert not verdict.solved
    assert "the violations are worth 0.039" in verdict.remarks[-1]


def test_a_small_f_and_a_small_x_do_not_hide_a_violation():
    row = LinearConstraint([1e-3], 1e-6, 1e-6)
    problem = made(lambda x: 1000 * x @ x, lambda x: 2000 * x, [2e-3], constraints=row)
    assert judge(problem, np.array([1e-3])).solved
    assert not judge(problem, np.array([0.98e-3])).solved
    assert judge(problem, np.array([0.98e-3]), Tolerances(violation=1e-3)).solved


def test_a_violation_counts_by_the_terms_of_f_where_its_row_varies_widely():
    row = LinearConstraint([1e-3, 1], 1e-6, 1e-6)
    problem = made(
        lambda x: 1000 * x[0] ** 2,
        lambda x: [2000 * x[0], 0],
        [2e-3, 0],
        bounds=[(None, None), (-1, 0)],
        constraints=row,
    )
    assert judge(problem, np.array([1e-3, 0])).solved
    assert "are worth" in judge(problem, np.array([0.98e-3, 0])).remarks[-1]


@pytest.mark.parametrize("method", ALGORITHMS)
def test_the_cusp_of_hs13_gives_up_next_to_nothing(method):
    problem = eqbench.load("HS13")
    verdict = judge(problem, solve(method, problem).x)
    assert verdict.solved
    assert verdict.f == pytest.approx(1, abs=1.5e-4)


def test_a_witness_that_is_infeasible_far_out_does_not_refute_goffin():
    pytest.importorskip("unopy")
    pytest.importorskip("optiprofiler")
    problem = eqbench.load("GOFFIN")
    verdict = judge(problem, solve("uno", problem).x)
    assert verdict.f == pytest.approx(0, abs=1e-9)
    assert (verdict.solved, verdict.refuted) == (True, "")


def planted(seed):
    """A convex problem in random units, its minimizer, and that of the problem with a row moved."""
    random = np.random.default_rng(seed)
    n = random.integers(2, 7)
    m, best = random.integers(1, n), random.uniform(1, 2, n) * random.choice([-1, 1], n)
    A, bends = random.normal(size=(m, n)), random.choice([0, 0.2], m)
    equal, y = (random.random(m) < 0.5) & (bends == 0), random.uniform(0.5, 2, m)
    y *= random.choice([0, 1, 1])  # without multipliers, a miss costs nothing in f
    units, weight = 10 ** random.uniform(-4, 4, n), 10 ** random.uniform(-4, 4)
    factors, start = 10 ** random.uniform(-10, 10, m), best + random.uniform(-0.5, 0.5, n)

    def problem(limits):
        def c(z):
            d = z / units - best
            return factors * (A @ (z / units) - bends * (d @ d))

        def J(z):
            return factors[:, None] * (A - 2 * np.outer(bends, z / units - best)) / units

        lower = factors * limits
        return made(
            lambda z: weight * ((d := z / units - best) @ d / 2 + y @ A @ d),
            lambda z: weight * (z / units - best + y @ A) / units,
            units * start,
            constraints=NonlinearConstraint(c, lower, np.where(equal, lower, np.inf), jac=J),
        )

    moved = np.eye(m)[random.integers(m)] * 0.03 * (np.abs(A) @ np.abs(best))
    return problem(A @ best), problem(A @ best + moved), units * best


@pytest.mark.parametrize("backend", BACKENDS)
def test_in_any_units_a_minimizer_passes_and_a_miss_of_a_few_percent_fails(backend):
    """The point is stationary for the moved problem too, so only feasibility can refuse it."""
    for seed in range(150):
        problem, moved, x = planted(seed)
        x = x * (1 + 4e-16 * np.random.default_rng(seed).uniform(-1, 1, x.size))
        assert judge(problem, x, backend=backend).solved, seed
        point = Conditions(moved, backend=backend).at(x)
        assert (point.stationary, point.feasible) == (True, False), seed


def test_the_multipliers_are_those_of_the_textbook():
    problem = eqbench.load("HS71")
    x = solve("liu-yuan", problem).x
    rows, bounds = judge(problem, x).multipliers
    assert sorted(rows) == pytest.approx([-0.55229366, 0.16146856], abs=1e-5)
    assert bounds == pytest.approx([-1.08787123, 0, 0, 0], abs=1e-5)
