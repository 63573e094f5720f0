"""Steps 6 and 7: following a direction downhill, within the limits."""

from dataclasses import dataclass, field

import numpy as np

from eqbench.judge.witness.directions import Direction
from eqbench.judge.witness.neighbourhood import Neighbourhood
from eqbench.model.arrays import EPS, Vector
from eqbench.numerics.arithmetic import magnitudes, max_norm, norm
from eqbench.numerics.region import Polyhedron
from eqbench.numerics.rows import Point, Sample

SLOPE, SADDLE = "slope", "saddle"
LEAST_GAIN = 1e-3  # of the tolerance

_FIRST_STEP = 1e-3  # of a variable's size, so that no basin is stepped over
_GROWTH, _MAX_GROWTHS = 4.0, 30
_SHORTER, _RETRIES = 1 / 16, 2
_STRAY = 3.0  # steps from the start, beyond which a projection has found another branch
_MAX_PROJECTIONS = 12
_FAR = 1e9  # times a projection's largest miss: a limit that the QP need not know of
_SUPERLINEAR = 8.0  # between the factors of a linear fall (4) and a quadratic one (16)


@dataclass
class Walk:
    lowest: Sample
    falls: list[float] = field(default_factory=list)  # those that are clear enough to compare

    @property
    def name(self) -> str:
        """A saddle, if f fell faster than linearly."""
        faster = len(self.falls) > 1 and self.falls[1] > _SUPERLINEAR * self.falls[0]
        return SADDLE if faster else SLOPE


def walk(local: Neighbourhood, direction: Direction) -> Walk:
    """Step 6. Start short, and try shorter still if a fall was promised and none came."""
    usual = _FIRST_STEP / max_norm(direction.d / local.reach)
    slope = -float(local.point.g @ direction.d)
    visible = local.noise / slope if slope > 0 else 0.0  # a shorter step could show nothing
    length = min(usual, max(direction.longest_first, visible))
    for _ in range(1 + _RETRIES):
        found = _lengthened(local, direction, length, usual)
        promised = length * slope > LEAST_GAIN * local.relaxation.tolerance
        if found.lowest is not local.point.sample or not promised:
            break
        length *= _SHORTER
    return found


def _lengthened(local: Neighbourhood, direction: Direction, length: float, usual: float) -> Walk:
    relaxation, rows = local.relaxation, direction.rows
    start = last = rows.point(local.point.sample)
    found = Walk(start.sample)
    for _ in range(min(_MAX_GROWTHS, relaxation.trials_left)):
        relaxation.trials_left -= 1
        step = length * direction.d
        trial = projected(local, direction, start, step)
        if trial is None or not trial.f <= found.lowest.f + local.noise:
            break
        moved, stray = rows.displacement(last, trial), rows.displacement(start, trial)
        if norm(moved) <= EPS * norm(step) or norm(stray) > _STRAY * norm(step):
            break
        last, fall = trial, start.f - trial.f
        if trial.f < found.lowest.f:
            found.lowest = trial.sample
        if fall > relaxation.tolerance / 16 or (fall > 100 * local.noise and length >= usual / 2):
            found.falls.append(fall)
        if fall > relaxation.tolerance and len(found.falls) > 1:
            break
        length *= _GROWTH
    return found


def projected(
    local: Neighbourhood, direction: Direction, start: Point, step: Vector
) -> Point | None:
    """Step 7. Newton steps of least length, until each row holds to its own rounding."""
    rows, held = direction.rows, direction.held
    targets = np.where(held, np.maximum(start.c + start.A @ step, 0.0), 0.0)
    targets[: rows.equalities] = 0.0
    point, last, A = rows.move(start, step), np.inf, start.A
    for _ in range(_MAX_PROJECTIONS + 1):
        if np.isnan(point.f):
            return None
        values, sample = point.c - targets, point.sample
        terms = magnitudes(A) @ np.abs(sample.x[rows.free] / rows.units)
        rounding = 4 * EPS * (terms + np.abs(rows.weights * sample.c[rows.index]))
        misses = np.where(held, np.abs(values), -values)
        if (misses <= rounding).all():
            return point
        if not rows.differentiate(point):
            return None
        size, A = float(misses.max()), point.A
        values = np.where((misses > 0) & (misses <= rounding / 2), 0.0, values)
        lower, upper = (np.clip(side / size, -_FAR, _FAR) for side in rows.room(point))
        region = Polyhedron(np.minimum(values / size, _FAR), A, rows.equalities, lower, upper)
        d = local.relaxation.backend.shortest(region, held)
        if d is None or size * norm(d) > 2 * last:
            return None
        point, last = rows.move(point, size * d), size * norm(d)
    return None
