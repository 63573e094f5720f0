from itertools import pairwise

import numpy as np
import pytest

import eqbench
from eqbench.numerics.curvature.secant import estimate_multipliers
from eqbench.numerics.region import violation
from eqbench.numerics.rows import Point, Sample
from tests.algorithms.support import (
    loop_variables,
    maratos,
    problems,
    settings,
    size_of_violation,
    steps,
)


def allowance(step):
    p = np.abs(step.found.d)
    rows = violation(step.region) + (abs(step.region.A) @ p).max(initial=0.0)
    point, penalty = step.point, step.iteration.penalty
    return 1e-8 * (1 + abs(point.f) + np.abs(point.g) @ p + penalty * (1 + rows))


def merit(point, step):
    size = size_of_violation(point.c, step.form)
    return point.f + step.iteration.penalty * size


@settings()
def test_every_step_descends_as_the_propositions_say(problem, preset, backend):
    log = loop_variables(
        "mayne-polak", problem, preset, at="QPForm.learn", max_iterations=25, backend=backend
    )
    for step in log:
        p, theta, t, slack = step.found.d, step.theta, step.iteration.step_length, allowance(step)
        trial = step.form.rows.point(Sample.at(problem, step.iteration.x))
        assert theta <= slack
        assert (
            merit(trial, step) - merit(step.point, step) <= t * theta / 8 + slack
        )  # (2.37), (2.38)
        if preset == "paper" and not step.newton:
            assert theta <= -p @ p / 2 + slack  # Proposition 2, with η = 1
    if preset == "paper":
        for before, after in pairwise(step.iteration.penalty for step in log):
            assert after == before or after >= before + 1 - 1e-9 * before


@settings()
def test_a_correction_is_no_longer_than_its_step(problem, preset, backend):
    options = {"max_iterations": 6, "backend": backend}
    for step in loop_variables("mayne-polak", problem, preset, at="QPForm.learn", **options):
        search = step.search
        assert np.linalg.norm(search.correction) <= np.linalg.norm(search.step.d)


@pytest.mark.parametrize("problem", problems("hs", 2), ids=lambda p: p.name)
def test_newton_steps_satisfy_proposition_1(problem):
    options = {"hessian": "bfgs", "max_iterations": 25}
    for step in loop_variables("mayne-polak", problem, at="QPForm.learn", **options):
        if step.newton:
            found, margin = step.found, step.iteration.penalty - np.abs(step.found.y).sum()
            bound = -found.d @ step.model.B @ found.d - margin * violation(step.region)
            assert margin > 0
            assert step.theta <= bound - found.z @ found.d + allowance(step)  # (2.14)


def test_the_estimates_are_the_multipliers_at_a_kkt_point():
    random = np.random.default_rng(0)
    A, c = random.normal(size=(4, 5)), np.array([0.0, 0.0, 0.0, 2.0])
    y = np.array([1.5, -0.5, -2.0, 0.0])
    point = Point(None, 0.0, c, -y @ A, A)
    assert estimate_multipliers(point, 1) == pytest.approx(y)  # Proposition 4


def test_the_arc_admits_unit_steps_where_the_line_does_not():
    arc, line = (steps("mayne-polak", maratos(0.1), "paper", arc=on) for on in (True, False))
    assert [step.step_length for step in arc] == [1, 1]
    assert [step.step_length for step in line][:6] == [1 / 8, 1 / 8, 1 / 4, 1 / 4, 1 / 4, 1 / 2]


def test_the_secant_update_converges_superlinearly():
    log = steps("mayne-polak", eqbench.load("HS7"), "paper", tolerance=1e-9)
    errors = [np.linalg.norm(step.x - [0, np.sqrt(3)]) for step in log]
    assert [step.step_length for step in log[-3:]] == [1, 1, 1]
    assert errors[-1] < 1e-3 * errors[-2]
