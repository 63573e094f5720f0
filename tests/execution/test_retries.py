"""Further starts after a failure."""

import numpy as np
import pytest

import eqbench
from eqbench.execution.retries import fresh_start
from eqbench.model.outcome import Result, Status
from tests.execution.support import record_of


def scripted(*answers):
    """A solver that evaluates its start and one more point, and gives the next answer."""
    starts = []

    def solve(problem, observe):
        starts.append(problem.x0.tolist())
        problem.objective(problem.x0), problem.gradient(problem.x0), problem.objective([7, 7])
        if isinstance(answer := answers[len(starts) - 1], Exception):
            raise answer
        return Result(np.array(answer), Status.CONVERGED, 10, safeguards={"leap": 1})

    return solve, starts


def test_a_false_claim_is_retried_until_the_judge_accepts_and_all_is_counted():
    solver, starts = scripted([0, 0], [5, 5], [1, 1], [0, 0])
    record = record_of(solver, retries=3)
    assert (record.solved, record.safeguards) == (True, "leap=3 retry=2")
    assert [getattr(record, name) for name in ("ni", "nf", "ng", "nf_solved")] == [30, 6, 3, 6]
    x0 = np.array([-1.2, 1])
    for number, spread in ((1, 0.1), (2, 0.5)):
        noise = np.random.default_rng(number).uniform(-1, 1, 2)
        assert starts[number] == pytest.approx(x0 + spread * abs(x0) * noise)


def test_a_success_is_not_retried():
    solver, starts = scripted([1, 1])
    assert (record_of(solver, retries=3).safeguards, len(starts)) == ("leap=1", 1)


def test_of_failures_the_best_point_is_returned():
    solver, _ = scripted([1, 2], ZeroDivisionError(), [0, 0], [0.5, 0.25], [3, 9])
    record = record_of(solver, retries=4)
    assert (record.x, record.status, record.solved) == ([0.5, 0.25], "converged", False)
    assert record.ni is None  # the call that raised gave no count


def test_the_starts_share_one_budget():
    record = record_of(scripted(*[[0, 0]] * 4)[0], retries=3, max_evaluations=5)
    assert (record.status, record.nf) == ("evaluation_limit", 5)


def test_a_start_lies_inside_the_bounds_and_where_f_is_defined():
    def f(x):
        return np.nan if x[1] > 0 else 0.0

    problem = eqbench.Problem.from_scipy("p", f, [-3, 0], bounds=[(0, 1), (None, None)])
    for number in range(1, 6):
        x = fresh_start(problem, problem.x0, number)
        assert 0.01 <= x[0] <= 0.99
        assert x[1] < 0


def test_labels_tell_a_solver_with_retries_from_one_without(plan_of):
    entries = "[ipopt, {name: ipopt, retries: 3}, {name: slsqp, retries: 1, label: mine}]"
    plan = plan_of(f"problems: HS6\nalgorithms: {entries}")
    retries = {solver.label: solver.ref.retries for solver in plan.solvers}
    assert retries == {"ipopt": 0, "ipopt[retries=3]": 3, "mine": 1}
