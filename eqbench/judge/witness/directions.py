"""Steps 3 to 5: the directions in which f may still fall."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eqbench.judge.witness.neighbourhood import Neighbourhood
from eqbench.judge.witness.subspaces import DenseSubspace, KrylovSubspace
from eqbench.model.arrays import Mask, Vector
from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.rows import Rows

_CUSP = 100.0  # a multiplier this far above the gradient belongs to nearly dependent limits
_CROSSING = 1e-8  # the rate across a limit, for a step of unit size, that is more than rounding
_MORE_LIMITS = 3  # times that a direction is sought again with further limits held


@dataclass(frozen=True)
class Direction:
    d: Vector
    longest_first: float  # in multiples of d
    rows: Rows
    held: Mask  # the rows that are to follow their linear prediction


def directions(local: Neighbourhood) -> Iterator[Direction]:
    yield from _within(local, local.held, local.rows)

    # Step 5. At a cusp, huge multipliers hold limits that a feasible path can leave.
    huge = local.signed & (local.y > _CUSP * max_norm(local.point.g))
    if huge.any():
        yield from _within(local, local.held & ~huge, local.loose_rows)


def _within(local: Neighbourhood, held: Mask, rows: Rows) -> Iterator[Direction]:
    kind = KrylovSubspace if local.relaxation.products else DenseSubspace
    subspace, region = kind(local, held), local.region(rows)

    def following(limits: Mask) -> Mask:
        if rows is local.rows:
            return limits[: rows.m]
        return np.arange(rows.m) < rows.equalities

    def crossed(d: Vector, limits: Mask) -> Mask:
        candidates = local.near & ~limits & ~local.held  # those let go at a cusp stay so
        return candidates & (local.normals @ d < -_CROSSING * max_norm(d))

    # Step 3. Newton's direction. One from products knows only the limits that are held.
    d, limits = subspace.newton(region), held
    for _ in range(_MORE_LIMITS if kind is KrylovSubspace else 0):
        if not (blocking := crossed(d, limits) & (local.slacks + local.normals @ d < 0)).any():
            break
        d = kind(local, limits := limits | blocking).newton(region)
    if d.any():
        left = np.abs(local.slacks + local.normals @ d) > _CROSSING * max_norm(d)
        yield Direction(d, 1.0, rows, following(limits & ~(left & local.signed)))

    # Step 4. The direction of least curvature, both ways, turned aside by the limits it crosses.
    first = subspace.flattest()
    for sign in (1, -1) if first else ():
        found, limits = first and (first[0], sign * first[1]), held
        for _ in range(_MORE_LIMITS):
            if found is None or not (blocking := crossed(found[1], limits)).any():
                break
            found = kind(local, limits := limits | blocking).flattest()
            if found and (local.normals @ found[1])[local.near & ~limits].sum() < 0:
                found = found[0], -found[1]
        if found:
            length = math.sqrt(local.relaxation.tolerance / (16 * max(abs(found[0]), 1e-300)))
            yield Direction(found[1], length, rows, following(limits))
