"""Points from which a method's main loop can start."""

from collections.abc import Iterator

import numpy as np

from eqbench.algorithms.options import Options
from eqbench.model.arrays import Vector, all_finite
from eqbench.model.differences.noise import irregular
from eqbench.model.differences.stencils import typical_sizes
from eqbench.model.problem import Problem
from eqbench.numerics.rows import Sample

_MARGIN = 0.01  # from a bound, relative to its size; a zero slack has no derivatives to move it
_SHARES = (-0.5) ** np.arange(10)  # of a shift, on either side, tried until f and c are defined
_SPREADS = (0.1, 0.5, 1.0)  # how far each fresh start lies from x0, relative to the sizes


def first_sample(problem: Problem, options: Options, *, interior: bool, clip: bool) -> Sample:
    """x0; with safeguards, moved into the bounds, and off them if need be."""
    clipped = _inside(problem, problem.x0, 0.0)
    if not options.safeguards:
        moved = clip | (problem.lower == problem.upper)
        return Sample.at(problem, np.where(moved, clipped, problem.x0))
    if not interior and fault_at(problem, sample := Sample.at(problem, clipped)) is None:
        return sample
    return interior_sample(problem, problem.x0)


def interior_sample(problem: Problem, x: Vector) -> Sample:
    return Sample.at(problem, _inside(problem, x, _MARGIN))


def fresh_sample(problem: Problem, x0: Vector, sizes: Vector, number: int) -> Sample | None:
    """Seeded random point `number`, from 1, around x0. None if there have been enough of them."""
    if number > len(_SPREADS):
        return None
    return _first_usable(problem, x0, fresh_shift(sizes, number))


def fresh_shift(sizes: Vector, number: int) -> Vector:
    spread = _SPREADS[min(number, len(_SPREADS)) - 1]
    return spread * sizes * np.random.default_rng(number).uniform(-1, 1, sizes.size)


def points_along(problem: Problem, x: Vector, shift: Vector) -> Iterator[Vector]:
    """x + shift, and then ever nearer points on either side, all off the bounds."""
    return (_inside(problem, x + share * shift, _MARGIN) for share in _SHARES)


def nearby_sample(problem: Problem, x: Vector) -> Sample | None:
    """A point close to x at which the derivatives exist too, as they do off the tip of a cone."""
    shift = _MARGIN * typical_sizes(x, x, problem.lower, problem.upper) * irregular(x.size)
    return _first_usable(problem, x, shift) or _first_usable(problem, x, np.abs(shift))


def _first_usable(problem: Problem, x: Vector, shift: Vector) -> Sample | None:
    samples = (Sample.at(problem, point) for point in points_along(problem, x, shift))
    return next((sample for sample in samples if fault_at(problem, sample) is None), None)


def fault_at(problem: Problem, sample: Sample) -> str | None:
    """What is not finite at a sample, if anything. Fills in its derivatives."""
    if not sample.finite:
        return "a constraint" if all_finite(sample.f) else "the objective"
    if not sample.differentiate(problem):
        return "the Jacobian" if all_finite(sample.g) else "the gradient"
    return None


def _inside(problem: Problem, x: Vector, margin: float) -> Vector:
    """x moved inside each bound by at least a share of the variable's size there."""
    lower, upper = problem.lower, problem.upper
    # A start that is well below 1, and off the bounds, shows that the variable is small.
    least = np.where((lower < x) & (x < upper) & (x != 0), np.minimum(np.abs(x), 1.0), 1.0)
    low, high = (
        np.where(np.isinf(bound), 0.0, np.minimum(np.maximum(least, np.abs(bound)), upper - lower))
        for bound in (lower, upper)
    )
    return x.clip(lower + margin * low, upper - margin * high)
