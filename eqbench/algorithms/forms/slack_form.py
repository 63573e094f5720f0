"""The equality-constrained problem in (x, s) that the three equality-only methods work on."""

from dataclasses import dataclass

import numpy as np

from eqbench.algorithms.forms.proportions import Proportions
from eqbench.algorithms.safeguards.attempt import Attempt, End, Reason
from eqbench.model.arrays import Vector
from eqbench.numerics import slacks
from eqbench.numerics.arithmetic import norm, row_norms, scaled
from eqbench.numerics.backend import Basis, Hessian
from eqbench.numerics.dense.basis import DenseBasis
from eqbench.numerics.rows import Point, Rows

_BOUND_WEIGHT = 100.0
_SMALL_SLACK = 0.1
_VIOLATED = -1e-6  # a margin
_RELEASED = 1e-3  # the cosine between the steepest feasible descent and a row's inward normal
_ROUNDING = 1e-15  # relative, in a step
_SOARING = 1e4  # a rise in f, over all that its step could account for


@dataclass(kw_only=True)
class SlackPoint(Point):
    """g and A are with respect to (x, s), and y minimizes ‖g + Aᵀy‖."""

    plain: Point  # the same point without slacks
    s: Vector
    basis: Basis = None  # type: ignore[assignment]  # of A, with its bound rows weighted
    y: Vector = None  # type: ignore[assignment]
    stationarity: float = np.nan  # ‖g + Aᵀy‖, which is that of the reduced gradient

    @property
    def error(self) -> float:
        return norm(self.c) + self.stationarity


class SlackForm:
    """Minimize f subject to c(x, s) = 0. Without inequalities and bounds there is no s.

    With safeguards, every point gets the slacks that suit it best, so that the merit function
    charges only for true violations, and steps are bent to follow the known curvature of ½s².
    """

    def __init__(self, attempt: Attempt, *, householder: bool = False) -> None:
        """With `householder`, bases come from QR factors, for a matrix on the null space."""
        self.rows = rows = self._rows(attempt)
        self._guarded, self._householder = attempt.options.safeguards, householder
        self._backend, self.proportions = attempt.context.backend, Proportions.of(rows)
        self._curvature = attempt.curvature(rows, attempt.options.hessian)
        self._count = rows.m - rows.equalities
        self.unit_radius = self.proportions.ball
        self._B: Hessian | None = None
        self.start = self._first_point(attempt)
        self.differentiate(self.start)

    def move(
        self, point: SlackPoint, step: Vector, *, along: SlackPoint | None = None
    ) -> SlackPoint:
        """Evaluate f and c at the end of a step that was planned at `along`, or else at `point`."""
        basis, n = (along or point).basis, self.rows.n
        if self._guarded:
            expected = self._curvature.misses(step[:n]) * (along is None)
            if self._count or expected.any():
                step = slacks.bend(step, basis.A, self._count, basis.least_norm, expected)
        return self._with_slacks(self.rows.move(point.plain, step[:n]), point.s + step[n:])

    def differentiate(self, point: SlackPoint) -> bool:
        """Fill in the derivatives and multipliers, and say whether the point is usable."""
        if not self.rows.differentiate(point.plain):
            return False
        point.g = np.concatenate((point.plain.g, np.zeros(self._count)))
        point.A = slacks.jacobian(point.plain.A, point.s)
        weights, weighted = np.ones(self.rows.m), point.A
        if self._guarded and self._count:
            # Bound rows hold exactly, so their weight is free. A heavy one keeps the normal step
            # from trading a bound for a constraint, a trade that clipping would undo.
            threatened = point.plain.A @ (point.c @ point.plain.A) > 0
            weights[self.rows.is_bound & threatened] = _BOUND_WEIGHT
            weighted = scaled(point.A, weights)
        if self._householder:
            point.basis = DenseBasis(weighted, householder=True)
        else:
            point.basis = self._backend.basis(weighted)
        point.y = weights * point.basis.multipliers(point.g)
        point.stationarity = norm(point.g + point.y @ point.A)
        return True

    def excludes(self, point: SlackPoint) -> bool:
        """Whether a method that assumes independent gradients must end here."""
        return self._householder and not (self._guarded or point.basis.full_rank)

    def soars(self, point: SlackPoint, trial: SlackPoint, d: Vector) -> bool:
        """With safeguards, whether f rose out of all proportion to the step."""
        usual = 1 + abs(point.f) + norm(point.g) * norm(d) + norm(d) ** 2
        return self._guarded and trial.f - point.f > _SOARING * usual

    def normal_step(self, point: SlackPoint, radius: float) -> Vector:
        return point.basis.normal_step(point.c, radius)

    def tangential_step(self, point: SlackPoint, B: Hessian, radius: float) -> Vector:
        return point.basis.tangential(B, point.g, radius)

    def two_balls(
        self, point: SlackPoint, B: Hessian, radius: float, b0: float, b1: float
    ) -> Vector:
        return point.basis.two_balls(point.g, B, point.c, radius, b0=b0, b1=b1)

    def complete(self, point: SlackPoint, B: Hessian, normal: Vector, radius: float) -> Vector:
        """The normal step and the tangential one, which as printed is zero where its slope is.

        With safeguards it is sought even there, so that negative curvature can free a slack.
        """
        if self._guarded or point.basis.project(point.g + B @ normal).any():
            return point.basis.complete(normal, point.g, B, radius)
        return normal

    def hessian(self, point: SlackPoint) -> Hessian:
        """The Hessian of f + y·c, approximated in x and exact in s."""
        e = self.rows.equalities
        curvatures = -point.y[e:]
        if self._guarded and self._count:
            # Negative curvature would drive up the slack of a violated row.
            curvatures = np.where(point.plain.c[e:] < _VIOLATED, np.abs(curvatures), curvatures)
            if (loose := (curvatures < 0) & (point.s < _SMALL_SLACK)).any():
                curvatures = np.where(loose, self._held(point, curvatures), curvatures)
        self._B = B = self._curvature.matrix(point.plain, point.y)
        return self._backend.extended(B, curvatures)

    def learn(self, old: SlackPoint, new: SlackPoint) -> None:
        self._curvature.update(old.plain, new.plain, new.y)

    def end(self, point: SlackPoint, reason: Reason) -> End:
        return End(point.sample, reason, self._curvature, self._B)

    def negligible(self, point: SlackPoint, step: Vector) -> bool:
        """Whether a step is lost in rounding, or is not finite."""
        size = np.hypot(norm(self.rows.size(point.plain)), norm(point.s))
        return not _ROUNDING * size < norm(step) < np.inf

    def _rows(self, attempt: Attempt) -> Rows:
        return attempt.rows(bound_rows=True)

    def _first_point(self, attempt: Attempt) -> SlackPoint:
        plain, e = self.rows.point(attempt.start.sample), self.rows.equalities
        return self._with_slacks(plain, slacks.starting_slacks(plain.c[e:], self.rows.is_bound[e:]))

    def _held(self, point: SlackPoint, curvatures: Vector) -> Vector:
        """The slacks' curvatures, made positive on rows that the steepest feasible descent keeps.

        Where active gradients are dependent, a multiplier of the wrong sign does not show that
        its row can be released. Multipliers of the right signs, and what they leave of g, do.
        """
        e, plain = self.rows.equalities, point.plain
        s = np.concatenate((np.zeros(e), point.s))
        lengths = np.hypot(row_norms(plain.A), s) + 1e-300
        normals, signed = scaled(plain.A, -1 / lengths), np.arange(s.size) >= e
        weights = self._backend.signed_least_squares(normals, s / lengths, plain.g, signed)
        ascent = plain.g + weights @ normals
        released = normals @ ascent > _RELEASED * norm(ascent)
        released &= weights <= _RELEASED * norm(ascent)
        return np.where(released[e:], curvatures, np.maximum((weights / lengths)[e:], -curvatures))

    def _with_slacks(self, plain: Point, s: Vector) -> SlackPoint:
        if self._guarded:
            s = slacks.best_slacks(plain.c[self.rows.equalities :])
        c = slacks.residuals(plain.c, s)
        if self._guarded:
            c[self.rows.equalities :][s > 0] = 0.0
        return SlackPoint(plain.sample, plain.f, c, plain=plain, s=s)
