"""Liu and Yuan: trust-region SQP with a normal and a tangential subproblem.

Equation numbers are the paper's. Steps and violations use the ∞-norm, as in its Section 5.
"""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from eqbench.algorithms.algorithm import Algorithm
from eqbench.algorithms.forms.choice import qp_form
from eqbench.algorithms.forms.qp_form import QPForm, TrialStep
from eqbench.algorithms.merit.exact_penalty import Penalty
from eqbench.algorithms.options import Options, option
from eqbench.algorithms.ratio import reduction_ratio
from eqbench.algorithms.robust.coupled_steps import CoupledSteps
from eqbench.algorithms.safeguards.attempt import Attempt, End, Reason
from eqbench.model.arrays import Mask, Vector
from eqbench.numerics.arithmetic import max_norm, norm, sum_norm
from eqbench.numerics.backend import Backend, Hessian
from eqbench.numerics.region import Polyhedron, boxed, violation, violations
from eqbench.numerics.rows import Point

_MAX_DOUBLINGS = 60


@dataclass(frozen=True, kw_only=True)
class LiuYuanOptions(Options):
    """μ₀ and δ are from the paper's Section 5, and Δ₀ is the least of those in its Table 1."""

    stop: str = option(
        "kkt",
        "stop on the judge's measures, at ‖s‖ ≤ tolerance, or also at RT ≤ 1e-5 with RC ≤ 1e-4",
        choices=("kkt", "printed", "residuals"),
    )
    coupled: bool = option(True, "solve the tangential subproblem for the whole step")
    correction: bool = option(True, "try a second-order correction after a poor step")
    initial_radius: float = option(1.0, "Δ₀", above=0)
    initial_penalty: float = option(1.0, "μ₀", above=0)
    delta: float = option(
        0.8, "δ, the share of the radius open to the normal step", above=0, below=1
    )
    # A row in J cannot come closer to its limit, so ε must be below what the stop test allows.
    epsilon: float = option(1e-8, "ε, the margin of the rows J, (2.2); not if coupled", at_least=0)
    widen_from: float = option(
        0.75, "the least ratio that widens the radius", at_least=0.1, below=1
    )
    widen_by: float = option(
        100.0, "the most that the radius grows by, as the ratio nears 1; (2.20) has 2", at_least=2
    )
    shrink: str = option(
        "half-step",
        "the radius after a poor step: ‖s‖/2, or by (2.20)",
        choices=("half-step", "printed"),
    )


def _iterate(attempt: Attempt, options: LiuYuanOptions) -> End:
    """Algorithm 2.1."""
    form = qp_form(attempt) if options.coupled else QPForm(attempt)
    point, radius = form.start, options.initial_radius * form.unit_radius
    penalty = Penalty(options.initial_penalty, attempt.start.penalty_factor)
    printed = PrintedTrustSteps(form, penalty, options.delta, options.epsilon)
    steps = CoupledSteps(form, penalty, options.delta) if options.coupled else printed

    while (reason := attempt.stop_reason(form.error(point))) is None:
        # Step 1. The trial step, from the subproblems (2.6)–(2.7) and (2.9)–(2.13).
        if (step := steps.step(point, radius)) is None:
            return form.end(point, Reason.STALLED)
        if (reason := _printed_stop(attempt, point, step, options)) is not None:
            break

        # Step 2. Update the penalty parameter, so that Pred is large enough, (2.19).
        steps.update_penalty(point, step)
        mu, predicted = penalty.value, penalty.value * step.fall + step.gain
        noise = attempt.rounding(form.rows, point.f, mu * form.violation_at(point))
        if form.negligible(point, step.d, gain=predicted + noise):
            return form.end(point, Reason.STALLED)

        # Step 3. Accept or reject by Ared/Pred, (2.16)–(2.17), and revise the radius, (2.20).
        if options.correction:
            trial = _corrected_trial(steps, point, step, predicted, noise)
        else:
            trial = form.move(point, step.d)
        ratio = reduction_ratio(form.reduction(point, trial, mu), predicted, noise)
        accepted = ratio > 0 and form.differentiate(trial)
        length = max_norm(step.d)
        radius = _next_radius(radius, length, ratio if accepted else -1.0, options)

        # Step 4. Update B. NI counts accepted steps, as in Table 1.
        if accepted:
            form.learn(point, trial, step.solution)
            point = trial
        merit = point.f + mu * form.violation_at(point)
        attempt.note_step(
            point, trial, counted=accepted, merit=merit, radius=radius, penalty=mu, ratio=ratio
        )
    return form.end(point, reason)


@dataclass
class PrintedTrustSteps:
    form: QPForm
    penalty: Penalty
    delta: float
    epsilon: float

    def step(self, point: Point, radius: float) -> TrialStep | None:
        """s = τd₁ + d₂, (2.14). Keeps d₁, τ, and the rows J within δΔ for the other two methods."""
        form, region = self.form, self.form.linearize(point)
        model, c, A = form.model(point, region, radius), region.c, region.A
        in_J = self._nearly_active(region)
        self.near = boxed(replace(region, c=c[in_J], A=A[in_J]), self.delta * radius)
        self.d1 = d1 = _normal_step(form.backend, model.convex(), self.near, self.penalty.value)
        slopes = A @ d1
        blocking = ~in_J & (slopes < 0)
        self.tau = tau = float((c[blocking] / -slopes[blocking]).min(initial=1.0))  # (2.8)
        box = boxed(region, radius)
        offsets = np.where(in_J, 0.0, np.maximum(c + tau * slopes, 0.0))  # (2.10)–(2.13)
        shifted = replace(region, c=offsets, lower=box.lower - tau * d1, upper=box.upper - tau * d1)
        d2 = form.backend.solve_qp(model.convex(), model.g, shifted, feasible=True)  # (2.9)
        return None if d2 is None else form.trial_step(point, tau * d1 + d2.d, d2, model, region)

    def update_penalty(self, point: Point, step: TrialStep) -> None:
        """The first of μ, 2μ, 4μ, … that satisfies (2.18)–(2.19)."""
        penalty, d1, share = self.penalty, self.d1, self.tau / 2
        gain, cost = violation(self.near) - violation(self.near, d1), d1 @ step.model.B @ d1 / 2
        for _ in range(_MAX_DOUBLINGS if step.fall > 0 else 0):
            if penalty.value * step.fall + step.gain >= share * (penalty.value * gain - cost):
                break
            penalty.value = 2 * penalty.value

    def corrected(self, point: Point, step: TrialStep, trial: Point, goal: float) -> Point | None:
        """(4.38)–(4.39)."""
        near = replace(self.near, c=trial.c[self._nearly_active(step.region)])
        t = _normal_step(self.form.backend, step.model.convex(), near, self.penalty.value)
        return self.form.move(point, step.d + t)

    def _nearly_active(self, region: Polyhedron) -> Mask:
        """The rows J, (2.2)–(2.4)."""
        return (np.arange(region.c.size) < region.equalities) | (region.c <= self.epsilon)


Steps: TypeAlias = PrintedTrustSteps | CoupledSteps


def _normal_step(backend: Backend, B: Hessian, near: Polyhedron, mu: float) -> Vector:
    """Minimize ψ(d) = ½dᵀBd + μV(c + Ad) over the rows J, (2.6)–(2.7)."""
    zero = np.zeros(near.lower.size)
    if violation(near) == 0:
        return zero
    found = backend.solve_qp(B, zero, near)
    if found is None or sum_norm(found.y) > mu:  # then the minimizer leaves some violation
        found = backend.elastic_qp(B, zero, near, mu, violation(near))
    return zero if found is None else found.d


def _printed_stop(
    attempt: Attempt, point: Point, step: TrialStep, options: LiuYuanOptions
) -> Reason | None:
    """The paper's test, and the measures of its Table 1."""
    if options.stop == "kkt":
        return None
    context, equalities = attempt.context, step.region.equalities
    rt, rc = norm(point.g + step.solution.y @ point.A), norm(violations(point.c, equalities))
    context.ledger.measures.update(rt=rt, rc=rc, rows=point.c.size)
    if options.stop == "residuals" and rt <= 1e-5 and rc <= 1e-4:
        return Reason.CONVERGED
    if max_norm(step.d) <= options.tolerance:
        return Reason.CONVERGED if context.convergence.acceptable(point.sample) else Reason.STALLED
    return None


def _corrected_trial(
    steps: Steps, point: Point, step: TrialStep, predicted: float, noise: float
) -> Point:
    """The trial point, or its second-order correction if the ratio is below 0.1 and that helps."""
    form, mu = steps.form, steps.penalty.value
    trial = form.move(point, step.d)
    goal = form.proportions.corrected_below * predicted
    if not form.reduction(point, trial, mu) + noise < goal:
        return trial
    second = steps.corrected(point, step, trial, goal)
    return second if second is not None and form.reduction(trial, second, mu) > 0 else trial


def _next_radius(radius: float, length: float, ratio: float, options: LiuYuanOptions) -> float:
    """(2.20)."""
    if ratio >= options.widen_from:
        # The model's error grows with the step, and may be expected to reach 10% at this factor.
        trusted = 0.1 / max(abs(ratio - 1), 0.1 / options.widen_by)
        return max(radius, max(2.0, trusted) * length)
    if ratio >= 0.1:
        return radius
    return 0.5 * length if options.shrink == "half-step" else min(radius / 4, length / 2)


ALGORITHM = Algorithm(
    name="liu-yuan",
    summary="trust-region SQP with a normal and a tangential subproblem",
    iterate=_iterate,
    options=LiuYuanOptions,
    as_printed={"stop": "printed", "tolerance": 1e-5, "epsilon": 1e-5},
    own_steps={
        "hessian": "bfgs",
        "coupled": False,
        "correction": False,
        "widen_from": 0.9,
        "widen_by": 2.0,
        "shrink": "printed",
    },
)
