"""Mayne and Polak: SQP with an exact penalty function and a search arc.

Equation numbers are the paper's. Its g(x) ≤ 0 is our −c(x) ≤ 0, so its λ is −y.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from eqbench.algorithms.forms.qp_form import QPForm
from eqbench.algorithms.merit.arc_search import ArcSearch
from eqbench.algorithms.merit.exact_penalty import Penalty
from eqbench.algorithms.options import AS_PRINTED, HESSIANS, Algorithm, Options, option
from eqbench.algorithms.safeguards.driver import drive
from eqbench.algorithms.safeguards.state import State
from eqbench.model.arrays import Vector
from eqbench.model.outcome import Status
from eqbench.numerics.arithmetic import max_norm, norm
from eqbench.numerics.backend import Backend, Model
from eqbench.numerics.curvature.secant import estimate_multipliers
from eqbench.numerics.region import Polyhedron, Solution, boxed, violation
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


def _iterate(state: State, options: MaynePolakOptions) -> Status:
    """The Main Algorithm."""
    form = QPForm(state, options.hessian)
    point, newton_steps = form.start, 0
    penalty = Penalty(options.initial_penalty, state.caution)
    reach = form.reach if options.steered else np.inf

    while (status := state.verdict(form.error(point))) is None:
        region = boxed(form.linearize(point), reach * form.shape)
        size = max_norm(form.rows.size(point))
        model = form.model(point, region, min(reach, size))

        # Steps 1 and 2. Update the penalty, and test the Newton step: (α), (β) and (γ).
        found = model.minimize(region)
        longest = options.newton_bound * options.delta1**newton_steps
        if found is not None and norm(found.d) > longest * (size if options.steered else 1):
            found = None
        test = _steered_test if options.steered else _printed_test
        newton = test(form, point, region, found, penalty, options)

        # Step 3. Failing that, take the first-order step (3.1).
        if not newton:
            found = _first_order_step(form.backend, model, region, penalty, options)
        noise = state.rounding(form.rows, point.f, penalty.value * violation(region))
        if found is None or (theta := _theta(point, region, found.d, penalty.value)) >= noise:
            return Status.SMALL_STEP

        # Steps 2(b) and 3(b). Search along the arc, (2.37), or the line, (2.38).
        beta = None if options.steered else options.beta
        search = ArcSearch(form, point, found, penalty.value, theta, noise, beta)
        if (trial := search.find(newton=newton, arc=options.arc)) is None:
            return Status.SMALL_STEP
        if options.steered:
            reach = _next_reach(reach, form.length(found.d), search.t)

        # Steps 2(d) and 3(d). Update H.
        form.learn(point, trial, found)
        point, newton_steps = trial, newton_steps + newton
        state.note_step(point, penalty=penalty.value, step_length=search.t)
    return status


def _next_reach(reach: float, length: float, t: float) -> float:
    return max(reach, 2 * length) if t == 1 else max(2 * t * length, 0.1 * min(reach, length))


def _theta(point: Point, region: Polyhedron, p: Vector, c: float) -> float:
    """θ(x, p, c), the first-order change in γ = f + cψ, (2.13)."""
    return float(point.g @ p + c * (violation(region, p) - violation(region)))


def _printed_test(
    form: QPForm,
    point: Point,
    region: Polyhedron,
    found: Solution | None,
    penalty: Penalty,
    options: MaynePolakOptions,
) -> bool:
    """Step 1, then whether the Newton step exists and passes (2.36)."""
    e = region.equalities
    y = estimate_multipliers(point, e)
    needed = options.b + max(0.0, float(np.abs(y[:e]).sum() - y[e:].sum()))  # (2.31)
    if penalty.value < needed:
        penalty.value = max(penalty.value + options.delta, needed)
    residual = violation(region) + norm(point.g + y @ point.A) ** 2
    descent = min(options.epsilon, residual * residual)  # (2.32)
    return found is not None and _theta(point, region, found.d, penalty.value) <= -descent


def _steered_test(
    form: QPForm,
    point: Point,
    region: Polyhedron,
    found: Solution | None,
    penalty: Penalty,
    options: MaynePolakOptions,
) -> bool:
    """Accept a Newton step, and make it one of descent, (2.14).

    Huge multipliers show that the QP is nearly inconsistent, and refuse the step.
    """
    if found is None:
        return False
    needed = float(np.abs(found.y).sum()) + 1e-3
    if needed > form.huge_multipliers * max(penalty.value, max_norm(point.g)):
        return False
    if (psi := violation(region)) > 1e-14:  # where H is indefinite, the multipliers do not suffice
        needed = max(needed, float(point.g @ found.d) / psi)
    penalty.relax(1.5 * needed)
    if penalty.value < 1.1 * needed:
        penalty.value = 1.5 * needed
    return True


def _first_order_step(
    backend: Backend, model: Model, region: Polyhedron, penalty: Penalty, options: MaynePolakOptions
) -> Solution | None:
    """(3.1), by the QP (3.2). Steered, it has H for ηI, and c rises until it lowers ψ."""
    psi = violation(region)
    if not options.steered:
        return backend.elastic_qp(
            backend.identity(model.g.size, options.eta),
            model.g,
            region,
            penalty.value,
            max(1.0, psi),
        )
    possible, H = psi - violation(region, backend.least_violation(region)), model.definite()
    for _ in range(12):
        if (found := backend.elastic_qp(H, model.g, region, penalty.value, max(1.0, psi))) is None:
            return None
        fall = psi - violation(region, found.d)
        if fall >= 0.1 * possible - 1e-12 and model.g @ found.d <= 0.9 * penalty.value * fall:
            break
        penalty.value *= 10
    return found


ALGORITHM = Algorithm(
    name="mayne-polak",
    summary="line-search SQP with an exact penalty function and a search arc",
    solve=partial(drive, _iterate, slacks=False),
    options=MaynePolakOptions,
    own_steps={"hessian": "secant", "steered": False, "newton_bound": 1.0},
    as_printed={**AS_PRINTED, "stop": "kkt"},
)
