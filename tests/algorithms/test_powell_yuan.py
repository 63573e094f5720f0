import numpy as np
import pytest
from numpy.linalg import norm

import eqbench
from tests.algorithms.support import (
    has_clear_rank,
    loop_variables,
    maratos,
    matrix,
    settings,
    steps,
)


@settings()
def test_every_step_satisfies_the_lemmas(problem, preset, backend):
    options = {"max_iterations": 25, "backend": backend, "barrier": False}  # which cuts steps
    log = loop_variables("powell-yuan", problem, preset, at="_next_radius", **options)
    # A sparse step is found to within 10% of its radius, and by solves accurate to 1e-10.
    share, accuracy = (0.9, 1e-10) if backend == "dense" else (0.8, 1e-6)
    for last, step in zip([None, *log], log, strict=False):
        point, d, radius, c = step.point, step.d, step.radius, step.point.c
        A, B = matrix(point.basis.A, d.size), matrix(step.B, d.size)
        tangential = point.basis.project(d)
        normal = d - tangential
        assert norm(d) <= radius * (1 + max(1e-9, accuracy))

        if step.ratio > -np.inf and step.fall > 0:
            assert step.predicted <= -step.sigma * step.fall / 2 * (1 - 1e-9)
        if last and last.form is step.form:
            assert step.sigma == last.sigma or step.sigma >= 2 * last.sigma  # (2.9)
        if step.iteration.accepted and preset == "paper":
            assert step.actual < 0

        if backend == "sparse" and not has_clear_rank(A):
            continue
        values = np.linalg.svd(A, compute_uv=False)
        if 0 < c.size == values.size and values.min() > 10 * accuracy * max(values.max(), 1e-4):
            inverse = 1 / values.min()
            rounding = accuracy * (norm(c) + norm(A) * norm(d))
            goal = share * min(norm(c), 0.8 * radius / inverse)
            assert norm(c) - norm(c + A @ d) >= goal - rounding  # (3.13)
            assert norm(normal) <= 2 * inverse * norm(c) + accuracy * norm(d)  # (3.18)

        slope, left = point.g + B @ normal, np.sqrt(max(radius**2 - normal @ normal, 0.0))
        projected, size = norm(point.basis.project(slope)), max(norm(B, 2), 1e-300)
        K = projected * min(projected / (2 * size), left)
        rounding = accuracy * (norm(slope) + size * norm(d)) * norm(d)
        assert slope @ tangential <= -K / 2 + rounding  # (3.24)
        model = point.g @ tangential + d @ B @ tangential / 2
        assert model <= -K / 4 + norm(B @ normal) * norm(tangential) / 2 + rounding  # (3.25)


@pytest.mark.parametrize("name", ["HS39", "HS77", "BT11"])
def test_the_penalty_settles(name):
    runs = (steps("powell-yuan", eqbench.load(name), "paper", tolerance=e) for e in (1e-2, 1e-6))
    assert len({log[-1].penalty for log in runs}) == 1  # Lemmas 3.6 and 4.4


def test_there_is_no_maratos_effect():
    log = steps("powell-yuan", maratos(0.5), "paper", hessian="exact")
    assert all(step.accepted for step in log)
    assert log[-1].ratio == pytest.approx(1, abs=1e-2)  # Lemma 4.6
    errors = [norm(step.x - [1, 0]) for step in log]
    assert errors[3] < errors[2] ** 2 < errors[1] ** 4  # Theorem 4.7
