"""The time that the judge's searches may take."""

import copy
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from eqbench.model.arrays import Vector
from eqbench.model.problem import Problem

_TIMINGS = 2  # the first may have met a busy machine


class OutOfTime(Exception):
    """A search asked for an evaluation after its deadline."""


@dataclass
class Allowance:
    deadline: float = math.inf  # on the clock `time.monotonic`
    was_short: bool = False  # whether a search did less than it would have

    def gradients(self, problem: Problem, x: Vector, wanted: int) -> int:
        """How many of the `wanted` gradients there is time for, by timing an evaluation at x."""
        if self.deadline == math.inf:
            return wanted
        exact, affordable = problem.functions.has_first_derivatives, 0.0
        for _ in range(_TIMINGS):
            began = time.monotonic()
            if exact:
                problem.gradient(x), problem.jacobian(x)
            else:
                problem.objective(x), problem.constraints(x)
            now = time.monotonic()
            cost = (now - began) * (1 if exact else 2 * problem.n)
            if (affordable := max(affordable, (self.deadline - now) / (cost or 1e-9))) >= wanted:
                return wanted
        return int(affordable)

    def watching(self, problem: Problem) -> Problem:
        """The problem, with functions that raise OutOfTime once the deadline has passed."""
        if self.deadline == math.inf:
            return problem

        def timed(function: Callable[..., Any]) -> Callable[..., Any]:
            def call(*arguments: Any) -> Any:
                if time.monotonic() > self.deadline:
                    raise OutOfTime
                return function(*arguments)

            return call

        own, watched = problem.functions, copy.copy(problem)
        names = "objective", "constraints", "gradient", "jacobian", "hessian"
        given: dict[str, Any] = {n: timed(f) for n in names if (f := getattr(own, n)) is not None}
        watched.functions = replace(own, **given)
        return watched
