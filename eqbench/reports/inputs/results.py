"""Stored runs and other people's files, merged into one grid of problems by solvers."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eqbench.errors import InputError
from eqbench.model.arrays import Mask, Matrix
from eqbench.reports.inputs.formats import read_input
from eqbench.reports.inputs.input import Input
from eqbench.reports.inputs.labels import algorithm_labels, problem_labels, solver_label
from eqbench.reports.inputs.outcomes import METRICS, UNTIL_SOLVED
from eqbench.reports.inputs.provenance import edited, judge_notes
from eqbench.reports.palette import style_positions
from eqbench.reports.wording import listed
from eqbench.store.record import COLUMNS, Record

if TYPE_CHECKING:
    import pandas

MAX_CELLS = 2_000_000
HESSIAN_MARK = "†"
NO_DERIVATIVES_MARK = "‡"


@dataclass(frozen=True)
class Results:
    """`grid[i][j]` is the record of problem i and algorithm j, or None if that solve is missing."""

    problems: list[str]
    algorithms: list[str]
    grid: list[list[Record | None]]
    inputs: Sequence[Input] = ()
    notes: Sequence[str] = ()  # what the reader should know of how the inputs were merged
    styles: Mapping[str, int] = field(default_factory=dict)  # by label: positions in the palette
    until: str = "stop"  # or "solved": how far NF and NG count
    _values: dict[str, Matrix] = field(default_factory=dict, init=False, repr=False)

    @property
    def paths(self) -> list[Path]:
        return [origin.path for origin in self.inputs]

    def records(self) -> Iterator[Record]:
        return (record for row in self.grid for record in row if record is not None)

    def has(self, column: str) -> bool:
        return any(getattr(record, column) is not None for record in self.records())

    def values(self, column: str) -> Matrix:
        """A numeric column by problem and algorithm; NaN where there is no value. Read-only."""
        if column not in self._values:
            cells = [record and getattr(record, column) for row in self.grid for record in row]
            matrix = np.array(cells, dtype=float).reshape(len(self.problems), len(self.algorithms))
            matrix.flags.writeable = False
            self._values[column] = matrix
        return self._values[column]

    def only(self, algorithms: Sequence[str]) -> "Results":
        """The results of these algorithms, in this order."""
        labels = [solver_label(name, self.algorithms) for name in algorithms]
        at = [self.algorithms.index(label) for label in dict.fromkeys(labels)]
        grid = [[row[j] for j in at] for row in self.grid]
        return replace(self, algorithms=[self.algorithms[j] for j in at], grid=grid)

    def on(self, problems: Sequence[str]) -> "Results":
        """The results on these problems, in this order."""
        rows = dict(zip(self.problems, self.grid, strict=True))
        labels = list(dict.fromkeys(problems))
        return replace(self, problems=labels, grid=[rows[label] for label in labels])

    def renamed(self, names: Mapping[str, str]) -> "Results":
        """The results with new labels for some algorithms, which keep their styles."""
        labels = [names.get(label, label) for label in self.algorithms]
        if shared := [label for label, uses in Counter(labels).items() if uses > 1]:
            raise InputError(f"two solvers would have the label {shared[0]!r}")
        grid = [
            [r and replace(r, algorithm=label) for r, label in zip(row, labels, strict=True)]
            for row in self.grid
        ]
        styles = dict(zip(labels, self.style_positions, strict=True))
        return replace(self, algorithms=labels, grid=grid, styles=styles)

    def counted_until(self, end: str) -> "Results":
        """For the end `solved`, the results with each success's NF and NG up to its solution."""
        if end == self.until:
            return self
        if self.solved.any() and not self.has_cost_to_solution:
            raise InputError(
                f"{listed(list(map(str, self.paths)))}: --until solved needs nf_solved or "
                "ng_solved, which these results lack; a new run records them"
            )

        def cut(record: Record | None) -> Record | None:
            if not (record and record.solved):
                return record
            return replace(record, nf=record.nf_solved, ng=record.ng_solved)

        return replace(self, grid=[list(map(cut, row)) for row in self.grid], until=end)

    @property
    def has_cost_to_solution(self) -> bool:
        return any(map(self.has, UNTIL_SOLVED.values()))

    @property
    def until_notes(self) -> list[str]:
        if self.until == "stop":
            return []
        notes = ["NF and NG count up to the solution, and all else up to the solver's own stop."]
        known = ~np.isnan([self.values(column) for column in UNTIL_SOLVED.values()]).all(axis=0)
        if (lacking := np.flatnonzero((self.solved & ~known).any(axis=0))).size:
            labels = listed([self.algorithms[j] for j in lacking])
            notes.append(f"The cost to the solution is not recorded for runs of {labels}.")
        return notes

    @cached_property
    def style_positions(self) -> list[int]:
        if all(label in self.styles for label in self.algorithms):
            return [self.styles[label] for label in self.algorithms]
        return style_positions(self.algorithms)

    @cached_property
    def by_algorithm(self) -> list[list[Record]]:
        """Each algorithm's records, without the missing solves."""
        return [[r for row in self.grid if (r := row[j])] for j in range(len(self.algorithms))]

    @cached_property
    def columns(self) -> set[str]:
        """Those that any input has, filled or not."""
        return {name for origin in self.inputs for name in origin.columns}

    @cached_property
    def metrics(self) -> list[str]:
        return [metric for metric in METRICS if self.has(metric)]

    @cached_property
    def present(self) -> Mask:
        return ~np.isnan(self.values("solved"))

    @cached_property
    def solved(self) -> Mask:
        return self.values("solved") == 1

    @cached_property
    def used_hessians(self) -> Mask:
        return np.asarray((self.values("nh") > 0).any(axis=0))

    @cached_property
    def derivative_free(self) -> Mask:
        """The algorithms that evaluated functions and never asked for a derivative."""
        ng, nf = self.values("ng"), self.values("nf")
        went_without = ((ng == 0) & (nf != 0)).any(axis=0)
        return np.asarray(went_without & ~(ng > 0).any(axis=0) & ~self.used_hessians)

    def ranked_in(self, column: str) -> Mask:
        """The algorithms that a ranking by this cost includes. No NG is not the least NG."""
        return ~(self.derivative_free & (column in ("ng", UNTIL_SOLVED["ng"])))

    @cached_property
    def marked(self) -> list[str]:
        """The algorithms' labels, with a mark on those that used second derivatives or none."""
        flags = self.used_hessians.tolist(), self.derivative_free.tolist()
        return [
            label + HESSIAN_MARK * second + NO_DERIVATIVES_MARK * none
            for label, second, none in zip(self.algorithms, *flags, strict=True)
        ]

    @property
    def mark_notes(self) -> list[str]:
        notes = {
            f"{HESSIAN_MARK} Used second derivatives.": self.used_hessians,
            f"{NO_DERIVATIVES_MARK} Used no derivatives; not ranked by NG.": self.derivative_free,
        }
        return [note for note, marked in notes.items() if marked.any()]

    @property
    def frame(self) -> "pandas.DataFrame":
        """The records, with the columns of results.csv."""
        import pandas

        rows = [{name: getattr(r, name) for name in self.columns} for r in self.records()]
        return pandas.DataFrame(rows, columns=list(COLUMNS))


def load(paths: Sequence[Path], *, cost: str = "seconds", decimal: str | None = None) -> Results:
    """Read and merge stored runs, CSV files and perprof-py files.

    `cost` is the metric that a perprof-py file holds. `decimal` is a CSV file's decimal mark, for
    when its numbers do not show it.
    """
    return merge([read_input(Path(path), cost, decimal) for path in paths])


def merge(inputs: Sequence[Input]) -> Results:
    """One grid from all inputs, whose records get the merged labels."""
    problems, algorithms = problem_labels(inputs), algorithm_labels(inputs)
    rows, columns = _positions(problems), _positions(algorithms)
    if len(rows) * len(columns) > MAX_CELLS:
        raise InputError(
            f"{len(rows):,} problems by {len(columns):,} solvers "
            f"is past the limit of {MAX_CELLS:,} pairs in one report"
        )
    grid: list[list[Record | None]] = [[None] * len(columns) for _ in rows]
    for origin, problem, algorithm in zip(inputs, problems, algorithms, strict=True):
        for record in origin.records:
            labels = problem[record.problem], algorithm[record.algorithm]
            if labels != record.key:
                record = replace(record, problem=labels[0], algorithm=labels[1])
            grid[rows[labels[0]]][columns[labels[1]]] = record
    notes = [origin.note for origin in inputs if origin.note]
    if len(inputs) > 1:
        notes += _mismatches(inputs, dict(zip(rows, grid, strict=True)))
    styles = _styles(algorithms)
    return Results(list(rows), list(columns), grid, inputs, list(dict.fromkeys(notes)), styles)


def _styles(labels: Sequence[dict[str, str]]) -> dict[str, int]:
    """Each merged label's style, which comes from the label that the solver had in its input."""
    own = dict(sorted((merged, label) for renamed in labels for label, merged in renamed.items()))
    return dict(zip(own, style_positions(list(own.values())), strict=True))


def _positions(labels: Sequence[dict[str, str]]) -> dict[str, int]:
    merged = dict.fromkeys(label for renamed in labels for label in renamed.values())
    return {label: position for position, label in enumerate(merged)}


def _mismatches(inputs: Sequence[Input], rows: dict[str, list[Record | None]]) -> Iterator[str]:
    yield from judge_notes(inputs)
    if any(edited(label, inputs) for label in {a for origin in inputs for a in origin.algorithms}):
        yield "A solver whose files differ between the runs is shown once for each run."
    resized = [
        problem
        for problem, row in rows.items()
        if len({record.n for record in row if record} - {None}) > 1
    ]
    if resized:
        yield f"The number of variables differs between the runs of {listed(resized)}."
