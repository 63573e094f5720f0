"""The state of one solve: what its attempts share, and what ends an attempt."""

import math
import weakref
from collections import Counter
from typing import Any

import numpy as np

from eqbench.algorithms.options import Options
from eqbench.algorithms.safeguards.convergence import Convergence
from eqbench.algorithms.safeguards.scaling import natural_units, reconciled, scale
from eqbench.algorithms.safeguards.unbounded import runs_away
from eqbench.judge.feasibility import Misses, may_be_rounding
from eqbench.model.arrays import EPS, Vector
from eqbench.model.differences.stencils import typical_sizes
from eqbench.model.outcome import Iteration, Observer, Status
from eqbench.model.problem import Problem
from eqbench.numerics.backend import Backend, Hessian
from eqbench.numerics.box import Box
from eqbench.numerics.curvature.choice import new_curvature
from eqbench.numerics.curvature.quasi_newton import Curvature
from eqbench.numerics.rows import Point, Rows, Sample

_REJECTIONS = 20  # further trial steps that a stall waits for a shrinking radius
_FIRST_WINDOW = 30  # trial steps; even linear convergence halves the error in fewer
_PLAINLY_FAR = 1e-2  # a scaled error at which the judge's test cannot be expected to pass
_ROUNDING = 10 * EPS  # relative; a merit function is a sum of several rounded terms
_NOISE = 4.0  # standard deviations, that cover the difference of two noisy values


class State:
    """A solve is one or more attempts: calls of a method's main loop from some starting sample."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        observe: Observer | None,
        start: Sample,
        backend: Backend,
    ) -> None:
        self.problem, self.options, self._observe = problem, options, observe
        self.backend = backend
        self.start = self.sample = start
        self.iterations = self.trials = 0
        self.caution = 1.0  # multiplies the first penalty of an attempt
        self.least_violation = math.inf  # over the iterates so far
        self.measures: dict[str, float] = {}
        self.safeguards: Counter[str] = Counter()
        self.window = _FIRST_WINDOW  # trial steps without progress that make a stall
        self.learnt: Curvature | None = None  # the next attempt starts from it, if it can
        self.hessian: Hessian | None = None  # the last one that a form made
        sizes = typical_sizes(start.x, start.x, problem.lower, problem.upper)
        state = weakref.proxy(self)  # a cycle would keep a large solve's factors after its end
        self.box = Box(problem.lower, problem.upper, sizes, lambda: state.acted("open_bound"))
        self._plain = Rows(problem, bound_rows=False, sparse=backend.sparse)
        exact = problem.functions.has_first_derivatives  # else noise may keep the error large
        self._may_wait = exact and options.safeguards and options.scaling
        self._suggested: Vector | None = None
        self._unreported: list[str] = []
        self.units = self.natural_units(start)
        self.convergence = Convergence(problem, options, backend, start, self.units)
        self.begin(start)

    def begin(self, sample: Sample) -> None:
        """Start an attempt."""
        if sample is not self.start:
            self.units = self.natural_units(sample)
        self.sample = self.origin = sample
        self._tested: Sample | None = None
        self._waiting = False  # whether the stop test was put off at the present iterate
        self._mark, self._marked_at = math.inf, self.trials
        self.convergence.begin(self.units)

    @np.errstate(divide="ignore")
    def natural_units(self, sample: Sample) -> Vector:
        units = natural_units(self._plain, sample, self.safeguards["restart"])
        return (
            units
            if self._suggested is None
            else reconciled(self._plain, sample, units, self._suggested)
        )

    def suggest(self, sizes: Vector) -> None:
        """Sizes of the variables that were found with second derivatives, for later attempts."""
        self._suggested = sizes

    def rows(self, *, bound_rows: bool) -> Rows:
        """The problem in the form and scales of the present attempt."""
        box = self.box if self.options.safeguards else None
        rows = Rows(self.problem, bound_rows=bound_rows, sparse=self.backend.sparse, box=box)
        if self.options.scaling:
            scale(rows, self.sample, self.units)
        return rows

    def curvature(self, rows: Rows, kind: str) -> Curvature:
        if not (self.learnt and self.learnt.carry_over(rows)):
            self.learnt = new_curvature(rows, kind, sized=self.options.safeguards)
        return self.learnt

    def has_negative_curvature(self) -> bool:
        """Whether the method's last Hessian has some, in any direction."""
        return self.hessian is not None and self.backend.is_indefinite(self.hessian)

    def acted(self, safeguard: str) -> None:
        self.safeguards[safeguard] += 1
        self._unreported.append(safeguard)

    def note_step(self, point: Point, *, counted: bool = True, **fields: Any) -> None:
        """Note one trial step, after which the iterate is `point`."""
        self.sample = point.sample
        self.trials += 1
        self.iterations += counted
        if self._observe is not None:
            acted = tuple(self._unreported)
            self._observe(Iteration(x=point.sample.x.copy(), safeguards=acted, **fields))
        self._unreported.clear()

    def rounding(self, rows: Rows, *merits: float) -> float:
        """The change in a merit function that rounding, or noise in f, could cause."""
        if not self.options.safeguards:
            return 0.0
        rounding = _ROUNDING * max(min(rows.objective_weight, 1.0), *map(abs, merits))
        return max(rounding, _NOISE * rows.objective_weight * self.convergence.noise(self.sample))

    def violation(self, sample: Sample) -> float:
        if sample.violation is None:
            sample.violation = self.problem.violation(sample.x, sample.c)
            if self.options.safeguards and may_be_rounding(sample):
                sample.violation = Misses(self.problem, sample).largest
        return sample.violation

    def verdict(self, error: float) -> Status | None:
        """Why the attempt should end at the present iterate, if it should.

        `error` is the method's own measure of distance from a solution. A stall is `small_step`.
        """
        options, patience, sample = self.options, self.window + _REJECTIONS, self.sample
        if sample is not self._tested:
            # The judge's test is dear, so it waits while the scaled error is plainly too large.
            waits = self._may_wait and self._tested and error > _PLAINLY_FAR
            self._tested, self._waiting, patience = sample, bool(waits), self.window
            self.least_violation = min(self.least_violation, self.violation(sample))
            if options.safeguards and runs_away(self.problem, self.start, sample):
                return Status.UNBOUNDED
            if options.stop == "kkt" and not waits and self.convergence.reached(sample):
                return Status.CONVERGED
            if error < self._mark / 2:
                self._mark, self._marked_at = error, self.trials
        if options.safeguards and (
            self.trials - self._marked_at >= patience or self.convergence.is_stuck
        ):
            return Status.SMALL_STEP
        return Status.ITERATION_LIMIT if self.exhausted else None

    def passes_late(self) -> bool:
        """The stop test, if it waited. At a vertex, old multipliers can overstate the error."""
        return (
            self._waiting and self.options.stop == "kkt" and self.convergence.reached(self.sample)
        )

    @property
    def exhausted(self) -> bool:
        return self.trials >= self.options.max_iterations
