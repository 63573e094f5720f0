"""The contract of a main loop: it is given an `Attempt` at a `Start`, and returns an `End`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeAlias

from eqbench.algorithms.safeguards.context import Context
from eqbench.algorithms.safeguards.unbounded import runs_away
from eqbench.model.arrays import EPS, Vector
from eqbench.numerics.backend import Hessian
from eqbench.numerics.curvature.choice import new_curvature
from eqbench.numerics.curvature.quasi_newton import Curvature
from eqbench.numerics.rows import Point, Rows, Sample

_WINDOW = 30  # trial steps that make a stall; even linear convergence halves an error sooner
_WIDER_WINDOW = 10  # after each stall, as slow progress may be all there is
_INTERIOR_WINDOW = 100
_SPENT, _SPENT_WINDOW = 1e-9, 3  # so small an error that does not pass shows the scales to be stale
_REJECTIONS = 20  # further trial steps that a stall waits for a shrinking radius
_PLAINLY_FAR = 1e-2  # a scaled error at which the judge's test cannot be expected to pass
_ROUNDING = 10 * EPS  # relative; a merit function is a sum of several rounded terms
_NOISE = 4.0  # standard deviations, that cover the difference of two noisy values


class Reason(Enum):
    """Why a main loop ended. What follows from it is for the safeguards to decide."""

    CONVERGED = auto()
    STALLED = auto()  # the steps make no progress from here
    LIMIT = auto()
    UNBOUNDED = auto()
    INFEASIBLE = auto()
    DEPENDENT_GRADIENTS = auto()


@dataclass(frozen=True)
class Start:
    sample: Sample
    units: Vector  # of the free variables
    penalty_factor: float = 1.0  # multiplies the first penalty
    curvature: Curvature | None = None  # what earlier attempts learnt
    stalls: int = 0  # of the earlier attempts
    was_gaining: bool = False  # whether the last stall came at a feasible point, after progress


@dataclass(frozen=True)
class End:
    sample: Sample
    reason: Reason
    curvature: Curvature | None = None
    hessian: Hessian | None = None  # the last that the loop used


class Attempt:
    """One call of a main loop. The loop asks it whether to stop, and tells it of each step."""

    def __init__(self, start: Start, context: Context) -> None:
        self.start, self.context, self.options = start, context, context.options
        self.least_violation = math.inf  # over the iterates
        self._sample = start.sample
        self._window = _WINDOW + _WIDER_WINDOW * start.stalls
        self._tested: Sample | None = None
        self._waiting = False  # whether the stop test was put off at the present iterate
        self._mark, self._marked_at = math.inf, context.ledger.trials
        exact = context.problem.functions.has_first_derivatives  # else noise keeps the error large
        self._may_wait = exact and self.options.safeguards and self.options.scaling
        context.convergence.begin(start.units)

    def rows(self, *, bound_rows: bool, mild: bool = False) -> Rows:
        """A large problem is scaled mildly too, but after every other stall in its own units."""
        start, context = self.start, self.context
        mild = mild or (context.backend.sparse and start.stalls % 2 == 0)
        return context.rows(start.sample, start.units, bound_rows=bound_rows, mild=mild)

    def be_patient(self) -> None:
        """For interior steps, whose error may long stay level while the active set forms."""
        self._window = max(self._window, _INTERIOR_WINDOW)

    def curvature(self, rows: Rows, kind: str) -> Curvature:
        options = self.options
        if (learnt := self.start.curvature) and learnt.carry_over(rows):
            return learnt
        return new_curvature(rows, kind, sized=options.safeguards, probing=options.extra_gradients)

    def note_step(self, point: Point, tried: Point | None = None, **fields: Any) -> None:
        """Note one trial step, after which the iterate is `point`. The rest is for the log."""
        self._sample = point.sample
        rejected = None if tried is None or tried is point else tried.sample
        self.context.ledger.step(point.sample, rejected, **fields)

    def rounding(self, rows: Rows, *merits: float) -> float:
        """The change in a merit function that rounding, or noise in f, could cause."""
        if not self.options.safeguards:
            return 0.0
        rounding = _ROUNDING * max(min(rows.objective_weight, 1.0), *map(abs, merits))
        noise = self.context.convergence.noise(self._sample)
        return max(rounding, _NOISE * rows.objective_weight * noise)

    def stop_reason(self, error: float) -> Reason | None:
        """Why to end at the present iterate, if at all. `error` is the method's own measure."""
        context, options, sample = self.context, self.options, self._sample
        ledger, convergence = context.ledger, context.convergence
        patience = self._window + _REJECTIONS
        if sample is not self._tested:
            # The judge's test is dear, so it waits while the scaled error is plainly too large.
            waits = bool(self._may_wait and self._tested and error > _PLAINLY_FAR)
            self._tested, self._waiting, patience = sample, waits, self._window
            self.least_violation = min(self.least_violation, context.violation(sample))
            if options.safeguards and runs_away(context.problem, context.first, sample):
                return Reason.UNBOUNDED
            if options.stop == "kkt" and not waits and convergence.reached(sample):
                return Reason.CONVERGED
            if error < self._mark / 2:
                self._mark, self._marked_at = error, ledger.trials
        if context.backend.sparse and error < _SPENT:
            patience = min(patience, _SPENT_WINDOW)
        is_slow = ledger.trials - self._marked_at >= patience
        if options.safeguards and (is_slow or convergence.is_stuck):
            return Reason.STALLED
        return Reason.LIMIT if ledger.exhausted else None

    def passes_late(self) -> bool:
        """The stop test, if it waited. At a vertex, old multipliers can overstate the error."""
        sample, waited = self._sample, self._waiting or self._sample.multipliers is not None
        sample.multipliers = None
        return waited and self.options.stop == "kkt" and self.context.convergence.reached(sample)


MainLoop: TypeAlias = Callable[[Attempt, Any], End]
