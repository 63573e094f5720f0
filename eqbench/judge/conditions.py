"""The conditions that a solution meets at the point itself: it is feasible and stationary."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from eqbench.judge.feasibility import Misses
from eqbench.judge.first_order import (
    KKT_TOLERANCE,
    VIOLATION_TOLERANCE,
    FirstOrder,
    Optimality,
    for_judging,
    gradient_errors,
    residual_worth,
)
from eqbench.judge.scales import RELATIVE, least_fall, objective_terms
from eqbench.model.arrays import Vector
from eqbench.model.differences.stencils import typical_sizes
from eqbench.model.problem import Problem, chosen_steps
from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.choice import choose_backend
from eqbench.numerics.rows import Rows, Sample

SADDLE_RULES = ("report", "fail")

_UNCERTAIN = (
    "the derivatives are too uncertain to certify this point: noise in the functions leaves an "
    "error of {:.1g} in their differences, above the tolerance of {:g}"
)


@dataclass(frozen=True)
class Tolerances:
    violation: float = VIOLATION_TOLERANCE
    kkt: float = KKT_TOLERANCE
    saddles: str = "report"  # one of SADDLE_RULES


DEFAULT_TOLERANCES = Tolerances()


@dataclass(frozen=True)
class Assessment:
    sample: Sample
    found: Optimality
    test: FirstOrder | None = None  # None where the point, a value or a derivative is not finite
    feasible: bool = False
    stationary: bool = False  # as far as errors in differences allow
    uncertain: bool = False  # those errors allow no certificate
    remarks: tuple[str, ...] = ()

    @property
    def passes(self) -> bool:
        return self.feasible and self.stationary and not self.uncertain


class Conditions:
    """The tests at any number of points of one problem, by fresh evaluations."""

    def __init__(
        self, problem: Problem, tolerances: Tolerances = DEFAULT_TOLERANCES, backend: str = "auto"
    ) -> None:
        self._problem, self._tolerances, self._backend = problem, tolerances, backend
        self._test: FirstOrder | None = None

    @np.errstate(all="ignore")
    def at(self, x: Vector) -> Assessment:
        problem, limits = for_judging(self._problem), self._tolerances
        sample = Sample.at(problem, x)
        if not (sample.finite and sample.differentiate(problem)):
            violation = problem.violation(x, sample.c) if sample.finite else math.nan
            return Assessment(sample, Optimality(violation))
        if self._test is None or self._test.rows.problem is not problem:
            self._test = FirstOrder(problem, choose_backend(sample.J, self._backend))
        found, rows = self._test(sample), self._test.rows
        tau = cache(lambda: least_fall(problem, sample))

        # With differences, kkt may be large only because f is. What it is worth in f then decides.
        stationary, uncertain, remarks = found.kkt <= limits.kkt, False, []
        if chosen_steps(problem) is not None:
            stationary = residual_worth(rows, sample, found) <= tau() * limits.kkt / KKT_TOLERANCE
            if not stationary:
                errors = gradient_errors(rows, found) / max(1.0, max_norm(sample.g))
                stationary = found.kkt <= limits.kkt + max_norm(errors)
                if uncertain := not (error := _weighed(errors, rows, sample, found)) <= limits.kkt:
                    remarks.append(_UNCERTAIN.format(error, limits.kkt))

        misses = Misses(problem, sample)
        feasible = misses.largest <= limits.violation
        if feasible and misses.largest > 0:
            loosened = max(1.0, limits.violation / VIOLATION_TOLERANCE)
            price = misses.price(rows, found) * stationary  # else the multipliers mean nothing
            if (share := misses.share()) > loosened * RELATIVE:
                feasible = False
                remarks.append(f"infeasible: a row misses by {share:.2g} of its variation")
            elif price > loosened * min(RELATIVE * objective_terms(problem, sample), tau()):
                feasible = False
                remarks.append(f"infeasible: the violations are worth {price:.3g} in f")
        return Assessment(sample, found, self._test, feasible, stationary, uncertain, (*remarks,))


def _weighed(errors: Vector, rows: Rows, sample: Sample, found: Optimality) -> float:
    """The largest error that could matter.

    A variable of size 1e-9 has large slopes and errors. One that a bound holds firmly stays there.
    """
    problem, bounds = rows.problem, rows.is_bound
    steps = chosen_steps(problem)
    assert steps is not None
    holding = np.bincount(rows.index[bounds] - problem.m, found.y[bounds], rows.n)
    errors = errors * (holding <= errors * max(1.0, max_norm(sample.g)))
    sizes = np.minimum(
        typical_sizes(sample.x, problem.x0, problem.lower, problem.upper), steps.sizes
    )
    return max_norm(errors * np.minimum(1.0, sizes[rows.free]))
