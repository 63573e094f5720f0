"""The problem as a solver gets it: counted, held to a budget, and watched off the clock."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from eqbench.execution.iterates import Iterate, Iterates
from eqbench.execution.leeway import Leeway
from eqbench.judge.verdict import Tolerances
from eqbench.model.arrays import AnyMatrix, Pattern, Vector
from eqbench.model.counting import NF, NG, CountedProblem, Evaluation
from eqbench.model.history import History
from eqbench.model.problem import Problem
from eqbench.perturb.disguise import View
from eqbench.workers.progress import SharedProgress

_REFUSALS = 100  # a solver that asks this often after its budget is spent will not stop


class BudgetSpent(BaseException):
    """Not an Exception, which a solver may take for a failed evaluation."""


class Meter:
    """What the harness keeps of a solve. It sees the original problem, in its own variables."""

    def __init__(
        self,
        problem: Problem,
        view: View,
        tolerances: Tolerances,
        shared: SharedProgress,
        budget: int | None = None,
        on_evaluation: Callable[[Vector], None] | None = None,
        timeout: float = math.inf,
    ) -> None:
        self.shared, self.budget = shared, budget or math.inf
        self.history = History(problem)
        self.iterates = Iterates(problem, view.restore, tolerances, Leeway(shared.clock, timeout))
        self._leeway = Leeway(shared.clock, timeout)
        self.refusals = 0
        self.on_defiance: Callable[[], None] = lambda: None
        self._x0, self._view, self.on_evaluation = problem.x0, view, on_evaluation
        self.pending: tuple[int, Evaluation] | None = None  # not yet in the history
        self._skipped: tuple[int, Evaluation] | None = None  # the last, if time was short for it

    def refuse(self) -> None:
        self.refusals += 1
        if self.refusals == _REFUSALS:
            self.on_defiance()
        raise BudgetSpent(f"the budget of {self.budget} evaluations is spent")

    def evaluated(self, evaluation: Evaluation) -> None:
        """Weigh the point as soon as may be, since the solver may never come back."""
        if self.pending is None:
            return
        f = None if self._view.is_noisy else evaluation.f
        if f is not None and self.history.rules_out(f, evaluation.c):
            self.pending = None
        else:
            self.settle()

    def report(self, key: bytes) -> None:
        assert self.on_evaluation is not None
        with self.shared.clock.paused():
            self.on_evaluation(self._view.restore(np.frombuffer(key)).copy())

    def settle(self) -> None:
        """Bring the history up to date, if there is time."""
        with self._leeway:
            if self._leeway.is_spent():
                self.pending, self._skipped = None, self.pending
                self.shared.post_thinned()
            else:
                self._catch_up()

    def finish(self) -> None:
        with self._leeway:
            self._catch_up()

    def _catch_up(self) -> None:
        pending, self.pending, self._skipped = self.pending or self._skipped, None, None
        if not self.history.rows:
            self._weigh(0, self._x0, None, None)
        if pending is not None:
            nf, evaluation = pending
            f, c = (None, None) if self._view.is_noisy else (evaluation.f, evaluation.c)
            self._weigh(nf, self._view.restore(np.frombuffer(evaluation.key)), f, c)

    def _weigh(self, nf: int, x: Vector, f: float | None, c: Vector | None) -> None:
        if self.history.weigh(nf, x, f, c):
            self.shared.post_row(len(self.history.rows), self.history.rows[-1])


class MeteredProblem(CountedProblem):
    """All this is on the solver's clock, so it makes as few calls as it can."""

    def __init__(self, problem: Problem, meter: Meter) -> None:
        super().__init__(problem)
        self._meter, self._mirror = meter, meter.shared
        self._evaluated = meter.evaluated  # type: ignore[method-assign]
        self._iterate = Iterate(b"", 0, 0)
        self._iterate_lacks_values = False
        self._build_hessian_off_clock()

    def _move_to(self, key: bytes) -> Evaluation:
        meter, left = self._meter, self._last
        if self.nf >= meter.budget:
            meter.refuse()
        if meter.pending is not None:
            meter.settle()
        self._last = reached = Evaluation(key, left.asked_f and left.asked_c)
        self._mirror.counts[NF] = self.nf = self.nf + 1
        meter.pending = self.nf, reached
        if meter.on_evaluation is not None:
            meter.report(key)
        if not self.ng:
            meter.iterates.add(Iterate(key, self.nf, 0))
        elif self._iterate_lacks_values:  # its cost includes them, in whichever order
            self._iterate_lacks_values = False
            if key == self._iterate.key:
                self._iterate.nf = self.nf
        return reached

    def _differentiate_at(self, key: bytes) -> None:
        meter = self._meter
        if meter.refusals:
            meter.refuse()
        if not self.ng:
            meter.iterates.forget()
        self._derivatives_at = key
        self._mirror.counts[NG] = self.ng = self.ng + 1
        self._iterate = Iterate(key, self.nf, self.ng)
        self._iterate_lacks_values = key != self._last.key
        meter.iterates.add(self._iterate)

    def _by_differences(self, x: Vector) -> tuple[Vector, AnyMatrix]:
        before = self.nf
        try:
            return super()._by_differences(x)
        finally:
            if self.nf > before:  # and it includes its differences
                self._iterate.nf = self.nf

    def _paused(self) -> AbstractContextManager[None]:
        return self._meter.shared.clock.paused()

    def _build_hessian_off_clock(self) -> None:
        """A problem builds it once, which would fall to whichever solve asks first."""
        hessian, pattern = self.functions.hessian, self.functions.hessian_pattern
        if hessian is None or pattern is None:
            return

        @cache
        def built_pattern() -> Pattern:
            with self._paused():
                return pattern()

        def built_hessian(x: Vector, y: Vector) -> AnyMatrix:
            built_pattern()
            return hessian(x, y)

        self.functions = replace(
            self.functions, hessian=built_hessian, hessian_pattern=built_pattern
        )


class SampledProblem(MeteredProblem):
    """For fresh draws. To ask again for a noisy function at one point is a new evaluation."""

    def __init__(self, view: View, meter: Meter) -> None:
        super().__init__(view.problem, meter)
        self._view = view
        self._has_gradient = self._has_jacobian = False

    def objective(self, x: ArrayLike) -> float:
        self._leave_point(self._last.asked_f)
        return super().objective(x)

    def constraints(self, x: ArrayLike) -> Vector:
        self._leave_point(self._last.asked_c)
        return super().constraints(x)

    def gradient(self, x: ArrayLike) -> Vector:
        if self._has_gradient:
            self._derivatives_at = b""
        gradient, self._has_gradient = super().gradient(x), self._view.fresh_gradient
        return gradient

    def jacobian(self, x: ArrayLike, *, sparse: bool = False) -> AnyMatrix:
        if self._has_jacobian:
            self._derivatives_at = b""
        jacobian, self._has_jacobian = super().jacobian(x, sparse=sparse), self._view.fresh_jacobian
        return jacobian

    def _leave_point(self, was_asked: bool) -> None:
        if was_asked and self._view.fresh_values:
            self._last = replace(self._last, key=b"")

    def _differentiate_at(self, key: bytes) -> None:
        self._has_gradient = self._has_jacobian = False
        super()._differentiate_at(key)


def metered(view: View, meter: Meter) -> MeteredProblem:
    is_sampled = view.fresh_values or view.fresh_gradient or view.fresh_jacobian
    return SampledProblem(view, meter) if is_sampled else MeteredProblem(view.problem, meter)
