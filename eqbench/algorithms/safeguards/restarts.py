"""What follows an attempt: the end of the solve, or the start of another attempt."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from eqbench.algorithms.safeguards.attempt import Attempt, End, MainLoop, Reason, Start
from eqbench.algorithms.safeguards.context import Context
from eqbench.algorithms.safeguards.doubts import Doubts, follow_valley
from eqbench.algorithms.safeguards.restoration import newton_steps, restore, settle
from eqbench.algorithms.safeguards.scaling import natural_units, reconciled
from eqbench.algorithms.safeguards.starts import fault_at, fresh_sample, interior_sample
from eqbench.algorithms.safeguards.unbounded import runs_away
from eqbench.judge.first_order import VIOLATION_TOLERANCE
from eqbench.model.arrays import Vector
from eqbench.numerics.rows import Sample

_NOISE_MEASUREMENTS = 2, 5  # the stalls at which noise in f is looked for, with eight values
_IDLE_RESTARTS = 3  # attempts without progress, after which only another start can help
_NEARLY_FEASIBLE = 1e-4  # a violation from which a few Newton steps reach the feasible set
_EASY_RESTORATION = 8  # trial steps; so few show that the feasible set was near
_VISIBLE_FALL = 1e-9  # relative; a smaller fall in f may be rounding
_CLEAR_GAIN = 10  # a violation that fell by less than this factor is not on its way to zero
_DIVERGED = 1e3  # a violation that rose by this factor shows that the penalty lost its hold
_PENALTY_STEP = 10.0  # the factor by which a stall changes the next attempt's first penalty


class Restarts:
    """Attempts until one succeeds. Each has new scales, and a new penalty and radius."""

    def __init__(self, loop: MainLoop, context: Context) -> None:
        self._loop, self._context, self._doubts = loop, context, Doubts(context)
        self._convergence, self._violation = context.convergence, context.violation
        self._dead_ends: list[Sample] = []  # where neither restarts nor a restoration helped
        self._feasible_stalls: list[Sample] = []  # later attempts may end higher
        self._idle = 0
        self._restored = self._tried_newton = False
        self._least_violation = math.inf

    def finish(self, start: Start) -> End:
        context, hessian = self._context, None
        while True:
            end = self._loop(attempt := Attempt(start, context), context.options)
            hessian = hessian if end.hessian is None else end.hessian
            end = replace(end, hessian=hessian)
            if end.reason is Reason.STALLED and attempt.passes_late():
                end = replace(end, reason=Reason.CONVERGED)
            self._least_violation = min(self._least_violation, attempt.least_violation)
            if isinstance(following := self._after(start, end), End):
                return following
            if (start := following).sample is not context.first:
                start = replace(start, units=self._units(start.sample, start.stalls))

    def _after(self, start: Start, end: End) -> Start | End:
        convergence = self._convergence
        onward = replace(start, sample=end.sample, curvature=end.curvature)
        if end.reason is Reason.STALLED:
            onward, goes_on = self._recover(start.sample, onward)
            if goes_on:
                return onward
            if (best := convergence.best) is None:
                return self._best_end(replace(end, sample=onward.sample))
            end = replace(end, sample=best, reason=Reason.CONVERGED)
            convergence.reached(best)
        elif end.reason is not Reason.CONVERGED:
            return end if end.reason is Reason.UNBOUNDED else self._best_end(end)
        elif self._context.options.stop != "kkt":
            return end
        elif not convergence.errors_are_fresh(end.sample):
            convergence.measure_noise(end.sample)  # the difference steps were chosen for another x
            if not convergence.reached(end.sample):
                return onward
        # A restoration ignores f, so the point where one ended may be any stationary point.
        as_restored = self._restored and end.sample is start.sample
        lower = self._doubts.lower_than(end, start.units, suspect=as_restored)
        return end if lower is None else replace(onward, sample=lower, curvature=None)

    def _best_end(self, end: End) -> End:
        def rank(sample: Sample) -> tuple[float, float]:
            return max(self._violation(sample), VIOLATION_TOLERANCE), sample.f

        if (best := self._convergence.best) is not None:
            return replace(end, sample=best)
        best = min((*self._dead_ends, end.sample, *self._feasible_stalls), key=rank)
        is_dead_end = any(best is sample for sample in self._dead_ends)
        infeasible = is_dead_end and self._least_violation > VIOLATION_TOLERANCE
        return End(best, Reason.INFEASIBLE if infeasible else end.reason)

    def _recover(self, origin: Sample, stall: Start) -> tuple[Start, bool]:
        """Where to go on after an attempt from `origin` stalled, and False to give up there."""
        context, convergence = self._context, self._convergence
        sample, settled = settle(context, stall.sample, stall.units)
        start = replace(stall, sample=sample)
        if settled and (convergence.reached(sample) or convergence.best):
            return start, False
        if (floor := follow_valley(context, sample)) is not None:
            sample, start = floor, replace(start, sample=floor, curvature=None)
        before, after = self._violation(origin), self._violation(sample)
        progress = sample.f < origin.f - _VISIBLE_FALL * abs(origin.f) or after < before / 2
        context.ledger.acted("restart")
        if is_feasible := after <= VIOLATION_TOLERANCE:
            self._feasible_stalls.append(sample)
        start = replace(start, stalls=start.stalls + 1, was_gaining=is_feasible and progress)
        if not (progress and start.stalls % 2):  # stale curvature may be what holds the steps back
            start = replace(start, curvature=None)

        if after > max(VIOLATION_TOLERANCE, before / _CLEAR_GAIN):
            start, moving = self._regain_feasibility(origin, start)
            return (start, True) if moving else self._start_afresh(start)
        exact = context.problem.functions.has_first_derivatives
        if start.stalls in _NOISE_MEASUREMENTS or not exact:
            convergence.measure_noise(sample)
        if progress:
            easing = _PENALTY_STEP**2 if after <= _NEARLY_FEASIBLE else 1.0
            return replace(start, penalty_factor=max(1.0, start.penalty_factor / easing)), True
        self._idle += 1
        if (convergence.best is None or convergence.unsettled) and self._idle < _IDLE_RESTARTS:
            return start, True
        self._idle = 0
        return self._start_afresh(replace(start, penalty_factor=1.0))

    def _regain_feasibility(self, origin: Sample, stall: Start) -> tuple[Start, bool]:
        """Lower the violation, and revise the penalty that let it stand. False at a dead end."""
        context, began, self._restored = self._context, self._context.ledger.trials, True
        before, after = self._violation(origin), self._violation(stall.sample)
        context.ledger.acted("restoration")
        sample, moving = restore(context, stall.sample, stall.units)
        if runs_away(context.problem, context.first, sample):
            return replace(stall, sample=sample), True
        reached = self._violation(sample)
        # If feasibility was near and f has fallen, the penalty was too high for long steps.
        easy = moving and context.ledger.trials - began <= _EASY_RESTORATION and sample.f < origin.f
        factor = stall.penalty_factor
        factor = max(1.0, factor / _PENALTY_STEP) if easy else _PENALTY_STEP * factor
        start = replace(stall, sample=sample, penalty_factor=factor)
        if after > _DIVERGED * max(1.0, before) and reached > max(before, _NEARLY_FEASIBLE):
            return replace(start, sample=origin), True  # f drew the iterates away from there
        if not self._tried_newton and reached > after / _CLEAR_GAIN:
            self._tried_newton, inner = True, interior_sample(context.problem, context.first.x)
            usable = fault_at(context.problem, inner) is None
            units_at = partial(self._units, stalls=start.stalls)
            if usable and (near := newton_steps(context, inner, reached, units_at)):
                return Start(near, start.units, _PENALTY_STEP, stalls=start.stalls), True
        return start, moving

    def _start_afresh(self, dead_end: Start) -> tuple[Start, bool]:
        problem, first = self._context.problem, self._context.first
        self._dead_ends.append(dead_end.sample)
        if self._convergence.best is not None:
            return dead_end, False
        sizes = np.zeros(problem.n)
        sizes[problem.lower < problem.upper] = self._units(first, dead_end.stalls)
        if (sample := fresh_sample(problem, first.x, sizes, len(self._dead_ends))) is None:
            return dead_end, False
        self._context.ledger.acted("fresh_start")
        return replace(dead_end, sample=sample, curvature=None), True

    def _units(self, sample: Sample, stalls: int) -> Vector:
        plain, witness = self._context.plain, self._doubts.witness
        units = natural_units(plain, sample, stalls)
        return units if witness is None else reconciled(plain, sample, units, witness.sizes)
