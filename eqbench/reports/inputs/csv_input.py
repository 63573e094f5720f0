"""Results in a CSV file, as a spreadsheet saves it."""

import difflib
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from eqbench.errors import InputError
from eqbench.files import cells
from eqbench.files.spreadsheet import DELIMITERS, Rows, column_name, restore, rows
from eqbench.reports.inputs.input import Input
from eqbench.reports.inputs.outcomes import METRICS, problem_key
from eqbench.store.record import COLUMN_TYPES, Record

_REQUIRED = ("problem", "algorithm", "solved")
_COUNTS = (*(name for name, kind in COLUMN_TYPES.items() if kind is int), "seconds")
_REALS = [name for name, kind in COLUMN_TYPES.items() if kind is float and name not in _COUNTS]
_WORDS = ("status", "refuted", "counted_by")
_ALIASES = {"solver": "algorithm", "time": "seconds", "nfev": "nf", "njev": "ng", "nit": "ni"}
_HEADER_WITHIN = 100  # rows


def read(path: Path, text: str, decimal: str | None) -> Input:
    delimiter, header_line, header = _find_header(path, text)
    columns = _columns(f"{path}, line {header_line}", header)

    def body() -> Rows:
        for line, row in rows(path, text, delimiter):
            is_comment = row[0].startswith("#") and not any(row[1:])
            if line > header_line and row != header and not is_comment:
                yield line, row

    def texts(*names: str) -> Iterator[str]:
        at = [columns[name] for name in names if name in columns]
        return (row[j] for _, row in body() for j in at if j < len(row))

    mark = decimal or cells.decimal_mark(texts(*_COUNTS, *_REALS))
    if mark is None and delimiter == "," and not any("," in t for t in texts("seconds", *_REALS)):
        mark = "."  # a comma in a count can only group thousands

    records = []
    lines: dict[tuple[str, str], int] = {}
    spelling: dict[str, str] = {}
    for line, row in body():
        try:
            record = _record(row, columns, len(header), mark)
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        if record is None:
            continue
        problem = spelling.setdefault(problem_key(record.problem), record.problem)
        if (first := lines.setdefault((problem, record.algorithm), line)) != line:
            raise InputError(
                f"{path}, line {line}: a duplicate row: problem {record.problem!r} with "
                f"algorithm {record.algorithm!r} is already on line {first}"
            )
        records.append(record if problem == record.problem else replace(record, problem=problem))
    return Input.of(path, records, columns=columns.keys())


def _find_header(path: Path, text: str) -> tuple[str, int, list[str]]:
    """The delimiter, and the first row that names all required columns, with its line."""
    nearest: tuple[int, int, set[str]] = (0, 1, set())
    for delimiter in DELIMITERS:
        for line, row in itertools.islice(rows(path, text[:100_000], delimiter), _HEADER_WITHIN):
            names = {_ALIASES.get(name, name) for name in map(column_name, row)}
            if names.issuperset(_REQUIRED):
                return delimiter, line, row
            if (found := len(names.intersection(COLUMN_TYPES))) > nearest[0]:
                nearest = (found, line, names)
    found, line, names = nearest
    if not found:
        raise InputError(
            f"{path}: found neither a header with the columns {', '.join(_REQUIRED)}, "
            "nor perprof-py's rows NAME c|d COST"
        )
    absent = [name for name in _REQUIRED if name not in names]
    close = difflib.get_close_matches(absent[0], names.difference(COLUMN_TYPES), n=1)
    hint = f"; is {close[0]!r} meant to be {absent[0]!r}?" if close else ""
    raise InputError(
        f"{path}, line {line}: the header has no column {' or '.join(map(repr, absent))}{hint}"
    )


def _columns(where: str, header: list[str]) -> dict[str, int]:
    names = [column_name(title) for title in header]
    columns: dict[str, int] = {}
    for j, name in enumerate(names):
        if name in _ALIASES and _ALIASES[name] not in names:
            name = _ALIASES[name]
        if name in COLUMN_TYPES and columns.setdefault(name, j) != j:
            raise InputError(f"{where}: the column {name!r} appears twice")
    return columns


def _record(row: list[str], columns: dict[str, int], width: int, mark: str | None) -> Record | None:
    """None for a row with labels alone, which stands for a missing solve."""
    if any(row[width:]):
        raise ValueError(
            f"{len(row)} cells under a header of {width}; "
            "a cell that holds the separator, such as a decimal comma, needs quotes"
        )
    texts = {name: row[j] if j < len(row) else "" for name, j in columns.items()}
    for name in ("problem", "algorithm"):
        if not texts[name]:
            raise ValueError(f"the column {name!r} is empty")
        if "\n" in texts[name] and len(row) < width:
            raise ValueError("a quote is left open")
    if cells.is_blank(texts["solved"]):
        if len(row) > columns["solved"] and all(cells.is_blank(texts.get(m, "")) for m in METRICS):
            return None
        raise ValueError("the column 'solved' is empty; write true or false")
    values: dict[str, Any] = {}
    for name in ("solved", *texts):
        try:
            values[name] = _value(name, texts[name], mark, values.get("solved", False))
        except ValueError as error:
            raise ValueError(f"{name} {texts[name][:40]!r} {error}") from None
    return Record(**values)


def _value(name: str, text: str, mark: str | None, solved: bool) -> Any:
    if name in _COUNTS:
        return cells.cost(cells.number(text, mark), solved)
    if name in _REALS:
        value = cells.number(text, mark)
        return value if value is not None and math.isfinite(value) else None
    if COLUMN_TYPES[name] is bool:
        return cells.truth(text)
    if name in ("refuted", "safeguards", "counted_by") and cells.is_blank(text):
        return ""
    return restore(text).lower() if name in _WORDS else restore(text)
