"""The cost to the solution, and of each accuracy on the way."""

import numpy as np
import pytest

import eqbench
from eqbench.execution import iterates
from eqbench.judge.first_order import evaluate_optimality
from eqbench.judge.verdict import Tolerances
from eqbench.model.outcome import Result, Status
from eqbench.solvers.registry import SolverRef
from tests.execution.support import record_of


def wells(jac=lambda x: 4 * x * (x**2 - 1)):
    """Minimizers at ±1, and a maximizer at 0."""
    return eqbench.Problem.from_scipy("wells", lambda x: (x[0] ** 2 - 1) ** 2, [2.0], jac)


def visits(points, order=("objective", "gradient"), returns=1.0):
    def solve(problem, observe):
        for x in points:
            for name in order:
                getattr(problem, name)([x])
        return Result(np.array([returns]), Status.CONVERGED, len(points))

    return solve


def cost(record):
    return record.nf_solved, record.ng_solved


@pytest.mark.parametrize("order", [("objective", "gradient"), ("gradient", "objective")])
def test_the_cost_ends_at_the_first_stationary_point_with_the_final_f(order):
    # 0 is stationary at another f; 1.001 has the final f and is not stationary.
    record = record_of(visits([2, 0, 1.001, 1 + 1e-7, 3, 1], order), wells())
    assert (cost(record), record.nf) == ((4, 4), 6)


def test_without_such_a_point_the_cost_is_the_whole():
    assert cost(record_of(visits([2, 3], ["objective"]), wells())) == (2, 0)
    assert cost(record_of(visits([2, 3]), wells())) == (2, 2)


def test_without_gradients_the_points_that_were_evaluated_are_tested():
    record = record_of(visits([2, 0, 1.001, 1, 3], ["objective"]), wells())
    assert (cost(record), record.nf) == ((4, 0), 5)


def test_a_point_that_the_judge_finds_infeasible_is_no_solution():
    row = {"type": "eq", "fun": lambda x: 1e-9 * (x[0] - 1), "jac": lambda x: [1e-9]}
    problem = eqbench.Problem.from_scipy("p", lambda x: 0.0, [2.0], lambda x: [0], constraints=row)
    assert cost(record_of(visits([2, 1.5, 1, 1 + 1e-12]), problem)) == (3, 3)


def test_an_unsolved_solve_has_no_cost_to_the_solution():
    assert cost(record_of(visits([2, 1], returns=2.0), wells())) == (None, None)


def test_the_cost_follows_the_tolerances_of_the_run():
    record = record_of(visits([2, 1.001, 1]), wells(), tolerances=Tolerances(kkt=0.01))
    assert cost(record) == (2, 2)


def test_the_cost_includes_the_differences_at_that_point():
    shorter, longer = (record_of(visits(xs), wells(jac=None)) for xs in ([2, 1], [2, 1, 3]))
    assert cost(longer) == (shorter.nf, 2)
    assert 2 < shorter.nf < longer.nf


@pytest.mark.parametrize("solver", ["ipopt", "slsqp", "trust-constr"])
@pytest.mark.parametrize("name", ["HS27", "HS65"])
@pytest.mark.parametrize("kept_bytes", [iterates._KEPT_BYTES, 0])
def test_against_testing_every_point(solver, name, kept_bytes, monkeypatch):
    monkeypatch.setattr(iterates, "_KEPT_BYTES", kept_bytes)
    problem, seen = eqbench.load(name), {}

    def spying(counted, observe):
        def gradient(x, plain=counted.gradient):
            value = plain(x)
            seen[counted.ng] = evaluate_optimality(problem, np.array(x))
            return value

        counted.gradient = gradient
        return SolverRef(solver).load()(counted, observe)

    record = record_of(spying, problem)
    passing = [ng for ng, (f, at) in seen.items() if at.within() and abs(f - record.f) < 1e-5]
    assert record.ng_solved == min(passing)
    errors = {ng: max(at.violation, at.kkt) for ng, (_, at) in seen.items()}
    for tolerance in (1e-1, 1e-3, 1e-5):
        first = next(ng for _, ng, error in record.precision if error <= tolerance)
        assert first == min(ng for ng, error in errors.items() if error <= tolerance)


def test_precision_falls_strictly_and_ends_with_the_returned_point():
    record = record_of(visits([2, 3, 1.1, 1.2, 1.01, 2]), wells())
    rows = [[1, 1, 1.0], [3, 3, 0.924], [5, 5, 0.081204], [6, 6, 0.0]]
    assert np.array(record.precision) == pytest.approx(np.array(rows))


def test_precision_is_bounded_and_keeps_each_decade():
    points = 1 + np.geomspace(0.1, 1e-9, 900)
    rows = record_of(visits(points), wells()).precision
    assert len(rows) < 100
    first = next(ng for _, ng, error in rows if error <= 1e-4)
    assert first == 1 + np.argmax(4 * points * (points**2 - 1) <= 1e-4)


def test_a_cost_that_could_not_be_traced_is_called_a_bound(monkeypatch):
    monkeypatch.setattr(iterates, "_KEPT_BYTES", 0)
    monkeypatch.setattr(iterates, "_EARLY_TESTS", 1)
    record = record_of(visits([2, 1, 3, 4, 1]), wells())
    assert cost(record) == (5, 5)
    assert "upper bounds" in record.message
