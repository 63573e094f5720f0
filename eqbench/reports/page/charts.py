"""Profiles as the page draws them: SVG paths in a square that stretches to any width."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from eqbench.errors import InputError
from eqbench.model.arrays import Vector
from eqbench.reports.inputs.outcomes import METRICS, UNTIL_SOLVED
from eqbench.reports.inputs.results import Results
from eqbench.reports.means import mean_text
from eqbench.reports.page.stops import round_values
from eqbench.reports.profiles.costs import Rules
from eqbench.reports.profiles.profiles import Profile, follows_progress, profile
from eqbench.reports.profiles.scale import RESOLUTION, Scale, bars_of, cost_scale
from eqbench.reports.wording import count_text, tick_text, tolerance_text

_MOST_NESTED = 50  # solvers; the work grows with the square of their number
_READ_AT = 1e-6  # the tolerance that a precision profile's legend speaks of at first

_Ticks = list[tuple[float, str]]  # each with its place, in percent from the left or the top


@dataclass(frozen=True)
class Stroke:
    solver: int
    path: str
    markers: list[tuple[float, float]] = field(default_factory=list)  # in percent
    pale: bool = False


class Stop(NamedTuple):
    """Where a chart can be read."""

    text: str
    place: float | None = None  # in percent from the left
    value: float | None = None  # of τ


@dataclass(frozen=True)
class Chart:
    profile: Profile
    shapes: list[Stroke]
    x_ticks: _Ticks
    y_ticks: _Ticks
    heading: str  # of the menu of stops
    stops: list[Stop]
    readings: dict[int, list[str]]  # what the legend says of each solver, at each stop
    rest: int  # the stop that is read until the reader chooses one
    octaves: float | None = None  # the axis's length, if the script can rank the solvers anew
    limits: tuple[float, ...] = ()  # the dotted lines at which failures' bars end

    @property
    def until(self) -> str:
        """The choice of `--until` that the chart belongs to; empty if it belongs to both."""
        drawn = self.profile
        return (
            "" if follows_progress(drawn.results, drawn.kind, drawn.metric) else drawn.results.until
        )


def charts(views: Sequence[Results], rules: Rules) -> Iterator[Chart]:
    """Every profile that the results allow. `views` counts them to each end, the stop first."""
    solvers = len(views[0].algorithms)
    kinds = ["performance", "data"] + ["nested"] * (2 < solvers <= _MOST_NESTED)
    for kind in kinds + ["ratio"] * (solvers == 2) + ["precision"]:
        for results, metric in ((view, metric) for view in views for metric in view.metrics):
            repeats = metric not in UNTIL_SOLVED or follows_progress(results, kind, metric)
            if (results.until == "solved" and repeats) or not results.ranked_in(metric).any():
                continue
            try:
                drawn = profile(results, kind, replace(rules, metric=metric))
            except InputError:
                if kind == "performance" and rules.minima != Rules.minima:
                    raise  # the rule that was asked for cannot be applied
                continue
            yield {"ratio": _bars, "precision": _costs}.get(kind, _curves)(drawn)


def _percent(x: Vector, y: Vector) -> list[tuple[float, float]]:
    return list(zip((100 * x).round(2).tolist(), (100 - 100 * y).round(2).tolist(), strict=True))


def _steps(x: Vector, y: Vector) -> str:
    """A path that holds the height y[k] from x[k] on; both run from 0 to 1."""
    across = np.rint(x * RESOLUTION).astype(int).tolist()
    down = np.rint((1 - y) * RESOLUTION).astype(int).tolist()
    rest = "".join(f"H{a}V{b}" for a, b in zip(across[1:], down[1:], strict=True))
    return f"M{across[0]} {down[0]}{rest}"


def _curves(drawn: Profile) -> Chart:
    scale, shapes = Scale.of(drawn), []
    for rank, curve in enumerate(drawn.curves):
        markers = _percent(*scale.markers(curve, rank, len(drawn.curves)))
        shapes.append(Stroke(curve.solver, _steps(*scale.corners(curve)), markers))
    places = (100 * scale.position(scale.ticks)).round(2).tolist()
    x_ticks = list(zip(places, map(tick_text, scale.ticks), strict=True))
    y_ticks = [(100.0 - share, f"{share}%") for share in range(0, 101, 20)]
    values = round_values(scale)
    places = (100 * scale.position(values).clip(max=1)).round(2).tolist()
    stops = [Stop(f"{v:.12g}", place, v) for v, place in zip(values, places, strict=True)]
    stops.append(Stop("∞"))
    readings = {}
    for solver, tau, fraction, _ in drawn.curves:
        shares = fraction[np.searchsorted(tau, [*values, np.inf], side="right") - 1]
        readings[solver] = [f"{share:.1%}" for share in shares]
    heading, octaves = ("At κ =", None) if drawn.kind == "data" else ("At τ =", scale.high)
    return Chart(drawn, shapes, x_ticks, y_ticks, heading, stops, readings, len(values), octaves)


def _costs(drawn: Profile) -> Chart:
    scale, tolerances = cost_scale(drawn), drawn.curves[0].tau.tolist()
    x, at = np.linspace(0, 1, len(tolerances)), tolerances.index(_READ_AT)
    shapes, readings = [], {}
    for solver, _, fraction, cost in drawn.curves:
        if np.isfinite(cost).all():
            points = _percent(x, scale.position(cost))
            path = "L".join(
                f"{a * RESOLUTION / 100:.0f} {b * RESOLUTION / 100:.0f}" for a, b in points
            )
            shapes.append(Stroke(solver, f"M{path}", points))
            pairs = zip(cost, fraction, strict=True)
            readings[solver] = [f"{mean_text(mean)}, {share:.1%}" for mean, share in pairs]
    x_ticks = list(zip((100 * x).round(2).tolist(), map(tolerance_text, tolerances), strict=True))
    places = (100 - 100 * scale.position(scale.ticks)).round(2).tolist()
    y_ticks = list(zip(places, map(tick_text, scale.ticks), strict=True))
    stops = [Stop(text, place) for place, text in x_ticks]
    return Chart(drawn, shapes, x_ticks, y_ticks, "Cost and share reached at", stops, readings, at)


def _bars(drawn: Profile) -> Chart:
    sides, limit = bars_of(drawn)
    reach, size = 2.12 * limit, drawn.curves[0].tau.size
    shown = np.unique(np.linspace(0, size - 1, min(size, RESOLUTION)).round().astype(int))
    shapes = []
    for side in sides:
        for heights, pale in ((side.wins, False), (side.both_failed, True)):
            x = np.concatenate(([0], shown / size, [1]))
            y = np.concatenate(([0], heights[shown], [0])) / reach + 0.5
            shapes.append(Stroke(side.solver, _steps(x, y) + "Z", pale=pale))
    stride = max(1, round(limit / 3)) if limit >= 1 else float(f"{limit / 2:.1g}")
    levels = [k * stride for k in range(-5, 6) if abs(k * stride) <= limit]
    y_ticks = [(50 - 100 * level / reach, f"{level:g}".replace("-", "−")) for level in levels]
    rows = [drawn.bars[k] for k in shown]
    names = (drawn.results.problems[drawn.costs.rows[i]] for i in rows)
    places = (100 * (shown + 0.5) / size).round(3).tolist()
    stops = [*map(Stop, names, places), Stop("all problems")]
    readings = {
        side.solver: [count_text(cost) if cost < np.inf else "failed" for cost in costs.tolist()]
        + [f"better on {np.count_nonzero(side.wins):,}"]
        for side, costs in zip(sides, drawn.costs.values[rows].T, strict=True)
    }
    limits = (50 - 100 * limit / reach, 50 + 100 * limit / reach)
    failures = bool(np.isinf(drawn.curves[0].tau).any())
    x_ticks = [(0.0, "0"), (100.0, f"{size:,}")]
    heading, rest = f"{METRICS[drawn.metric]} on", len(rows)
    return Chart(
        drawn, shapes, x_ticks, y_ticks, heading, stops, readings, rest, None, limits * failures
    )
