"""Running an algorithm in a test, and the problems that several tests share."""

import copy
import pkgutil
import sys
from dataclasses import replace
from functools import cache
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

import eqbench
from eqbench.judge.verdict import judge
from eqbench.model.arrays import dense
from eqbench.model.counting import CountedProblem
from eqbench.numerics.region import SUM
from eqbench.solvers.registry import ALGORITHMS, SolverRef
from eqbench.sources import catalog

__all__ = ["ALGORITHMS", "loop_variables", "maratos", "problems", "solve", "steps", "verdict"]

# The presets and back ends on which the lemmas are asserted, each with a share of the problems.
SETTINGS = {
    "paper": ("paper", "dense", 1),
    "robust": ("robust", "dense", 1),
    "sparse": ("robust", "sparse", 4),
}


@cache
def problems(name, every=1):
    return [ref.load() for ref in catalog.select([name])[::every]]


def settings():
    """Parameters `problem`, `preset` and `backend`."""
    cases = [
        pytest.param(problem, preset, backend, id=f"{problem.name}-{name}")
        for name, (preset, backend, every) in SETTINGS.items()
        for problem in problems("hs", every)
    ]
    return pytest.mark.parametrize(("problem", "preset", "backend"), cases)


def matrix(operator, n):
    """A dense or sparse Jacobian or Hessian with n columns, as an array."""
    return np.array([operator @ unit for unit in np.eye(n)]).T


def size_of_violation(c, form):
    """V of the two SQP methods."""
    equalities = form.rows.equalities
    misses = np.append(np.abs(c[:equalities]), np.maximum(-c[equalities:], 0.0))
    return misses.sum() if form.norm is SUM else misses.max(initial=0.0)


def has_clear_rank(A):
    """False next to a cusp, where rounding decides what the null space is."""
    values = np.linalg.svd(A, compute_uv=False)
    return not ((values > 1e-17 * values[:1]) & (values < 1e-7 * values[:1])).any()


def solve(algorithm, problem, preset="robust", observe=None, **options):
    solver = SolverRef(algorithm, preset=preset, options=options).load()
    return solver(CountedProblem(problem), observe)


def verdict(algorithm, problem, preset="robust", **options):
    return judge(problem, solve(algorithm, problem, preset, **options).x)


def steps(algorithm, problem, preset="robust", **options):
    """The trial steps that a solve reports."""
    log = []
    solve(algorithm, problem, preset, log.append, **options)
    return log


def loop_variables(algorithm, problem, preset="robust", *, at, **options):
    """For each of the main loop's own trial steps, its variables, and its report as `iteration`.

    The lemmas speak of quantities that no loop has reason to report. So they are read from its
    frame when it calls `at`, a name in its module, or else when it reports the step.
    """
    module, log, seen = SolverRef(algorithm)._algorithm.options.__module__, [], {}

    def look(frame):
        while frame is not None and frame.f_code.co_name != "_iterate":
            frame = frame.f_back
        if frame is None or "steps" not in frame.f_locals:
            return frame and dict(frame.f_locals)
        return {**frame.f_locals, "steps": copy.copy(frame.f_locals["steps"])}

    def spy(*arguments, **keywords):
        seen.update(look(sys._getframe()))
        return original(*arguments, **keywords)

    def observe(iteration):
        if seen and (now := look(sys._getframe())):
            log.append(SimpleNamespace(**now | seen, iteration=iteration))
            seen.clear()

    original = pkgutil.resolve_name(f"{module}.{at}")
    with mock.patch(f"{module}.{at}", spy):
        solve(algorithm, problem, preset, observe, **options)
    return log


def maratos(angle):
    """min 2(‖x‖² − 1) − x₁ on the unit circle, whose solution is (1, 0)."""
    circle = {"type": "eq", "fun": lambda x: x @ x - 1, "jac": lambda x: 2 * x}
    return eqbench.Problem.from_scipy(
        "maratos",
        lambda x: 2 * (x @ x - 1) - x[0],
        [np.cos(angle), np.sin(angle)],
        jac=lambda x: 4 * x - [1, 0],
        constraints=circle,
    )


def stated_twice(problem):
    order = np.append(np.arange(problem.m), 0)
    functions = replace(
        problem.functions,
        constraints=lambda x: problem.constraints(x)[order],
        jacobian=lambda x: dense(problem.jacobian(x))[order],
        hessian=lambda x, y: problem.hessian(x, np.bincount(order, y)),
    )
    twice = copy.copy(problem)
    twice.functions, twice.m = functions, order.size
    twice.c_lower, twice.c_upper = problem.c_lower[order], problem.c_upper[order]
    return twice
