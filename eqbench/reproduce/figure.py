"""The four experiments on a paper's theorems, in one figure."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from eqbench.reports.figures.figures import TEXT_WIDTH, axes_at, drawing, line, log_scale
from eqbench.reproduce.experiments import LoggedSolve
from eqbench.store.record import Record

_LEFT, _TOP, _HEIGHT, _BETWEEN = 0.75, 0.28, 1.9, 0.72  # inches
_FLOOR = 1e-16  # a logarithmic axis has no place for zero


def draw(
    groups: Mapping[tuple[str, str], Sequence[Record]],
    rates: Mapping[str, LoggedSolve],
    penalties: Mapping[str, Sequence[LoggedSolve]],
    circle: Mapping[str, LoggedSolve],
    *files: Path,
) -> None:
    pitch = (TEXT_WIDTH - 0.1) / 2
    with drawing(TEXT_WIDTH, 2 * (_HEIGHT + _BETWEEN), *files) as figure:
        panels = [
            axes_at(figure, _LEFT + across, _TOP + down, pitch - _LEFT, _HEIGHT)
            for down in (0, _HEIGHT + _BETWEEN)
            for across in (0, pitch)
        ]
        _convergence(panels[0], groups)
        errors = "Distance from the solution"
        _series(
            panels[1], "(b) Local rate", errors, {k: trace.errors for k, trace in rates.items()}
        )
        tightest = {name: [np.nan, *traces[-1].penalties] for name, traces in penalties.items()}
        _series(panels[2], "(c) Penalty parameter", "Penalty", tightest)
        _series(panels[3], "(d) Maratos effect", errors, {k: r.errors for k, r in circle.items()})
        panels[3].set_ylim(top=1e3)  # room for the legend, as the lines cross all else
        for axes in panels:
            axes.legend(frameon=False, fontsize=8, handlelength=2.6, labelspacing=0.3)


def _convergence(axes: Axes, groups: Mapping[tuple[str, str], Sequence[Record]]) -> None:
    several = len({setting for setting, _ in groups}) > 1
    last = max(record.ni or 0 for records in groups.values() for record in records)
    for position, ((setting, start), records) in enumerate(groups.items()):
        counts = sorted(record.ni or 0 for record in records if record.status == "converged")
        shares = np.array([*range(len(counts) + 1), len(counts)]) / len(records)
        label = f"{setting}, {start}" if several else start
        axes.step(
            [0, *counts, last], shares, where="post", label=label, **line(position, marker="")
        )
    axes.set(
        xlim=(0, last), ylim=(0, 1.02), xlabel="Iterations", ylabel="Share of solves converged"
    )
    axes.set_title("(a) Standard and remote starts", loc="left")


def _series(axes: Axes, title: str, quantity: str, series: Mapping[str, Sequence[float]]) -> None:
    for position, (label, values) in enumerate(series.items()):
        axes.plot(np.maximum(values, _FLOOR), label=label, **line(position))
    low, high = axes.dataLim.intervaly
    if high > 100 * low:
        log_scale(axes)
    else:
        axes.set_ylim(bottom=0)
    axes.locator_params(axis="x", integer=True, nbins=8)
    axes.set(xlabel="Trial step", ylabel=quantity)
    axes.set_title(title, loc="left")
