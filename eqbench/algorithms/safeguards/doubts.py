"""Looking for a lower point than the one where an attempt ended, with counted evaluations."""

import numpy as np

from eqbench.algorithms.safeguards.attempt import End
from eqbench.algorithms.safeguards.context import Context
from eqbench.algorithms.safeguards.starts import fault_at
from eqbench.judge.first_order import VIOLATION_TOLERANCE, gradient_errors
from eqbench.judge.witness.search import Witness, find_witness
from eqbench.judge.witness.valley import descend
from eqbench.model.arrays import EPS, Vector
from eqbench.numerics.arithmetic import column_maxima, magnitudes, max_norm, row_maxima, scaled
from eqbench.numerics.rows import Sample

_MAX_SEARCHES = 5  # for a lower point, which each cost about n gradients
_SEARCH_TRIALS = 40  # trial points; the judge's own search is far more patient
_VALLEY_SIZE = 30  # variables; each step along a valley costs about n gradients
_VALLEY_STEPS, _VALLEY_LEFT = 20, 0.99  # if so many steps leave this share, f is not going to 0

_NO_PROGRESS = 1e-4  # a relative change in f that could be the tail of a plateau
_VANISHING = 1e-10  # an f this small throughout could be that too
_UNSOLVED = 0.1  # relative: of a variable's move, and of the terms left in its residual
_BARELY = 1e-3  # a variable's effect on f or a row, beside that of the others
_TINY = 1e-300
_HUGE = 100.0  # an inequality's multiplier over the gradient, which points to a cusp
_ACTIVE = 1e-6  # a slack, in units of the variables' sizes
_WEAK = 1e-5  # a multiplier over the gradient


class Doubts:
    """The judge's search for a witness, where cheap signs say that a stop may be no minimizer."""

    def __init__(self, context: Context) -> None:
        self._context, self._searches = context, 0
        self.witness: Witness | None = None  # the last that was found

    def lower_than(self, end: End, units: Vector, *, suspect: bool) -> Sample | None:
        """`end` has the sample that was tested last."""
        context, sample, witness = self._context, end.sample, self.witness
        if not (suspect or _is_doubtful(context, end, units)):
            return None
        if self._searches < _MAX_SEARCHES and not context.ledger.exhausted:
            self._searches += 1  # once they are spent, the last witness still refutes a return
            context.ledger.acted("search")
            exact = context.options.hessian == "exact"
            witness = find_witness(
                context.problem, sample, context.backend, exact=exact, trials=_SEARCH_TRIALS
            )
        if not witness or witness.sample.f >= sample.f or fault_at(context.problem, witness.sample):
            return None
        self.witness = witness
        context.convergence.forget_best()
        return witness.sample


def follow_valley(context: Context, sample: Sample) -> Sample | None:
    """Newton steps with strides, if the method's own steps were crawling towards a close fit."""
    problem, convergence, ledger = context.problem, context.convergence, context.ledger
    is_feasible = context.violation(sample) <= VIOLATION_TOLERANCE
    if not (convergence.near_fit and is_feasible and problem.n <= _VALLEY_SIZE):
        return None
    ledger.acted("valley")
    exact, values = context.options.hessian == "exact", []
    for lowest, _ in descend(problem, sample, context.backend, exact=exact):
        ledger.step(lowest, accepted=lowest is not sample)
        sample, is_zero = lowest, abs(lowest.f) < EPS * convergence.variation(lowest)
        values.append(lowest.f)
        is_level = len(values) > _VALLEY_STEPS and lowest.f > _VALLEY_LEFT * values[-_VALLEY_STEPS]
        if ledger.exhausted or is_level or (is_zero and convergence.acceptable(lowest)):
            break
    convergence.found_floor(sample)
    return sample


def _is_doubtful(context: Context, end: End, units: Vector) -> bool:
    return (
        context.convergence.hidden
        or _is_flat(context, end.sample)
        or _neglects_a_variable(context, end.sample, units)
        or _has_suspect_limit(context, end, units)
    )


def _is_flat(context: Context, sample: Sample) -> bool:
    """The solve gained next to nothing, or f rose to next to nothing, as off a well's rim."""
    first = context.first
    change, began_feasible = abs(sample.f - first.f), context.violation(first) <= _ACTIVE
    vanishing = change > 0 and max(abs(sample.f), abs(first.f)) <= _VANISHING
    on_a_tail = first.f < 0 and 0 < abs(sample.f) <= -_VANISHING * first.f
    return vanishing or on_a_tail or (began_feasible and change <= _NO_PROGRESS * abs(sample.f))


def _neglects_a_variable(context: Context, sample: Sample, units: Vector) -> bool:
    """A variable has hardly moved, and has a small residual only as f and c barely feel it."""
    found, rows = context.convergence.found, context.convergence.test.rows
    x, x0 = sample.x[rows.free], context.first.x[rows.free]
    stayed = np.abs(x - x0) <= _UNSOLVED * np.where(x0, np.abs(x0), units)
    if not stayed.any():
        return False
    point, general = rows.point(sample), ~rows.is_bound
    A, slopes = scaled(point.A, columns=units), np.abs(point.g) * units
    shares = column_maxima(scaled(A, general / np.maximum(row_maxima(A), _TINY)))
    first = np.abs(context.first.g[rows.free]) * units
    felt = np.maximum(shares, np.maximum(slopes, first) / max(max_norm(first), _TINY))
    terms = slopes + np.abs(found.y * general) @ magnitudes(A)
    left = (np.abs(found.gradient) - gradient_errors(rows, found)) * units
    unsolved = left > np.maximum(_UNSOLVED * terms, EPS * abs(sample.f))
    return bool((stayed & unsolved & (felt > 0) & (felt < _BARELY)).any())


def _has_suspect_limit(context: Context, end: End, units: Vector) -> bool:
    """One has a huge multiplier, or holds only weakly where the model has negative curvature."""
    sample, found, rows = end.sample, context.convergence.found, context.convergence.test.rows
    if rows.m == rows.equalities:
        return False
    point, unequal = rows.point(sample), slice(rows.equalities, None)
    sizes = np.maximum(units, np.abs(sample.x[rows.free]))
    slopes, slope = row_maxima(scaled(point.A, columns=sizes))[unequal], max_norm(point.g * sizes)
    terms = found.y[unequal] * slopes
    if max_norm(terms) > _HUGE * slope:
        return True
    weak = (found.gaps[unequal] <= _ACTIVE * slopes) & (terms <= _WEAK * slope)
    return (
        bool(weak.any()) and end.hessian is not None and context.backend.is_indefinite(end.hessian)
    )
