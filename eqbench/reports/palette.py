"""How each solver is drawn, in figures and on the page.

A style follows from the solver's label, so that it is the same in every figure of a paper.
"""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class LineStyle(NamedTuple):
    colour: str
    dashes: tuple[float, ...]  # on and off lengths, in line widths; empty for a solid line
    marker: str  # Matplotlib's code
    filled: bool


# All colours are from Okabe and Ito's or Tol's colour-blind safe sets.
BUILT_IN = {
    "powell-yuan": "#0072B2",
    "coleman-liu-yuan": "#D55E00",
    "liu-yuan": "#009E73",
    "mayne-polak": "#000000",
    "el-alem": "#CC79A7",
    "ipopt": "#E69F00",
    "ipopt-lbfgs": "#56B4E9",
    "uno": "#882255",
    "uno-lbfgs": "#999933",
    "slsqp": "#332288",
    "trust-constr": "#777777",
}
_OTHER_COLOURS = (
    "#CC3311", "#117733", "#AA4499", "#33BBEE", "#997700", "#EE3377", "#44AA99", "#4477AA",
)  # fmt: skip
_DASHES = ((), (4.0, 1.5), (1.0, 1.2), (5.0, 1.3, 1.0, 1.3), (2.2, 1.2))
_MARKERS = "os^Dv<>"
DISTINCT_STYLES = 70  # that dashes and markers alone tell apart, as in greyscale

_LUMINANCE = 0.2126, 0.7152, 0.0722  # of red, green and blue
_LEAST_ON_DARK = 0.19  # a contrast of 4 to 1

_BUILT_IN_COLOURS = tuple(BUILT_IN.values())
_RESERVED = {label: position for position, label in enumerate(BUILT_IN)}
_OPEN = range(len(BUILT_IN), DISTINCT_STYLES)


def line_style(position: int) -> LineStyle:
    colours = _BUILT_IN_COLOURS if position < len(BUILT_IN) else _OTHER_COLOURS
    return LineStyle(
        colours[position % len(colours)],
        _DASHES[position % len(_DASHES)],
        _MARKERS[position % len(_MARKERS)],
        filled=position // len(_DASHES) % 2 == 0,
    )


def on_dark(colour: str) -> str:
    """The colour for a dark page, with as much white mixed in as it needs. Black turns white."""
    own = np.array(list(bytes.fromhex(colour[1:]))) / 255
    mixtures = (own + white * (1 - own) for white in np.linspace(0 if own.any() else 1, 1, 21))
    light = next(rgb for rgb in mixtures if rgb**2.2 @ _LUMINANCE >= _LEAST_ON_DARK)
    return "#" + bytes(round(255 * part) for part in light).hex()


def style_positions(labels: Sequence[str]) -> list[int]:
    """For each solver, its position for `line_style`.

    Where two would share a colour, the later label in sorted order takes another style.
    """
    if len(labels) > DISTINCT_STYLES:
        return [_own_position(label) for label in labels]
    order = sorted(range(len(labels)), key=labels.__getitem__)
    positions: dict[int, int] = {}
    colours: set[str] = set()

    def take(solver: int, position: int) -> None:
        positions[solver] = position
        colours.add(line_style(position).colour)

    for solver in order:
        if line_style(own := _own_position(labels[solver])).colour not in colours:
            take(solver, own)
    for solver in order:
        if solver not in positions:
            own = _own_position(labels[solver])
            onwards = [*_OPEN[own + 1 - _OPEN.start :], *_OPEN, *_RESERVED.values()]
            free = [position for position in onwards if position not in positions.values()]
            take(solver, min(free, key=lambda position: line_style(position).colour in colours))
    return [positions[solver] for solver in range(len(labels))]


def _own_position(label: str) -> int:
    digest = zlib.crc32(label.encode(errors="replace"))
    return _RESERVED.get(label, _OPEN[digest % len(_OPEN)])
