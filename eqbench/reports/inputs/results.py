"""Stored runs and other people's files, merged into one grid of problems by solvers."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from eqbench.errors import InputError
from eqbench.model.arrays import Mask, Matrix
from eqbench.reports.inputs.copies import CopyLabel, copy_of, shared_levels, told_apart
from eqbench.reports.inputs.formats import read_input
from eqbench.reports.inputs.input import Input
from eqbench.reports.inputs.labels import algorithm_labels, problem_labels, solver_label
from eqbench.reports.inputs.outcomes import (
    MARKS,
    METRICS,
    OWN_COUNTS,
    UNKNOWN_COUNTS,
    UNTIL_SOLVED,
    has_own_counts,
    value_of,
)
from eqbench.reports.inputs.provenance import difference_notes
from eqbench.reports.palette import style_positions
from eqbench.reports.wording import counted_problems, listed
from eqbench.store.record import COLUMNS, CountedBy, Record

if TYPE_CHECKING:
    import pandas

MAX_CELLS = 2_000_000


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
    presets: Mapping[str, str] = field(default_factory=dict)  # by label, where a run names one
    _values: dict[str, Matrix] = field(default_factory=dict, init=False, repr=False)

    @property
    def paths(self) -> list[Path]:
        return [origin.path for origin in self.inputs]

    @property
    def place(self) -> str:
        """The inputs, for the head of an error."""
        return listed(list(map(str, self.paths)))

    def records(self) -> Iterator[Record]:
        return (record for row in self.grid for record in row if record is not None)

    def has(self, column: str) -> bool:
        return any(value_of(record, column) is not None for record in self.records())

    def values(self, column: str) -> Matrix:
        """A numeric column by problem and algorithm; NaN where there is no value. Read-only."""
        if column not in self._values:
            cells = [record and value_of(record, column) for row in self.grid for record in row]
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
        pairs = zip(self.algorithms, labels, strict=True)
        presets = {new: self.presets[old] for old, new in pairs if old in self.presets}
        return replace(self, algorithms=labels, grid=grid, styles=styles, presets=presets)

    def counted_until(self, end: str) -> "Results":
        """For the end `solved`, the results with each success's NF and NG up to its solution."""
        if end == self.until:
            return self
        if self.solved.any() and not self.has_cost_to_solution:
            raise InputError(
                f"{self.place}: --until solved needs nf_solved or "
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
            notes.append(f"The cost to the solution is not recorded for solves of {labels}.")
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
    def copies(self) -> list[CopyLabel]:
        """Each row's original and settings, with those that no label shows."""
        hidden = {
            label: levels
            for origin in self.inputs
            if origin.meta and (levels := shared_levels(origin.meta))
            for label in origin.problems
        }
        return [
            CopyLabel(copy.original, {**hidden.get(label, {}), **copy.settings})
            for label, copy in zip(self.problems, map(copy_of, self.problems), strict=True)
        ]

    @cached_property
    def originals(self) -> NDArray[np.str_]:
        """For each row, the problem that it is, or is a perturbed copy of."""
        return np.array([copy.original for copy in self.copies], dtype=object)

    @property
    def has_copies(self) -> bool:
        return len(set(self.originals)) < len(self.problems)

    def described(self, rows: Mask | Sequence[int] | slice = slice(None)) -> str:
        """How many problems these rows are, in words."""
        originals = self.originals[rows]
        return counted_problems(len(originals), len(set(originals)))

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

    @cached_property
    def own_counts(self) -> Mask:
        """The algorithms whose counts are their own word."""
        return np.array([any(map(has_own_counts, records)) for records in self.by_algorithm])

    @cached_property
    def unknown_counts(self) -> Mask:
        """The algorithms that lack counts, in results that are meant to have them."""
        unknown = np.isnan(self.values("nf"))
        returned = ~np.isnan(self.values("f"))
        lacking = (unknown & self.solved).any(axis=0) | (unknown.all(axis=0) & returned.any(axis=0))
        return np.asarray(lacking & ("nf" in self.columns))

    def lacks(self, column: str) -> Mask:
        """The algorithms that have this cost for none of their successes."""
        known = ~np.isnan(self.values(column))
        uncounted = self.unknown_counts & ~known.any(axis=0)
        return np.where(self.solved.any(axis=0), ~(known & self.solved).any(axis=0), uncounted)

    def ranked_in(self, column: str) -> Mask:
        """The algorithms that a ranking by this cost includes. No NG is not the least NG."""
        return ~(self.derivative_free & (column in ("ng", UNTIL_SOLVED["ng"])))

    @property
    def _marks(self) -> dict[str, Mask]:
        return {
            "†": self.used_hessians,
            "‡": self.derivative_free,
            OWN_COUNTS: self.own_counts,
            UNKNOWN_COUNTS: self.unknown_counts,
        }

    @cached_property
    def marked(self) -> list[str]:
        """The algorithms' labels, each with the marks that `mark_notes` explains."""
        marks = self._marks.items()
        return [
            label + "".join(mark for mark, having in marks if having[j])
            for j, label in enumerate(self.algorithms)
        ]

    @property
    def mark_notes(self) -> list[str]:
        return [f"{mark} {MARKS[mark]}" for mark, having in self._marks.items() if having.any()]

    @property
    def count_notes(self) -> list[str]:
        """Whose counts are their own or unknown, for output that has no marks."""
        labels = np.array(self.algorithms, dtype=object)
        named = {mark: labels[self._marks[mark]].tolist() for mark in (OWN_COUNTS, UNKNOWN_COUNTS)}
        return [f"{listed(names)}: {MARKS[mark]}" for mark, names in named.items() if names]

    @property
    def footnotes(self) -> list[str]:
        """What stands under every table."""
        return [*self.until_notes, *self.mark_notes, *self.notes]

    def counted_by(self, *solvers: int) -> dict[str, str]:
        """What stands for a mark in CSV: who counted for these solvers, if any counted itself."""
        if not self.own_counts.any():
            return {}
        own = self.own_counts[list(solvers)].any()
        return {"counted_by": CountedBy.SOLVER if own else CountedBy.EQBENCH}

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
    inputs = told_apart(inputs)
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
    presets = {
        merged[label]: preset
        for origin, merged in zip(inputs, algorithms, strict=True)
        for label, preset in (origin.meta.presets if origin.meta else {}).items()
        if label in merged
    }
    notes, styles = list(dict.fromkeys(notes)), _styles(algorithms)
    return Results(list(rows), list(columns), grid, inputs, notes, styles, presets=presets)


def _styles(labels: Sequence[dict[str, str]]) -> dict[str, int]:
    """Each merged label's style, which comes from the label that the solver had in its input."""
    own = dict(sorted((merged, label) for renamed in labels for label, merged in renamed.items()))
    return dict(zip(own, style_positions(list(own.values())), strict=True))


def _positions(labels: Sequence[dict[str, str]]) -> dict[str, int]:
    merged = dict.fromkeys(label for renamed in labels for label in renamed.values())
    return {label: position for position, label in enumerate(merged)}


def _mismatches(inputs: Sequence[Input], rows: dict[str, list[Record | None]]) -> Iterator[str]:
    yield from difference_notes(inputs)
    resized = [
        problem
        for problem, row in rows.items()
        if len({record.n for record in row if record} - {None}) > 1
    ]
    if resized:
        yield f"The number of variables differs between the inputs, for {listed(resized)}."
