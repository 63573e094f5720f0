"""Powell and Yuan: a trust region method with Fletcher's differentiable exact penalty function.

Equation numbers are the paper's. Its λ is −y here, and its A is the transpose of ours.
"""

import math
from dataclasses import dataclass

from eqbench.algorithms.algorithm import Algorithm
from eqbench.algorithms.forms.choice import slack_form
from eqbench.algorithms.forms.slack_form import SlackPoint
from eqbench.algorithms.options import Options, option
from eqbench.algorithms.ratio import reduction_ratio
from eqbench.algorithms.safeguards.attempt import Attempt, End, Reason
from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import norm
from eqbench.numerics.backend import Hessian


@dataclass(frozen=True, kw_only=True)
class PowellYuanOptions(Options):
    """The paper gives ranges for these, and no values."""

    initial_radius: float = option(1.0, "Δ₁", above=0)
    initial_penalty: float = option(1.0, "σ₁", above=0)
    b0: float = option(
        0.9, "share of the best fall in ‖c‖ that a step must give, (5.7)", above=0, at_most=1
    )
    b1: float = option(
        0.8, "share of the radius that defines that fall, b₁ = b₂ in (2.3)", above=0, below=1
    )


def _iterate(attempt: Attempt, options: PowellYuanOptions) -> End:
    form = slack_form(attempt)
    point, B = form.start, form.hessian(form.start)
    radius = options.initial_radius * form.unit_radius
    sigma = options.initial_penalty * attempt.start.penalty_factor

    while True:
        # Step 1. Test for termination, then solve (2.1)–(2.3).
        if options.stop == "printed" and point.error <= options.tolerance:
            return form.end(point, Reason.CONVERGED)
        if (reason := attempt.stop_reason(point.error)) is not None:
            return form.end(point, reason)
        d = form.two_balls(point, B, radius, options.b0, options.b1)
        if form.negligible(point, d):
            return form.end(point, Reason.STALLED)

        # Step 2. Predict the change in φ, (2.6), which takes λ at the trial point.
        trial, ratio = form.move(point, d), -math.inf
        if not form.soars(point, trial, d) and form.differentiate(trial):
            fall, change = point.basis.fall(point.c, d), _lagrangian_change(point, trial, B, d)
            if fall > 0 and change - sigma * fall > -sigma * fall / 2:  # (2.8) fails
                sigma = 2 * sigma + max(0.0, 2 * (change - sigma * fall) / fall)  # (2.9)
            predicted, actual = change - sigma * fall, _merit_change(point, trial, sigma)
            noise = attempt.rounding(form.rows, point.f)
            ratio = reduction_ratio(-actual, -predicted, noise)  # (2.7)

        # Step 3. Accept or reject, (2.10), and revise the radius, (2.11), and B.
        accepted, radius = ratio > 0, _next_radius(radius, norm(d), ratio)
        if accepted:
            form.learn(point, trial)
            point, B = trial, form.hessian(trial)
        merit = point.f + (point.y + sigma * point.c) @ point.c
        attempt.note_step(point, trial, merit=merit, radius=radius, penalty=sigma, ratio=ratio)


def _lagrangian_change(point: SlackPoint, trial: SlackPoint, B: Hessian, d: Vector) -> float:
    """(2.6) without its term in σ. The last factor of the quadratic term is d's tangential part."""
    tangential = point.basis.project(d)
    multipliers = (trial.y - point.y) @ (point.c + point.A @ d / 2)
    return float(point.g @ tangential + d @ B @ tangential / 2 + multipliers)


def _merit_change(point: SlackPoint, trial: SlackPoint, sigma: float) -> float:
    """The change in φ = f − λᵀc + σ‖c‖², (2.4)."""
    lagrangian = (trial.f - point.f) + (trial.y @ trial.c - point.y @ point.c)
    return float(lagrangian + sigma * (trial.c - point.c) @ (trial.c + point.c))


def _next_radius(radius: float, length: float, ratio: float) -> float:
    """(2.11)."""
    if ratio > 0.9:
        return max(radius, 4 * length)
    return radius if ratio >= 0.1 else min(radius / 4, length / 2)


ALGORITHM = Algorithm(
    name="powell-yuan",
    summary="trust region with Fletcher's differentiable penalty function; equalities",
    iterate=_iterate,
    slacks=True,
    options=PowellYuanOptions,
    own_steps={"hessian": "bfgs"},
    as_printed={"stop": "printed", "tolerance": 1e-7},
)
