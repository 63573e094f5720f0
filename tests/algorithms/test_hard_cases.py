"""Kinds of problem on which solvers go wrong, given as plain callables without derivatives."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest

import eqbench
from tests.algorithms.support import ALGORITHMS, solve

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@dataclass
class Case:
    fun: Any
    x0: Any
    answer: Any  # the least f, or a status
    eq: Any = None
    ge: Any = None
    bounds: Any = None


def squares(x):
    return x @ x


def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def linear(x):
    return x[0] + 2 * x[1] + 2 * x[2]


POSITIVE = [(0, None)] * 2
# fmt: off
CASES = {
    "infeasible: linear": Case(
        squares, [1, 2], "infeasible", lambda x: x.sum() - 1, lambda x: x[0] - 2, POSITIVE),
    "infeasible: parallel lines": Case(
        squares, [3, 0], "infeasible", lambda x: [x.sum() - 1, x.sum() - 2]),
    "infeasible: by a hair": Case(
        squares, [3, 0], "infeasible", lambda x: [x.sum() - 1, x.sum() - 1.0001]),
    "infeasible: no real root": Case(np.sum, [1, 1], "infeasible", lambda x: x @ x + 1),
    "infeasible: disjoint discs": Case(
        np.sum, [0.3, 2], "infeasible", None, lambda x: [1 - x @ x, 1 - squares(x - [3, 0])]),
    "infeasible: circle outside the box": Case(
        squares, [0.5, 0.5], "infeasible", lambda x: x @ x - 9, None, [(0, 1)] * 2),
    "infeasible: constant row": Case(squares, [1, 1], "infeasible", lambda x: 1.0),
    "infeasible: and f has no lower limit": Case(
        lambda x: -x[0], [0, 1], "infeasible", lambda x: x[1] ** 2 + 1),
    "infeasible: more rows than variables": Case(
        squares, [1, 1], "infeasible", lambda x: [x[0] - 1, x[1] - 1, x[0] * x[1] - 2]),
    "zero Jacobian: hyperbola": Case(
        squares, [0, 0], 16, lambda x: 1 + x[0] ** 2 / 9 - x[1] ** 2 / 16),
    "zero Jacobian: centre of a sphere": Case(linear, [0, 0, 0], -9, lambda x: x @ x - 9),
    "zero Jacobian: a symmetric maximum": Case(np.sum, np.zeros(10), -10, lambda x: x @ x - 10),
    "zero Jacobian: product": Case(squares, [0, 0], 2, lambda x: x[0] * x[1] - 1),
    "zero Jacobian: triple product": Case(squares, [0, 0, 0], 3, lambda x: x.prod() - 1),
    "zero Jacobian: outside a disc": Case(squares, [0, 0], 4, None, lambda x: x @ x - 4),
    "zero Jacobian: at the bounds": Case(
        np.sum, [0, 0], 2, None, lambda x: x[0] * x[1] - 1, POSITIVE),
    "zero Jacobian: at the solution": Case(
        lambda x: (x[0] - 1) ** 2 + x[1] ** 2, [2, 2], 0, lambda x: x[1] ** 2),
    "dependent: stated twice": Case(linear, [-2, -1, -1], -9, lambda x: [x @ x - 9] * 2),
    "dependent: a sum of others": Case(
        squares, [3, 1, 4], 2 / 3, lambda x: [x[0] + x[1] - 1, x[1] + x[2] - 1, x @ [1, 2, 1] - 2]),
    "dependent: a multiple": Case(
        linear, [1, 1, 1], -9, lambda x: [x @ x - 9, 1e4 * (x @ x - 9)]),
    "dependent: an equality as two inequalities": Case(
        linear, [-2, -1, 1], -9, None, lambda x: [x @ x - 9, 9 - x @ x]),
    "dependent: a bound again as a row": Case(
        lambda x: squares(x + 1), [2, 3], 2, None, lambda x: x, POSITIVE),
    "dependent: a row of zeros": Case(squares, [3, 1], 0.5, lambda x: [x.sum() - 1, 0.0]),
    "dependent: more rows than variables": Case(
        squares, [3, 0], 5, lambda x: [x[0] - 1, x[1] - 2, x[0] * x[1] - 2, x @ x - 5]),
    "dependent: complementarity": Case(
        lambda x: squares(x - [1, 2]), [0.2, 1], 1, lambda x: x[0] * x[1], None, POSITIVE),
    "start: outside a bound": Case(lambda x: (x[0] - 1) ** 2, [10], 1, bounds=[(None, 0)]),
    "start: on the wrong bound": Case(lambda x: (x[0] - 1) ** 2, [0], 0, None, lambda x: x[0]),
    "start: at the solution": Case(squares, [0.5, 0.5], 0.5, lambda x: x.sum() - 1),
    "start: far away": Case(np.sum, [1e6, -3e6], -2, lambda x: x @ x - 2),
    "start: where Newton steps leave the bounds": Case(
        lambda x: x[0], [-2, 1, 1], 1, lambda x: [x[0] ** 2 - x[1] - 1, x[0] - x[2] - 0.5], None,
        [(None, None), *POSITIVE]),
    "scaling: powers": Case(
        lambda x: -0.05 * x[0] ** 0.64 - 0.4 * x[1] ** 0.36, [2500, 2500], -14.9138394927,
        lambda x: x.sum() - 5000, None, [(0, 5000)] * 2),
    "scaling: a far feasible set": Case(squares, [0, 0], 5e13, lambda x: x.sum() - 1e7),
    "scaling: a far sphere": Case(np.sum, [1, 2], -2e4, lambda x: (x @ x - 2e8) / 1e4),
    "scaling: a steep objective": Case(
        lambda x: 1e10 * squares(x), [3, 1], 5e9, lambda x: x.sum() - 1),
    "scaling: a flat objective": Case(
        lambda x: 1e-8 * squares(x), [3, 1], 5e-9, lambda x: x.sum() - 1),
    "scaling: a flat row": Case(squares, [3, 1], 50, lambda x: 1e-6 * (x.sum() - 10)),
    "scaling: a steep row": Case(np.sum, [3, 1], -2, lambda x: 1e7 * (x @ x - 2)),
    "scaling: unlike variables": Case(
        lambda x: squares(x * [1e-4, 1e3]), [1, 1], 2, lambda x: x @ [1e-4, 1e3] - 2),
    "scaling: a variable that barely counts": Case(
        lambda x: squares(x * [1e-6, 1]), [1, 1], 2, lambda x: x @ [1e-6, 1] - 2),
    "scaling: a large constant": Case(lambda x: 1e4 + squares(x), [3, 1], 1e4 + 2,
        lambda x: x.sum() - 2),
    "scaling: exponentials": Case(
        lambda x: np.exp(x).sum(), [40, -3], 2, lambda x: x.sum()),
    "fixed: one variable": Case(
        lambda x: 0.4 * x[0] ** 2 + 0.6 * x[0] * x[1] + 0.85 * x[1] ** 2 - 5 * x[1], [0, 0],
        -125 / 17, bounds=[(0, 0), (None, None)]),
    "fixed: all variables": Case(squares, [0, 0], 5, bounds=[(1, 1), (2, 2)]),
    "fixed: and infeasible": Case(
        squares, [0, 0], "infeasible", lambda x: x.sum(), None, [(1, 1), (2, 2)]),
    "NaN: logarithms": Case(
        lambda x: (x - np.log(x)).sum(), [6, 3], 2 + np.log(9 / 8), lambda x: x[0] - 2 * x[1]),
    "NaN: a root in a row": Case(squares, [9, 0.01], 2, lambda x: np.sqrt(x).sum() - 2),
    "NaN: entropy from a corner": Case(
        lambda x: x @ np.log(x), [1, 0, 0], -np.log(3), lambda x: x.sum() - 1, None, [(0, 1)] * 3),
    "NaN: past an active bound": Case(
        lambda x: x[0] ** 1.5 + x[0] + (x[1] - 2) ** 2, [1, 1], 0, bounds=POSITIVE),
    "NaN: infinity as a wall": Case(
        lambda x: rosenbrock(x) if x @ x < 4 else np.inf, [-1.2, 1], 0),
    "unbounded: along a line": Case(lambda x: -x.sum(), [1, 0], "unbounded", lambda x: x[0] - x[1]),
    "unbounded: in a cone": Case(
        lambda x: -x.sum(), [1, 0], "unbounded", None, lambda x: x[0] - x[1], POSITIVE),
    "unbounded: concave": Case(lambda x: -squares(x), [1, 2], "unbounded", lambda x: x.sum() - 1),
    "unbounded: cubic": Case(lambda x: x[0] ** 3 + x[1] ** 2, [-1, 2], "unbounded"),
    "unbounded: along a parabola": Case(
        lambda x: -x[1], [1, 0], "unbounded", lambda x: x[1] - x[0] ** 2),
    "unbounded: above a parabola": Case(
        lambda x: -x[0], [1, 2], "unbounded", None, lambda x: x[1] - x[0] ** 2),
    "unbounded: along a hyperbola": Case(
        lambda x: -x[0], [1, 1], "unbounded", lambda x: x[0] * x[1] - 1),
    "unbounded: only off the feasible set": Case(
        lambda x: -x[0] ** 4 + x[1] ** 2, [5, 5], -1, lambda x: x[0] - 1),
    "unbounded: ever more slowly": Case(
        lambda x: -np.log(x[0]), [1, 1], "unbounded", lambda x: x[0] - x[1], None, POSITIVE),
    "unbounded: but for a far bound": Case(
        lambda x: -x[0], [0, 0], -1e13, lambda x: x[0] - x[1], None, [(None, 1e13), (None, None)]),
    "unbounded: but for a far row": Case(
        lambda x: -x[0], [0, 0], -1e13, None, lambda x: 1e13 - x[0]),
    "no objective": Case(lambda x: 0.0, [3, 1], 0, lambda x: [x @ x - 2, x[0] - x[1]]),
}
# fmt: on


def minimize(case, algorithm, **options):
    rows = (("eq", case.eq), ("ineq", case.ge))
    constraints = [{"type": kind, "fun": fun} for kind, fun in rows if fun]
    return eqbench.minimize(
        case.fun, case.x0, method=algorithm, bounds=case.bounds, constraints=constraints, **options
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", CASES)
def test_robust_presets_give_the_right_answer(name, algorithm):
    case = CASES[name]
    result = minimize(case, algorithm)
    if isinstance(case.answer, str):
        assert (result.outcome, result.success) == (case.answer, False)
        assert case.answer != "infeasible" or "local" in result.message
    else:
        assert (result.outcome, result.success) == ("converged", True)
        assert result.fun == pytest.approx(case.answer, rel=1e-5, abs=0 if case.answer else 1e-6)


# Far out, −ln x is flat enough for a first-order judge; only the safeguards tell that case apart.
UNSOLVABLE = [
    name for name in CASES if isinstance(CASES[name].answer, str) and "slowly" not in name
]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", UNSOLVABLE)
def test_paper_presets_claim_no_success_where_there_is_no_solution(name, algorithm):
    options = {"preset": "paper", "max_iterations": 30}
    assert not minimize(CASES[name], algorithm, options=options).success


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_rounding_far_out_on_a_parabola_does_not_lead_back_to_its_vertex(algorithm):
    """The vertex is a KKT point, and the maximizer."""
    case = CASES["unbounded: along a parabola"]
    for x0 in np.random.default_rng(0).normal(case.x0, size=(6, 2)):
        assert minimize(Case(case.fun, x0, None, case.eq), algorithm).outcome == "unbounded"


@pytest.mark.parametrize("name", ["HS15", "HS24", "HS36", "HS44", "HS95"])
def test_a_step_onto_the_optimal_vertex_is_no_stall(name):
    result = solve("liu-yuan", eqbench.load(name))
    assert (result.status, result.safeguards) == ("converged", {})


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_step_out_of_a_well_is_not_taken_for_a_solution(algorithm):
    """With u = x₂/200, the constraint is x₁ + 10u = 10, so the least x₁² + u² is 100/101."""

    def well(x):
        return -np.exp(-(x[0] ** 2) - (x[1] / 200) ** 2)

    case = Case(well, [1, 1], None, lambda x: x[0] + x[1] / 20 - 10)
    result = minimize(case, algorithm, jac=lambda x: -2 * well(x) * x / [1, 200**2])
    assert result.fun == pytest.approx(-np.exp(-100 / 101))


@pytest.mark.parametrize("algorithm", ["coleman-liu-yuan", "el-alem"])
def test_slow_feasible_progress_is_not_thrown_away_by_a_second_barrier(algorithm):
    pytest.importorskip("optiprofiler")
    problem = eqbench.load("ANTWERP")
    result = solve(algorithm, problem)
    assert result.safeguards["barrier"] == 1
    assert problem.objective(result.x) == pytest.approx(problem.best_f, rel=1e-3)


def test_a_limit_within_a_barrier_returns_the_feasible_stall_before_it():
    pytest.importorskip("optiprofiler")
    problem = eqbench.load("ANTWERP")
    result = solve("el-alem", problem, max_iterations=120)
    assert result.safeguards["barrier"] == 1
    assert problem.violation(result.x, problem.constraints(result.x)) <= 1e-6


def test_a_positive_f_is_not_said_to_fall_without_limit():
    found = eqbench.minimize(
        lambda x: 1 / x[0], [1.0], bounds=[(0.1, None)], jac=lambda x: -(x**-2)
    )
    assert (found.fun > 0, found.outcome) == (True, "unbounded")
    assert "there may be no minimizer" in found.message
