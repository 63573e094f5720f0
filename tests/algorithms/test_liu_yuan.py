import numpy as np
import pytest
from scipy.optimize import linprog

import eqbench
from eqbench.model.counting import CountedProblem
from eqbench.numerics.region import violation
from eqbench.solvers.registry import SolverRef
from tests.algorithms.support import loop_variables, maratos, problems, size_of_violation, verdict


def least_violation_by_lp(region):
    A = np.vstack((region.A, -region.A[: region.equalities]))
    c = np.concatenate((region.c, -region.c[: region.equalities]))
    cost = np.append(np.zeros(A.shape[1]), 1.0)
    bounds = [*zip(region.lower, region.upper, strict=True), (0, None)]
    return linprog(cost, np.column_stack((-A, -np.ones(len(A)))), c, bounds=bounds).fun


def allowance(seen):
    size = np.abs(seen.step.model.g) @ np.abs(seen.step.d)
    return 1e-8 * (1 + size + seen.mu * (1 + violation(seen.step.region)))


def actual(seen):
    def merit(point):
        return point.f + seen.mu * size_of_violation(point.c, seen.form)

    return merit(seen.point) - merit(seen.trial)


# HS13 has no multipliers, so the paper's assumptions fail. The other two end before a step.
REGULAR = [problem for problem in problems("hs") if problem.name not in ("HS13", "HS25", "HS109")]


@pytest.mark.parametrize("problem", REGULAR, ids=lambda p: p.name)
def test_printed_steps_satisfy_the_lemmas(problem):
    log = loop_variables("liu-yuan", problem, "paper", at="_next_radius", max_iterations=25)
    assert log
    for k, iteration in enumerate(log):
        step, steps, radius = iteration.step, iteration.steps, iteration.radius
        region, model = step.region, step.model
        mu = log[k - 1].mu if k else 1.0
        slack, near, d1, d2 = allowance(iteration), steps.near, steps.d1, step.solution.d
        gain, cost = violation(near) - violation(near, d1), d1 @ model.B @ d1 / 2
        assert np.abs(step.d).max() <= radius * (1 + 1e-9)
        assert model(d2) <= slack
        fall = violation(region) - violation(region, step.d)
        assert fall >= steps.tau * (violation(region) - violation(near, d1)) - slack
        goal = steps.tau / 2 * (iteration.mu * gain - cost)
        assert iteration.predicted >= goal - slack  # (2.19)
        assert np.log2(iteration.mu / mu) % 1 == 0
        assert not iteration.accepted or actual(iteration) > -1e-4 * slack
        if k < 6 and violation(near) > 0:  # Lemma 3.1
            best = mu * (violation(near) - least_violation_by_lp(near))
            spread = problem.n * np.linalg.norm(model.B, 2) * (0.8 * radius) ** 2
            assert mu * gain - cost >= best / 2 * min(1, best / spread) - 10 * slack


@pytest.mark.parametrize(
    ("problem", "backend"),
    [(p, "dense") for p in problems("hs")] + [(p, "sparse") for p in problems("hs", 4)],
    ids=lambda value: getattr(value, "name", value),
)
def test_robust_steps_lower_the_merit_function(problem, backend):
    options = {"max_iterations": 40, "backend": backend}
    for seen in loop_variables("liu-yuan", problem, at="_next_radius", **options):
        assert seen.predicted >= seen.mu * seen.step.fall / 2 - allowance(seen)
        assert seen.length <= seen.radius * (1 + 1e-9)
        assert not seen.accepted or actual(seen) > -2 * seen.noise


@pytest.mark.parametrize(
    ("preset", "options", "counts"),
    [("paper", {}, (9, 12, 10)), ("paper", {"correction": True}, (2, 4, 3))],
)
def test_the_correction_cures_the_maratos_effect(preset, options, counts):
    problem = CountedProblem(maratos(0.1))
    result = SolverRef("liu-yuan", preset=preset, options=options).load()(problem, None)
    assert result.x == pytest.approx([1, 0], abs=1e-6)
    assert (result.iterations, problem.nf, problem.ng) == counts


@pytest.mark.parametrize("name", ["HS15", "HS20"])
def test_a_nearly_active_row_does_not_block_the_printed_steps(name):
    assert verdict("liu-yuan", eqbench.load(name), "paper").solved
    assert verdict("liu-yuan", eqbench.load(name), "paper", epsilon=1e-8).violation > 0.1
