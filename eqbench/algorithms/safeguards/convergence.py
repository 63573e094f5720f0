"""The stop test `kkt`: the judge's first-order measures, on values that the method has paid for."""

import numpy as np

from eqbench.algorithms.options import Options
from eqbench.algorithms.safeguards.scaling import objective_size
from eqbench.judge.feasibility import Misses
from eqbench.judge.first_order import (
    KKT_TOLERANCE,
    UNSETTLED,
    VIOLATION_TOLERANCE,
    FirstOrder,
    Optimality,
    gradient_errors,
    residual_worth,
)
from eqbench.judge.scales import RELATIVE, objective_terms
from eqbench.model.arrays import EPS, Vector
from eqbench.model.differences.noise import ROUNDING
from eqbench.model.problem import Problem, chosen_steps, forget_steps, objective_noise
from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.backend import Backend
from eqbench.numerics.rows import Sample

_SAFETY = 2.0  # on the errors of differences; steps that chase noise would never end
_PATIENCE = 10  # iterates within ten times the tolerances that count as one within them
_COSTLY_PATIENCE = 3  # iterates, in which a costly violation must halve
_PROMISING, _OWN_PATIENCE = 1e-4, 4  # a residual, and iterates with it
_CLOSE = 0.1  # of its variation: an f below this may be a sum of squares on its way to zero
_VISIBLE_FALL = 1e-7  # relative; a smaller fall in f is no sign that a better point is ahead


class Convergence:
    def __init__(
        self, problem: Problem, options: Options, backend: Backend, start: Sample, units: Vector
    ) -> None:
        self._problem, self._options, self._start = problem, options, start
        self.test, self._accuracy = FirstOrder(problem, backend), backend.accuracy
        self.found = Optimality()  # at the last sample tested
        self.hidden = False  # whether it had a slope that the first-order test overlooks
        self.unsettled = False  # whether its slopes were worth a good share of a small |f|
        self.near_fit = False  # whether besides, f was positive and all but gone
        self.blurred = False  # whether errors in its differences were above the judge's tolerance
        self.best: Sample | None = None  # the lowest iterate that passes the first-order test
        self._floor = np.inf  # |f| where Newton steps last found the bottom of a valley
        self._last = np.inf  # f at the last iterate that could have stopped the solve
        self._first_slope = float(np.abs(start.g[self.test.rows.free]) @ units)
        self._noise, self._noise_at = 0.0, start
        if problem.functions.gradient is None and (steps := chosen_steps(problem)):
            self._adopt_noise(float(steps.noise[0]), start)

    def begin(self, units: Vector) -> None:
        self._units, self._nearly, self._promising = units, 0, 0
        self._costly: list[float] = []  # the violations of the iterates that only those failed

    @property
    def is_stuck(self) -> bool:
        """Whether the steps have ceased to lower a costly violation, as QPs do at a cusp."""
        earlier, latest = self._costly[:-_COSTLY_PATIENCE], self._costly[-_COSTLY_PATIENCE:]
        return bool(earlier) and min(latest) > min(earlier) / 2

    def found_floor(self, sample: Sample) -> None:
        self._floor = abs(sample.f)

    def forget_best(self) -> None:
        self.best = None

    def noise(self, sample: Sample) -> float:
        """That of f, if it is more than rounding. It is taken to shrink with f until measured."""
        then = abs(self._noise_at.f)
        return self._noise * min(1.0, abs(sample.f) / then) if self._noise and then else self._noise

    def measure_noise(self, sample: Sample) -> None:
        """Measure it here, with counted evaluations, and take differences with new steps."""
        problem = self._problem
        if not problem.functions.has_first_derivatives and not self.errors_are_fresh(sample):
            forget_steps(problem)
            if (fresh := Sample(sample.x, sample.f, sample.c)).differentiate(problem):
                sample.g, sample.J, self.best = fresh.g, fresh.J, None
        steps = chosen_steps(problem) if problem.functions.gradient is None else None
        noise = steps.noise[0] if steps else objective_noise(problem, sample.x, sample.f)
        self._adopt_noise(float(noise), sample)

    def errors_are_fresh(self, sample: Sample) -> bool:
        steps = chosen_steps(self._problem)
        return steps is None or np.array_equal(steps.x, sample.x)

    def acceptable(self, sample: Sample) -> bool:
        """Whether the judge's default tolerances hold at a differentiated sample."""
        return self.test(sample).within()

    def reached(self, sample: Sample) -> bool:
        """Whether to stop at an iterate whose violation is known."""
        tolerance = self._options.tolerance
        if not (sample.violation or 0.0) <= max(tolerance, VIOLATION_TOLERANCE):
            self._nearly = 0
            return False
        self.found = found = self._measured(sample)
        if not self._options.safeguards:
            return found.within(tolerance / 10, tolerance)

        rows, variation = self.test.rows, self.variation(sample)
        # With differences, kkt may be large only because f is. What it is worth in f then decides.
        worthless = chosen_steps(self._problem) is not None and (
            residual_worth(rows, sample, found)
            <= KKT_TOLERANCE * min(variation, max(1.0, abs(sample.f)))
        )
        passes = found.within(kkt=np.inf if worthless else KKT_TOLERANCE)
        if passes and self.is_costly(sample, found):
            self._nearly = 0
            self._costly.append(found.violation)
            return False
        errors = _SAFETY * gradient_errors(rows, found) + self._accuracy * max_norm(sample.g)
        error = max_norm(errors) / max(1.0, max_norm(sample.g))
        best = self.best
        falling = best is None or sample.f < best.f - _VISIBLE_FALL * variation
        if passes and (best is None or sample.f <= best.f):
            self.best = sample

        # The change in f, to first order, if each variable moved by its size and gaps closed.
        slopes = float(np.maximum(np.abs(found.gradient) - errors, 0.0) @ self._sizes(sample))
        gaps = 0.0 if found.degenerate else float(np.abs(found.y) @ found.gaps)  # y means little
        self.hidden = slopes + gaps > tolerance * variation
        is_strict = tolerance <= KKT_TOLERANCE  # who asks for less does not want a close fit
        self.unsettled = is_strict and EPS * variation < abs(sample.f) < min(
            slopes / UNSETTLED, self._floor / 2
        )
        self.near_fit = self.unsettled and 0 < sample.f < _CLOSE * variation
        if falling and (found.degenerate or self.hidden):
            self._nearly = 0
            return False  # the first-order test also passes at such points that are no minimizers
        if self.unsettled and sample.f < self._last - _VISIBLE_FALL * abs(sample.f):
            self._nearly = 0
        self._last = sample.f
        near = (passes and worthless) or found.within(tolerance, 10 * tolerance + error)
        self._nearly = self._nearly + 1 if near else 0
        tight = found.within(tolerance / 10, tolerance + error)
        self.blurred = error > KKT_TOLERANCE and not worthless
        return (tight and not (self.hidden or self.unsettled)) or self._nearly >= _PATIENCE

    def is_costly(self, sample: Sample, found: Optimality) -> bool:
        """Whether a violation within the tolerance is still large in the problem's own terms."""
        if not (found.violation > 0 and (misses := Misses(self._problem, sample)).largest > 0):
            return False
        size = min(max(1.0, abs(sample.f)), objective_terms(self._problem, sample))
        price = misses.price(self.test.rows, found)
        return price > RELATIVE * size / _SAFETY or misses.share() > RELATIVE

    def variation(self, sample: Sample) -> float:
        """How much f varies: by its slopes here, or by those at the start up to max(1, |f|)."""
        seen = objective_size(self._start.f, max(self._first_slope, abs(sample.f - self._start.f)))
        here = (np.abs(sample.g * sample.x))[self.test.rows.free].sum()
        return max(float(here), min(max(1.0, abs(sample.f)), seen))

    def _measured(self, sample: Sample) -> Optimality:
        """Under the method's own multipliers, unless those have long come close without passing."""
        if sample.multipliers is None:
            return self.test(sample)
        own = self.test.under(sample, sample.multipliers)
        is_close = self._options.tolerance < own.kkt <= _PROMISING
        self._promising += is_close
        return self.test(sample) if is_close and self._promising >= _OWN_PATIENCE else own

    def _sizes(self, sample: Sample) -> Vector:
        return np.maximum(np.abs(sample.x[self.test.rows.free]), self._units)

    def _adopt_noise(self, noise: float, sample: Sample) -> None:
        terms = abs(sample.f) + np.abs(sample.g) @ np.abs(sample.x)
        self._noise, self._noise_at = noise * (noise > ROUNDING * terms), sample
