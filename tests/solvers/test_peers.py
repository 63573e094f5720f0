import csv
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der

import eqbench
from eqbench import InputError, Problem
from eqbench.execution.solving import solve_and_judge
from eqbench.model.arrays import dense
from eqbench.model.counting import CountedProblem
from eqbench.solvers.peers import native
from eqbench.solvers.registry import SolverRef, expand
from tests.sources.agreement import needs_s2mpj

PEERS = [ref.name for ref in expand("peers")]
# Where the reference values were taken with looser settings than ours.
REFERENCE_SETTINGS = {
    "uno": {"primal_tolerance": 1e-6, "dual_tolerance": 1e-6},
    "trust": {"gtol": 1e-10},
}
EXACT = [name for name in ("ipopt", "uno") if name in PEERS]
HS71_X = [1, 4.74299963, 3.82114998, 1.37940829]


def run(problem, name, observe=None, **options):
    return solve_and_judge(problem, "p", SolverRef(name, options=options), name, observe=observe)


def with_functions(problem, **changes):
    problem.functions = replace(problem.functions, **changes)
    return problem


@pytest.mark.parametrize("name", PEERS)
def test_solves_hs71_in_silence_and_is_counted(name, capfd, recwarn):
    problem, seen, iterations = eqbench.load("HS71"), set(), []
    objective = problem.functions.objective
    with_functions(problem, objective=lambda x: seen.add(x.tobytes()) or objective(x))
    counted = CountedProblem(problem)
    SolverRef(name).load()(counted, None)
    assert counted.nf >= len(seen) > 0
    record = run(problem, name, iterations.append)
    assert record.solved
    assert_allclose(record.x, HS71_X, atol=1e-6)
    assert_allclose(iterations[-1].x, HS71_X, atol=1e-6)
    assert record.nf == counted.nf
    assert (record.nh > 0) == (name in EXACT)
    assert capfd.readouterr() == ("", "")
    assert not recwarn


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize(
    ("bounds", "answer"),
    [(None, [1, 1]), ([(None, 0.5), (None, None)], [0.5, 0.25]), ([(2, 2), (0, 9)], [2, 4])],
)
def test_problems_without_constraints(name, bounds, answer):
    problem = Problem.from_scipy("p", rosen, [0, 0.1], rosen_der, bounds=bounds)
    assert_allclose(run(problem, name).x, answer, atol=1e-3)


@pytest.mark.parametrize("name", PEERS)
def test_the_iteration_limit(name):
    record = run(eqbench.load("HS71"), name, max_iterations="2")
    assert (record.status, record.ni, record.solved) == ("iteration_limit", 2, False)


@pytest.mark.parametrize("name", [name for name in PEERS if name != "trust-constr"])
def test_an_infeasible_problem_is_reported(name, capfd):
    apart = {"type": "ineq", "fun": lambda x: [x[0] - 2, 1 - x[0]], "jac": lambda x: [1, -1]}
    record = run(
        Problem.from_scipy("p", lambda x: x[0], 0.0, np.ones_like, constraints=apart), name
    )
    assert not record.solved
    assert record.status == "infeasible" or (name, record.status) == ("slsqp", "small_step")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_in_the_problem_passes_through(name, kind, capfd):
    problem, calls = eqbench.load("HS71"), []
    gradient = problem.functions.gradient

    def failing(x):
        calls.append(x)
        if len(calls) > 2:
            raise kind("mine")
        return gradient(x)

    with pytest.raises(kind, match="mine"):
        SolverRef(name).load()(with_functions(problem, gradient=failing), None)
    assert len(calls) == 3
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", PEERS)
def test_nan_at_the_start_is_an_error(name, capfd):
    record = run(Problem.from_scipy("p", lambda x: np.nan, [1.0, 2.0]), name)
    assert record.status == "error"
    assert "NaN" in record.message
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize("entry", [np.nan, np.inf])
def test_a_hessian_that_is_not_finite_does_not_hang(name, entry, capfd):
    problem = with_functions(eqbench.load("HS71"), hessian=lambda x, y: np.full((4, 4), entry))
    assert run(problem, name, max_iterations=50).nh > 0
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", EXACT)
def test_sparse_structure_gives_the_steps_that_dense_does(name):
    problems = [eqbench.load("DTOC5", N=90) for _ in range(2)]
    with_functions(problems[1], jacobian_pattern=None, hessian_pattern=None)
    assert len(native.Derivatives(problems[0]).jacobian()) <= 3 * problems[0].m
    sparse, full = (run(problem, name) for problem in problems)
    assert sparse.solved
    assert sparse.ni == full.ni
    assert_allclose(sparse.x, full.x, atol=1e-7)


@pytest.mark.parametrize("name", [*EXACT, "slsqp", "trust-constr"])
def test_what_would_not_fit_in_memory_is_refused_untried(name):
    record = run(Problem.from_scipy("p", np.sum, np.zeros(100_000), np.ones_like), name)
    assert (record.status, record.nf) == ("unsupported", 0)
    assert "GB" in record.message


def test_slsqp_is_not_given_more_equalities_than_variables():
    rows = {"type": "eq", "fun": lambda x: np.vander(np.arange(99.0), 3) @ x - 1}
    record = run(Problem.from_scipy("p", np.sum, np.ones(3), constraints=rows), "slsqp")
    assert (record.status, record.nf) == ("unsupported", 0)


def test_slsqp_reports_accepted_points_only():
    problem, steps = Problem.from_scipy("p", rosen, [-1.2, 1], rosen_der), []
    record = run(problem, "slsqp", steps.append)
    assert record.nf > len(steps) + 1  # so some trials were rejected
    assert (np.diff([rosen(problem.x0), *(rosen(step.x) for step in steps)]) <= 0).all()
    assert steps[-1].x.tolist() == record.x


@pytest.mark.parametrize("weight", [0.0, 0.25, 1.0])
def test_the_weighted_hessian(weight):
    problem, y = eqbench.load("HS71"), np.array([2.0, -3.0])

    def slope(x):
        return weight * problem.gradient(x) + y @ dense(problem.jacobian(x))

    x = problem.x0
    expected = [(slope(x + step) - slope(x - step)) / 2e-4 for step in 1e-4 * np.eye(4)]
    counted = CountedProblem(problem)
    assert_allclose(native.weighted_hessian(counted, x, weight, y), expected, atol=1e-6)
    assert counted.nh == 1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ipopt", {"MU_STRATEGY": "adaptive", "tol": "1e-2", "mehrotra_algorithm": False}),
        ("ipopt", {"max_iter": 3.0}),
        ("uno", {"TR_radius": "0.01", "filter_capacity": 20.0}),
        ("uno", {"preset": "ipopt"}),
        ("slsqp", {"ftol": 0.1}),
        ("trust-constr", {"gtol": 1, "factorization_method": "svdfactorization"}),
    ],
)
def test_native_options_take_effect(name, options):
    if name not in PEERS:
        pytest.skip("needs unopy")
    problem = eqbench.load("HS71")
    changed = run(problem, name, **options)
    assert changed.status != "error"
    assert changed.x != run(problem, name).x


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("ipopt", {"mu_stratgy": "adaptive"}, "did you mean 'mu_strategy'"),
        ("ipopt", {"mu_strategy": "fast"}, "monotone"),
        ("ipopt", {"tol": -1}, "refuses tol=-1"),
        ("ipopt", {"max_iterations": -1}, "at least 0"),
        ("uno", {"radius": 1}, "unknown option of Uno 'radius'"),
        ("uno", {"TR_radius": "wide"}, "refuses TR_radius='wide'"),
        ("uno", {"preset": "filter"}, "did you mean 'filters"),
        ("slsqp", {"ftoll": 1}, "did you mean 'ftol'"),
        ("slsqp", {"maxiter": 1.5}, "whole number"),
        ("trust-constr", {"gtol": "nan"}, "gtol must be a finite number"),
    ],
)
def test_bad_options_are_refused_before_a_run(name, options, said, capfd):
    if name not in PEERS:
        pytest.skip("needs unopy")
    with pytest.raises(InputError, match=said):
        SolverRef(name, options=options).check()
    assert capfd.readouterr() == ("", "")


def test_ipopt_reads_no_option_file(tmp_path, monkeypatch):
    (tmp_path / "ipopt.opt").write_text("max_iter 1\n")
    monkeypatch.chdir(tmp_path)
    assert run(eqbench.load("HS71"), "ipopt").solved


@pytest.mark.parametrize("name", [name for name in PEERS if name != "trust-constr"])
def test_as_strong_on_hs_as_on_the_fortran_cutest(name, reference):
    with (reference / "peers.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["algorithm"] == name]
    rows = [row for row in rows if row["problem"].startswith("HS") and row["solved"] == "True"]
    solver = SolverRef(name, options=REFERENCE_SETTINGS.get(name.partition("-")[0], {}))
    records = [solve_and_judge(eqbench.load(row["problem"]), "", solver, name) for row in rows]
    # The reference has the first-order test alone, and rounding moves a few.
    assert sum(record.solved or bool(record.refuted) for record in records) >= len(rows) - 3
    ratios = [record.ng / int(row["ng"]) for record, row in zip(records, rows, strict=True)]
    assert np.median(ratios) <= 1


@pytest.mark.parametrize("word", ["Exact", "EXACT", "Limited-Memory"])
def test_ipopt_ignores_letter_case_as_it_does_alone(word):
    solver = SolverRef("ipopt", options={"hessian_approximation": word})
    record = solve_and_judge(eqbench.load("HS71"), "HS71", solver, "ipopt")
    assert record.solved
    assert (record.nh > 0) == (word.lower() == "exact")


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("uno", "HS13"),
        ("trust-constr", "HS34"),
        *(pytest.param(name, "SPANHYD", marks=needs_s2mpj) for name in ("ipopt", "ipopt-lbfgs")),
    ],
)
def test_a_peer_does_not_stop_short_of_the_judge(name, problem):
    if name not in PEERS:
        pytest.skip("not installed")
    record = run(eqbench.load(problem), name)
    assert (record.status, record.solved) == ("converged", True)
