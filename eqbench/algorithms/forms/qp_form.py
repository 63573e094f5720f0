"""The quadratic programs at an iterate, which the two SQP methods work on."""

from typing import NamedTuple

import numpy as np

from eqbench.algorithms.forms.proportions import Proportions
from eqbench.algorithms.safeguards.attempt import Attempt, End, Reason
from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import max_norm, norm
from eqbench.numerics.backend import Hessian, QuadraticModel
from eqbench.numerics.region import LARGEST, Polyhedron, Solution, boxed, relaxed, violations
from eqbench.numerics.rows import Point

_ROUNDING = 1e-15  # relative, in a variable


class TrialStep(NamedTuple):
    d: Vector
    solution: Solution  # of the QP whose multipliers are the method's
    model: QuadraticModel
    region: Polyhedron
    gain: float  # the fall in the quadratic model of f
    fall: float  # the fall in the violation V of the linearized rows


class QPForm:
    """Rows cᵢ = 0 and cᵢ ≥ 0, with the multipliers and active set of the last accepted step.

    As printed, each bound is a row like any other. With safeguards, the QPs never violate one.
    """

    norm = LARGEST

    def __init__(self, attempt: Attempt) -> None:
        self._guarded, hessian = attempt.options.safeguards, attempt.options.hessian
        self.rows = rows = attempt.rows(bound_rows=not self._guarded)
        self.backend = attempt.context.backend
        self.curvature, self.proportions = attempt.curvature(rows, hessian), Proportions.of(rows)
        self.move, self.differentiate = rows.move, rows.differentiate
        self.unit_radius = self.proportions.box
        self._definite = hessian == "bfgs"
        self.start = rows.point(attempt.start.sample)
        self._B: Hessian | None = None
        zeros = Solution(np.zeros(rows.n), np.zeros(rows.m), np.zeros(rows.n))
        self._last = self._first_multipliers(attempt) or zeros

    def violation(self, c: Vector) -> float:
        return self.norm.of(violations(c, self.rows.equalities))

    def violation_at(self, point: Point) -> float:
        if point.violation is None:
            point.violation = self.violation(point.c)
        return point.violation

    def fall(self, point: Point, d: Vector) -> float:
        """V(c) − V(c + Ad)."""
        return self.violation_at(point) - self.violation(point.c + point.A @ d)

    def reduction(self, point: Point, trial: Point, penalty: float) -> float:
        """The fall in f + penalty·V; NaN if the trial point has no value."""
        return point.f - trial.f + penalty * (self.violation_at(point) - self.violation_at(trial))

    def error(self, point: Point) -> float:
        """The violation plus the Lagrangian's gradient, by the multipliers at hand."""
        return self.violation_at(point) + max_norm(point.g + self._last.y @ point.A + self._last.z)

    def linearize(self, point: Point) -> Polyhedron:
        return Polyhedron(point.c, point.A, self.rows.equalities, *self.rows.room(point))

    def model(self, point: Point, region: Polyhedron, radius: float) -> QuadraticModel:
        """The quadratic model, for steps of about `radius`."""
        self._B = B = self.curvature.matrix(point, self._last.y)
        return self.backend.model(point.g, B, region, self._last, radius * (not self._definite))

    def minimize(
        self, model: QuadraticModel, region: Polyhedron, radius: float, penalty: float
    ) -> Solution | None:
        """The SQP step within the radius, or None. An inexact one lowers q + penalty·V."""
        return model.minimize(boxed(region, radius))

    def step(
        self, point: Point, radius: float, penalty: float = 1.0, normal_share: float = 0.8
    ) -> TrialStep:
        """The SQP step, if the linearized rows can hold within the radius.

        Else the model's minimizer among the steps that lower their violation as far as a share of
        the radius allows.
        """
        region = self.linearize(point)
        model = self.model(point, region, radius)
        if (found := self.minimize(model, region, radius, penalty)) is None:
            d = self.backend.least_violation(boxed(region, normal_share * radius))
            found = model.minimize(relaxed(boxed(region, radius), d), feasible=True)
            found = found or Solution(d, np.zeros(region.c.size), np.zeros(d.size))
        return self.trial_step(point, found.d, found, model, region)

    def trial_step(
        self, point: Point, d: Vector, solution: Solution, model: QuadraticModel, region: Polyhedron
    ) -> TrialStep:
        return TrialStep(d, solution, model, region, -model(d), self.fall(point, d))

    def correction(self, region: Polyhedron, step: Solution, miss: Vector) -> Vector | None:
        """The shortest t that makes up for rows that miss their linearization along `step`.

        Active rows get back to their planned values, and the others and the bounds still hold.
        None unless there is such a t that is no longer than the step.
        """
        t = self._shortest(region, step, miss)
        return t if t is not None and _ROUNDING < norm(t) <= norm(step.d) else None

    def learn(self, old: Point, new: Point, solution: Solution) -> None:
        """Adopt the multipliers of the QP whose step led from `old` to `new`, and update B."""
        lower, upper = self.rows.room(old)
        at_bound = (solution.d <= lower) | (solution.d >= upper)  # and not at the trust region
        self._last = Solution(solution.d, solution.y, solution.z * at_bound)
        self.curvature.update(old, new, solution.y)

    def end(self, point: Point, reason: Reason) -> End:
        return End(point.sample, reason, self.curvature, self._B)

    def negligible(self, point: Point, step: Vector, gain: float = 0.0) -> bool:
        """Whether a step is lost in rounding, or with safeguards, has a negative `gain`."""
        if self._guarded and gain < 0:
            return True
        return not np.count_nonzero(np.abs(step) > _ROUNDING * self.rows.size(point))

    def _first_multipliers(self, attempt: Attempt) -> Solution | None:
        """Estimates at the start, where an exact or an inherited B depends on them."""
        needs_them = attempt.options.hessian == "exact" or attempt.context.ledger.trials
        if not (self._guarded and needs_them):
            return None
        start, n = self.start, self.rows.n
        tangents = relaxed(self.linearize(start), np.zeros(n))
        found = self.backend.solve_qp(self.backend.identity(n), start.g, tangents, feasible=True)
        return found and Solution(found.d, found.y, np.zeros(n))

    def _shortest(self, region: Polyhedron, step: Solution, miss: Vector) -> Vector | None:
        d = step.d
        values = relaxed(region, d).c + region.A @ d + miss
        around = Polyhedron(values, region.A, region.equalities, region.lower - d, region.upper - d)
        return self.backend.shortest(around, region.active(step.y))
