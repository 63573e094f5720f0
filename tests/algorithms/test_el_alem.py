import numpy as np
import pytest
from numpy.linalg import norm
from scipy.optimize import minimize

import eqbench
from tests.algorithms.support import (
    has_clear_rank,
    loop_variables,
    maratos,
    matrix,
    settings,
    solve,
    steps,
)


@settings()
def test_every_step_satisfies_the_lemmas(problem, preset, backend):
    options = {"max_iterations": 25, "backend": backend, "barrier": False}  # which cuts steps
    log = loop_variables("el-alem", problem, preset, at="_next_radius", **options)
    # A sparse step is found to within 10% of its radius, and by solves accurate to 1e-10.
    share, accuracy = (1 - 1e-8, 1e-10) if backend == "dense" else (0.8, 1e-6)
    for last, step in zip([None, *log], log, strict=False):
        point, s, radius, normal = step.point, step.s, step.radius, step.normal
        A, H = matrix(point.basis.A, s.size), matrix(step.H, s.size)
        slope = norm(point.c @ A)
        assert norm(s) <= radius * (1 + 10 * accuracy)
        if backend == "sparse" and not has_clear_rank(A):
            continue
        assert abs(normal @ (s - normal)) <= accuracy * (s @ s)
        if preset == "paper":
            assert norm(normal) <= 1e6 * slope * (1 + 1e-9)  # (5)

        if slope > 1e-9 * norm(A) * norm(point.c):  # else the rank rule may drop all of it
            goal = slope * min(step.reach, slope / norm(A, 2) ** 2)
            assert step.fall >= goal * share - (1e-14 * norm(A) * norm(s)) ** 2  # (13)

        gradient, u = point.g + H @ normal, s - normal
        p, size = norm(point.basis.project(gradient)), max(norm(H, 2), 1e-300)
        goal = p / 2 * min(np.sqrt(radius**2 - normal @ normal), p / size)
        rounding = accuracy * (norm(gradient) + size * norm(s)) * norm(s)
        assert -(gradient @ u + u @ H @ u / 2) >= goal - rounding  # (17)

        assert step.predicted >= step.penalty * step.fall / 2 * (1 - 1e-9) - rounding  # (10)
        if last and last.form is step.form:
            rise = step.penalty - last.penalty
            assert rise == 0 or rise >= 0.1 - 1e-9 * step.penalty
        assert not step.accepted or step.iteration.radius >= 1e-4


def test_inconsistent_constraints_end_where_the_violation_is_stationary():
    lines = [{"type": "eq", "fun": lambda x, b=b: x[0] + x[1] - b} for b in (1, 2)]
    problem = eqbench.Problem.from_scipy("lines", lambda x: x @ x, [3, 0], constraints=lines)
    result = solve("el-alem", problem, "paper")
    assert result.status == "infeasible"
    assert result.x == pytest.approx([0.75, 0.75], abs=1e-6)  # Theorem 5.7


@pytest.mark.parametrize("correction", [False, True])
def test_the_correction_cures_the_maratos_effect(correction):
    log = steps("el-alem", maratos(0.1), "paper", hessian="exact", correction=correction)
    assert all(step.accepted for step in log) == correction
    assert log[-1].x == pytest.approx([1, 0], abs=1e-6)


def test_the_multipliers_of_11_minimize_the_residual_within_the_radius():
    options = {"multipliers": "bounded", "initial_radius": 0.01, "max_iterations": 5}
    log = loop_variables("el-alem", eqbench.load("HS77"), "paper", at="_next_radius", **options)
    point = log[0].point
    ball = {"type": "ineq", "fun": lambda y: 1 - y @ y}
    peer = minimize(
        lambda y: norm(point.g + 0.01 * y @ point.A), [0, 0], constraints=ball, tol=1e-12
    )
    assert point.y == pytest.approx(0.01 * peer.x, abs=1e-6)
    assert all(norm(step.point.y) <= step.radius * (1 + 1e-8) for step in log)
