from itertools import pairwise

import numpy as np
import pytest
from numpy.linalg import norm

import eqbench
from eqbench.algorithms import coleman_liu_yuan
from eqbench.algorithms.merit.curved_search import ExactSlopeSearches, Move, PrintedSearches, change
from eqbench.algorithms.robust.bounded_searches import BoundedSearches
from eqbench.algorithms.safeguards.attempt import Attempt, Start
from eqbench.algorithms.safeguards.context import Context, Ledger
from eqbench.numerics.curvature.reduced import ReducedBFGS
from eqbench.numerics.dense.backend import DenseBackend
from eqbench.numerics.rows import Sample
from tests.algorithms.support import problems, solve, stated_twice, steps, verdict

SIGMA = 1e-4
SMALL = [*problems("hs-equality"), *problems("bt"), *problems("hs", 4)]


def rounding(move):
    return 1e-12 * max(1.0, abs(move.start.f) + move.start.c @ move.start.c / move.mu)


def moves(problem, preset, searches, monkeypatch, **options):
    """Each search that found a point: its kind, its move, and the matrix B before and after."""
    log = []

    def spy(kind):
        original = getattr(searches, kind)

        def search(self, *arguments, **keywords):
            before = self.B.matrix if preset == "paper" else None
            if move := original(self, *arguments, **keywords):
                log.append((kind, move, before, before if before is None else self.B.matrix))
            return move

        monkeypatch.setattr(searches, kind, search)

    spy("normal")
    spy("path")
    return log, steps("coleman-liu-yuan", problem, preset, max_iterations=25, **options)


@pytest.mark.parametrize("problem", SMALL, ids=lambda p: p.name)
def test_printed_steps_satisfy_section_2(problem, monkeypatch):
    log, iterations = moves(problem, "paper", PrintedSearches, monkeypatch)
    for kind, move, B, updated in log:
        point, h, mu = move.start, move.direction, move.mu
        if kind == "normal":
            assert norm(point.c + point.A @ h) <= 1e-8 * (norm(point.c) + norm(point.A) * norm(h))
            bound = norm(point.y) * norm(point.c) - point.c @ point.c / mu
            assert bound < 0  # (2.25)
            assert change(point, move.end, mu) <= SIGMA * move.length * bound + rounding(move)
            continue
        B = B if B.size else np.eye(h.size)
        bound = -SIGMA * move.length * (h @ B @ h) * (1 - 1e-6)
        assert change(point, move.end, mu) <= bound + rounding(move)  # (2.26)
        np.linalg.cholesky(updated)
        if not np.array_equal(updated, B) and move.end.basis.full_rank:
            y, s = move.end.g @ move.end.basis.Z - point.g @ point.basis.Z, move.length * h
            assert norm(updated @ s - y) <= 1e-8 * (norm(y) + norm(B) * norm(s))
    for before, after in pairwise(iteration.penalty for iteration in iterations):
        assert after == before or after <= 0.1 * before * (1 + 1e-12)  # (2.22)


@pytest.mark.parametrize(
    ("problem", "backend"),
    [(p, "dense") for p in problems("hs")] + [(p, "sparse") for p in problems("hs", 4)],
    ids=lambda value: getattr(value, "name", value),
)
def test_robust_steps_never_raise_the_penalty_function(problem, backend, monkeypatch):
    for _, move, _, _ in moves(problem, "robust", BoundedSearches, monkeypatch, backend=backend)[0]:
        assert change(move.start, move.end, move.mu) <= rounding(move)  # (2.23)


def test_the_figures_stop_spares_the_last_subproblem():
    ours, figure = (
        steps("coleman-liu-yuan", eqbench.load("DTOC6"), "paper", stop=stop)
        for stop in ("printed", "figure")
    )
    assert [step.penalty for step in figure] == [
        step.penalty for step in ours if step.penalty >= 1e-8
    ]
    assert len(figure) < len(ours)


def test_the_printed_update_never_leaves_a_penalty_of_one():
    log = steps(
        "coleman-liu-yuan", eqbench.load("BT6"), "paper", mu_rule="printed", max_iterations=50
    )
    assert {step.penalty for step in log} == {1}
    lower = solve(
        "coleman-liu-yuan", eqbench.load("BT6"), "paper", mu_rule="printed", initial_mu=0.1
    )
    assert lower.status == "converged"


def test_the_printed_lambda_is_far_from_the_printed_count():
    def count(rule):
        return solve("coleman-liu-yuan", eqbench.load("BT11"), "paper", lambda_rule=rule).iterations

    assert abs(count("norm") - 9) <= 2  # Table 2
    assert count("printed") > 3 * 9


def test_guarded_steps_pass_dependent_rows():
    twice = stated_twice(eqbench.load("HS77"))
    assert solve("coleman-liu-yuan", twice, "paper").status == "error"
    assert verdict("coleman-liu-yuan", twice, "guarded").solved


def circle():
    constraint = {"type": "eq", "fun": lambda x: x @ x - 1, "jac": lambda x: 2 * x}
    start = [np.cos(1), np.sin(1)]
    return eqbench.Problem.from_scipy(
        "circle", lambda x: -x[0], start, jac=lambda x: [-1, 0], constraints=constraint
    )


def test_the_curve_makes_the_count_independent_of_the_penalty():
    def count(mu, curve):
        return solve("coleman-liu-yuan", circle(), "paper", initial_mu=mu, curve=curve).iterations

    assert count(1e-6, True) <= count(1e-2, True) + 4
    assert count(1e-6, False) >= 10 * count(1e-6, True)


def searches_at_start(kind, problem, curve=True):
    start = Sample.at(problem, problem.x0)
    start.differentiate(problem)
    options = coleman_liu_yuan.ALGORITHM.configure("paper")
    context = Context(problem, options, Ledger(None, 1), start, DenseBackend())
    return kind(Attempt(Start(start, np.ones(problem.n)), context), SIGMA, 0.9, curve=curve)


@pytest.mark.parametrize("name", ["BT6", "BT11", "MWRIGHT"])
def test_the_constraints_drift_to_third_order_along_the_curve(name):
    search = searches_at_start(PrintedSearches, eqbench.load(name))
    form, point = search.form, search.form.start
    direction = -point.basis.project(point.g) / point.stationarity
    probes = [form.move(point, alpha * direction) for alpha in (0.01, 0.005)]
    for points, ratio in ((probes, 4), ([search.bent(point, probe) for probe in probes], 8)):
        far, near = (norm(u.c - point.c) for u in points)
        assert far / near == pytest.approx(ratio, rel=0.02)  # Lemma 2.1


def test_a_singular_matrix_ends_the_run_and_is_no_error(monkeypatch):
    def flatten(self, s, y):
        self.matrix = 0 * self.matrix

    monkeypatch.setattr(ReducedBFGS, "update", flatten)
    assert solve("coleman-liu-yuan", eqbench.load("BT6"), "paper").status == "small_step"


@pytest.mark.parametrize("curve", [True, False])
def test_the_exact_slope_is_the_derivative_along_the_curve(curve):
    search = searches_at_start(ExactSlopeSearches, eqbench.load("BT6"), curve)
    form, point, mu = search.form, search.form.start, 0.1
    Z, h = point.basis.Z, np.array([0.1, -0.2, 0.05])

    def along(h):
        probe = form.move(point, Z @ h)
        return probe, search.bent(point, probe) if curve else probe

    probe, u = along(h)
    form.differentiate(u)
    differences = [change(along(h - e)[1], along(h + e)[1], mu) / 2e-5 for e in 1e-5 * np.eye(3)]
    assert search._gradient(Move(point, u, h, 1.0, mu), probe, Z) == pytest.approx(
        differences, 1e-6
    )
