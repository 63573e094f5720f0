"""What a paper's reproduction consists of, and the cells that its tables share."""

import csv
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import count_text, error_text
from eqbench.store.record import Record

COUNTS = ("ni", "nf", "ng")


class Agreement(NamedTuple):
    """How well one of the paper's figures or theorems holds."""

    claim: str
    experiment: str
    finding: str


@dataclass(frozen=True)
class Section:
    findings: Sequence[Agreement]
    tables: Mapping[str, Table]  # by the stem of their files
    draw: Callable[..., None] | None = None  # saves the figure to each file that it is given

    def summary(self, title: str = "") -> Table:
        columns = [Column(name, numeric=False) for name in Agreement._fields]
        return Table(title, columns, [list(map(Cell, row)) for row in self.findings])


def printed_rows(paper: str) -> dict[str, dict[str, str]]:
    """The figures that a paper prints, by problem."""
    file = Path(__file__).parent / "data" / f"{paper}.csv"
    lines = file.read_text(encoding="utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {row["problem"]: row for row in rows}


def counts_of(row: Record | Mapping[str, str]) -> tuple[int, ...]:
    cells = row.as_json() if isinstance(row, Record) else row
    return tuple(int(cells[name]) for name in COUNTS)


def number(value: float | None) -> Cell:
    text = count_text(value)
    return Cell(text, (None if value is None else float(text) if value % 1 else int(value),))


def rounded(value: float | None, form: str) -> Cell:
    """In CSV too, only the digits shown: the others are rounding, and would churn the files."""
    text = format(value, form)
    return Cell(text, (float(text),))


def small(value: float, decimals: int = 1) -> Cell:
    return rounded(value, f".{decimals}e")._replace(text=error_text(value, decimals))


def triple(counts: Iterable[int], bold: bool = False) -> Cell:
    counts = tuple(counts)
    return Cell("-".join(map(str, counts)), counts, bold)
