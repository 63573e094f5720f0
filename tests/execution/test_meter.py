"""The budget, the history, and the clock that leaves out the harness's own work."""

import tracemalloc

import numpy as np
import pytest

import eqbench
from eqbench.execution.solving import Solve, Terms
from eqbench.model import history
from eqbench.model.outcome import Result, Status
from eqbench.perturb.disguise import Disguise
from eqbench.solvers.peers import PEERS
from eqbench.solvers.registry import ALGORITHMS, SolverRef
from eqbench.solvers.scipy_form import constraints_of
from eqbench.workers import clock
from tests.execution.support import record_of, untimed


def evaluates(points):
    def solve(problem, observe):
        for x in points:
            problem.objective(x)
        return Result(problem.x0, Status.RETURNED, None)

    return solve


def line():
    return eqbench.Problem.from_scipy("line", lambda x: x[0], [1000.0])


def test_the_history_keeps_each_evaluation_that_improved():
    values = np.random.default_rng(0).normal(size=600)
    rows = [[k + 1, v, 0.0] for k, v in enumerate(values) if v == values[: k + 1].min()]
    assert record_of(evaluates(values[:, None]), line()).history == [[0, 1000.0, 0.0], *rows]


def test_the_history_follows_the_merit_function_of_the_profiles():
    problem = eqbench.load("HS65")
    points = [problem.x0, *np.random.default_rng(0).normal(4, 2, size=(900, 3))]
    values = [(problem.objective(x), problem.violation(x, problem.constraints(x))) for x in points]
    least = np.minimum.accumulate(history.merit(*np.transpose(values), values[0][1]))
    rows = [[nf, *values[nf]] for nf in (0, *1 + np.flatnonzero(np.diff(least) < 0))]
    assert len(rows) > 3
    assert record_of(evaluates(points[1:]), problem).history == rows


def test_a_long_history_is_thinned_and_keeps_its_best_point(monkeypatch):
    monkeypatch.setattr(history, "_FULL_ROWS", 10)
    monkeypatch.setattr(history, "_SPACING", 1.5)
    rows = record_of(evaluates(-np.arange(1.0, 1001)[:, None]), line()).history
    assert len(rows) < 25
    assert rows[-1] == [1000, -1000, 0]
    assert all(f == -nf for nf, f, _ in rows[1:])


def test_the_history_of_a_large_problem_holds_only_a_few_points():
    problem = eqbench.Problem.from_scipy("large", np.sum, np.zeros(n := 100_000))
    tracemalloc.start()
    Solve(problem, Terms()).run(evaluates(np.full(n, -k) for k in range(100)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 25 * 8 * n


def test_what_the_solver_never_asked_for_is_neither_counted_nor_timed(monkeypatch):
    now = [1.0]
    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])

    def taking(seconds, function):
        return lambda x: now.append(now.pop() + seconds) or function(x)

    constraint = {"type": "ineq", "fun": taking(100, lambda x: x[0]), "jac": lambda x: [1.0]}
    problem = eqbench.Problem.from_scipy("p", taking(1, np.sum), [9.0], constraints=constraint)
    solve = Solve(problem, Terms())
    solve.run(evaluates([[3.0], [2.0], [1.0]]))
    assert (solve.seconds, solve.counted.nf, solve.counted.c_calls) == (3, 3, 0)
    assert len(solve.meter.history.rows) == 4


@pytest.mark.parametrize("name", [*ALGORITHMS, *(p for p in PEERS if PEERS[p].installed)])
def test_a_budget_ends_any_solver(name):
    record = record_of(SolverRef(name).load(), eqbench.load("HS27"), max_evaluations=4)
    assert (record.status, record.nf, record.solved) == ("evaluation_limit", 4, False)
    assert [record.f, record.violation] == record.history[-1][1:]


def test_a_budget_that_is_met_exactly_changes_nothing():
    solver = SolverRef("slsqp").load()
    free = record_of(solver)
    held = record_of(solver, max_evaluations=free.nf)
    assert untimed([held]) == untimed([free])


@pytest.mark.parametrize("caught", [Exception, BaseException])
def test_the_best_point_is_judged_whatever_the_solver_catches(caught):
    def solve(problem, observe):
        for x in ([0, 0], [1, 1], [2, 4], [3, 9], [4, 16]):
            try:
                problem.objective(x)
            except caught:
                continue
        return Result(np.array(x), Status.CONVERGED, 5)

    record = record_of(solve, max_evaluations=3)
    assert (record.status, record.nf, record.x) == ("evaluation_limit", 3, [1, 1])
    assert record.solved


def test_a_nearly_feasible_solution_beats_a_feasible_point_that_is_none():
    def solve(problem, observe):
        for x in ([0.99, 0.99**2], [1, 1 + 5e-8], [5, 5]):
            problem.objective(x), problem.gradient(x)

    record = record_of(solve, max_evaluations=2)
    assert (record.history[-1][0], record.x, record.solved) == (1, [1, 1 + 5e-8], True)


def test_of_points_with_one_f_the_budget_returns_the_most_accurate():
    def solve(problem, observe):
        for x in ([1 - 1e-6, (1 - 1e-6) ** 2], [1, 1 + 1e-9], [5, 5]):
            problem.objective(x), problem.gradient(x)

    record = record_of(solve, max_evaluations=2)
    assert (record.history[-1][0], record.x, record.solved) == (1, [1, 1 + 1e-9], True)


def test_a_solver_that_never_calls_the_functions_has_unknown_counts():
    record = record_of(lambda *_: Result(np.ones(2), Status.CONVERGED, 1))
    assert record.solved
    assert {record.nf, record.ng, record.nh, record.nf_solved} == {None}
    assert (record.history, record.precision) == ([], [])


@pytest.mark.parametrize("ask", ["objective", "gradient"])
def test_time_off_the_clock_is_bounded_and_the_record_says_so(monkeypatch, ask):
    now = [1.0]
    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])

    def taking(seconds, function):
        return lambda x: now.append(now.pop() + seconds) or function(x)

    def solve(problem, observe):
        for x in np.linspace(9, 0, 2000):
            getattr(problem, ask)([x])
        return Result(np.zeros(1), Status.CONVERGED, 1)

    row = {"type": "ineq", "fun": taking(0.2, lambda x: x[0]), "jac": lambda x: [1.0]}
    functions = taking(0.001, np.sum), [9.0], taking(0.001, np.ones_like)
    record = record_of(
        solve, eqbench.Problem.from_scipy("p", *functions, constraints=row), timeout=4
    )
    assert (record.solved, record.x, record.seconds) == (True, [0], pytest.approx(2))
    assert "thinned out for lack of time" in record.message
    assert now[0] < 30  # to follow every point would take 400
    if ask == "objective":
        assert record.history[-1] == [2000, 0, 0]


def test_with_fresh_noise_equalities_and_inequalities_share_one_sample():
    def solve(problem, observe):
        for _ in range(3):
            for constraint in constraints_of(problem):
                constraint.fun(problem.x0), constraint.jac(problem.x0)
        return Result(problem.x0, Status.RETURNED, None)

    noise = Disguise(noise=0.1, jacobian_noise=0.1, fresh=True)
    record = record_of(solve, eqbench.load("HS71"), disguise=noise)
    assert (record.nf, record.ng) == (3, 3)
