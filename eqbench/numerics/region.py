"""Linearized constraints, and the answer of a quadratic program over them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from eqbench.model.arrays import AnyMatrix, Mask, Vector
from eqbench.numerics.arithmetic import magnitudes, max_norm, sum_norm


@dataclass(frozen=True)
class Solution:
    """A minimizer d with g + Hd + Aᵀy + z = 0. A multiplier is ≤ 0 at a lower limit."""

    d: Vector
    y: Vector
    z: Vector


@dataclass(frozen=True)
class Polyhedron:
    """c + Ad = 0 on the first `equalities` rows, c + Ad ≥ 0 on the rest, and lower ≤ d ≤ upper."""

    c: Vector
    A: AnyMatrix
    equalities: int
    lower: Vector
    upper: Vector

    def active(self, y: Vector) -> Mask:
        """The equalities, and the rows that have a multiplier."""
        active = y != 0
        active[: self.equalities] = True
        return active

    def holds(self, d: Vector, tolerance: float) -> bool:
        misses = violations(self.c + self.A @ d, self.equalities)
        if max_norm(misses) <= tolerance:
            return True
        return bool((np.abs(misses) <= tolerance * (1 + magnitudes(self.A) @ np.abs(d))).all())


def violations(c: Vector, equalities: int) -> Vector:
    """The rows' values, with satisfied inequalities replaced by zero."""
    shortfall = np.minimum(c, 0.0)
    shortfall[:equalities] = c[:equalities]
    return shortfall


def boxed(region: Polyhedron, radius: float | Vector) -> Polyhedron:
    """The region cut down to |d| ≤ radius."""
    lower, upper = np.maximum(region.lower, -radius), np.minimum(region.upper, radius)
    return Polyhedron(region.c, region.A, region.equalities, lower, upper)


def relaxed(region: Polyhedron, d: Vector) -> Polyhedron:
    """The region with each row moved just far enough to admit d."""
    c = region.c - violations(region.c + region.A @ d, region.equalities)
    return Polyhedron(c, region.A, region.equalities, region.lower, region.upper)


def from_interior_point(result: Any, region: Polyhedron) -> Solution:
    """PIQP's answer. A limit is active if its multiplier exceeds its gap.

    An interior point leaves traces in the other multipliers, and callers test for zero.
    """
    n, e = region.lower.size, region.equalities
    d, z = np.array(result.x[:n]), (result.z_bu - result.z_bl)[:n]
    y = np.where(result.z_l > (region.c + region.A @ d)[e:], -result.z_l, 0.0)
    gaps = np.where(z > 0, region.upper - d, d - region.lower)
    return Solution(d, np.concatenate((result.y[:e], y)), np.where(np.abs(z) > gaps, z, 0.0))


@dataclass(frozen=True)
class Norm:
    """How a merit function sizes the rows' violations, and the dual norm, for multipliers."""

    of: Callable[[Vector], float]
    dual: Callable[[Vector], float]

    def violation(self, region: Polyhedron, d: Vector | None = None) -> float:
        rows = region.c if d is None else region.c + region.A @ d
        return self.of(violations(rows, region.equalities))


LARGEST, SUM = Norm(max_norm, sum_norm), Norm(sum_norm, max_norm)
violation = LARGEST.violation  # V(c + Ad) of the papers
