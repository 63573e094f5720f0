"""One solver's results in perprof-py's format: a YAML header, then rows `NAME FLAG COST`.

Its other form is a table under the titles name, exit and time.
"""

import itertools
import logging
import math
import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from eqbench.errors import InputError, unknown
from eqbench.files import cells, spreadsheet
from eqbench.files.text import warn_if_misread
from eqbench.reports.inputs.input import Input
from eqbench.reports.inputs.outcomes import METRICS, problem_key
from eqbench.reports.wording import listed
from eqbench.store.record import Record

_START = re.compile(r"^\s*(---\s*$|#Name\s|[^\s,;]+[\s,;]+[cd][\s,;]+\S+)", re.I | re.M)
_FENCE = re.compile(r"\s*---([\s,;]*$|\s+#)")
_CSV_HEADER = re.compile(r"^(?=.*\bproblem\b)(?=.*\bsolved\b).*[,;\t|]", re.I | re.M)
_MAX_HEADER = 100_000  # characters
_HEAD = 20_000  # characters in which the format must show
_TITLES_WITHIN = 100  # lines
_TITLED_SUCCESS = ("c", "converged", "solved", "success")
# perprof-py allows these in a header, but obeys them on its command line only.
_IDLE_KEYS = ("compare", "infeas_tol", "unc", "files")
_NULL = ("", "~", "null", "Null", "NULL", "None")

_Lines = list[tuple[int, str]]
_Rows = list[tuple[int, list[str]]]

_log = logging.getLogger(__name__)


@dataclass
class _Header:
    """perprof-py's keys and defaults. Columns count from 1."""

    algname: str
    success: list[str] = field(default_factory=lambda: ["c"])
    subset: list[str] = field(default_factory=list)
    free_format: bool = False
    mintime: float = 0.0
    maxtime: float = math.inf
    col_name: int = 1
    col_exit: int = 2
    col_time: int = 3
    col_fval: int = 4
    col_primal: int = 5
    col_dual: int = 6


def recognizes(text: str) -> bool:
    lines = [line[:1000] for line in text[:_HEAD].splitlines()]
    head = "\n".join(lines)
    return bool(_START.search(head) or _titles(lines)) and not _CSV_HEADER.search(head)


def read(path: Path, text: str, metric: str, decimal: str | None) -> Input:
    """The file's solves, their cost under `metric`."""
    header, rows = _parse(path, text.splitlines())
    if subset := set(map(problem_key, header.subset)):
        rows = [(n, row) for n, row in rows if problem_key(_cell(row, header.col_name)) in subset]
        if not rows:
            raise InputError(f"{path}: no row is of a problem that the header's subset names")
    names = (_cell(row, header.col_name) for _, row in rows)
    named_inside = [header.algname] * (header.algname != path.stem)
    warn_if_misread(path, text, itertools.chain(named_inside, names))
    costs = (_cell(row, header.col_time) for _, row in rows)
    mark = decimal or cells.decimal_mark(costs)
    if mark is None and not any("," in cell for _, row in rows for cell in row):
        mark = "."
    records = []
    seen: dict[str, int] = {}
    for number, row in rows:
        try:
            record = _record(row, header, metric, mark)
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        key = problem_key(record.problem)
        if seen.setdefault(key, number) != number:
            raise InputError(
                f"{path}, line {number}: a duplicate row: "
                f"problem {record.problem!r} is already on line {seen[key]}"
            )
        records.append(record)
    note = f"Costs from perprof-py files are read as {METRICS[metric]}."
    return Input.of(path, records, note, ("problem", "algorithm", "status", "solved", "f", metric))


def _parse(path: Path, lines: list[str]) -> tuple[_Header, _Rows]:
    header = _Header(algname=path.stem)
    for line in lines:
        if line.startswith("#Name") and line[5:].strip():
            header.algname = line[5:].strip()
    settings, body = _split(path, list(enumerate(lines, 1)))
    titles = _titles([line for _, line in body[:_TITLES_WITHIN]])
    if titles is None:
        _fill(header, path, settings)
        return header, [(number, row) for number, line in body if (row := _cells(line))]

    at, delimiter, names = titles
    if "time" not in names:
        raise InputError(f"{path}, line {body[at][0]}: the titles name and exit need one for time")
    header.success, header.free_format = list(_TITLED_SUCCESS), True
    for title in ("name", "exit", "time", "fval"):
        setattr(header, f"col_{title}", [*names, title].index(title) + 1)
    _fill(header, path, settings)
    rows = _rows_under_titles(path, body[at:], delimiter, len(names))
    known = {flag.casefold() for flag in (*header.success, "d", "")}
    flags = {_cell(row, header.col_exit).casefold() for _, row in rows} - known
    if flags and not settings:  # nobody has said that these are failures
        _log.warning("Warning: in %s, these flags mean not solved: %s", path, listed(sorted(flags)))
    return header, rows


def _rows_under_titles(path: Path, lines: _Lines, delimiter: str, width: int) -> _Rows:
    """`lines` begins with the titles."""
    padding = "\n" * lines[0][0]  # keeps the lines' numbers
    table = padding + "\n".join(line for _, line in lines[1:])
    found = spreadsheet.rows(path, table, delimiter)
    rows = [(number, row) for number, row in found if not row[0].startswith("#")]
    for number, row in rows:
        if any(row[width:]):
            raise InputError(f"{path}, line {number}: more cells than the {width} titles")
    return rows


def _titles(lines: list[str]) -> tuple[int, str, list[str]] | None:
    """The position, delimiter and titles of a line that has the titles of perprof-py's CSV."""
    for at, line in enumerate(lines):
        for delimiter in (*spreadsheet.DELIMITERS, " "):
            titles = line.split(delimiter.strip(" ") or None)
            names = [spreadsheet.column_name(title.strip(' "')) for title in titles]
            if {"name", "exit"} <= set(names) and not line.startswith("#"):
                return at, delimiter, names
    return None


def _cell(row: list[str], column: int) -> str:
    return row[column - 1] if column <= len(row) else ""


def _cells(line: str) -> list[str]:
    """A row's cells, also where a spreadsheet has put semicolons or commas between them."""
    if line.lstrip().startswith("#"):
        return []
    row = line.replace(";", " ").split()
    if len(row) == 1 or any(cell.endswith(",") for cell in row):
        row = line.replace(",", " ").split()
    return [cell.strip('"') for cell in row]


def _split(path: Path, lines: _Lines) -> tuple[_Lines, _Lines]:
    """The lines of the header, and those after it. A title above the header is skipped."""
    fences = [i for i, (_, line) in enumerate(lines) if _FENCE.match(line)]
    if not fences:
        return [], lines
    if len(fences) != 2:
        raise InputError(
            f"{path}, line {fences[-1] + 1}: a file has one header, between two lines of ---"
        )
    for number, line in lines[: fences[0]]:
        if _START.match(line) and not line.startswith("#"):
            raise InputError(f"{path}, line {number}: a row stands above the header")
    return lines[fences[0] + 1 : fences[1]], lines[fences[1] + 1 :]


def _fill(header: _Header, path: Path, lines: _Lines) -> None:
    from ruamel.yaml import YAML, YAMLError

    def where(key: str = "") -> str:
        number = next((n for n, line in lines if key in line), lines[0][0])
        return f"{path}, line {number}"

    text = "\n".join(line.rstrip(" \t,;").expandtabs() for _, line in lines)
    if len(text) > _MAX_HEADER:
        raise InputError(f"{where()}: the header is longer than {_MAX_HEADER:,} characters")
    try:
        given = YAML(typ="base").load(text) or {}  # every scalar stays text
    except (YAMLError, RecursionError) as error:
        line = lines[0][0] + getattr(getattr(error, "problem_mark", None), "line", 0)
        cause = getattr(error, "problem", None) or "it cannot be parsed"
        raise InputError(f"{path}, line {line}: the header is not valid YAML: {cause}") from None
    if not isinstance(given, dict):
        raise InputError(f"{where()}: the header must hold lines of the form key: value")
    keys = [entry.name for entry in fields(header)]
    for written, value in given.items():
        if (key := str(written).strip().lower()) in _IDLE_KEYS:
            _log.warning("Warning: %s: %s has no effect, as in perprof-py", where(written), key)
            continue
        if key not in keys:
            raise InputError(f"{where(str(written))}: {unknown('key', str(written), keys)}")
        try:
            setattr(header, key, _setting(value, getattr(header, key)))
        except ValueError as error:
            raise InputError(f"{where(written)}: {key} {error}") from None


def _setting(value: Any, default: Any) -> Any:
    """`value`, as the type of `default`."""
    if isinstance(default, list):
        if value in _NULL:
            return default
        words = re.split(r"[\s,;|]+", value) if isinstance(value, str) else value
        if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
            raise ValueError("must be a list of words")
        return [word.strip() for word in words if word.strip()]
    if not isinstance(value, str) or not value:
        raise ValueError("must have one value")
    if isinstance(default, str):
        return value
    if isinstance(default, bool):
        return value.lower() == "on" or (value.lower() != "off" and cells.truth(value))
    number = cells.number(value.lower().replace(".inf", "inf"), ".")
    if number is None or (isinstance(default, int) and not (isinstance(number, int) and number)):
        raise ValueError(f"cannot be {value[:40]!r}")
    return number


def _record(row: list[str], header: _Header, metric: str, mark: str | None) -> Record:
    if not (_cell(row, header.col_name) and _cell(row, header.col_exit)):
        raise ValueError("a row needs a name, a flag and a cost")
    flag = row[header.col_exit - 1]
    solved = flag.casefold() in map(str.casefold, header.success)
    text = _cell(row, header.col_time)
    try:
        cost = cells.number(text, mark)
        late = cost is not None and cost >= header.maxtime
        cost = cells.cost(cost, solved and not late)
    except ValueError as error:
        raise ValueError(f"the cost {text[:40]!r} {error}") from None
    if not (solved or late or header.free_format or flag.casefold() == "d"):
        raise ValueError(
            f"the flag {flag[:40]!r} is neither {' nor '.join([*header.success, 'd'])}; "
            "list it under `success` in the header, or set `free_format: true`"
        )
    if solved and cost is None and not late:
        raise ValueError("a solved problem needs a cost")
    status = "timeout" if solved and late else None if solved or flag.casefold() == "d" else flag
    costs: dict[str, Any] = {metric: None if cost is None else max(cost, header.mintime)}
    name, f = row[header.col_name - 1], _objective(_cell(row, header.col_fval), mark)
    solved = solved and not late
    return Record(
        problem=name, algorithm=header.algname, status=status, solved=solved, f=f, **costs
    )


def _objective(text: str, mark: str | None) -> float | None:
    """f, if its column holds a number: perprof-py allows anything there unless asked to compare."""
    try:
        value = cells.number(text, mark)
    except ValueError:
        return None
    return value if value is not None and math.isfinite(value) else None
