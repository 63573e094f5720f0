"""How far a point is from satisfying the first-order optimality conditions."""

import copy
import math
from dataclasses import dataclass, field, replace

import numpy as np

from eqbench.model.arrays import AnyMatrix, Vector, all_finite
from eqbench.model.differences.stencils import typical_sizes
from eqbench.model.problem import Problem, chosen_steps, differenced_values, forget_steps
from eqbench.numerics.arithmetic import max_norm, row_maxima, row_norms, scaled
from eqbench.numerics.backend import Backend
from eqbench.numerics.choice import choose_backend
from eqbench.numerics.rows import Multipliers, Rows, Sample

VIOLATION_TOLERANCE = 1e-6
KKT_TOLERANCE = 1e-5
UNSETTLED = 0.1  # slopes that are worth this share of |f| have yet to settle

_DEGENERATE = 1e4  # a multiplier's term this far above ∇f points to dependent active gradients
_EMPTY = np.zeros(0)
_TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Optimality:
    """All NaN where the point, a value or a derivative is not finite."""

    violation: float = math.nan
    kkt: float = math.nan
    degenerate: bool = False
    gradient: Vector = field(default_factory=_EMPTY.copy)  # the Lagrangian's, in the free variables
    y: Vector = field(default_factory=_EMPTY.copy)  # for each limit in `FirstOrder.rows`
    gaps: Vector = field(default_factory=_EMPTY.copy)  # likewise: each one's slack, or violation

    def within(self, violation: float = VIOLATION_TOLERANCE, kkt: float = KKT_TOLERANCE) -> bool:
        return self.violation <= violation and self.kkt <= kkt  # false for NaN

    def multipliers(self, rows: Rows, sample: Sample) -> Multipliers:
        """Those of the problem's own constraints and variables."""
        m = rows.problem.m
        both: Vector = np.zeros(m + rows.n)
        np.subtract.at(both, rows.index, self.y * rows.signs)
        bounds = -(sample.g + both[:m] @ sample.J)  # a fixed variable has no row
        bounds[rows.free] = both[m:]
        return Multipliers(both[:m], bounds)


class FirstOrder:
    """The first-order test at any number of points of one problem. It evaluates nothing."""

    def __init__(self, problem: Problem, backend: Backend) -> None:
        self._problem, self.backend = problem, backend
        self.rows = Rows(problem, bound_rows=True, sparse=backend.sparse)
        self._signed = np.arange(self.rows.m) >= self.rows.equalities

    def __call__(self, sample: Sample) -> Optimality:
        """The violation, and the KKT residual under the best multipliers.

        Each finite limit j has an outward gradient aⱼ and a slack sⱼ. The multipliers minimize
        ‖g + Σ yⱼaⱼ‖² + Σ (yⱼsⱼ)² over y ≥ 0, and
        kkt = max(‖g + Σ yⱼaⱼ‖∞, max yⱼsⱼ) / max(1, ‖g‖∞).
        """
        if sample.violation is None:
            sample.violation = self._problem.violation(sample.x, sample.c)
        if not all_finite(sample.x, sample.c, sample.g, sample.J):
            return Optimality(sample.violation)
        point, scale = self.rows.point(sample), max(1.0, max_norm(sample.g))
        slacks = np.maximum(point.c, 0.0) * self._signed
        # Dividing by the largest entry first keeps the squares from overflowing.
        slopes = row_maxima(point.A)
        largest = np.maximum(np.maximum(slopes, slacks), _TINY)
        outward = scaled(point.A, -1 / largest)
        lengths = np.maximum(np.hypot(row_norms(outward), slacks / largest), 1.0)
        outward, lengths = scaled(outward, 1 / lengths), lengths * largest
        gradient = point.g / scale
        weights = self.backend.signed_least_squares(
            outward, slacks / lengths, gradient, self._signed
        )
        residual, y = gradient + weights @ outward, weights / lengths
        kkt = max(max_norm(residual), max_norm(y * slacks))
        degenerate = max_norm(y * slopes) > _DEGENERATE
        return Optimality(
            sample.violation, kkt, degenerate, scale * residual, scale * y, np.abs(point.c)
        )

    def under(self, sample: Sample, given: Multipliers) -> Optimality:
        """The same measures under given multipliers, which cost no least squares."""
        rows, point, scale = self.rows, self.rows.point(sample), max(1.0, max_norm(sample.g))
        y = -rows.signs * np.concatenate((given.rows, given.bounds[rows.free]))[rows.index]
        y = np.where(self._signed, np.maximum(y, 0.0), y)
        residual, gaps = point.g - y @ point.A, np.abs(point.c)
        kkt = max(max_norm(residual), max_norm(y * gaps * (self._signed & (point.c > 0)))) / scale
        degenerate = max_norm(y * row_maxima(point.A)) > _DEGENERATE * scale
        return Optimality(sample.violation or 0.0, kkt, degenerate, residual, y, gaps)


def gradient_errors(rows: Rows, found: Optimality) -> Vector:
    """By how much errors in differences may move each entry of the Lagrangian's gradient."""
    if (steps := chosen_steps(rows.problem)) is None:
        return np.zeros(rows.n)
    weights = np.append(1.0, np.abs(rows.multipliers(found.y)))[differenced_values(rows.problem)]
    return 2 * (weights[weights > 0] @ steps.errors[weights > 0])[rows.free]


def residual_worth(rows: Rows, sample: Sample, found: Optimality) -> float:
    """W: what the residual, the errors in differences and the slacks could be worth in f."""
    slopes = np.abs(found.gradient) + gradient_errors(rows, found)
    return float(slopes @ _typical_sizes(rows, sample) + np.abs(found.y) @ found.gaps)


def is_unsettled(rows: Rows, sample: Sample, found: Optimality) -> bool:
    """Whether the residual could be worth a good share of |f|, as on the way to a close fit."""
    slopes = np.maximum(np.abs(found.gradient) - gradient_errors(rows, found), 0.0)
    return UNSETTLED * abs(sample.f) < float(slopes @ _typical_sizes(rows, sample))


def _typical_sizes(rows: Rows, sample: Sample) -> Vector:
    problem = rows.problem
    return typical_sizes(sample.x, problem.x0, problem.lower, problem.upper)[rows.free]


def optimality(problem: Problem, x: Vector, c: Vector, g: Vector, J: AnyMatrix) -> Optimality:
    """The first-order test at one point."""
    return FirstOrder(problem, choose_backend(J))(Sample(x, 0.0, c, g, J))


def evaluate_optimality(problem: Problem, x: Vector) -> tuple[float, Optimality]:
    """f(x) and the optimality of x, from fresh evaluations."""
    problem = for_judging(problem)
    if not (sample := Sample.at(problem, x)).finite:
        return sample.f, Optimality()
    sample.differentiate(problem)
    return sample.f, optimality(problem, x, sample.c, sample.g, sample.J)


def for_judging(problem: Problem) -> Problem:
    """A copy whose differences are central, with steps chosen at the first gradient."""
    if problem.functions.has_first_derivatives:
        return problem
    problem = copy.copy(problem)
    problem.functions = replace(problem.functions, scheme="central", steps=())
    forget_steps(problem)
    return problem
