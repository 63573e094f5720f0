"""Mayne and Polak's steps in the preset `robust`: within a box, and with c from the QPs."""

from dataclasses import replace

import numpy as np

from eqbench.algorithms.forms.qp_form import QPForm
from eqbench.algorithms.merit.arc_search import PrintedArcSearch
from eqbench.algorithms.merit.exact_penalty import Penalty
from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import max_norm, norm
from eqbench.numerics.backend import QuadraticModel
from eqbench.numerics.region import Polyhedron, Solution, boxed, violation
from eqbench.numerics.rows import Point
from eqbench.numerics.searches import shrink

_MATTERS = 0.03  # of a step's predicted gain: the least miss that is worth a correction


class SteeredArcSearch(PrintedArcSearch):
    """It interpolates, and spends an evaluation on p̃ only on need."""

    def _fraction(self, newton: bool) -> float:
        return 1 / 8

    def _shorter(self, change: float) -> float:
        return shrink(self.t, self.theta, change)

    def _bent_trial(self) -> tuple[Point, Vector]:
        form, point, p = self.form, self.point, self.step.d
        bend = self._expected_bend(region := form.linearize(point))
        trial, last = form.move(point, p + bend), np.inf
        for _ in range(form.proportions.corrections):
            psi = form.violation_at(trial)
            if not (psi < last / 2 and self._curvature_to_blame(trial)):
                break
            miss = trial.c - point.c - point.A @ (p + bend)
            if (better := form.correction(region, self.step, miss)) is None:
                break
            trial, bend, last = form.move(point, p + better), better, psi
        return trial, bend

    def _expected_bend(self, region: Polyhedron) -> Vector:
        """p̃ for the misses that the learnt curvature predicts, which costs no evaluation."""
        form, p, bend = self.form, self.step.d, None
        if (miss := form.curvature.misses(p)).any():
            planned = region.c + region.A @ p
            rise = form.violation(planned + miss) - form.violation(planned)
            if self.c * rise > _MATTERS * -self.theta:
                bend = form.correction(region, self.step, miss)
        return np.zeros(p.size) if bend is None else bend

    def _curvature_to_blame(self, trial: Point) -> bool:
        """Whether the trial point fails, and would pass if the constraints were linear."""
        miss = trial.c - self.point.c - self.point.A @ self.step.d
        hoped = replace(trial, f=trial.f + float(self.step.y @ miss), c=trial.c - miss)
        return self._change(hoped) <= self.theta / 8 + self.noise < self._change(trial)


class SteeredSteps:
    search = SteeredArcSearch

    def __init__(self, form: QPForm, penalty: Penalty) -> None:
        self._form, self._penalty, self.reach = form, penalty, form.unit_radius

    def newton(
        self, point: Point, model: QuadraticModel, region: Polyhedron, longest: float
    ) -> Solution | None:
        """The Newton step, made one of descent, (2.14), unless it is too long beside x.

        Huge multipliers show that the QP is nearly inconsistent, and refuse the step.
        """
        form, penalty = self._form, self._penalty
        found = form.minimize(model, region, self.reach, penalty.value)
        if found is None or norm(found.d) > longest * max_norm(form.rows.size(point)):
            return None
        needed = form.norm.dual(found.y) + 1e-3
        if needed > form.proportions.huge_multipliers * max(penalty.value, max_norm(point.g)):
            return None
        if (psi := form.violation_at(point)) > 1e-14:  # where H is indefinite, y does not suffice
            fall = max(form.fall(point, found.d), 1e-4 * psi)
            needed = max(needed, float(point.g @ found.d) / fall)
        penalty.relax(1.5 * needed)
        if penalty.value < 1.1 * needed:
            penalty.value = 1.5 * needed
        return found

    def first_order(self, model: QuadraticModel, region: Polyhedron) -> Solution | None:
        """(3.1) with H for ηI. c rises until the step lowers ψ."""
        backend, penalty, psi = self._form.backend, self._penalty, violation(region)
        region = boxed(region, self.reach)
        possible, H = psi - violation(region, backend.least_violation(region)), model.definite()
        for _ in range(12):
            found = backend.elastic_qp(H, model.g, region, penalty.value, max(1.0, psi))
            if found is None:
                return None
            fall = psi - violation(region, found.d)
            if fall >= 0.1 * possible - 1e-12 and model.g @ found.d <= 0.9 * penalty.value * fall:
                break
            penalty.value *= 10
        return found

    def took(self, length: float, t: float) -> None:
        """The box follows the lengths of the accepted steps."""
        shrunk = max(2 * t * length, 0.1 * min(self.reach, length))
        self.reach = max(self.reach, 2 * length) if t == 1 else shrunk
