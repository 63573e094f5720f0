"""Finding a feasible point after a stall, or evidence that there is none nearby."""

from collections.abc import Iterator

import numpy as np

from eqbench.algorithms.safeguards.scaling import scale
from eqbench.algorithms.safeguards.state import State
from eqbench.algorithms.safeguards.unbounded import holds_to_rounding
from eqbench.judge.first_order import VIOLATION_TOLERANCE
from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import column_norms, max_norm, norm, row_maxima, scaled
from eqbench.numerics.region import Polyhedron, violations
from eqbench.numerics.rows import Point, Rows, Sample

_MAX_LEAPS = 25  # Newton's method has converged by then, if it ever will
_LEAP_DAMPING = 1e-12  # only enough to give dependent rows a unique step
_LEAP_SHARE = 0.9  # of the way to a bound, on which a function may be undefined
_LEAP_LENGTHS = 0.1 ** np.arange(4)  # tried in turn until the functions are defined
_LEAP_GAIN = 1e-3  # the share of the stall's violation under which the leaps are kept

_SETTLING_REACH = 0.1  # of the variables' sizes, in one step
_FAR = 1e9  # times the violation: a limit that the QP need not know of

_FIRST_DAMPING = 1e-3  # Marquardt's choice, relative to AᵀA
_LEAST_DAMPING = 1e-20  # keeps the subproblem's scale finite
_SLOPE_RANGE = 1e-4, 1e4  # keeps the variables' units within a factor of 100 of the rows' own
_LEAST_RATIO = 1e-4  # of the actual to the predicted fall, that accepts a step
_ROUNDING = 1e-12  # a predicted fall, relative to the violation, that cannot be observed
_AT_REST = 6, 0.999  # so many accepted steps that leave this share of the violation
_CREEPING = 30, 0.5  # likewise

_MAX_PROBES = 3  # saddles of the violation that one restoration may leave
_PROBED_COORDINATES = 20  # bounds the evaluations that a probe costs on a large problem
_PROBE_LENGTHS = 1.0, 0.1, 0.01  # relative to the variables' sizes
_PROBE_GAIN = 1e-6  # the relative fall in the violation that is more than rounding


def restore(state: State) -> bool:
    """Lower the violation of `state.sample`, ignoring f. False if it rests at a positive value."""
    for _ in range(_MAX_PROBES + 1):
        rows = state.rows(bound_rows=False)
        point, resting = _descend(state, rows, rows.point(state.sample))
        if not resting or holds_to_rounding(state.problem, point.sample):
            return True
        if (lower := _probe(rows, point)) is None:
            break
        state.note_step(lower)
    return False


def settle(state: State) -> bool:
    """Shortest Newton steps on the rows, while a violation within the tolerance is costly.

    Says whether they cured it.
    """
    convergence = state.convergence
    for steps in range(_MAX_LEAPS):
        sample = state.sample
        if state.exhausted or not state.violation(sample) <= VIOLATION_TOLERANCE:
            break
        if not convergence.is_costly(sample, convergence.test(sample)):
            return steps > 0
        rows = state.rows(bound_rows=False)
        point = rows.point(sample)
        if not (size := _size(rows, point.c)):
            break
        # With columns of unit length, a row that is nearly parallel to a bound no longer is.
        slopes, reach = column_norms(point.A), _SETTLING_REACH * rows.size(point)
        units = size / np.where(slopes > 0, slopes, 1.0)
        room = (np.clip(side.clip(-reach, reach) / units, -_FAR, _FAR) for side in rows.room(point))
        A = scaled(point.A, columns=units / size)
        region = Polyhedron(np.minimum(point.c / size, _FAR), A, rows.equalities, *room)
        if (step := state.backend.shortest(region, np.arange(rows.m) < rows.equalities)) is None:
            break
        trial = rows.move(point, units * step)
        if not (_size(rows, trial.c) < size and rows.differentiate(trial)):
            break
        state.note_step(trial)
    return False


def leap(state: State, start: Sample) -> bool:
    """Undamped Newton steps on the constraints from `start`, kept only if they end near feasible.

    They cross ridges in the violation that no descent would, and cover any distance at once.
    """
    rows, stalled = state.rows(bound_rows=False), state.sample
    state.sample = start
    for _ in range(_MAX_LEAPS):
        if state.violation(state.sample) <= VIOLATION_TOLERANCE or state.exhausted:
            break
        scale(rows, state.sample, state.natural_units(state.sample))
        point = rows.point(state.sample)
        step = _damped_step(state, rows, point, _LEAP_DAMPING, np.ones(rows.n), share=_LEAP_SHARE)
        trials = (rows.move(point, length * step) for length in _LEAP_LENGTHS)
        if (trial := next(filter(rows.differentiate, trials), None)) is None or not step.any():
            break
        state.note_step(trial)
    if state.violation(state.sample) <= max(
        VIOLATION_TOLERANCE, _LEAP_GAIN * state.violation(stalled)
    ):
        return True
    state.sample = stalled
    return False


def _descend(state: State, rows: Rows, point: Point) -> tuple[Point, bool]:
    """Levenberg–Marquardt on the violations, within the bounds. Says whether it came to rest."""
    size = _size(rows, point.c)
    damping, sizes, slopes = (
        _FIRST_DAMPING * min(1.0, max_norm(row_maxima(point.A)) ** 2),
        [size],
        np.zeros(rows.n),
    )
    while state.violation(point.sample) > VIOLATION_TOLERANCE / 10 and not state.exhausted:
        # Halfway to Moré's scaling: a variable that the rows barely feel may move further.
        slopes = np.maximum(slopes / 2, column_norms(point.A))
        units = slopes.clip(*_SLOPE_RANGE) ** -0.5
        step = _damped_step(state, rows, point, damping, units) if damping > 0 else np.zeros(rows.n)
        predicted = size - _size(rows, point.c + point.A @ step)
        if predicted <= _ROUNDING * size or _lingers(sizes, *_AT_REST):
            return point, state.violation(point.sample) > VIOLATION_TOLERANCE
        if _lingers(sizes, *_CREEPING):
            break  # too slow to be worth more steps, yet no evidence of infeasibility
        trial = rows.move(point, step)
        ratio = (size - _size(rows, trial.c)) / predicted
        if accepted := bool(ratio > _LEAST_RATIO) and rows.differentiate(trial):
            point, size = trial, _size(rows, trial.c)
            sizes.append(size)
            damping = max(damping * _damping_factor(ratio), _LEAST_DAMPING)
        else:  # from a tiny damping, go at once to one that shortens the step
            damping = max(10 * damping, 0.1 * size * predicted / norm(step / units) ** 2)
        state.note_step(point, accepted=accepted, ratio=ratio)
    return point, False


def _lingers(sizes: list[float], steps: int, share: float) -> bool:
    """Whether the last `steps` accepted steps left more than `share` of the violation."""
    return len(sizes) > steps and sizes[-1] > share * sizes[-1 - steps]


def _damping_factor(ratio: float) -> float:
    """The usual trust-region rule: trust a model that predicted well, and doubt a poor one."""
    return 0.1 if ratio > 0.75 else 1 if ratio > 0.25 else 3


def _damped_step(
    state: State, rows: Rows, point: Point, damping: float, units: Vector, share: float = 1.0
) -> Vector:
    """A damped Gauss–Newton step in `units`, within a share of the way to each bound."""
    size = _size(rows, point.c)
    room = np.multiply(rows.room(point), share / (size * units))
    region = Polyhedron(point.c / size, scaled(point.A, columns=units), rows.equalities, *room)
    step = state.backend.damped_least_squares(region, damping)
    return np.zeros(rows.n) if step is None else size * units * step


def _probe(rows: Rows, point: Point) -> Point | None:
    """A nearby point of lower violation, which exists if `point` is only a saddle or a maximum."""
    goal = (1 - _PROBE_GAIN) * _size(rows, point.c)
    for length in _PROBE_LENGTHS:
        trials = (rows.move(point, length * rows.size(point) * d) for d in _directions(rows.n))
        lower = [trial for trial in trials if _size(rows, trial.c) < goal]
        # f breaks a tie, or a symmetric problem could be left exactly at its maximum.
        for trial in sorted(lower, key=lambda trial: (np.float32(_size(rows, trial.c)), trial.f)):
            if rows.differentiate(trial):
                return trial
    return None


def _directions(n: int) -> Iterator[Vector]:
    random = np.random.default_rng(0)
    chosen = np.sort(random.permutation(n)[:_PROBED_COORDINATES])
    coordinates = (np.eye(1, n, j)[0] for j in chosen)
    for direction in (*coordinates, np.ones(n), *random.uniform(-1, 1, (3, n))):
        yield direction
        yield -direction


def _size(rows: Rows, c: Vector) -> float:
    return norm(violations(c, rows.equalities))
