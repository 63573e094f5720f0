"""Least-squares fits: close ones, whose f is tiny, and ones to large data without derivatives."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, least_squares

import eqbench
from eqbench.judge.verdict import judge
from eqbench.model.counting import CountedProblem
from eqbench.model.outcome import Status
from eqbench.solvers.registry import SolverRef
from tests.algorithms.support import ALGORITHMS


def exponentials(t, y, x0, weight=1.0, **more):
    """The arguments of a fit of Σ aᵢ·exp(−pᵢt), in the variables a₁, p₁, a₂, p₂, …"""

    def parts(x):
        decays = np.exp(-np.outer(t, x[1::2]))
        slopes = np.stack((decays, -t[:, None] * decays * x[::2]), 2).reshape(t.size, -1)
        return decays @ x[::2] - y, slopes

    return {
        "fun": lambda x: weight * (parts(x)[0] ** 2).sum(),
        "jac": lambda x: 2 * weight * np.matmul(*parts(x)),
        "x0": x0,
    } | more


def close_fit(weight=1.0):
    t = np.linspace(0, 1, 21)
    y = 0.3 * np.exp(-t) + 0.7 * np.exp(-1.3 * t)
    shares = LinearConstraint([1, 0, 1, 0], 1, 1)
    return exponentials(
        t, y, [0.5, 0.5, 0.5, 3], weight, bounds=[(0, None)] * 4, constraints=shares
    )


@pytest.mark.parametrize("weight", [1, 1e8])
@pytest.mark.parametrize("method", ALGORITHMS)
def test_a_close_fit_is_reached_in_any_units_of_f(method, weight):
    result = eqbench.minimize(**close_fit(weight), method=method)
    assert result.x == pytest.approx([0.3, 1, 0.7, 1.3], rel=1e-3)
    assert (result.success, result.outcome) == (True, "converged")
    assert result.nit < 200
    assert "valley" not in result.message


@pytest.mark.parametrize("method", ALGORITHMS)
def test_lanczos3_agrees_with_gauss_newton(method):
    t = 0.05 * np.arange(24)
    y = np.round(np.exp(-np.outer(t, [1, 3, 5])) @ [0.0951, 0.8607, 1.5576], 4)
    start = [0.5, 0.7, 3.6, 4.2, 4, 6.3]
    tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15)
    peer = least_squares(lambda x: np.exp(-np.outer(t, x[1::2])) @ x[::2] - y, start, **tight)
    assert 2 * peer.cost == pytest.approx(1.6117193594e-8)  # NIST's certified value
    result = eqbench.minimize(**exponentials(t, y, start), method=method)
    assert result.success
    assert np.sort(result.x) == pytest.approx(np.sort(peer.x), rel=5e-3)


def early_stop(method):
    """Where a method stops that goes by the first-order test alone."""
    return eqbench.minimize(**close_fit(), method=method, options={"safeguards": False})


@pytest.mark.parametrize("method", ALGORITHMS)
def test_an_early_stop_is_solved_and_marked_as_in_a_valley(method):
    result = early_stop(method)
    assert np.abs(result.x[[0, 2]] - 0.3).min() > 0.05
    assert (result.success, result.refuted) == (True, "")
    assert "valley: f is" in result.message


def test_a_limit_that_is_reached_short_of_the_fit_is_marked():
    problem = eqbench.Problem.from_scipy("fit", **close_fit())
    early, right = early_stop("liu-yuan").x, np.array([0.3, 1, 0.7, 1.3])
    assert "unfinished" in judge(problem, early, status=Status.ITERATION_LIMIT).remarks[-1]
    assert "unfinished" not in judge(problem, early, status=Status.CONVERGED).remarks[-1]
    assert not judge(problem, right, status=Status.ITERATION_LIMIT).remarks


def test_a_flat_minimum_gets_the_remark_and_is_not_refused():
    problem = eqbench.Problem.from_scipy(
        "flat",
        lambda x: (x.sum() - 2) ** 2 + (x[0] - x[1]) ** 10,
        [0, 0],
        jac=lambda x: 2 * (x.sum() - 2) + 10 * (x[0] - x[1]) ** 9 * np.array([1, -1]),
    )
    verdict = judge(problem, np.array([1.1, 0.9]))
    assert verdict.solved
    assert verdict.remarks[-1].startswith("valley")


def saturation(rounded=float):
    t = np.arange(1, 13)
    y = 5000 * t / (3 + t) - 100 * (-1.0) ** t
    return {
        "fun": lambda x: rounded(((x[0] * t / (x[1] + t) - y) ** 2).sum()),
        "x0": [4000, 2],
        "bounds": [(0, None)] * 2,
    }


BEST = np.array([4947.7603, 2.9090116])


@pytest.mark.parametrize("method", ALGORITHMS)
def test_a_fit_to_large_data_succeeds_without_derivatives(method):
    result = eqbench.minimize(**saturation(), method=method)
    assert result.success, result.message
    assert result.fun == pytest.approx(118368.2155, abs=1e-3)
    assert result.x == pytest.approx(BEST, rel=1e-6)


def four_digits(value):
    return float(f"{value:.4g}")


@pytest.mark.parametrize("rounded", [float, np.float32, four_digits])
def test_a_point_beside_that_fit_is_refused(rounded):
    problem = eqbench.Problem.from_scipy("fit", **saturation(rounded))
    assert not judge(problem, np.array([4960, BEST[1]])).solved


def test_four_digits_certify_not_even_the_right_point():
    assert judge(eqbench.Problem.from_scipy("fit", **saturation()), BEST).solved
    verdict = judge(eqbench.Problem.from_scipy("fit", **saturation(four_digits)), BEST)
    assert (verdict.stationary, verdict.refuted, verdict.solved) == (True, "", False)
    assert "too uncertain" in verdict.remarks[0]


def test_a_valley_that_does_not_lead_to_zero_is_given_up():
    """ANTWERP's least f is 3245.24: small beside its variation, and yet no close fit."""
    pytest.importorskip("optiprofiler")
    problem = eqbench.load("ANTWERP")
    counted = CountedProblem(problem)
    result = SolverRef("liu-yuan").load()(counted, None)
    assert judge(problem, result.x).at_best
    assert counted.ng < 5000
