"""Slacks behind a logarithmic barrier, for when squared ones have stuck at zero."""

import numpy as np

from eqbench.algorithms.forms.slack_form import SlackForm, SlackPoint
from eqbench.algorithms.safeguards.attempt import Attempt
from eqbench.algorithms.safeguards.starts import fault_at, interior_sample
from eqbench.model.arrays import Vector
from eqbench.numerics import slacks
from eqbench.numerics.arithmetic import max_norm, norm
from eqbench.numerics.backend import Hessian
from eqbench.numerics.rows import Point, Rows

_FIRST_SLACK = 0.01  # the least of a row that is no bound
_FIRST_MU, _LEAST_SLOPE, _LEAST_MU = 0.1, 0.01, 1e-11  # μ starts at that share of the mean slope
_SOLVED = 10.0  # times μ: the error at which μ is lowered
_NORMAL_LOSS, _LOSS = 0.9, 0.995  # the most of a slack that a normal step, and any step, may take
_NORMAL_SOLVES = 6


class BarrierForm(SlackForm):
    """Minimize f − μΣ ln s subject to ρ(x) − s = 0, for falling μ. A step p gives s(1 + p)."""

    _mu: float

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(attempt)
        self.unit_radius = max(self.unit_radius, self.rows.n**0.5)
        attempt.be_patient()
        attempt.context.ledger.acted("barrier")
        attempt.note_step(self.start)  # it has moved off the bounds

    def move(
        self, point: SlackPoint, step: Vector, *, along: SlackPoint | None = None
    ) -> SlackPoint:
        step, n = self._share(step, _LOSS) * step, self.rows.n
        return self._with_slacks(self.rows.move(point.plain, step[:n]), point.s * (1 + step[n:]))

    def differentiate(self, point: SlackPoint) -> bool:
        if not self.rows.differentiate(point.plain):
            return False
        point.A = slacks.jacobian(point.plain.A, point.s)
        point.basis = self._backend.basis(point.A)
        self._price(point)
        return True

    def normal_step(self, point: SlackPoint, radius: float) -> Vector:
        """The best of a few ever more damped steps, each cut so that the slacks stay positive."""
        steps = []
        for _ in range(_NORMAL_SOLVES):
            v = point.basis.normal_step(point.c, radius)
            steps.append((share := self._share(v, _NORMAL_LOSS)) * v)
            if share == 1:
                break
            radius = norm(v) * (share / 2 if share > 0.5 else max(share, 0.25))
        return max(steps, key=lambda v: point.basis.fall(point.c, v))

    def tangential_step(self, point: SlackPoint, B: Hessian, radius: float) -> Vector:
        h = super().tangential_step(point, B, radius)
        return self._share(h, _LOSS) * h

    def complete(self, point: SlackPoint, B: Hessian, normal: Vector, radius: float) -> Vector:
        t = super().complete(point, B, normal, radius) - normal
        return normal + self._share(t, _LOSS + normal[self.rows.n :]) * t

    def two_balls(
        self, point: SlackPoint, B: Hessian, radius: float, b0: float, b1: float
    ) -> Vector:
        return self.complete(point, B, self.normal_step(point, b1 * radius), radius)

    def hessian(self, point: SlackPoint) -> Hessian:
        """The primal-dual Hessian. If the point solves its barrier problem, μ is lowered first."""
        y = point.y[self.rows.equalities :]
        products = np.where(y < 0, -y * point.s, self._mu)
        while self._mu > _LEAST_MU and self._error(point) <= _SOLVED * self._mu:
            self._mu = max(min(0.2 * self._mu, self._mu**1.2), _LEAST_MU)
            self._price(point)
        self._B = self._curvature.matrix(point.plain, point.y)
        return self._backend.extended(self._B, np.maximum(products, 0.1 * self._mu))

    def _rows(self, attempt: Attempt) -> Rows:
        return attempt.rows(bound_rows=True, mild=True)

    def _first_point(self, attempt: Attempt) -> SlackPoint:
        rows, sample = self.rows, attempt.start.sample
        inner = interior_sample(rows.problem, sample.x)
        plain = rows.point(sample if fault_at(rows.problem, inner) else inner)
        self._mu = _FIRST_MU * max(float(np.abs(plain.g).mean()), _LEAST_SLOPE)
        margins = plain.c[rows.equalities :]
        is_exact = rows.is_bound[rows.equalities :] & (margins > 1e-8)
        return self._with_slacks(
            plain, np.where(is_exact, margins, np.maximum(np.abs(margins), _FIRST_SLACK))
        )

    def _with_slacks(self, plain: Point, s: Vector) -> SlackPoint:
        c, e = plain.c.copy(), self.rows.equalities
        c[e:] -= (s := np.maximum(s, c[e:]))
        return SlackPoint(plain.sample, plain.f - self._mu * np.log(s).sum(), c, plain=plain, s=s)

    def _price(self, point: SlackPoint) -> None:
        """Fill in all that depends on μ."""
        point.f = point.plain.f - self._mu * np.log(point.s).sum()
        point.g = np.concatenate((point.plain.g, np.full(point.s.size, -self._mu)))
        point.y = point.basis.multipliers(point.g)
        point.stationarity = norm(point.g + point.y @ point.A)

    def _share(self, step: Vector, loss: Vector | float) -> float:
        """The share of a step along which no slack loses more than `loss` of itself."""
        return 1 / max(1.0, float((-step[self.rows.n :] / loss).max()))

    @staticmethod
    def _error(point: SlackPoint) -> float:
        return max(max_norm(point.c), max_norm(point.g + point.y @ point.A))
