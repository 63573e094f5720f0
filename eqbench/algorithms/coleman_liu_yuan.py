"""Coleman, Liu and Yuan: a quasi-Newton quadratic penalty method with a curved search path.

Equation numbers are the paper's. The merit function is p = f + ‖c‖²/(2μ).
"""

import math
from dataclasses import dataclass

from eqbench.algorithms.algorithm import Algorithm
from eqbench.algorithms.forms.slack_form import SlackPoint
from eqbench.algorithms.merit.curved_search import ExactSlopeSearches, PrintedSearches
from eqbench.algorithms.options import HESSIANS, Options, option
from eqbench.algorithms.robust.bounded_searches import BoundedSearches
from eqbench.algorithms.safeguards.attempt import Attempt, End, Reason
from eqbench.errors import InputError
from eqbench.numerics.arithmetic import norm

_LEAST_MU = 1e-30


@dataclass(frozen=True, kw_only=True)
class ColemanLiuYuanOptions(Options):
    """Values are from the paper's Section 4, except ω, for which it gives a range."""

    stop: str = option(
        "kkt",
        "stop on the judge's measures, after the subproblem whose μ is below tolerance, or as in "
        "Figure 1, before it",
        choices=("kkt", "printed", "figure"),
    )
    hessian: str = option(
        "partitioned",
        "B: the paper's reduced BFGS, or a full matrix projected on Z",
        choices=(*HESSIANS, "reduced"),
    )
    curve: bool = option(True, "search along the curve (2.6); off, along its tangent")
    slope: str = option(
        "reduced",
        "in (2.15) and the update of B: the reduced gradient, or the exact slope along the curve",
        choices=("reduced", "exact"),
    )
    lambda_rule: str = option(
        "norm",
        "Λ in (2.21b): max(‖λ‖, 1), or as printed max(‖λ‖/σ, 1)",
        choices=("norm", "printed"),
    )
    mu_rule: str = option(
        "capped",
        "the new μ is at most ρμ, (2.22), or as in Figure 1",
        choices=("capped", "printed"),
    )
    initial_mu: float = option(1.0, "μ₁", above=0)
    rho: float = option(0.1, "ρ, the least reduction of μ, (2.22)", above=0, below=1)
    sigma: float = option(1e-4, "σ, in (2.14) and (2.20)", above=0, below=1 - math.sqrt(0.5))
    omega: float = option(0.9, "ω, in the curvature condition (2.15)", above=0, below=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sigma >= self.omega:
            raise InputError(f"sigma must be below omega, got {self.sigma} and {self.omega}")
        if self.slope == "exact" and self.hessian != "reduced":
            raise InputError("slope=exact belongs to the printed searches: set hessian=reduced")


def _iterate(attempt: Attempt, options: ColemanLiuYuanOptions) -> End:
    """Algorithm 1, its two loops written as one."""
    printed = ExactSlopeSearches if options.slope == "exact" else PrintedSearches
    kind = printed if options.hessian == "reduced" else BoundedSearches
    search = kind(attempt, options.sigma, options.omega, curve=options.curve)
    form, point = search.form, search.form.start
    mu = options.initial_mu * form.proportions.first_mu / attempt.start.penalty_factor**2

    while not form.excludes(point):
        attempt.context.ledger.measures["error"] = math.hypot(point.stationarity, norm(point.c))

        # While (2.21) holds the inner loop is done: stop, or reduce μ by (2.22).
        while _stationary(point, mu) and _feasible(point, mu, options) and mu > _LEAST_MU:
            mu, last = _reduced(mu, point, options), mu
            if {"printed": last, "figure": mu}.get(options.stop, math.inf) < options.tolerance:
                return form.end(point, Reason.CONVERGED)
            if mu >= last:
                break
        if (reason := attempt.stop_reason(point.error)) is not None:
            return form.end(point, reason)
        start = point

        # The normal step, (2.13a) and (2.20), only if (2.21b) fails.
        if not _feasible(point, mu, options):
            if (normal := search.normal(point, mu)) is None:
                return form.end(point, Reason.STALLED)
            point, mu = normal.end, normal.mu

        # The direction (2.13b), the path search (2.14)–(2.15), and the update of B.
        path = search.path(point, mu, settled=point is start or _feasible(point, mu, options))
        if path is not None:
            point = path.end
        elif point is start and (mu := search.forcing_mu(point, options.rho * mu)) <= _LEAST_MU:
            return form.end(point, Reason.STALLED)
        merit = point.f + point.c @ point.c / (2 * mu)
        attempt.note_step(point, merit=merit, penalty=mu, step_length=path.length if path else None)
    return form.end(point, Reason.DEPENDENT_GRADIENTS)


def _stationary(point: SlackPoint, mu: float) -> bool:
    """(2.21a)."""
    return point.stationarity <= math.sqrt(mu)


def _feasible(point: SlackPoint, mu: float, options: ColemanLiuYuanOptions) -> bool:
    """(2.21b). The printed Λ = max(‖λ‖/σ, 1) does not give the paper's Table 2."""
    divisor = options.sigma if options.lambda_rule == "printed" else 1.0
    return norm(point.c) <= max(norm(point.y) / divisor, 1.0) * mu


def _reduced(mu: float, point: SlackPoint, options: ColemanLiuYuanOptions) -> float:
    """Figure 1's new μ, which alone would never leave 1, under the cap of (2.22)."""
    lowered = max(mu**1.2, options.rho * point.stationarity**2)
    return lowered if options.mu_rule == "printed" else min(options.rho * mu, lowered)


ALGORITHM = Algorithm(
    name="coleman-liu-yuan",
    summary="quasi-Newton quadratic penalty method with a curved search path; equalities",
    iterate=_iterate,
    slacks=True,
    clip_start=True,
    options=ColemanLiuYuanOptions,
    own_steps={"hessian": "reduced"},
    as_printed={"stop": "printed", "tolerance": 1e-8},
)
