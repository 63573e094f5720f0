"""The rounds of the search."""

from dataclasses import dataclass

import numpy as np

from eqbench.judge.first_order import VIOLATION_TOLERANCE
from eqbench.judge.witness.allowance import Allowance
from eqbench.judge.witness.directions import directions
from eqbench.judge.witness.neighbourhood import Neighbourhood
from eqbench.judge.witness.relaxation import Relaxation
from eqbench.judge.witness.walk import LEAST_GAIN, walk
from eqbench.model.arrays import Vector
from eqbench.model.problem import Problem, objective_noise
from eqbench.numerics.backend import Backend
from eqbench.numerics.rows import Sample

_MAX_ROUNDS, _MAX_TRIALS = 8, 600
_NAMING = 0.01  # of the tolerance: the first fall of this size decides the name
_SAFETY = 10.0  # on what rounding in the rows, or noise in f, could account for
_HESSIANS = 2  # without time for so many, the search does with products
_PRODUCTS_SHARE = 4  # a round has two methods that take products, and walks besides
_DEEPENING = 100.0  # of a negative f in one round


@dataclass(frozen=True)
class Witness:
    sample: Sample
    fall: float
    name: str  # "slope": x is no solution; "saddle": x is a KKT point and no minimizer
    sizes: Vector  # of the free variables, as the search found them


@np.errstate(all="ignore")
def find_witness(
    problem: Problem,
    origin: Sample,
    backend: Backend,
    *,
    exact: bool = True,
    trials: int = _MAX_TRIALS,
    allowance: Allowance | None = None,
) -> Witness | None:
    """A witness against a differentiated sample. `exact` allows the problem's own Hessian."""
    if not (problem.lower < problem.upper).any():
        return None
    products = None
    if allowance and not backend.sparse:
        needed = _HESSIANS * problem.n
        if (affordable := allowance.gradients(problem, origin.x, needed)) < needed:
            products, allowance.was_short = max(1, affordable // _PRODUCTS_SHARE), True
    relaxation = Relaxation(problem, origin, backend, exact=exact, trials=trials, products=products)
    tolerance, name = relaxation.tolerance, ""
    local = first = Neighbourhood(relaxation, lowest := origin)
    allowed = max(problem.violation(origin.x, origin.c), VIOLATION_TOLERANCE)
    for _ in range(_MAX_ROUNDS):
        # Steps 1 to 7. Walk in each direction, and move to the lowest point found.
        local.add_curvature()
        if not np.isfinite(local.curvature):
            return None
        sizes, walks = local.rows.units, [walk(local, direction) for direction in directions(local)]
        best = min(walks, key=lambda found: found.lowest.f, default=None)
        if best is None or not _worth_following(lowest.f, best.lowest.f, tolerance):
            return None
        lowest, fall = best.lowest, origin.f - best.lowest.f
        name = name or (best.name if fall >= _NAMING * tolerance else "")

        # Step 8. Accept it if no rounding in the rows, and no noise in f, explains the fall.
        if smooth := lowest.differentiate(problem):
            local = Neighbourhood(relaxation, lowest)
        charge = local.charge(lowest)
        if problem.violation(lowest.x, lowest.c) > allowed:  # far out, its own multipliers are lost
            charge = max(charge, first.charge(lowest))
        if fall > tolerance + _SAFETY * charge and fall > _SAFETY * objective_noise(
            problem, origin.x, origin.f
        ):
            return Witness(lowest, fall, name, sizes)
        if not smooth:
            return None
    return None


def _worth_following(before: float, after: float, tolerance: float) -> bool:
    """The gain is a share of the tolerance, or f deepens as it does on the rim of a well."""
    return before - after >= LEAST_GAIN * tolerance or after < _DEEPENING * before < 0
