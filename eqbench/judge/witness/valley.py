"""A fall that is too small to make a witness and is still most of f, as in a close fit."""

from dataclasses import dataclass

import numpy as np

from eqbench.judge.witness.directions import Direction, directions
from eqbench.judge.witness.neighbourhood import Neighbourhood
from eqbench.judge.witness.relaxation import Relaxation
from eqbench.judge.witness.walk import projected, walk
from eqbench.model.arrays import EPS
from eqbench.model.problem import Problem, objective_noise
from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.backend import Backend
from eqbench.numerics.rows import Sample

_ROUNDS, _TRIALS = 40, 600
_WORK = 40_000  # rounds times variables, which keeps the search cheaper than a large solve
_FIRST_STRIDE, _LONGEST_STRIDE = 0.01, 0.1  # of the variables' sizes
_CORRECTIONS = 3  # Newton steps after a stride
_LEAST_GAIN = 1e-3  # of f, in a round
_ZERO = 1e4 * EPS  # of τ: an f below this is as good as zero
_DEPTH = 100.0  # the factor by which f must fall
_MATERIAL = 0.05  # of its size: how far some variable must move
_ABOVE_NOISE = 10.0


@dataclass(frozen=True)
class Valley:
    depth: float  # the factor by which f fell
    move: float  # the largest change in a variable, relative to its size


def find_valley(problem: Problem, origin: Sample, backend: Backend) -> Valley | None:
    """Go downhill from a differentiated sample whose f is positive and below τ."""
    if origin.f <= 0 or not (problem.lower < problem.upper).any():
        return None
    relaxation = Relaxation(problem, origin, backend, exact=True, trials=_TRIALS)
    zero = _ZERO * relaxation.tolerance
    if not zero < origin.f < relaxation.tolerance:
        return None
    lowest, sizes, stride = origin, None, _FIRST_STRIDE
    for _ in range(min(_ROUNDS, 1 + _WORK // problem.n)):
        if lowest.f < zero or (found := _newton_at(relaxation, lowest)) is None:
            break
        local, newton = found
        sizes = local.rows.units if sizes is None else sizes
        end = walk(local, newton).lowest
        if (far := _after_stride(local, newton, stride)) is not None and far.f < end.f:
            end, stride = far, min(2 * stride, _LONGEST_STRIDE)
        else:
            stride /= 2
        if not end.f < (1 - _LEAST_GAIN) * lowest.f:
            break
        lowest, move = end, max_norm((end.x - origin.x)[local.rows.free] / sizes)
        if _DEPTH * abs(lowest.f) < origin.f and move > _MATERIAL:
            if origin.f < _ABOVE_NOISE * objective_noise(problem, origin.x, origin.f):
                break
            return Valley(origin.f / max(abs(lowest.f), EPS * origin.f), move)
    return None


def _newton_at(relaxation: Relaxation, sample: Sample) -> tuple[Neighbourhood, Direction] | None:
    if not sample.differentiate(relaxation.problem):
        return None
    local = Neighbourhood(relaxation, sample)
    local.add_curvature()
    newton = next(directions(local), None) if np.isfinite(local.curvature) else None
    return None if newton is None else (local, newton)


def _after_stride(local: Neighbourhood, newton: Direction, length: float) -> Sample | None:
    """A long step along a curved valley, and Newton steps back to its floor.

    Steps that each lead downhill would crawl there.
    """
    for k in range(_CORRECTIONS + 1):
        share = length / max_norm(newton.d / local.reach)
        step = newton.d * (min(1.0, share) if k else share)
        if (point := projected(local, newton, newton.rows.point(local.point.sample), step)) is None:
            return None
        if k == _CORRECTIONS or (found := _newton_at(local.relaxation, point.sample)) is None:
            break
        local, newton = found
    assert point is not None
    return point.sample
