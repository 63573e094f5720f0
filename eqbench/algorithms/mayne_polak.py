"""Mayne and Polak: SQP with an exact penalty function and a search arc.

Equation numbers are the paper's. Its g(x) ≤ 0 is our −c(x) ≤ 0, so its λ is −y.
"""

from dataclasses import dataclass

import numpy as np

from eqbench.algorithms.algorithm import Algorithm
from eqbench.algorithms.forms.choice import qp_form
from eqbench.algorithms.forms.qp_form import QPForm
from eqbench.algorithms.merit.arc_search import PrintedArcSearch
from eqbench.algorithms.merit.exact_penalty import Penalty
from eqbench.algorithms.options import HESSIANS, Options, option
from eqbench.algorithms.robust.steered_steps import SteeredSteps
from eqbench.algorithms.safeguards.attempt import Attempt, End, Reason
from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import max_norm, norm, sum_norm
from eqbench.numerics.backend import QuadraticModel
from eqbench.numerics.curvature.secant import estimate_multipliers
from eqbench.numerics.region import Polyhedron, Solution, violation
from eqbench.numerics.rows import Point


@dataclass(frozen=True, kw_only=True)
class MaynePolakOptions(Options):
    """The paper gives ranges for these, and no values. Nor does it print a stop test."""

    stop: str = option("kkt", "stop on the judge's measures", choices=("kkt",))
    hessian: str = option(
        "partitioned", "the matrix H; secant is (5.1)", choices=(*HESSIANS, "secant")
    )
    arc: bool = option(True, "search along the arc (2.37); off, along the line")
    steered: bool = option(
        True, "take the penalty from the QPs, keep steps in a box, and bend the arc only on need"
    )
    initial_penalty: float = option(1.0, "c₀", above=0)
    b: float = option(0.1, "the margin of the penalty over the multipliers, (2.31)", above=0)
    delta: float = option(1.0, "δ, the least rise of the penalty", above=0)
    delta1: float = option(0.99, "δ₁, the rate at which Newton steps must shrink", above=0, below=1)
    newton_bound: float = option(1e6, "K in the test ‖p‖ ≤ Kδ₁ʲ; (2.35) has 1", above=0)
    epsilon: float = option(1e-6, "ε in the test of descent, (2.32)", above=0)
    eta: float = option(1.0, "η, the curvature of the first-order step, (3.1)", above=0)
    beta: float = option(0.5, "β, shortens a step; a steered search interpolates", above=0, below=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.steered:
            self._require_dense("steered=false")


def _iterate(attempt: Attempt, options: MaynePolakOptions) -> End:
    """The Main Algorithm."""
    form = qp_form(attempt)
    point, newton_steps = form.start, 0
    penalty = Penalty(options.initial_penalty, attempt.start.penalty_factor)
    steps = SteeredSteps(form, penalty) if options.steered else PrintedSteps(form, penalty, options)

    while (reason := attempt.stop_reason(form.error(point))) is None:
        region = form.linearize(point)
        model = form.model(point, region, min(steps.reach, max_norm(form.rows.size(point))))

        # Steps 1 and 2. Update the penalty, and test the Newton step: (α), (β) and (γ).
        longest = options.newton_bound * options.delta1**newton_steps
        newton = steps.newton(point, model, region, longest)

        # Step 3. Failing that, take the first-order step (3.1).
        found = newton or steps.first_order(model, region)
        noise = attempt.rounding(form.rows, point.f, penalty.value * form.violation_at(point))
        if found is None or (theta := _theta(form, point, found.d, penalty.value)) >= noise:
            return form.end(point, Reason.STALLED)

        # Steps 2(b) and 3(b). Search along the arc, (2.37), or the line, (2.38).
        search = steps.search(form, point, found, penalty.value, theta, noise, options.beta)
        if (trial := search.find(newton=bool(newton), arc=options.arc)) is None:
            return form.end(point, Reason.STALLED)
        steps.took(max_norm(found.d), search.t)

        # Steps 2(d) and 3(d). Update H.
        form.learn(point, trial, found)
        point, newton_steps = trial, newton_steps + bool(newton)
        merit = point.f + penalty.value * form.violation_at(point)
        attempt.note_step(point, merit=merit, penalty=penalty.value, step_length=search.t)
    return form.end(point, reason)


def _theta(form: QPForm, point: Point, p: Vector, c: float) -> float:
    """θ(x, p, c), the first-order change in γ = f + cψ, (2.13)."""
    return float(point.g @ p - c * form.fall(point, p))


@dataclass
class PrintedSteps:
    form: QPForm
    penalty: Penalty
    options: MaynePolakOptions
    search, reach = PrintedArcSearch, np.inf

    def newton(
        self, point: Point, model: QuadraticModel, region: Polyhedron, longest: float
    ) -> Solution | None:
        """Step 1, then the Newton step, if it exists and passes (2.35) and (2.36)."""
        penalty, options, e = self.penalty, self.options, region.equalities
        y = estimate_multipliers(point, e)
        needed = options.b + max(0.0, sum_norm(y[:e]) - float(y[e:].sum()))  # (2.31)
        if penalty.value < needed:
            penalty.value = max(penalty.value + options.delta, needed)
        if (found := model.minimize(region)) is None or norm(found.d) > longest:
            return None
        residual = violation(region) + norm(point.g + y @ point.A) ** 2
        descent = min(options.epsilon, residual * residual)  # (2.32)
        return found if _theta(self.form, point, found.d, penalty.value) <= -descent else None

    def first_order(self, model: QuadraticModel, region: Polyhedron) -> Solution | None:
        """(3.1), by the QP (3.2)."""
        backend, size = self.form.backend, max(1.0, violation(region))
        H = backend.identity(model.g.size, self.options.eta)
        return backend.elastic_qp(H, model.g, region, self.penalty.value, size)

    def took(self, length: float, t: float) -> None:
        """As printed, a step leaves no trace but in H."""


ALGORITHM = Algorithm(
    name="mayne-polak",
    summary="line-search SQP with an exact penalty function and a search arc",
    iterate=_iterate,
    options=MaynePolakOptions,
    own_steps={"hessian": "secant", "steered": False, "newton_bound": 1.0},
)
