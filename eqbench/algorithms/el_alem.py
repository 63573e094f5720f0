"""El-Alem: a Byrd–Omojokun trust region method that needs no independent constraint gradients.

Equation numbers are the paper's. Its ∇C is the transpose of our A, and its r is `penalty`.
"""

from dataclasses import dataclass, replace

from eqbench.algorithms.algorithm import Algorithm
from eqbench.algorithms.forms.choice import slack_form
from eqbench.algorithms.forms.slack_form import SlackForm, SlackPoint
from eqbench.algorithms.options import Options, option
from eqbench.algorithms.ratio import reduction_ratio
from eqbench.algorithms.safeguards.attempt import Attempt, End, Reason
from eqbench.errors import InputError
from eqbench.judge.first_order import VIOLATION_TOLERANCE
from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import norm
from eqbench.numerics.dense.basis import DenseBasis


@dataclass(frozen=True, kw_only=True)
class ElAlemOptions(Options):
    """The paper gives r₋₁ = 1, and only ranges for the rest."""

    correction: bool = option(True, "try a second-order correction after a poor step")
    multipliers: str = option(
        "least-squares",
        "λ by (12), or by (11), within the radius",
        choices=("least-squares", "bounded"),
    )
    initial_radius: float = option(1.0, "Δ₀", above=0)
    initial_penalty: float = option(1.0, "r₋₁", above=0)
    min_radius: float = option(1e-4, "Δmin, the least radius after an accepted step", above=0)
    max_radius: float = option(1e30, "Δmax", above=0)
    growth: str = option("step", "what α₂ multiplies", choices=("step", "radius"))
    tau: float = option(0.8, "τ, the share of the radius open to the normal step", above=0, below=1)
    b: float | None = option(None, "caps the normal step at b‖∇C C‖, (5); none for no cap", above=0)
    rho: float = option(0.1, "ρ, the least rise of the penalty", above=0)
    alpha1: float = option(0.5, "α₁, shrinks the radius", above=0, below=1)
    alpha2: float = option(2.0, "α₂, widens the radius", above=1)
    eta1: float = option(1e-4, "η₁, the least ratio that accepts a step", above=0, below=1)
    eta2: float = option(0.75, "η₂, the least ratio that widens the radius", above=0, below=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.eta1 < self.eta2 and self.min_radius <= self.max_radius):
            raise InputError("eta1 must be below eta2, and min_radius at most max_radius")
        if self.multipliers == "bounded":
            self._require_dense("multipliers=bounded")


def _iterate(attempt: Attempt, options: ElAlemOptions) -> End:
    """Algorithm 3.1."""
    form = slack_form(attempt)
    radius = options.initial_radius * form.unit_radius
    point = _with_multipliers(form.start, radius, options)
    H = form.hessian(point)
    penalty = options.initial_penalty * attempt.start.penalty_factor

    while True:
        # Step 1. Test for termination. The printed test also holds where ‖C‖ is only stationary.
        slope = norm(point.c @ point.A)
        if options.stop == "printed" and point.stationarity + slope <= options.tolerance:
            allowed = max(VIOLATION_TOLERANCE, 10 * options.tolerance)
            feasible = attempt.context.violation(point.sample) <= allowed
            return form.end(point, Reason.CONVERGED if feasible else Reason.INFEASIBLE)
        if (reason := attempt.stop_reason(point.error)) is not None:
            return form.end(point, reason)

        # Step 2, Algorithm 2.1. The normal step (1)–(2), (5), then the tangential step (3)–(4).
        reach = min(options.tau * radius, options.b * slope if options.b else radius)
        normal = form.normal_step(point, reach)
        s = form.complete(point, H, normal, radius)
        if form.negligible(point, s):
            return form.end(point, Reason.STALLED)

        # Step 3, Algorithm 2.3. Raise the penalty until (10) holds.
        q, fall = float(point.g @ s + s @ H @ s / 2), point.basis.fall(point.c, normal)
        if fall > 0 and -q + penalty * fall <= penalty * fall / 2:
            penalty = 2 * q / fall + options.rho
        predicted = -q + penalty * fall  # (9)

        # Step 4, Algorithm 2.2. Accept or reject by Ared/Pred, and revise the radius.
        noise = attempt.rounding(form.rows, point.f)
        trial = form.move(point, s)
        if options.correction and not _reduction(point, trial, penalty) + noise >= 0.1 * predicted:
            trial = _corrected(form, point, trial, s, penalty)
        ratio = reduction_ratio(_reduction(point, trial, penalty), predicted, noise)
        accepted = ratio >= options.eta1 and form.differentiate(trial)
        radius = _next_radius(radius, norm(s), ratio if accepted else -1.0, options)

        # Step 5. Update λ and H.
        if accepted:
            trial = _with_multipliers(trial, radius, options)
            form.learn(point, trial)
            point, H = trial, form.hessian(trial)
        merit = point.f + penalty * point.c @ point.c
        attempt.note_step(point, trial, merit=merit, radius=radius, penalty=penalty, ratio=ratio)


def _with_multipliers(point: SlackPoint, radius: float, options: ElAlemOptions) -> SlackPoint:
    """A point comes with the λ of (12). That of (11) minimizes ‖∇C λ + ∇f‖ within the radius."""
    if options.multipliers == "bounded" and norm(point.y) > radius:
        return replace(point, y=DenseBasis(point.A.T).normal_step(point.g, radius))
    return point


def _reduction(point: SlackPoint, trial: SlackPoint, penalty: float) -> float:
    """Ared (8), the fall in Φ = f + r‖C‖², (7); NaN if the trial point has no value."""
    return float(point.f - trial.f + penalty * (point.c - trial.c) @ (point.c + trial.c))


def _corrected(
    form: SlackForm, point: SlackPoint, trial: SlackPoint, s: Vector, penalty: float
) -> SlackPoint:
    """The better of the trial point and its second-order correction, if that is worth a look."""
    planned = point.c + point.basis.A @ s
    t = point.basis.least_norm(planned - trial.c)
    hoped = point.f - trial.f - point.g @ t + penalty * (point.c - planned) @ (point.c + planned)
    if not (0 < norm(t) <= norm(s) and hoped > 0):
        return trial
    second = form.move(trial, t, along=point)
    return second if _reduction(trial, second, penalty) > 0 else trial


def _next_radius(radius: float, length: float, ratio: float, options: ElAlemOptions) -> float:
    """Algorithm 2.2."""
    if ratio < options.eta1:
        return options.alpha1 * length
    if ratio >= options.eta2:
        widened = options.alpha2 * (length if options.growth == "step" else radius)
        radius = min(options.max_radius, max(radius, widened))
    return max(radius, options.min_radius)


ALGORITHM = Algorithm(
    name="el-alem",
    summary="Byrd–Omojokun trust region that tolerates dependent constraints; equalities",
    iterate=_iterate,
    slacks=True,
    options=ElAlemOptions,
    as_printed={"stop": "printed", "tolerance": 1e-7, "max_radius": 1e6},
    own_steps={"hessian": "bfgs", "correction": False, "growth": "radius", "b": 1e6},
)
