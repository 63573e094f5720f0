"""The baseline's file: where it is, and reading and writing it. Its format is in docs/check.md."""

import csv
import io
import itertools
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from eqbench.config.config import Config
from eqbench.config.document import located
from eqbench.errors import InputError, choose
from eqbench.files import cells, spreadsheet
from eqbench.files.text import read_text, shipped, write_text
from eqbench.gate.conditions import GateConditions
from eqbench.gate.expectation import COUNTS, SOLVED, UNSOLVED, Expectation, Outcome
from eqbench.model.outcome import Status
from eqbench.store.reading import require_format
from eqbench.store.record import CountedBy, Key

FORMAT_VERSION = 1
MAX_BYTES = 128 * 2**20
DEFAULT_CONFIG = "ci"

_VERSION = "format_version"
_TOLERANCES = tuple(f"{name}_tolerance" for name in COUNTS)
_JUDGE, _SETTINGS, _LIBRARIES = "judge_version", "judge_settings", "libraries"
_COUNTED_BY = "counted_by"
COLUMNS = (
    *("problem", "algorithm", "status", "solved", *COUNTS, *_TOLERANCES, "also_seen", _VERSION),
    *(_JUDGE, _SETTINGS, _LIBRARIES, _COUNTED_BY),
)
# Older baselines lack these, and older releases pass over them.
_OPTIONAL = ("nh", "nh_tolerance", _JUDGE, _SETTINGS, _LIBRARIES, _COUNTED_BY)

_STATUSES = [status.value for status in Status]
_HEADER_WITHIN = 100  # rows


@dataclass(frozen=True)
class Baseline:
    rows: Mapping[Key, Expectation]
    conditions: GateConditions = field(default_factory=GateConditions)


def default_baseline(name_or_file: str, config: Config) -> Path:
    """eqbench's own for its config `ci`. Any other config has one named after it."""
    if config.name == DEFAULT_CONFIG and config.problem_folder.samefile(shipped("configs")):
        return shipped("results") / "baseline.csv"
    file = Path(name_or_file).expanduser()
    return (file if file.is_file() else Path(config.name)).with_suffix(".baseline.csv")


def is_installed(path: Path) -> bool:
    """Whether the file came inside eqbench's package, and so is not the user's to change."""
    return path.resolve().is_relative_to(Path(__file__).resolve().parents[1])


def require_replaceable(path: Path) -> None:
    """Raise InputError unless a new baseline may go there. A damaged one may be replaced."""
    if is_installed(path):
        raise InputError(f"{path} is part of the installed package: name a file with --baseline")
    if not path.exists() or not (text := read_text(path, MAX_BYTES)).strip():
        return
    try:
        delimiter, line, header = _find_header(path, text)
    except InputError:
        raise InputError(f"{path} is not a baseline, so it is left alone") from None
    at = header.index(_VERSION)
    for _, row in spreadsheet.rows(path, text, delimiter):
        if len(row) == len(header) and row[at].isdecimal():
            require_format(int(row[at][:9]), FORMAT_VERSION, f"{path}, line {line + 1}")
            break


def write_baseline(path: Path, baseline: Baseline) -> None:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(COLUMNS)
    conditions = baseline.conditions
    # In the first row only, or a new version of a library would change every line of the diff.
    once = [_pairs_text(conditions.judge_settings), _pairs_text(conditions.libraries)]
    for key, row in sorted(baseline.rows.items()):
        outcome, also_seen = row.outcome, " ".join(sorted(row.also_seen))
        counts = map(outcome.count, COUNTS)
        values = outcome.status, outcome.solved, *counts, *row.tolerances, also_seen
        labels = map(spreadsheet.protect, key)
        writer.writerow(
            [*labels, *values, FORMAT_VERSION, conditions.judge, *once, outcome.counted_by]
        )
        once = ["", ""]
    write_text(Path(os.path.realpath(path)), buffer.getvalue())


def read_baseline(path: Path) -> Baseline:
    if not path.exists():
        raise InputError(f"{path}: no such baseline")
    text = read_text(path, MAX_BYTES)
    delimiter, header_line, header = _find_header(path, text)
    baseline: dict[Key, Expectation] = {}
    table: dict[int, Mapping[str, str]] = {}
    lines: dict[Key, int] = {}
    conditions = GateConditions()
    for line, row in spreadsheet.rows(path, text, delimiter):
        place = f"{path}, line {line}"
        if row[0].startswith(("<<<<<<<", "=======", ">>>>>>>")):
            raise InputError(f"{place}: a merge conflict is left unresolved")
        is_comment = row[0].startswith("#") and not any(row[1:])
        if line <= header_line or is_comment or _names(row) == header:
            continue
        texts = dict(itertools.zip_longest(header, row[: len(header)], fillvalue=""))
        # First, since a newer format may have other columns.
        with located(place):
            if any(row[len(header) :]):
                raise InputError(f"{len(row)} cells under a header of {len(header)}")
            version = _required(texts, _VERSION)
        require_format(version, FORMAT_VERSION, place)
        if absent := [name for name in COLUMNS if name not in (*header, *_OPTIONAL)]:
            raise InputError(f"{path}, line {header_line}: the header has no column {absent[0]!r}")
        with located(place):
            key = _label(texts, "problem"), _label(texts, "algorithm")
            if (first := lines.setdefault(key, line)) != line:
                raise InputError(f"{key[1]} on {key[0]} is already on line {first}")
            baseline[key], table[line] = _expectation(texts), texts
            conditions = _conditions(texts, conditions)
    if not baseline:
        raise InputError(f"{path}: the baseline has no rows")
    _refuse_three_decimals(path, table, decimal_mark="," if delimiter == ";" else ".")
    return Baseline(baseline, conditions)


def _refuse_three_decimals(
    path: Path, table: Mapping[int, Mapping[str, str]], decimal_mark: str
) -> None:
    """14.000 is no thousands if its whole column ends so: it was saved with three decimals."""
    for name in (*COUNTS, *_TOLERANCES):
        column = {
            line: row[name] for line, row in table.items() if not cells.is_blank(row.get(name, ""))
        }
        if column and all(text.endswith(f"{decimal_mark}000") for text in column.values()):
            line, text = next(iter(column.items()))
            raise InputError(
                f"{path}, line {line}: {name} {text!r} could have three decimals or be in "
                "thousands; save the counts as plain digits"
            )


def _names(row: list[str]) -> list[str]:
    return [spreadsheet.column_name(title) for title in row]


def _find_header(path: Path, text: str) -> tuple[str, int, list[str]]:
    """The delimiter, and the first row that names the version's column, with its line."""
    for delimiter in spreadsheet.DELIMITERS:
        rows = spreadsheet.rows(path, text[:100_000], delimiter)
        for line, row in itertools.islice(rows, _HEADER_WITHIN):
            if _VERSION in (names := _names(row)) and len(names) > 1:
                if repeated := [name for name in COLUMNS if names.count(name) > 1]:
                    raise InputError(f"{path}, line {line}: the column {repeated[0]!r} is repeated")
                return delimiter, line, names
    raise InputError(f"{path}: not a baseline, as no header has the column {_VERSION!r}")


def _expectation(texts: Mapping[str, str]) -> Expectation:
    try:
        solved = cells.truth(texts["solved"])
    except ValueError as error:
        raise InputError(f"solved {texts['solved'][:40]!r} {error}") from None
    if solved is None:
        raise InputError("the column 'solved' is empty")
    status = choose("status", texts["status"], _STATUSES)
    words = [] if cells.is_blank(texts["also_seen"]) else texts["also_seen"].split()
    stated = [name for name in COUNTS if name in texts]
    counter = choose(_COUNTED_BY, texts.get(_COUNTED_BY) or CountedBy.EQBENCH, map(str, CountedBy))
    return Expectation(
        Outcome(status, solved, tuple(_whole(texts, name) for name in stated), counted_by=counter),
        tuple(_whole(texts, name) or 0 for name in _TOLERANCES),
        frozenset(choose("status", word, [*_STATUSES, SOLVED, UNSOLVED]) for word in words),
    )


def _conditions(texts: Mapping[str, str], known: GateConditions) -> GateConditions:
    """`known`, with what this row states. Sorting may have moved the row that states most."""
    return GateConditions(
        _whole(texts, _JUDGE) or known.judge,
        _pairs(texts, _SETTINGS) or known.judge_settings,
        _pairs(texts, _LIBRARIES) or known.libraries,
        "nh" in texts,
    )


def _pairs_text(pairs: Mapping[str, str]) -> str:
    return " ".join(f"{name}={value}" for name, value in pairs.items())


def _pairs(texts: Mapping[str, str], name: str) -> dict[str, str]:
    words = [] if cells.is_blank(text := texts.get(name, "")) else text.split()
    if wrong := [word for word in words if "=" not in word]:
        raise InputError(f"{name} must hold words of the form NAME=VALUE, got {wrong[0][:40]!r}")
    return dict(word.split("=", 1) for word in words)


def _label(texts: Mapping[str, str], name: str) -> str:
    if not texts[name]:
        raise InputError(f"the column {name!r} is empty")
    return spreadsheet.restore(texts[name])


def _required(texts: Mapping[str, str], name: str) -> int:
    if not (value := _whole(texts, name)):
        raise InputError(f"the row has no {name}; is it cut short?")
    return value


def _whole(texts: Mapping[str, str], name: str) -> int | None:
    """None for a blank. Counts are whole, which settles what 1,234 and 1,000 mean."""
    text, readings = texts.get(name, ""), set()
    if cells.is_blank(text):
        return None
    for mark in ".,":
        try:
            value = cells.number(text, mark)
        except ValueError:
            continue
        if value is not None and 0 <= value < 2**53 and value == int(value):
            readings.add(int(value))
    if not readings:
        raise InputError(f"{name} must be a whole number, at least 0, got {text[:40]!r}")
    return max(readings)
