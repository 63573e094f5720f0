"""The decrease that a trust-region SQP step must match, up to a fixed share, for convergence."""

import numpy as np

from eqbench.model.arrays import Vector
from eqbench.numerics.region import Polyhedron, boxed


def cauchy_decrease(
    g: Vector, curvature: float, region: Polyhedron, y: Vector, worth: float, radius: float
) -> float:
    """At least ½Ψ·min(1, radius, Ψ/(1 + curvature)), the decrease at the Cauchy point.

    Ψ is the most by which gᵀd + price·V(c + Ad) falls within the bounds and ‖d‖∞ ≤ 1, and
    `curvature` bounds |dᵀBd| there. `worth` is price·V(c). Ψ would take an LP, but weak duality
    bounds it from above, for any y that is ≤ 0 on the inequalities and whose dual norm is at most
    the price.
    """
    unit, slopes = boxed(region, 1.0), g + y @ region.A
    along = np.maximum(-slopes * unit.lower, -slopes * unit.upper).sum()
    psi = worth - float(y @ region.c) + float(along)
    return psi / 2 * min(1.0, radius, psi / (1 + curvature))
