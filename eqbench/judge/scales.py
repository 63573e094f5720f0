"""How much a problem's functions vary about a point: the scales that the judge's tests refer to."""

from collections.abc import Iterator

import numpy as np

from eqbench.model.arrays import EPS, Vector
from eqbench.model.differences.noise import irregular
from eqbench.model.problem import Problem
from eqbench.numerics.rows import Sample

RELATIVE = 1e-4  # a change in f or in a row counts from this share of its scale
AS_ZERO = 1e4 * EPS  # of τ: an f below this has no digits left to lose

_STAND_IN = 1e-10  # a smaller start is a modeller's way to write 0
_ROUNDING = 1000 * EPS


def least_fall(problem: Problem, sample: Sample) -> float:
    """τ = 1e-4·min(max(1, |f|), S) + 1000ε|f|, where S is how much f varies.

    S shrinks with an objective in small units, and ignores a large constant.
    """
    x, f = sample.x, sample.f
    size, variation = max(1.0, abs(f)), 0.0
    for probe in probes(problem, x, usual_sizes(problem, x)):
        variation = np.fmax(variation, abs(problem.objective(probe) - f))
        if variation >= size:
            break
    return RELATIVE * float(min(size, variation or size)) + _ROUNDING * abs(f)


def objective_terms(problem: Problem, sample: Sample) -> float:
    """T: the size of f and of its first-order terms, which depends on no variable's units."""
    slopes = np.abs(sample.g) * (problem.lower < problem.upper)
    return float(abs(sample.f) + slopes @ own_sizes(problem, sample.x))


def own_sizes(problem: Problem, x: Vector) -> Vector:
    """The larger of |x| and |x0|. A start of 0 says nothing of a variable, and counts as 1."""
    starts = np.abs(problem.x0)
    return np.maximum(np.abs(x), np.where(starts < _STAND_IN, 1.0, starts))


def usual_sizes(problem: Problem, x: Vector) -> Vector:
    return np.maximum(1.0, np.maximum(np.abs(x), np.abs(problem.x0)))


def probes(problem: Problem, x: Vector, sizes: Vector) -> Iterator[Vector]:
    """Four points about `sizes` away from x, at most halfway to each bound."""
    below, above = np.minimum(problem.lower - x, 0.0), np.maximum(problem.upper - x, 0.0)
    movable = problem.lower < problem.upper
    for seed, sign in ((1, 1), (1, -1), (2, 1), (2, -1)):
        yield x + movable * (sign * irregular(x.size, seed) * sizes).clip(below / 2, above / 2)
