"""What follows a stall: a restart in new scales, a restoration, or a fresh start."""

from collections.abc import Callable
from typing import Any

import numpy as np

from eqbench.algorithms.safeguards.doubts import is_doubtful
from eqbench.algorithms.safeguards.restoration import leap, restore, settle
from eqbench.algorithms.safeguards.starts import fault_at, fresh_sample, interior_sample
from eqbench.algorithms.safeguards.state import State
from eqbench.algorithms.safeguards.unbounded import runs_away
from eqbench.judge.first_order import VIOLATION_TOLERANCE
from eqbench.judge.witness.search import Witness, find_witness
from eqbench.judge.witness.valley import descend
from eqbench.model.arrays import EPS
from eqbench.model.outcome import Status
from eqbench.numerics.rows import Point, Sample

MainLoop = Callable[[State, Any], Status]

_VALLEY_SIZE = 30  # variables; each step along a valley costs about n gradients
_MAX_SEARCHES = 5  # for a lower point, which each cost about n gradients
_NOISE_MEASUREMENTS = 2, 5  # the stalls at which noise in f is looked for, with eight values
_SEARCH_TRIALS = 40  # trial points; the judge's own search is far more patient
_IDLE_RESTARTS = 3  # attempts without progress, after which only another start can help
_NEARLY_FEASIBLE = 1e-4  # a violation from which a few Newton steps reach the feasible set
_EASY_RESTORATION = 8  # trial steps; so few show that the feasible set was near
_VISIBLE_FALL = 1e-9  # relative; a smaller fall in f may be rounding
_WIDER_WINDOW = 10  # trial steps, after each stall, as slow progress may be all there is
_CLEAR_GAIN = 10  # a violation that fell by less than this factor is not on its way to zero
_DIVERGED = 1e3  # a violation that rose by this factor shows that the penalty lost its hold
_CAUTION_STEP = 10.0  # the factor by which a stall changes the next attempt's first penalty


class Restarts:
    """Attempts until one succeeds. Each has new scales, and a new penalty and radius."""

    def __init__(self, loop: MainLoop, state: State) -> None:
        self._loop, self._state = loop, state
        self._dead_ends: list[Sample] = []  # where neither restarts nor a restoration helped
        self._stalls = self._idle = 0
        self._leapt = False
        self._witness: Witness | None = None  # the last that a search found

    def finish(self) -> Status:
        """Make the attempts, and leave the point to return in `state.sample`."""
        state = self._state
        while True:
            status = self._loop(state, state.options)
            if status is Status.SMALL_STEP and state.passes_late():
                status = Status.CONVERGED
            if status is Status.SMALL_STEP and not self._recover(state.origin):
                if (best := state.convergence.best) is None:
                    break
                state.sample, status = best, Status.CONVERGED
                state.convergence.reached(best)
                if not (is_doubtful(state) and self._found_lower()):
                    return status
            elif status is Status.CONVERGED and self._confirmed():
                return status
            elif status not in (Status.CONVERGED, Status.SMALL_STEP):
                break
            state.begin(state.sample)

        if status is Status.UNBOUNDED:
            return status
        if (best := state.convergence.best) is not None:
            state.sample = best
            return status
        state.sample = min((*self._dead_ends, state.sample), key=self._rank)
        is_dead_end = any(state.sample is sample for sample in self._dead_ends)
        if is_dead_end and state.least_violation > VIOLATION_TOLERANCE:
            return Status.INFEASIBLE
        return status

    def _confirmed(self) -> bool:
        """Whether a point that passed the stop test stands. If not, `state.sample` is the next."""
        state, convergence = self._state, self._state.convergence
        if state.options.stop != "kkt":
            return True
        sample = state.sample
        if not convergence.errors_are_fresh(sample):
            convergence.measure_noise(sample)  # the difference steps were chosen for another x
            if not convergence.reached(sample):
                return False
        return not (is_doubtful(state) and self._found_lower())

    def _found_lower(self) -> bool:
        """The judge's search for a witness, with counted evaluations."""
        state = self._state
        witness = self._witness  # once the searches are spent, it still refutes a return
        if state.safeguards["search"] < _MAX_SEARCHES and not state.exhausted:
            state.acted("search")
            exact = getattr(state.options, "hessian", "") == "exact"
            witness = find_witness(
                state.problem, state.sample, state.backend, exact=exact, trials=_SEARCH_TRIALS
            )
        if witness is None or witness.sample.f >= state.sample.f:
            return False
        if fault_at(state.problem, witness.sample):
            return False
        self._witness = witness
        state.sample, state.learnt, state.convergence.best = witness.sample, None, None
        state.suggest(witness.sizes)
        return True

    def _recover(self, origin: Sample) -> bool:
        """Choose where to go on after an attempt from `origin` stalled. False to give up."""
        state = self._state
        if settle(state) and (state.convergence.reached(state.sample) or state.convergence.best):
            return False
        if state.convergence.near_fit and state.violation(state.sample) <= VIOLATION_TOLERANCE:
            self._follow_valley()
        before, after = state.violation(origin), state.violation(state.sample)
        lower = state.sample.f < origin.f - _VISIBLE_FALL * abs(origin.f)
        progress = lower or after < before / 2
        self._stalls += 1
        state.acted("restart")
        state.window += _WIDER_WINDOW
        if not (progress and self._stalls % 2):  # stale curvature may be what holds the steps back
            state.learnt = None

        if after > max(VIOLATION_TOLERANCE, before / _CLEAR_GAIN):
            return self._regain_feasibility(origin) or self._start_afresh()
        if self._stalls in _NOISE_MEASUREMENTS or not state.problem.functions.has_first_derivatives:
            state.convergence.measure_noise(state.sample)
        if progress:
            if after <= _NEARLY_FEASIBLE:
                state.caution = max(1.0, state.caution / _CAUTION_STEP**2)
            return True
        self._idle += 1
        is_open = state.convergence.best is None or state.convergence.unsettled
        if is_open and self._idle < _IDLE_RESTARTS:
            return True
        self._idle, state.caution = 0, 1.0
        return self._start_afresh()

    def _follow_valley(self) -> None:
        """Newton steps with strides, where the method's own steps crawl towards a close fit."""
        state = self._state
        if state.problem.n > _VALLEY_SIZE:
            return
        state.acted("valley")
        exact = getattr(state.options, "hessian", "") == "exact"
        for lowest, _ in descend(state.problem, state.sample, state.backend, exact=exact):
            state.note_step(Point(lowest, 0, lowest.c), accepted=lowest is not state.sample)
            is_zero = abs(lowest.f) < EPS * state.convergence.variation(lowest)
            if state.exhausted or (is_zero and state.convergence.acceptable(lowest)):
                break
        state.learnt, state.convergence.floor = None, abs(state.sample.f)

    def _regain_feasibility(self, origin: Sample) -> bool:
        """Lower the violation, and revise the penalty that let it stand. False at a dead end."""
        state, began = self._state, self._state.trials
        before, after = state.violation(origin), state.violation(state.sample)
        state.acted("restoration")
        moving = restore(state)
        if runs_away(state.problem, state.start, state.sample):
            return True
        reached = state.violation(state.sample)
        # If feasibility was near and f has fallen, the penalty was too high for long steps.
        easy = moving and state.trials - began <= _EASY_RESTORATION and state.sample.f < origin.f
        state.caution = (
            max(1.0, state.caution / _CAUTION_STEP) if easy else _CAUTION_STEP * state.caution
        )
        diverged = after > _DIVERGED * max(1.0, before)
        if diverged and reached > max(before, _NEARLY_FEASIBLE):
            state.sample = origin  # f drew the iterates away, and the penalty did not hold them
            return True
        if not self._leapt and reached > after / _CLEAR_GAIN:
            self._leapt = True
            start = interior_sample(state.problem, state.start.x)
            if fault_at(state.problem, start) is None and leap(state, start):
                state.caution, state.learnt = _CAUTION_STEP, None
                return True
        return moving

    def _start_afresh(self) -> bool:
        state = self._state
        self._dead_ends.append(state.sample)
        if state.convergence.best is not None:
            return False
        sizes = np.zeros(state.problem.n)
        sizes[state.problem.lower < state.problem.upper] = state.natural_units(state.start)
        sample = fresh_sample(state.problem, state.start.x, sizes, len(self._dead_ends))
        if sample is None:
            return False
        state.acted("fresh_start")
        state.sample, state.learnt = sample, None
        return True

    def _rank(self, sample: Sample) -> tuple[float, float]:
        return max(self._state.violation(sample), VIOLATION_TOLERANCE), sample.f
