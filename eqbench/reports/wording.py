"""Wording that all reports share."""

import math
import re
import shutil
import textwrap
import unicodedata
from collections.abc import Callable, Sequence

_NARROWEST = 40
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def one_line(text: str) -> str:
    """`text` with a space for each line break or control character."""
    return text if text.isprintable() else _CONTROL.sub(" ", text)


def terminal_width() -> int:
    """The terminal's columns, or 80 where the output goes to a pipe or a file."""
    return max(_NARROWEST, shutil.get_terminal_size().columns)


def text_width(text: str) -> int:
    """The columns that `text` takes on a terminal."""
    if text.isascii():
        return len(text)
    return sum(map(_letter_width, one_line(text)))


def _letter_width(letter: str) -> int:
    if unicodedata.category(letter) in ("Mn", "Me", "Cf"):  # these join the letter before them
        return 0
    return 2 if unicodedata.east_asian_width(letter) in ("W", "F") else 1


def wrapped(text: str, width: int) -> list[str]:
    """Lines of at most `width` columns, broken at spaces where that is enough."""
    if text_width(text := one_line(text)) <= width:
        return [text]
    lines = textwrap.wrap(text, width, break_on_hyphens=False)
    if all(text_width(line) <= width for line in lines):
        return lines
    from rich.cells import chop_cells

    return [part for line in lines for part in chop_cells(line, width)]


def paragraph(text: str, term: str = "") -> str:
    """`text` after `term`, in lines that fit the terminal and are indented as far as the term."""
    lines = wrapped(text, terminal_width() - len(term))
    return term + ("\n" + " " * len(term)).join(lines)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def counted_problems(rows: int, originals: int) -> str:
    """`6 problems`, or for perturbed ones, `60 copies of 6 problems`."""
    return f"{rows:,} copies of " * (rows > originals) + counted(originals, "problem")


def resampled(has_copies: bool) -> str:
    """What a bootstrap draws."""
    return "problems" + ", each with all its copies" * has_copies


def listed(names: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def count_text(value: float | None) -> str:
    """A whole number in full; others, such as a mean over seeds, to four digits."""
    if value is None:
        return "–"
    return f"{value:.0f}" if value == int(value) or value >= 1000 else f"{value:.4g}"


def csv_number(value: float) -> float | None:
    """A mean, without the last digits, which differ between machines."""
    return float(f"{value:.10g}") if math.isfinite(value) else None


def error_text(value: float | None, decimals: int = 0) -> str:
    if value is None:
        return "–"
    return f"{value:.{decimals}e}" if value else "0"


def tick_text(value: float) -> str:
    return f"{value:g}" if 1e-2 <= value < 1e5 else tolerance_text(value)


def level_text(text: str, power_text: Callable[[float], str]) -> str:
    """A level of a perturbation. 0.01 and 1e-08 are both written as powers of ten."""
    try:
        value = float(text)
    except ValueError:
        return text
    return power_text(value) if 0 < value < 1 and value == float(f"{value:.0e}") else text


def tolerance_text(value: float) -> str:
    mantissa, exponent = f"{value:.0e}".split("e")
    return f"{mantissa}e{int(exponent)}".replace("-", "−")


def shortened(label: str, most: int) -> str:
    """One line of at most `most` characters. The end stays, as it often tells variants apart."""
    label = one_line(label)
    half = (most - 1) // 2
    return label if len(label) <= most else f"{label[:half]}…{label[-half:]}"
