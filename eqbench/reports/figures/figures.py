"""The look of every figure, and saving it so that equal figures give equal bytes."""

import contextlib
import functools
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from eqbench.errors import InputError
from eqbench.files.text import replacing
from eqbench.reports.palette import DISTINCT_STYLES, line_style
from eqbench.reports.wording import one_line, shortened, tick_text

COLUMN_WIDTH = 3.4  # inches: one column of a two-column journal
TEXT_WIDTH = 7.0

_UNDATED: dict[str, dict[str, Any]] = {
    ".png": {"Software": None},
    ".pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    ".svg": {"Date": None, "Creator": None},
}
_LEGEND_SIZE, _CAPTION_SIZE = 8.0, 7.5  # points
_KEY_WIDTH = 4.8 * _LEGEND_SIZE  # a legend's sample of a line, with the gaps around it
# STIX matches the Times of most journals, and a PDF embeds it twice as fast as DejaVu.
_FONTS = ["STIXGeneral", "DejaVu Sans"]
_STYLE: dict[Any, Any] = {
    "font.family": _FONTS,
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.6,
    "lines.markeredgewidth": 0.8,
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    "text.parse_math": False,  # a label with dollar signs is text
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "eqbench",
    "savefig.dpi": 300,
}


def check_suffix(file: Path, others: Sequence[str] = ()) -> None:
    if file.suffix.lower() not in (suffixes := [*_UNDATED, *others]):
        raise InputError(f"{file}: the name must end in one of {', '.join(suffixes)}")


@contextlib.contextmanager
def drawing(width: float, height: float, *files: Path, description: str = "") -> Iterator[Figure]:
    """Yield a figure of this size in inches, in the house style; then save it to each file."""
    for file in files:
        check_suffix(file)
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height))
        yield figure
        for file in files:
            suffix = file.suffix.lower()
            key = "Subject" if suffix == ".pdf" else "Description"
            metadata = _UNDATED[suffix] | ({key: one_line(description)} if description else {})
            with replacing(file) as scratch:
                figure.savefig(scratch, metadata=metadata)


def line(position: int, **changes: Any) -> dict[str, Any]:
    """Keywords for `plot` that give the solver at this position its colour, dashes and marker."""
    style = line_style(position)
    return {
        "color": style.colour,
        "linestyle": (0, style.dashes) if style.dashes else "-",
        "marker": style.marker,
        "markerfacecolor": style.colour if style.filled else "white",
    } | changes


def axes_at(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes placed in inches from the top left corner, which needs no layout pass."""
    across, down = figure.get_size_inches()
    return figure.add_axes(
        (left / across, 1 - (top + height) / down, width / across, height / down)
    )


def log_scale(axes: Axes, which: str = "y") -> None:
    """A logarithmic axis with labels such as 1e−6, since the style turns math text off."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.yaxis if which == "y" else axes.xaxis
    axis.set_major_locator(LogLocator(numticks=7))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(lambda value, _: tick_text(value))


class Footer:
    """A legend and a caption for the foot of a figure; `height` is the room they need, in inches.

    `labels` has each solver's position in the palette, and its label.
    """

    def __init__(self, width: float, labels: Sequence[tuple[int, str]], caption: str = "") -> None:
        if len(labels) > DISTINCT_STYLES:
            caption = f"{caption} There is no legend, since {len(labels):,} solvers share styles."
            labels = []
        room = 72 * (width - 0.1)  # points
        self._labels = {at: _fitted(label, room - _KEY_WIDTH) for at, label in labels}
        sizes = [_points(label, _LEGEND_SIZE) + _KEY_WIDTH for label in self._labels.values()]
        rows = next((k for k in range(1, len(sizes)) if _across(sizes, k) <= room), len(sizes))
        self._columns = math.ceil(len(sizes) / rows) if rows else 0
        self._lines = _wrapped(one_line(caption), room)
        self._caption_height = len(self._lines) * 1.25 * _CAPTION_SIZE / 72 + 0.06 * bool(caption)
        self.height = self._caption_height + rows * 1.5 * _LEGEND_SIZE / 72 + 0.06

    def draw(self, figure: Figure) -> None:
        across, down = figure.get_size_inches()
        if self._labels:
            legend = figure.legend(
                [Line2D([], [], **line(at)) for at in self._labels],
                ["-"] * len(self._labels),
                loc="center",
                bbox_to_anchor=(0.5, (self.height + self._caption_height) / 2 / down),
                ncols=self._columns,
                fontsize=_LEGEND_SIZE,
                frameon=False,
                handlelength=3.2,
                handletextpad=0.5,
                columnspacing=1.1,
                labelspacing=0.4,
            )
            # Set afterwards, since a legend may drop labels that start with an underscore.
            for text, label in zip(legend.get_texts(), self._labels.values(), strict=True):
                text.set_text(label)
        figure.text(
            0.05 / across,
            0.04 / down,
            "\n".join(self._lines),
            fontsize=_CAPTION_SIZE,
            color="#333333",
            verticalalignment="bottom",
            linespacing=1.25,
        )


@functools.cache
def _letter_width(letter: str) -> float:
    """As a share of the font size. A letter that the font lacks may come from a wider one."""
    font = get_font(findfont(_FONTS[0]))
    if not font.get_char_index(ord(letter)):
        return 1.2
    font.set_size(100, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 2**16 / 100


def _points(text: str, size: float) -> float:
    return size * sum(map(_letter_width, text))


def text_inches(text: str, size: float) -> float:
    return _points(text, size) / 72


def _fitted(label: str, room: float) -> str:
    ever_shorter = (shortened(label, most) for most in range(200, 2, -1))
    return next(text for text in ever_shorter if _points(text, _LEGEND_SIZE) <= room)


def _wrapped(caption: str, room: float) -> list[str]:
    most = int(room / (0.4 * _CAPTION_SIZE))
    ever_narrower = (textwrap.wrap(caption, letters) for letters in range(most, 1, -1))
    return next(
        lines
        for lines in ever_narrower
        if all(_points(line, _CAPTION_SIZE) <= room for line in lines)
    )


def _across(sizes: list[float], rows: int) -> float:
    """The width of a legend with this many rows, whose first columns are the fuller ones."""
    columns = math.ceil(len(sizes) / rows)
    least, fuller = divmod(len(sizes), columns)
    starts = [k * least + min(k, fuller) for k in range(columns + 1)]
    return sum(max(sizes[starts[k] : starts[k + 1]]) for k in range(columns))
