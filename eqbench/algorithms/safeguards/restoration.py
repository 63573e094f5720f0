"""Finding a feasible point after a stall, or evidence that there is none nearby."""

from collections.abc import Callable, Iterator

import numpy as np

from eqbench.algorithms.ratio import reduction_ratio
from eqbench.algorithms.safeguards.context import Context
from eqbench.algorithms.safeguards.scaling import scale
from eqbench.algorithms.safeguards.unbounded import holds_to_rounding
from eqbench.judge.first_order import VIOLATION_TOLERANCE
from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import column_norms, max_norm, norm, row_maxima, scaled
from eqbench.numerics.region import Polyhedron, violations
from eqbench.numerics.rows import Point, Rows, Sample

_NEWTON_STEPS = 25  # Newton's method has converged by then, if it ever will
_NEWTON_DAMPING = 1e-12  # only enough to give dependent rows a unique step
_NEWTON_SHARE = 0.9  # of the way to a bound, on which a function may be undefined
_NEWTON_LENGTHS = 0.1 ** np.arange(4)  # tried in turn until the functions are defined
_NEWTON_GAIN = 1e-3  # the share of the stall's violation under which the steps are kept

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


def restore(context: Context, sample: Sample, units: Vector) -> tuple[Sample, bool]:
    """Lower the violation, ignoring f. With False, it rests at a positive value."""
    for _ in range(_MAX_PROBES + 1):
        rows = context.rows(sample, units)
        point, resting = _descend(context, rows, rows.point(sample))
        if not resting or holds_to_rounding(context.problem, point.sample):
            return point.sample, True
        if (lower := _probe(rows, point)) is None:
            return point.sample, False
        context.ledger.step(sample := lower.sample)
    return sample, False


def settle(context: Context, sample: Sample, units: Vector) -> tuple[Sample, bool]:
    """Shortest Newton steps on the rows, while a violation within the tolerance is costly.

    Says whether they cured it.
    """
    convergence = context.convergence
    for steps in range(_NEWTON_STEPS):
        if context.ledger.exhausted or not context.violation(sample) <= VIOLATION_TOLERANCE:
            break
        if not convergence.is_costly(sample, convergence.test(sample)):
            return sample, steps > 0
        point = (rows := context.rows(sample, units)).point(sample)
        if not (size := _size(rows, point.c)):
            break
        # With columns of unit length, a row that is nearly parallel to a bound no longer is.
        slopes, reach = column_norms(point.A), _SETTLING_REACH * rows.size(point)
        own = size / np.where(slopes > 0, slopes, 1.0)
        room = (np.clip(side.clip(-reach, reach) / own, -_FAR, _FAR) for side in rows.room(point))
        A = scaled(point.A, columns=own / size)
        region = Polyhedron(np.minimum(point.c / size, _FAR), A, rows.equalities, *room)
        if (step := context.backend.shortest(region, np.arange(rows.m) < rows.equalities)) is None:
            break
        trial = rows.move(point, own * step)
        if not (_size(rows, trial.c) < size and rows.differentiate(trial)):
            break
        context.ledger.step(sample := trial.sample)
    return sample, False


def newton_steps(
    context: Context, sample: Sample, to_beat: float, units_at: Callable[[Sample], Vector]
) -> Sample | None:
    """Undamped Newton steps on the constraints. None unless they end far below `to_beat`.

    They cross ridges in the violation that no descent would, and cover any distance at once.
    """
    rows = context.rows(sample, context.first_units)
    for _ in range(_NEWTON_STEPS):
        if context.violation(sample) <= VIOLATION_TOLERANCE or context.ledger.exhausted:
            break
        scale(rows, sample, units_at(sample))
        point = rows.point(sample)
        step = _damped_step(context, rows, point, _NEWTON_DAMPING, np.ones(rows.n), _NEWTON_SHARE)
        trials = (rows.move(point, length * step) for length in _NEWTON_LENGTHS)
        if (trial := next(filter(rows.differentiate, trials), None)) is None or not step.any():
            break
        context.ledger.step(sample := trial.sample)
    is_near = context.violation(sample) <= max(VIOLATION_TOLERANCE, _NEWTON_GAIN * to_beat)
    return sample if is_near else None


def _descend(context: Context, rows: Rows, point: Point) -> tuple[Point, bool]:
    """Levenberg–Marquardt on the violations, within the bounds. Says whether it came to rest."""
    sizes, slopes, ledger = [size := _size(rows, point.c)], np.zeros(rows.n), context.ledger
    damping = _FIRST_DAMPING * min(1.0, max_norm(row_maxima(point.A)) ** 2)
    while context.violation(point.sample) > VIOLATION_TOLERANCE / 10 and not ledger.exhausted:
        # Halfway to Moré's scaling: a variable that the rows barely feel may move further.
        slopes = np.maximum(slopes / 2, column_norms(point.A))
        units = slopes.clip(*_SLOPE_RANGE) ** -0.5
        step = _damped_step(context, rows, point, damping, units) if damping > 0 else 0 * units
        predicted = size - _size(rows, point.c + point.A @ step)
        if predicted <= _ROUNDING * size or _lingers(sizes, *_AT_REST):
            return point, context.violation(point.sample) > VIOLATION_TOLERANCE
        if _lingers(sizes, *_CREEPING):
            break  # too slow to be worth more steps, yet no evidence of infeasibility
        trial = rows.move(point, step)
        ratio = reduction_ratio(size - _size(rows, trial.c), predicted)
        if ratio > _LEAST_RATIO and rows.differentiate(trial):
            point, size = trial, _size(rows, trial.c)
            sizes.append(size)
            damping = max(damping * _damping_factor(ratio), _LEAST_DAMPING)
        else:  # from a tiny damping, go at once to one that shortens the step
            damping = max(10 * damping, 0.1 * size * predicted / norm(step / units) ** 2)
        ledger.step(point.sample, None if trial is point else trial.sample, ratio=ratio)
    return point, False


def _lingers(sizes: list[float], steps: int, share: float) -> bool:
    """Whether the last `steps` accepted steps left more than `share` of the violation."""
    return len(sizes) > steps and sizes[-1] > share * sizes[-1 - steps]


def _damping_factor(ratio: float) -> float:
    """The usual trust-region rule: trust a model that predicted well, and doubt a poor one."""
    return 0.1 if ratio > 0.75 else 1 if ratio > 0.25 else 3


def _damped_step(
    context: Context, rows: Rows, point: Point, damping: float, units: Vector, share: float = 1.0
) -> Vector:
    """A damped Gauss–Newton step in `units`, within a share of the way to each bound."""
    size = _size(rows, point.c)
    room = np.multiply(rows.room(point), share / (size * units))
    region = Polyhedron(point.c / size, scaled(point.A, columns=units), rows.equalities, *room)
    step = context.backend.damped_least_squares(region, damping)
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
