"""The search for a witness. Every witness is checked by the problem's values alone."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import eqbench
from eqbench.judge.first_order import evaluate_optimality
from eqbench.judge.verdict import Tolerances, judge
from eqbench.judge.witness.search import find_witness
from eqbench.model.outcome import Status
from eqbench.numerics.choice import choose_backend
from eqbench.numerics.rows import Sample
from eqbench.sources import bundled
from tests.algorithms.support import solve
from tests.disguises import Disguise

BACKENDS = ["dense", "sparse"]


def witness_against(problem, x, backend="auto"):
    sample = Sample.at(problem, x)
    assert sample.differentiate(problem)
    witness = find_witness(problem, sample, choose_backend(sample.J, backend))
    if witness is not None:
        w = witness.sample.x
        assert problem.objective(x) - problem.objective(w) == witness.fall > 0
        rounding = 1e-13 * np.append(abs(problem.jacobian(w)) @ np.abs(w), 0 * w)
        assert (excess(problem, w) <= excess(problem, x) + rounding + 1e-15).all()
    return witness


def excess(problem, x):
    values = np.append(problem.constraints(x), x)
    lower, upper = (
        np.append(problem.c_lower, problem.lower),
        np.append(problem.c_upper, problem.upper),
    )
    return np.maximum(np.maximum(lower - values, values - upper), 0.0)


@cache
def minimizer(name):
    """A point with the best known value, which IPOPT finds for most problems."""
    problem = eqbench.load(name)
    for solver in ("ipopt", "liu-yuan", "el-alem", "mayne-polak", "powell-yuan"):
        x = solve(solver, problem).x.clip(problem.lower, problem.upper)
        best = problem.best_f is None or problem.objective(x) <= problem.best_f + 1e-7 * max(
            1, abs(problem.best_f)
        )
        if best and evaluate_optimality(problem, x)[1].within(1e-7):
            return problem, x
    return problem, None


# HS87 is discontinuous at its minimizer.
@pytest.mark.parametrize("name", sorted({*bundled.names()} - {"HS87", *bundled.SETS["applied"]}))
def test_no_witness_is_found_against_a_minimizer_in_any_units(name):
    problem, x = minimizer(name)
    if x is None:
        pytest.skip("no solver reaches the best known value from the start")
    for backend in BACKENDS:
        assert witness_against(problem, x, backend) is None
    for seed in range(2 if problem.n < 100 else 1):
        disguise = Disguise.drawn(problem, seed)
        assert witness_against(disguise.problem(), disguise.hide(x)) is None


def made(fun, jac, x0, **more):
    return eqbench.Problem.from_scipy("made", fun, x0, jac=jac, **more)


def ball(units):
    """min −Σ x/u on the unit ball in x/u, at the minimizer over all but the last variable."""
    u = np.array(units)
    row = NonlinearConstraint(lambda x: (x / u) @ (x / u), -np.inf, 1, jac=lambda x: 2 * x / u**2)
    problem = made(lambda x: -(x / u).sum(), lambda x: -1 / u, 0 * u, constraints=row)
    return problem, u * np.append(np.full(u.size - 1, (u.size - 1) ** -0.5), 0)


def cusp(slope, at):
    """min −slope·x₁ between x₂ ≥ 0 and x₂ ≤ x₁², which pinch the way down to a point."""
    row = NonlinearConstraint(lambda x: x[0] ** 2 - x[1], 0, np.inf, jac=lambda x: [2 * x[0], -1])
    problem = made(
        lambda x: -slope * x[0] + x[1],
        lambda x: [-slope, 1],
        [1, 1],
        constraints=row,
        bounds=[(None, 2), (0, None)],
    )
    return problem, np.array(at)


def at_start(name):
    problem = eqbench.load(name)
    return problem, problem.x0


def shallow(scale, constant=0.0):
    return made(lambda x: constant + scale * x @ x, lambda x: 2 * scale * x, [1, 2]), np.ones(2)


def rim(x1):
    """A point so far from the well −exp(−‖x‖²), along x₁ + 10x₂ = 10, that f is next to nothing."""

    def well(x):
        return -np.exp(-x @ x)

    row = NonlinearConstraint(lambda x: x @ [1, 10], 10, 10, jac=lambda x: [1, 10])
    problem = made(well, lambda x: -2 * well(x) * x, [1, 0], constraints=row)
    return problem, np.array([x1, 1 - x1 / 10])


SLOPES = {
    **{f"the rim of a well, at {x1}": lambda x1=x1: rim(x1) for x1 in (5, 7, 10, 15)},
    "mixed units": lambda: ball([1e-5, 1, 1e5]),
    "mixed units, many": lambda: ball([1e-6, 1e-6, 1e-3, 1, 1, 1e2]),
    "a plateau": lambda: at_start("HS25"),
    "a tiny objective": lambda: shallow(1e-8),
    "a tiny objective and a constant": lambda: shallow(1e-6, 1e3),
    "a cusp": lambda: cusp(9, [-1e-6, 0]),
}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("name", SLOPES)
def test_a_slope_cancels_solved_and_the_message_says_how_much_lower(name, backend):
    problem, x = SLOPES[name]()
    verdict = judge(problem, x, backend=backend)
    assert verdict.kkt <= 1e-5
    assert (verdict.solved, verdict.refuted) == (False, "slope")
    assert f"lower by {witness_against(problem, x, backend).fall:.3g}" in verdict.remarks[-1]


SADDLES = {
    "a maximum": lambda: (made(lambda x: np.cos(x[0]), lambda x: -np.sin(x), [0]), np.zeros(1)),
    "on a sphere": lambda: (
        made(
            lambda x: x[0],
            lambda x: [1, 0, 0],
            [1, 1, 1],
            constraints=NonlinearConstraint(lambda x: x @ x, 1, 1, jac=lambda x: 2 * x),
        ),
        np.array([1.0, 0, 0]),
    ),
    "off a weak bound": lambda: (eqbench.load("HS33"), np.array([0.0, 0.0, 2.0])),
}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("name", SADDLES)
def test_a_saddle_is_reported_and_fails_on_request(name, backend):
    problem, x = SADDLES[name]()
    assert witness_against(problem, x, backend).name == "saddle"
    assert judge(problem, x, backend=backend).solved
    assert not judge(problem, x, Tolerances(saddles="fail"), backend=backend).solved


def test_an_inflection_is_a_saddle():
    assert judge(eqbench.load("HS47"), np.ones(5)).refuted == "saddle"


def test_an_unbounded_solve_is_never_solved():
    problem, x = minimizer("HS6")
    assert judge(problem, x).solved
    assert not judge(problem, x, status=Status.UNBOUNDED).solved


def test_a_long_chain_with_a_small_gradient_is_refused_half_a_percent_above_its_minimum():
    problem = eqbench.load("DTOC5", N=50_000)
    best = solve("el-alem", problem, hessian="exact").x
    assert judge(problem, best).solved

    # The controls come first. Each state then follows from the last by its own constraint.
    x, count = best.copy(), problem.m
    x[:count] *= 0.955
    for t in range(count):
        y = x[count + t]
        x[count + t + 1] = y + (y * y - x[t]) / (count + 1)
    verdict = judge(problem, x)
    assert 0.002 < verdict.f / problem.objective(best) - 1 < 0.02
    assert verdict.violation <= 1e-12
    assert (verdict.solved, verdict.refuted) == (False, "slope")


def test_noise_in_f_is_no_witness():
    """The gradient is exact and slightly off zero, so the search walks, and meets only noise."""

    def rough(x):
        return x @ x + 1e-2 * np.sin(1e12 * x).sum()

    problem = made(rough, lambda x: 2 * x, [1.0, 1.0])
    for seed in range(20):
        x = 1e-6 * np.random.default_rng(seed).normal(size=2)
        assert judge(problem, x).solved


def test_rounding_in_a_row_is_no_witness():
    """So far out the row holds only to rounding, and f, which is the row, could gain from that."""
    far = 1e13
    row = NonlinearConstraint(lambda x: x[0] - 3 * x[1], 0, 0, jac=lambda x: [1, -3])
    problem = made(lambda x: x[0] - 3 * x[1], lambda x: [1, -3], [3, 1], constraints=row)
    for k in range(20):
        x = np.array([3.0, 1.0]) * (far + k)
        assert witness_against(problem, x) is None


def test_a_search_without_time_for_a_hessian_does_with_products(monkeypatch):
    calls = []

    def plateau(x):
        calls.append(x)
        return 1e-8 * x @ x

    problem, x = made(plateau, None, np.ones(30)), np.ones(30)
    monkeypatch.setattr("time.monotonic", lambda: 0.01 * len(calls))
    assert judge(problem, x).refuted == "slope"
    unhurried, calls[:] = len(calls), []
    assert judge(problem, x, seconds=0.005 * unhurried).refuted == "slope"
    assert len(calls) <= unhurried / 2


def test_a_search_that_runs_out_of_time_says_so_and_leaves_the_verdict():
    problem, x = minimizer("HS71")
    verdict = judge(problem, x, seconds=0.0)
    assert verdict.solved
    assert "cut short" in verdict.remarks[-1]
    assert not judge(problem, x, seconds=1e6).remarks
