"""Coleman, Liu and Yuan's two searches in the preset `robust`: each within a radius."""

import math

from eqbench.algorithms.forms.choice import slack_form
from eqbench.algorithms.forms.slack_form import SlackForm, SlackPoint
from eqbench.algorithms.merit.curved_search import POOR, Move, Searches, change
from eqbench.algorithms.ratio import reduction_ratio
from eqbench.numerics.arithmetic import norm
from eqbench.numerics.searches import shrink

_CORRECTIONS = 4
_NEARLY_FEASIBLE = 1e-6
_STATIONARY = 1e-10  # a rate of fall in ‖c‖², relative to it, that is rounding
_GOOD = 0.5  # a ratio of the actual to the predicted fall


class BoundedSearches(Searches):
    def _begin(self) -> SlackForm:
        form = slack_form(self._attempt)
        self._normal_radius = self._path_radius = form.unit_radius
        return form

    def normal(self, point: SlackPoint, mu: float) -> Move | None:
        """The v that lowers ‖c‖ most within a radius, which shrinks until (2.20) holds."""
        form, basis, size = self.form, point.basis, point.c @ point.c
        while not form.negligible(point, v := form.normal_step(point, self._normal_radius)):
            rate, cost = -float(point.c @ (basis.A @ v)), float(point.g @ v)
            if rate <= _STATIONARY * size:
                break
            if cost * mu >= (1 - POOR) * rate:  # v must lead downhill
                mu = rate / (2 * cost)
            trial, slope = self._counted(form.move(point, v)), cost - rate / mu
            rise = change(point, trial, mu)
            if rise <= self._sigma * slope + self._noise(point) and form.differentiate(trial):
                ratio = reduction_ratio(float(size - trial.c @ trial.c), basis.fall(point.c, v))
                if ratio > _GOOD:
                    self._normal_radius = max(self._normal_radius, 2 * norm(v))
                else:
                    self._normal_radius = norm(v) * (1.0 if ratio > POOR else 0.5)
                form.learn(point, trial)
                return Move(point, trial, v, 1.0, mu)
            self._normal_radius = shrink(1.0, slope, rise) * norm(v)
        return None

    def path(self, point: SlackPoint, mu: float, *, settled: bool) -> Move | None:
        """The reduced model's minimizer within a radius, which shrinks until (2.14) holds."""
        if not (settled or norm(point.c) <= _NEARLY_FEASIBLE):
            return None  # far from the constraints, the search would waste evaluations
        form, B, radius = self.form, self.form.hessian(point), self._path_radius
        while not form.negligible(point, h := form.tangential_step(point, B, radius)):
            slope, curvature = float((point.g + point.y @ point.A) @ h), float(h @ B @ h) / 2
            goal = self._sigma * (slope + min(curvature, 0.0)) + self._noise(point)
            u = self._counted(self._onto_curve(point, form.move(point, h), norm(h), goal, mu))
            rise = change(point, u, mu)
            if rise <= goal and form.differentiate(u):
                ratio = reduction_ratio(-rise, -(slope + curvature), self._noise(point))
                if ratio > _GOOD:
                    radius = max(radius, 2 * norm(h))
                self._path_radius = radius if ratio > POOR else norm(h) / 2
                form.learn(point, u)
                return Move(point, u, h, 1.0, mu)
            radius = shrink(1.0, slope, u.f - point.f + float(point.y @ (u.c - point.c))) * norm(h)
        return None

    def _onto_curve(
        self, point: SlackPoint, u: SlackPoint, reach: float, goal: float, mu: float
    ) -> SlackPoint:
        """Repeat (2.6) while the change in p is above `goal` and the drift in c is to blame."""
        drift = math.inf
        for k in range(_CORRECTIONS if self._curve else 0):
            miss = u.c - point.c
            near = k > 0 or norm(u.c) <= max(norm(point.y), 1.0) * mu or norm(miss) <= 1e-14
            if change(point, u, mu) <= goal and near:
                break
            promising = u.f - point.f + point.y @ miss <= goal and norm(miss) <= drift / 2
            if not (promising and norm(point.basis.least_norm(miss)) <= reach):
                break
            u, drift = self.bent(point, u), norm(miss)
        return u
