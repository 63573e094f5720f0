"""Box plots as figures."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from eqbench.errors import InputError
from eqbench.reports.figures.figures import (
    COLUMN_WIDTH,
    Footer,
    axes_at,
    drawing,
    line,
    text_inches,
)
from eqbench.reports.profiles.boxes import Boxes
from eqbench.reports.profiles.scale import log_scale_of
from eqbench.reports.quartiles import QUANTITIES
from eqbench.reports.wording import level_text, shortened, tick_text, tolerance_text

_LEFT, _RIGHT, _TOP = 0.62, 0.08, 0.08  # inches around the axes
_TICK_SIZE = 8.0  # points
_NARROWEST = 0.03  # inches that a box needs
_FILLED = 0.8  # the share of a group's room that its boxes take
_BEYOND = 0.07  # how far 0 and ∞ lie outside the logarithmic axis, as a share of it


def plot_boxes(
    boxes: Boxes, *files: Path, width: float = COLUMN_WIDTH, captioned: bool = True
) -> None:
    """Draw the boxes once and save them to each file."""
    groups, results = boxes.groups, boxes.groups.results
    solvers = [j for j, own in enumerate(zip(*boxes.boxes, strict=True)) if any(own)]
    across, down = width - _LEFT - _RIGHT, 1.1 + 0.28 * width
    room = across / len(groups.rows)
    if _FILLED * room / len(solvers) < _NARROWEST:
        raise InputError(
            f"{len(groups.rows) * len(solvers):,} boxes do not fit a width of {width:g} inches; "
            "raise --width, show less with --algo, --problem or --by, or write a .csv file"
        )
    levels = ([level_text(value, tolerance_text) for value in values] for values in groups.rows)
    names = [shortened(", ".join(texts), 30) for texts in levels]
    longest = max(text_inches(name, _TICK_SIZE) for name in names)
    upright = longest > 0.9 * room
    below = 0.1 + bool(groups.keys) * (0.18 + (longest if upright else 0.12))
    labels = [(results.style_positions[j], results.marked[j]) for j in solvers]
    footer = Footer(width, labels, boxes.caption * captioned)
    height = _TOP + down + below + footer.height
    with drawing(width, height, *files, description=boxes.caption) as figure:
        axes = axes_at(figure, _LEFT, _TOP, across, down)
        _draw_boxes(axes, boxes, solvers)
        axes.set_xticks(range(len(names)), names, rotation=90 * upright)
        axes.set_xticks(np.arange(1, len(names)) - 0.5, minor=True)
        axes.tick_params(axis="x", which="both", length=0)
        axes.grid(False, axis="x")
        axes.grid(True, axis="x", which="minor")
        axes.set_xlim(-0.5, len(names) - 0.5)
        axes.set_xlabel(_sentence_case(", ".join(groups.keys).replace("_", " ")))
        axes.set_ylabel(_sentence_case(QUANTITIES[boxes.metric]))
        footer.draw(figure)


def _sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def _draw_boxes(axes: Axes, boxes: Boxes, solvers: list[int]) -> None:
    values = np.array([box for row in boxes.boxes for box in row if box])
    scale = log_scale_of(values)
    pitch = min(_FILLED / len(solvers), 0.16 * len(boxes.boxes))
    for rank, j in enumerate(solvers):
        drawn = {g: box for g, row in enumerate(boxes.boxes) if (box := row[j])}
        places = np.array(list(drawn)) + pitch * (rank - (len(solvers) - 1) / 2)
        figures = np.array(list(drawn.values()))
        heights = np.where(figures > 0, np.minimum(scale.position(figures), 1 + _BEYOND), -_BEYOND)
        style = line(boxes.groups.results.style_positions[j], linestyle="")
        stroke = {"color": style["color"], "linewidth": 0.8}
        tint = 0.75 + 0.25 * np.array(to_rgb(style["color"]))
        axes.bxp(
            [dict(zip(("whislo", "q1", "med", "q3", "whishi"), h, strict=True)) for h in heights],
            places,
            widths=0.78 * pitch,
            patch_artist=True,
            showfliers=False,
            manage_ticks=False,
            boxprops={"facecolor": tint, "edgecolor": style["color"], "linewidth": 0.8},
            medianprops=stroke | {"linewidth": 1.2},
            whiskerprops=stroke,
            capprops=stroke,
        )
        axes.plot(places, heights[:, 2], zorder=4, **style)  # tells solvers apart in greyscale

    plain = min(scale.ticks, default=1) >= 1e-2 and math.log10(2) * scale.high < 5
    texts = [tick_text(t) if plain or 1 <= t <= 10 else tolerance_text(t) for t in scale.ticks]
    ticks = dict(zip(scale.position(scale.ticks).tolist(), texts, strict=True))
    ends = [0.0, 1.0]
    for side, (value, text, at) in enumerate(((0, "0", -_BEYOND), (np.inf, "∞", 1 + _BEYOND))):
        if (values == value).any():
            axes.axhline(at, color="#555555", linestyle=":", linewidth=0.7, zorder=1)
            ticks[at], ends[side] = text, at + math.copysign(0.03, at)
    axes.set_yticks(list(ticks), ticks.values())
    axes.set_ylim(*ends)
