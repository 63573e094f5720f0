"""A fall that is too small to make a witness and is still most of f, as in a close fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from eqbench.judge.scales import AS_ZERO, least_fall
from eqbench.judge.witness.directions import Direction, directions
from eqbench.judge.witness.neighbourhood import Neighbourhood
from eqbench.judge.witness.relaxation import Relaxation
from eqbench.judge.witness.walk import projected
from eqbench.model.arrays import EPS, Vector
from eqbench.model.problem import Problem, objective_noise
from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.backend import Backend
from eqbench.numerics.rows import Sample

_FIRST_STRIDE, _LONGEST_STRIDE, _LEAST_STRIDE = 0.03, 0.3, 1e-6  # of the variables' sizes
_CORRECTIONS = 3  # Newton steps after a stride
_LEAST_GAIN = 1e-6  # of f, by a whole Newton step

_MOST_STEPS = 120
_WORK = 40_000  # steps times variables, which keeps the search cheaper than a large solve
_DEPTH = 100.0  # the factor by which f must fall
_MATERIAL = 0.05  # of its size: how far some variable must move
_ABOVE_NOISE = 10.0


@dataclass(frozen=True)
class Valley:
    depth: float  # the factor by which f fell
    move: float  # the largest change in a variable, relative to its size


def find_valley(problem: Problem, origin: Sample, backend: Backend) -> Valley | None:
    """Go downhill from a differentiated sample whose f is positive and below τ."""
    if origin.f <= 0 or not (free := problem.lower < problem.upper).any():
        return None
    tolerance = least_fall(problem, origin)
    if not (zero := AS_ZERO * tolerance) < origin.f < tolerance:
        return None
    sizes = None
    steps = min(_MOST_STEPS, 1 + _WORK // problem.n)
    for lowest, units in islice(descend(problem, origin, backend, exact=True), steps):
        sizes = units if sizes is None else sizes
        move = max_norm((lowest.x - origin.x)[free] / sizes)
        if _DEPTH * abs(lowest.f) < origin.f and move > _MATERIAL:
            if origin.f < _ABOVE_NOISE * objective_noise(problem, origin.x, origin.f):
                break
            return Valley(origin.f / max(abs(lowest.f), EPS * origin.f), move)
        if lowest.f < zero:
            break
    return None


def descend(
    problem: Problem, origin: Sample, backend: Backend, *, exact: bool
) -> Iterator[tuple[Sample, Vector]]:
    """Follow a curved valley. After each Newton step: the lowest point, and the variables' sizes.

    Steps that each lead downhill would crawl. So a stride along the floor may lead up the side,
    if a few Newton steps from there come down lower.
    """
    relaxation = Relaxation(problem, origin, backend, exact=exact, fine=True)
    lowest, stride = origin, _FIRST_STRIDE
    floor = _Newton.at(relaxation, lowest)
    while floor is not None and stride > _LEAST_STRIDE:
        trial, is_whole, sizes = floor.step(stride), floor.length <= stride, floor.local.rows.units
        for corrections in range(_CORRECTIONS + 1):
            if trial is None or corrections == _CORRECTIONS:
                break
            if trial.f < lowest.f and (corrections or is_whole):
                break
            yield lowest, sizes
            side = _Newton.at(relaxation, trial)
            if side is None or (better := side.step(stride)) is None or not better.f < trial.f:
                break
            trial = better
        if trial is not None and trial.f < lowest.f and trial.differentiate(problem):
            gain, lowest = lowest.f - trial.f, trial
            yield lowest, sizes
            if gain < _LEAST_GAIN * abs(lowest.f) and is_whole:
                return
            floor = _Newton.at(relaxation, lowest)
            stride = min(2 * stride, _LONGEST_STRIDE) if corrections < _CORRECTIONS else stride
        else:
            yield lowest, sizes
            stride = min(stride, floor.length) / 3


@dataclass(frozen=True)
class _Newton:
    local: Neighbourhood
    direction: Direction

    @staticmethod
    def at(relaxation: Relaxation, sample: Sample) -> "_Newton | None":
        if not sample.differentiate(relaxation.problem):
            return None
        local = Neighbourhood(relaxation, sample)
        local.add_curvature()
        direction = next(directions(local), None) if np.isfinite(local.curvature) else None
        return None if direction is None else _Newton(local, direction)

    @property
    def length(self) -> float:
        return max_norm(self.direction.d / self.local.reach)

    def step(self, longest: float) -> Sample | None:
        """The end of the step, cut to a length and projected on the limits."""
        start = self.direction.rows.point(self.local.point.sample)
        step = self.direction.d * min(1.0, longest / self.length)
        end = projected(self.local, self.direction, start, step)
        return None if end is None else end.sample
