"""Mayne and Polak's search on the exact penalty function γ = f + cψ, (2.37) and (2.38)."""

from dataclasses import dataclass

import numpy as np

from eqbench.algorithms.forms.qp_form import QPForm
from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import max_norm, norm
from eqbench.numerics.region import Solution
from eqbench.numerics.rows import Point

_LEAST_LENGTH = 1e-16


@dataclass
class PrintedArcSearch:
    """An Armijo search on γ along x + tp + t²p̃. It leaves t and p̃ behind."""

    form: QPForm
    point: Point
    step: Solution
    c: float
    theta: float
    noise: float
    beta: float
    t: float = 1.0
    correction: Vector | None = None

    def find(self, *, newton: bool, arc: bool) -> Point | None:
        form, point, p = self.form, self.point, self.step.d
        trial, bend = self._bent_trial() if newton and arc else (form.move(point, p), 0 * p)
        self.correction = bend
        while trial.sample is not point.sample and self.t > _LEAST_LENGTH:
            change = self._change(trial)
            falls = change <= self._fraction(newton) * self.t * self.theta + self.noise
            if falls and form.differentiate(trial):
                return trial
            self.t = self._shorter(change)
            trial = form.move(point, self.t * p + self.t**2 * bend)
        return None

    def _change(self, trial: Point) -> float:
        return -self.form.reduction(self.point, trial, self.c)

    def _fraction(self, newton: bool) -> float:
        return 1 / 8 if newton else 1 / 4

    def _shorter(self, change: float) -> float:
        return self.beta * self.t

    def _bent_trial(self) -> tuple[Point, Vector]:
        """x + p + p̃, and p̃."""
        rows, p = self.form.rows, self.step.d
        bend = self._printed_bend(trial := rows.move(self.point, p))
        return rows.move(self.point, p + bend) if bend.any() else trial, bend

    def _printed_bend(self, trial: Point) -> Vector:
        """p̃ of (2.34): values at x + p, gradients at x; zero if there is none as short as p."""
        p, A, e = self.step.d, self.point.A, self.form.rows.equalities
        active = (np.arange(len(A)) < e) | (self.step.y < 0)  # (2.33)
        if np.isfinite(trial.f):
            values = trial.c[active]
            bend = self.form.backend.basis(A[active]).least_norm(-values)
            exists = max_norm(values + A[active] @ bend) <= 1e-8 * max(1.0, max_norm(values))
            if exists and norm(bend) <= norm(p) and not self.form.negligible(trial, bend):
                return bend
        return np.zeros(p.size)
