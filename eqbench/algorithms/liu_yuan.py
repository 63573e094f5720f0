"""Liu and Yuan: trust-region SQP with a normal and a tangential subproblem.

Equation numbers are the paper's. Steps and violations use the ∞-norm, as in its Section 5.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from eqbench.algorithms.forms.qp_form import QPForm
from eqbench.algorithms.merit.exact_penalty import Penalty
from eqbench.algorithms.options import AS_PRINTED, HESSIANS, Algorithm, Options, option
from eqbench.algorithms.safeguards.driver import drive
from eqbench.algorithms.safeguards.state import State
from eqbench.model.arrays import Mask, Vector
from eqbench.model.outcome import Status
from eqbench.numerics.arithmetic import max_norm, norm
from eqbench.numerics.backend import Backend, Hessian, Model
from eqbench.numerics.region import Polyhedron, Solution, boxed, relaxed, violation, violations
from eqbench.numerics.rows import Point

_NEARLY_ACTIVE = 1e-8  # ε of (2.2), which the paper only calls very small
_MAX_DOUBLINGS = 60


@dataclass(frozen=True, kw_only=True)
class LiuYuanOptions(Options):
    """μ₀ and δ are from the paper's Section 5, and Δ₀ is the least of those in its Table 1."""

    stop: str = option(
        "kkt",
        "stop on the judge's measures, at ‖s‖ ≤ tolerance, or also at RT ≤ 1e-5 with RC ≤ 1e-4",
        choices=("kkt", "printed", "residuals"),
    )
    hessian: str = option("partitioned", "the matrix B", choices=HESSIANS)
    coupled: bool = option(True, "solve the tangential subproblem for the whole step")
    correction: bool = option(True, "try a second-order correction after a poor step")
    initial_radius: float = option(1.0, "Δ₀", above=0)
    initial_penalty: float = option(1.0, "μ₀", above=0)
    delta: float = option(
        0.8, "δ, the share of the radius open to the normal step", above=0, below=1
    )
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


@dataclass(frozen=True)
class _Step:
    s: Vector
    tangential: Solution  # its multipliers are the method's
    d1: Vector
    tau: float = 1.0
    near: Polyhedron | None = None  # the rows J within δΔ; None for a coupled step


def _iterate(state: State, options: LiuYuanOptions) -> Status:
    """Algorithm 2.1."""
    form = QPForm(state, options.hessian)
    point, radius = form.start, options.initial_radius * form.reach
    penalty = Penalty(options.initial_penalty, state.caution)

    while (status := state.verdict(form.error(point))) is None:
        # Step 1. The trial step, from the subproblems (2.6)–(2.7) and (2.9)–(2.13).
        region = form.linearize(point)
        model = form.model(point, region, radius)
        if options.coupled:
            step = _coupled_step(form.backend, model, region, radius * form.shape, options.delta)
        else:
            step = _printed_step(form.backend, model, region, radius, options.delta, penalty.value)
        if step is None:
            return Status.SMALL_STEP
        if (status := _printed_stop(state, point, step, options)) is not None:
            return status

        # Step 2. Update the penalty parameter, so that Pred = μ·fall − q is large enough.
        q, fall = model(step.s), violation(region) - violation(region, step.s)
        if step.near is None:
            _steer_penalty(penalty, step, region, q, fall)
        else:
            penalty.value = _doubled_penalty(penalty.value, step, step.near, model.B, q, fall)
        mu = penalty.value
        predicted, noise = mu * fall - q, state.rounding(form.rows, point.f, mu * violation(region))
        if form.negligible(point, step.s, gain=predicted + noise):
            return Status.SMALL_STEP

        # Step 3. Accept or reject by the ratio (2.17), and revise the radius, (2.20).
        if options.correction:
            trial = _corrected_trial(form, point, region, model, step, mu, predicted, noise)
        else:
            trial = form.rows.move(point, step.s)
        actual = _reduction(form, point, trial, mu)
        ratio = (actual + noise) / (predicted + noise) if predicted + noise > 0 else -1.0
        accepted = ratio > 0 and form.rows.differentiate(trial)
        length = form.length(step.s)
        radius = _next_radius(radius, length, ratio if accepted else -1.0, options)

        # Step 4. Update B. NI counts accepted steps, as in Table 1.
        if accepted:
            form.learn(point, trial, step.tangential)
            point = trial
        state.note_step(
            point, counted=accepted, accepted=accepted, radius=radius, penalty=mu, ratio=ratio
        )
    return status


def _printed_step(
    backend: Backend, model: Model, region: Polyhedron, radius: float, delta: float, mu: float
) -> _Step | None:
    """s = τd₁ + d₂, (2.14)."""
    c, A, e = region.c, region.A, region.equalities
    in_J = _nearly_active(region)
    near = boxed(replace(region, c=c[in_J], A=A[in_J]), delta * radius)
    d1 = _normal_step(backend, model.convex(), near, mu)
    slopes = A @ d1
    blocking = ~in_J & (slopes < 0)
    tau = float((c[blocking] / -slopes[blocking]).min(initial=1.0))  # (2.8)
    box = boxed(region, radius)
    offsets = np.where(in_J, 0.0, np.maximum(c + tau * slopes, 0.0))  # (2.10)–(2.12)
    shifted = Polyhedron(offsets, A, e, box.lower - tau * d1, box.upper - tau * d1)  # (2.13)
    d2 = backend.solve_qp(model.convex(), model.g, shifted, feasible=True)  # (2.9)
    return None if d2 is None else _Step(tau * d1 + d2.d, d2, d1, tau, near)


def _nearly_active(region: Polyhedron) -> Mask:
    """The rows J, (2.2)–(2.4)."""
    return (np.arange(region.c.size) < region.equalities) | (region.c <= _NEARLY_ACTIVE)


def _normal_step(backend: Backend, B: Hessian, near: Polyhedron, mu: float) -> Vector:
    """Minimize ψ(d) = ½dᵀBd + μV(c + Ad) over the rows J, (2.6)–(2.7)."""
    zero = np.zeros(near.lower.size)
    if violation(near) == 0:
        return zero
    found = backend.solve_qp(B, zero, near)
    if found is None or np.abs(found.y).sum() > mu:  # then the minimizer leaves some violation
        found = backend.elastic_qp(B, zero, near, mu, violation(near))
    return zero if found is None else found.d


def _coupled_step(
    backend: Backend, model: Model, region: Polyhedron, radius: Vector, delta: float
) -> _Step | None:
    """d₁ lowers the violation as far as δΔ allows; s minimizes the model and keeps that gain."""
    box = boxed(region, radius)
    found = model.minimize(box)
    if found is not None:
        return _Step(found.d, found, found.d)
    d1 = backend.least_violation(boxed(region, delta * radius))
    found = model.minimize(relaxed(box, d1), feasible=True)
    if found is None:
        found = Solution(d1, np.zeros(region.c.size), np.zeros(d1.size))
    return _Step(found.d, found, d1)


def _printed_stop(
    state: State, point: Point, step: _Step, options: LiuYuanOptions
) -> Status | None:
    """The paper's test, and the measures of its Table 1."""
    if options.stop == "kkt":
        return None
    equalities = int((state.problem.c_lower == state.problem.c_upper).sum())
    rt, rc = norm(point.g + step.tangential.y @ point.A), norm(violations(point.c, equalities))
    state.measures.update(rt=rt, rc=rc, rows=point.c.size)
    if options.stop == "residuals" and rt <= 1e-5 and rc <= 1e-4:
        return Status.CONVERGED
    if max_norm(step.s) <= options.tolerance:
        return Status.CONVERGED if state.convergence.acceptable(point.sample) else Status.SMALL_STEP
    return None


def _doubled_penalty(
    mu: float, step: _Step, near: Polyhedron, B: Hessian, q: float, fall: float
) -> float:
    """The first of μ, 2μ, 4μ, … that satisfies (2.18)–(2.19)."""
    gain, cost = violation(near) - violation(near, step.d1), step.d1 @ B @ step.d1 / 2
    for _ in range(_MAX_DOUBLINGS if fall > 0 else 0):
        if mu * fall - q >= step.tau / 2 * (mu * gain - cost):
            break
        mu *= 2
    return mu


def _steer_penalty(
    penalty: Penalty, step: _Step, region: Polyhedron, q: float, fall: float
) -> None:
    """Step 2 in closed form, Pred ≥ ½μ·fall, after lowering a μ that is needlessly large."""
    if violation(region, step.s) <= 1e-9:
        penalty.relax(2 * float(np.abs(step.tangential.y).sum()))
    if fall > 1e-14 * max(1.0, violation(region)) and penalty.value * fall < 2 * q:
        penalty.value = max(2 * penalty.value, 2 * q / fall)


def _reduction(form: QPForm, point: Point, trial: Point, mu: float) -> float:
    """Ared (2.16), the fall in P = f + μV, (2.1); NaN if the trial point has no value."""
    return point.f - trial.f + mu * (form.violation(point.c) - form.violation(trial.c))


def _corrected_trial(
    form: QPForm,
    point: Point,
    region: Polyhedron,
    model: Model,
    step: _Step,
    mu: float,
    predicted: float,
    noise: float,
) -> Point:
    """The trial point, or its second-order correction if the ratio is below 0.1 and that helps."""
    s, solution = step.s, replace(step.tangential, d=step.s)
    if (t := form.expected_correction(region, solution, predicted / mu)) is not None:
        s = s + t
    trial = form.rows.move(point, s)
    if not _reduction(form, point, trial, mu) + noise < 0.1 * predicted:
        return trial
    if step.near is not None:  # (4.38)–(4.39)
        near = replace(step.near, c=trial.c[_nearly_active(region)])
        second = form.rows.move(point, s + _normal_step(form.backend, model.convex(), near, mu))
    else:
        # Spend an evaluation only if the curvature of c is to blame.
        planned = point.c + point.A @ step.s
        hoped = replace(trial, f=trial.f + float(solution.y @ (trial.c - planned)), c=planned)
        worse = form.violation(trial.c) > form.violation(planned)
        if not (worse and _reduction(form, point, hoped, mu) >= 0.1 * predicted):
            return trial
        if (t := form.correction(region, solution, trial.c - point.c - point.A @ s)) is None:
            return trial
        second = form.rows.move(point, step.s + t)
    return second if _reduction(form, trial, second, mu) > 0 else trial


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
    solve=partial(drive, _iterate, slacks=False),
    options=LiuYuanOptions,
    as_printed={**AS_PRINTED, "tolerance": 1e-5},
    own_steps={
        "hessian": "bfgs",
        "coupled": False,
        "correction": False,
        "widen_from": 0.9,
        "widen_by": 2.0,
        "shrink": "printed",
    },
)
