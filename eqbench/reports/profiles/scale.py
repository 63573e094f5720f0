"""Where a profile's steps, markers and bars fall, shared by figures and the page."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eqbench.model.arrays import Vector
from eqbench.reports.profiles.profiles import Curve, Profile

_MOST_TICKS = 7
RESOLUTION = 2000  # steps nearer than this share of the axis are drawn as one
_MARKERS = 5
_COST_MARGIN = 1.15
_DRAWABLE = 1e-140, 1e140  # so that their ratio is finite


@dataclass(frozen=True)
class Scale:
    """A logarithmic axis from 2**low to 2**high. Positions run from 0 to 1."""

    low: float
    high: float
    ticks: list[float]

    @staticmethod
    def of(profile: Profile, max_tau: float | None = None) -> "Scale":
        """An axis that runs a little past the last step, unless `max_tau` ends it."""
        steps = np.concatenate([curve.tau for curve in profile.curves])
        steps = steps[steps > 0] if steps.any() else np.ones(1)
        low = math.log2(steps.min()) - 0.3 if profile.kind == "data" else 0.0
        span = max(math.log2(steps.max()) - low, 1.0) * 1.04
        if max_tau is not None and math.log2(max_tau) > low:
            span = math.log2(max_tau) - low
        base = 2.0 if span <= 13 else 10.0
        unit = math.log2(base)
        powers = range(math.ceil(low / unit), math.floor((low + span) / unit + 1e-9) + 1)
        stride = math.ceil(len(powers) / _MOST_TICKS) or 1
        ticks = [base**power for power in powers[::stride]]
        if span < 2 and low == 0:
            ticks = [tick for tick in (1, 1.25, 1.5, 2, 3) if math.log2(tick) <= span]
        return Scale(low, low + span, ticks)

    def position(self, tau: Vector | list[float]) -> Vector:
        with np.errstate(divide="ignore"):
            return np.maximum((np.log2(tau) - self.low) / (self.high - self.low), 0.0)

    def corners(self, curve: Curve) -> tuple[Vector, Vector]:
        """The positions and heights of the steps that can be seen, carried on to the right edge."""
        x = self.position(curve.tau)
        x, y = x[x <= 1], curve.fraction[x <= 1]
        shown = np.append(np.diff(np.ceil(x * RESOLUTION)) > 0, True)
        return np.append(x[shown], 1.0), np.append(y[shown], y[-1])

    def markers(self, curve: Curve, rank: int, curves: int) -> tuple[Vector, Vector]:
        """Points evenly along the steps, staggered by `rank` so that equal curves show theirs."""
        x, y = self.corners(curve)
        travelled = x + y - y[0]
        at = travelled[-1] * (np.arange(_MARKERS) + (rank + 0.5) / curves) / _MARKERS
        k = np.searchsorted(travelled, at, side="right") - 1
        return np.minimum(x[k] + at - travelled[k], x[k + 1]), y[k]


def cost_scale(profile: Profile) -> Scale:
    """The vertical axis of a precision profile."""
    return log_scale_of(np.concatenate([curve.cost for curve in profile.curves]))


def log_scale_of(values: Vector) -> Scale:
    """An axis that holds the positive finite values, with ticks such as 10, 20 and 50."""
    shown = (values > 0) & np.isfinite(values)
    values = values[shown].clip(*_DRAWABLE) if shown.any() else np.ones(1)
    margin = max(_COST_MARGIN, (values.max() / values.min()) ** 0.03)
    low, high = values.min() / margin, values.max() * margin
    decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    for multiples in ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 2, 3, 5), (1, 3), (1,)):
        ticks = [tick for tick in np.outer(decades, multiples).flat if low <= tick <= high]
        if len(ticks) <= _MOST_TICKS:
            break
    stride = math.ceil(len(ticks) / _MOST_TICKS)
    ticks = [tick for tick in ticks if round(math.log10(tick)) % stride == 0]
    return Scale(math.log2(low), math.log2(high), ticks)


class Bars(NamedTuple):
    """One solver's side of a log-ratio profile: a height for every bar, zero for the others'."""

    solver: int
    wins: Vector
    both_failed: Vector


def bars_of(profile: Profile) -> tuple[list[Bars], float]:
    """Both sides of a log-ratio profile, and the height at which failures' bars are cut."""
    ratios = profile.curves[0].tau
    limit = 1.1 * (float(np.abs(ratios[np.isfinite(ratios)]).max(initial=0.0)) or 1.0)
    outer = np.isinf(profile.costs.values[list(profile.bars)]).all(axis=1)
    heights = ratios.clip(-limit, 0), ratios.clip(0, limit)
    pairs = zip(profile.solvers, heights, strict=True)
    return [Bars(solver, side * ~outer, side * outer) for solver, side in pairs], limit
