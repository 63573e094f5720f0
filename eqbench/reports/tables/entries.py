"""What a table by problem can show of a solve, and the names that `--columns` takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from eqbench.errors import choose
from eqbench.reports.inputs.outcomes import COSTS, value_of
from eqbench.reports.inputs.results import Results
from eqbench.reports.wording import count_text, error_text
from eqbench.store.record import Record

JUDGE_ERROR = "the larger of the judge's violation and KKT residual"

_MEASURES = "measures"
_NEAR_ZERO = 1e-12  # the digits of a smaller f are rounding, and would only widen its column
_ALWAYS_SHOWN = ("problem", "n", "m")


@dataclass(frozen=True)
class CostColumn:
    """A column that each solver gets. `fields` name the values that `read` returns."""

    title: str
    fields: tuple[str, ...]
    read: Callable[[Record], tuple[Any, ...]]
    show: Callable[[Any], str] = count_text
    ranked: bool = True  # the least in a row is bold


def three_digits(value: float | None) -> str:
    return error_text(value, 2)


def cost(title: str, column: str, show: Callable[[Any], str] = count_text) -> CostColumn:
    return CostColumn(title, (column,), lambda record: (getattr(record, column),), show)


def judged(title: str, column: str, show: Callable[[Any], str] = three_digits) -> CostColumn:
    return CostColumn(title, (column,), lambda record: (value_of(record, column),), show, False)


def measure(title: str, name: str, show: Callable[[Any], str], field: str = "") -> CostColumn:
    return CostColumn(title, (field or name,), lambda r: (r.measures.get(name),), show, False)


def _formatted(form: str) -> Callable[[Any], str]:
    return lambda value: "–" if value in (None, "") else format(value, form)


def _objective(value: float | None) -> str:
    return error_text(value) if value is None or abs(value) < _NEAR_ZERO else f"{value:.7g}"


ERROR = judged("error", "error", error_text)
ENTRIES = {
    **{column: cost(title, column) for column, title in COSTS.items()},
    "seconds": cost("seconds", "seconds", _formatted(".4f")),
    "seconds_min": judged("least seconds", "seconds_min", _formatted(".4f")),
    "seconds_max": judged("most seconds", "seconds_max", _formatted(".4f")),
    "f": judged("f", "f", _objective),
    "violation": judged("violation", "violation"),
    "kkt": judged("KKT", "kkt"),
    "error": ERROR,
    **{word: judged(word, word, _formatted("")) for word in ("status", "refuted", "safeguards")},
}


def named_entries(results: Results, names: Sequence[str]) -> list[list[CostColumn]]:
    """Each algorithm's columns. It gets one for a measure only if it reports that measure.

    A measure goes by its name, or by `measures.NAME`; `measures` stands for them all.
    """
    reported = [
        dict.fromkeys(name for record in records for name in record.measures)
        for records in results.by_algorithm
    ]
    measures = list(dict.fromkeys(name for own in reported for name in own))
    plain = {name if name not in ENTRIES else f"{_MEASURES}.{name}": name for name in measures}
    meanings: dict[str, Sequence[str]] = {word: [word] for word in (*ENTRIES, *plain)}
    meanings |= {f"{_MEASURES}.{name}": [word] for word, name in plain.items()}
    meanings |= {_MEASURES: list(plain), **dict.fromkeys(_ALWAYS_SHOWN, ())}
    spelt = (name if name in meanings else choose("column", name, meanings) for name in names)
    words = dict.fromkeys(word for name in spelt for word in meanings[name])
    return [
        [
            ENTRIES.get(word) or measure(word, plain[word], _formatted(".6g"), word)
            for word in words
            if word in ENTRIES or plain[word] in own
        ]
        for own in reported
    ]
