"""A record holds what the harness saw, whatever the solver says."""

import json
import math

import numpy as np
import pytest

import eqbench
from eqbench.execution.solving import solve_and_judge
from eqbench.model.outcome import Result, Status
from eqbench.solvers.registry import SolverRef
from eqbench.store.record import COLUMNS, Record
from tests.execution.support import record_of


def claims(x):
    return lambda problem, observe: Result(np.array(x), Status.CONVERGED, 1)


@pytest.mark.parametrize("x", [[math.nan, 1], [math.inf, 1], [1, 1.1], [-1.2, 1], [0, 0]])
def test_a_claim_of_success_solves_nothing(x):
    record = record_of(claims(x))
    assert (record.status, record.solved, record.at_best) == ("converged", False, False)
    assert Record.from_json(json.loads(json.dumps(record.as_json(), allow_nan=False))) == record


def test_a_solution_is_solved_though_the_solver_gave_up():
    record = record_of(lambda *_: Result(np.ones(2), Status.ITERATION_LIMIT, 7))
    assert list(record.as_json())[: len(COLUMNS)] == list(COLUMNS)
    assert [getattr(record, name) for name in COLUMNS[2:14]] == [
        *(2, 1, "iteration_limit", True, True),
        *(7, None, None, None),  # the judge's evaluations are not counted
        *(0.0, 0.0, 0.0),
    ]


def test_a_point_of_the_wrong_size_is_an_error():
    record = record_of(claims([1, 1, 1]))
    assert record.status == "error"
    assert "shape (3,)" in record.message


def test_points_are_counted_and_not_calls():
    def solve(problem, observe):
        for x in ([0, 0], [0, 0], [1, 1], [0, 0]):
            problem.objective(x), problem.constraints(x)
        problem.gradient([1, 1]), problem.jacobian([1, 1])
        problem.hessian([1, 1], [0]), problem.hessian([0, 0], [0])
        raise RuntimeError("two\nlines")

    record = record_of(solve)
    assert (record.nf, record.ng, record.nh) == (3, 1, 2)
    assert record.message == "RuntimeError: two lines"
    assert record.history[-1] == [2, 0.0, 0.0]


@pytest.mark.parametrize("solver", ["liu-yuan", "powell-yuan", "slsqp", "ipopt"])
def test_an_objective_that_is_nan_at_the_start_is_an_error(solver):
    problem = eqbench.Problem.from_scipy("nan", lambda x: np.log(x[0]), [-1.0])
    record = solve_and_judge(problem, "nan", SolverRef(solver), solver)
    assert (record.status, record.solved) == ("error", False)
    assert "NaN" in record.message
    assert "start" in record.message


def test_the_record_says_that_slacks_were_used():
    record = solve_and_judge(eqbench.load("HS71"), "HS71", SolverRef("el-alem"), "el-alem")
    assert (record.reformulation, len(record.x)) == ("slacks", 4)
    assert "slacks" in record.message


def test_a_caller_can_watch_each_evaluated_point():
    seen, problem = [], eqbench.load("HS71")
    record = solve_and_judge(problem, "P", SolverRef("slsqp"), "S", on_evaluation=seen.append)
    assert len(seen) == record.nf
    assert seen[0].tolist() == problem.x0.tolist()
    assert record.x in [x.tolist() for x in seen]


def test_safeguards_are_named_with_their_counts():
    acted = {"restart": 2, "leap": 0, "restoration": 1}
    record = record_of(lambda *_: Result(np.ones(2), Status.CONVERGED, 1, safeguards=acted))
    assert record.safeguards == "restart=2 restoration=1"
