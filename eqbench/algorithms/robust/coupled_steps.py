"""Liu and Yuan's Steps 1 and 2 in the preset `robust`: one subproblem, and μ in closed form."""

from dataclasses import dataclass, replace

from eqbench.algorithms.forms.qp_form import QPForm, TrialStep
from eqbench.algorithms.merit.exact_penalty import Penalty
from eqbench.numerics.rows import Point

_PROGRESS = 0.7  # a correction that leaves more of the violation is the last


@dataclass
class CoupledSteps:
    form: QPForm
    penalty: Penalty
    delta: float

    def step(self, point: Point, radius: float) -> TrialStep:
        return self.form.step(point, radius, self.penalty.value, self.delta)

    def update_penalty(self, point: Point, step: TrialStep) -> None:
        """Pred ≥ ½μ·fall, after lowering a μ that is needlessly large."""
        form, penalty, q, fall = self.form, self.penalty, -step.gain, step.fall
        if (size := form.violation_at(point)) - fall <= max(1e-9, form.proportions.held * size):
            penalty.relax(2 * form.norm.dual(step.solution.y))
        if fall > 1e-14 * max(1.0, size) and penalty.value * fall < 2 * q:
            penalty.value = max(2 * penalty.value, 2 * q / fall)

    def corrected(self, point: Point, step: TrialStep, trial: Point, goal: float) -> Point | None:
        """Spends an evaluation only if the curvature of c kept the reduction from its `goal`."""
        form, planned = self.form, point.c + point.A @ step.d
        hoped = replace(trial, f=trial.f + float(step.solution.y @ (trial.c - planned)), c=planned)
        worse = form.violation_at(trial) > form.violation(planned)
        if not (worse and form.reduction(point, hoped, self.penalty.value) >= goal):
            return None
        best, miss = trial, trial.c - planned
        for _ in range(form.proportions.corrections):
            if (t := form.correction(step.region, step.solution, miss)) is None:
                break
            last, best = best, form.move(point, step.d + t)
            if form.reduction(point, best, self.penalty.value) >= goal:
                break
            if not form.violation_at(best) < _PROGRESS * form.violation_at(last):
                return best if form.reduction(last, best, self.penalty.value) > 0 else last
            miss = best.c - planned - point.A @ t
        return best
