"""Liu and Yuan's Steps 1 and 2 in the preset `robust`: one subproblem, and μ in closed form."""

from dataclasses import dataclass, replace

import numpy as np

from eqbench.algorithms.forms.qp_form import QPForm, TrialStep
from eqbench.algorithms.merit.exact_penalty import Penalty
from eqbench.numerics.region import violation
from eqbench.numerics.rows import Point


@dataclass
class CoupledSteps:
    form: QPForm
    penalty: Penalty
    delta: float

    def step(self, point: Point, radius: float) -> TrialStep:
        return self.form.step(point, radius, self.delta)

    def update_penalty(self, step: TrialStep) -> None:
        """Pred ≥ ½μ·fall, after lowering a μ that is needlessly large."""
        penalty, q, fall = self.penalty, -step.gain, step.fall
        if violation(step.region, step.d) <= 1e-9:
            penalty.relax(2 * float(np.abs(step.solution.y).sum()))
        if fall > 1e-14 * max(1.0, violation(step.region)) and penalty.value * fall < 2 * q:
            penalty.value = max(2 * penalty.value, 2 * q / fall)

    def corrected(self, point: Point, step: TrialStep, trial: Point, goal: float) -> Point | None:
        """Spends an evaluation only if the curvature of c kept the reduction from its `goal`."""
        form, planned = self.form, point.c + point.A @ step.d
        hoped = replace(trial, f=trial.f + float(step.solution.y @ (trial.c - planned)), c=planned)
        worse = form.violation(trial.c) > form.violation(planned)
        if not (worse and form.reduction(point, hoped, self.penalty.value) >= goal):
            return None
        t = form.correction(step.region, step.solution, trial.c - planned)
        return None if t is None else form.rows.move(point, step.d + t)
