"""The gate's rules, and the tolerances that it measures."""

from dataclasses import replace

import numpy as np
import pytest

import eqbench
from eqbench.gate.expectation import Expectation, Outcome
from eqbench.gate.findings import Change, classify, respelled
from eqbench.gate.rounding import PERTURBATIONS, ScaleObjective


def run(status="converged", solved=True, ni=10, nf=20, ng=15):
    return Outcome(status, solved, (ni, nf, ng))


EXACT = Expectation(run())
LOOSE = Expectation(run(), (2, 4, 2), frozenset({"small_step", "unsolved"}))
FAILING = Expectation(run("iteration_limit", False))


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        (EXACT, run(), Change.SAME),
        (EXACT, run(ni=11), Change.ROSE),
        (EXACT, run(nf=21), Change.ROSE),
        (EXACT, run(nf=5, ng=16), Change.ROSE),
        (EXACT, run(nf=19), Change.IMPROVED),
        (EXACT, run(solved=False, nf=2), Change.LOST),
        (EXACT, run("small_step"), Change.WORSE_STATUS),
        (EXACT, run(ni=None), Change.CHANGED),
        (EXACT, None, Change.MISSING),
        (None, run(), Change.NEW),
        (LOOSE, run(nf=24), Change.SAME),
        (LOOSE, run(nf=25), Change.ROSE),
        (LOOSE, run(nf=15), Change.IMPROVED),
        (LOOSE, run("small_step", False), Change.SAME),
        (LOOSE, run("crashed", False), Change.WORSE_STATUS),
        (FAILING, run(nf=500), Change.GAINED),
        (FAILING, run("small_step", False, nf=5), Change.CHANGED),
        (FAILING, run("iteration_limit", False, nf=21), Change.ROSE),
        (FAILING, run("timeout", False, None, None, None), Change.WORSE_STATUS),
        (Expectation(run("small_step")), run(), Change.IMPROVED),
    ],
)
def test_rules(old, new, kind):
    assert classify(old, new) is kind


@pytest.mark.parametrize(
    ("old", "new", "limit", "kind"),
    [
        (EXACT, run(nf=24), 0.2, Change.ALLOWED),
        (EXACT, run(nf=25), 0.2, Change.ROSE),
        (EXACT, run(ni=13, nf=2), 0.2, Change.ROSE),
        (Expectation(run(nf=100)), run(nf=129), 0.29, Change.ALLOWED),
        (LOOSE, run(nf=24), 0.1, Change.SAME),
        (EXACT, run(nf=2000), None, Change.ALLOWED),
        (EXACT, run(solved=False), None, Change.LOST),
        (EXACT, run("small_step"), None, Change.WORSE_STATUS),
    ],
)
def test_a_policy_moves_the_limit_on_counts_and_nothing_else(old, new, limit, kind):
    assert classify(old, new, limit) is kind


def test_hessians_count_unless_the_baseline_has_none():
    without, with_one = (Outcome("converged", True, (10, 20, 15, nh)) for nh in (0, 1))
    assert classify(Expectation(without), with_one, 5.0) is Change.ROSE
    assert classify(EXACT, with_one) is Change.SAME


def test_a_solvers_own_counts_are_compared_with_its_own_only():
    own, more = (replace(run(nf=nf), counted_by="solver") for nf in (5, 30))
    assert classify(EXACT, own) is classify(EXACT, more) is Change.CHANGED
    assert classify(Expectation(own), more) is Change.ROSE


def test_a_row_that_does_not_move_is_exact():
    assert Expectation.measured(run(), [run(), run()]).exact


def test_tolerances_are_twice_the_spread():
    measured = Expectation.measured(run(), [run(nf=18), run("small_step", nf=23, ng=16)])
    assert measured == Expectation(run(), (1, 10, 2), frozenset({"small_step"}))


def test_every_measured_run_passes_its_own_row():
    rng = np.random.default_rng(0)
    for _ in range(200):
        runs = [
            run(rng.choice(["converged", "small_step", "error"]), rng.random() < 0.8, *counts)
            for counts in rng.integers(1, 50, (4, 3)).tolist()
        ]
        row = Expectation.measured(runs[0], runs[1:])
        assert {classify(row, one) for one in runs} == {Change.SAME}


def test_labels_match_in_another_case_unless_both_spellings_exist():
    rows = {("hs6", "cafe\u0301"): EXACT, ("HS7", "a"): LOOSE}
    keys = {("HS6", "café"), ("HS7", "a"), ("HS7", "A")}
    assert respelled(rows, keys) == {("HS6", "café"): EXACT, ("HS7", "a"): LOOSE}


def test_perturbations_are_tiny_and_leave_entries_on_bounds():
    problem = eqbench.load("HS86")  # starts at (0, 0, 0, 0, 1), with x ≥ 0
    for move, _ in PERTURBATIONS:
        shift = move(problem).x0 - problem.x0
        assert not shift[:4].any()
        assert 0 < abs(shift[4]) <= 1e-12


def test_a_scaled_objective_keeps_its_derivatives_in_step():
    problem = eqbench.load("HS71")
    scaled, x, y = ScaleObjective(3.0)(problem), problem.x0, np.array([0.5, -2.0])
    of_f = problem.hessian(x, 0 * y)
    assert scaled.objective(x) == 3 * problem.objective(x)
    np.testing.assert_allclose(scaled.gradient(x), 3 * problem.gradient(x))
    np.testing.assert_allclose(scaled.hessian(x, y), problem.hessian(x, y) + 2 * of_f)
