"""Tables with a row for each problem: the counts, and two papers' layouts."""

from collections.abc import Callable, Sequence
from operator import attrgetter

from eqbench.errors import fold
from eqbench.reports.inputs.outcomes import ERRORS, FALSE_CLAIM, FALSE_CLAIM_NOTE, outcome
from eqbench.reports.inputs.results import Results
from eqbench.reports.tables.entries import (
    ERROR,
    JUDGE_ERROR,
    CostColumn,
    cost,
    judged,
    measure,
    named_entries,
    three_digits,
)
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import count_text, error_text
from eqbench.store.record import Record


def counts(results: Results, columns: Sequence[str] = (), unsolved: str | None = None) -> Table:
    """The named columns; by default NI, NF, NG and the error, as far as the results have them.

    A failure shows its `status` or its `values`, as `unsolved` says. An error asks for values.
    """
    unsolved = unsolved or ("values" if ERRORS.keys() & map(fold, columns) else "status")
    metrics = [metric for metric in ("ni", "nf", "ng") if metric in results.metrics]
    default = (metrics or results.metrics) + ["error"] * results.has("kkt")
    entries = named_entries(results, columns or default)
    notes = [f"The error is {JUDGE_ERROR}."] * any(ERROR in own for own in entries)
    return _by_problem(results, "Costs by problem", entries, notes, unsolved)


def liu_yuan(results: Results, unsolved: str | None = None) -> Table:
    """The layout of Liu and Yuan's Table 1."""
    names = ("ni", "nf", "ng")
    triple = CostColumn("NI-NF-NG", names, attrgetter(*names))
    own = [triple, measure("RT", "rt", three_digits), measure("RC", "rc", three_digits)]
    judges = [triple, judged("KKT", "kkt"), judged("violation", "violation")]
    reporting = _reporting(results, "rt")
    rows = [_first(row, lambda record: record.measures.get("rows")) for row in results.grid]
    notes = []
    if any(reporting):
        notes.append("RT and RC are the 2-norms of the Lagrangian's gradient and the violations.")
    if not all(reporting):
        notes.append("KKT and violation are the judge's measures, in place of RT and RC.")
    if has_rows := any(row is not None for row in rows):
        notes.append("m counts finite bounds as constraints.")
    else:
        notes.append("m leaves out bounds, which these results do not record.")
    entries = [own if reports else judges for reports in reporting]
    title = "Results in the layout of Liu and Yuan"
    return _by_problem(results, title, entries, notes, unsolved, rows if has_rows else None)


def coleman_liu_yuan(results: Results, unsolved: str | None = None) -> Table:
    """The layout of Coleman, Liu and Yuan's Table 2."""
    iterations, derivatives = cost("iterations", "ni"), cost("g, A", "ng")
    no_probes = measure("f, c", "nf_no_probes", count_text)
    own = [iterations, no_probes, cost("NF", "nf"), derivatives]
    own.append(measure("error", "error", error_text))
    judge_error = CostColumn("judge's error", ("judge_error",), ERROR.read, error_text, False)
    judges = [iterations, cost("f, c", "nf"), derivatives, judge_error]
    reporting = _reporting(results, "nf_no_probes")
    notes = []
    if any(reporting):
        notes.append(
            "Beside NF, f, c is the paper's count, which leaves out the curve's probe points. "
            "The error is the 2-norm of the reduced gradient and the constraints together."
        )
    if not all(reporting):
        notes.append(f"Beside the judge's error, {JUDGE_ERROR}, f, c is NF.")
    entries = [own if reports else judges for reports in reporting]
    title = "Results in the layout of Coleman, Liu and Yuan"
    return _by_problem(results, title, entries, notes, unsolved)


def _reporting(results: Results, measure: str) -> list[bool]:
    """For each algorithm, whether its records have this measure."""
    return [any(measure in record.measures for record in own) for own in results.by_algorithm]


def _first(row: Sequence[Record | None], read: Callable[[Record], float | None]) -> float | None:
    return next((value for record in row if record and (value := read(record)) is not None), None)


def _by_problem(
    results: Results,
    title: str,
    entries: Sequence[Sequence[CostColumn]],
    notes: list[str],
    unsolved: str | None,
    m: Sequence[float | None] | None = None,
) -> Table:
    """`entries` has each algorithm's columns; `m` replaces the records' numbers of constraints."""
    sizes = {
        name: [_first(row, attrgetter(name)) for row in results.grid]
        for name in ("n", "m")
        if results.has(name)
    }
    if m is not None:
        sizes["m"] = list(m)
    columns = [Column("problem", numeric=False), *map(Column, sizes)]
    counted_by = [results.counted_by(j) for j in range(len(entries))]
    for label, marked, own in zip(results.algorithms, results.marked, entries, strict=True):
        for entry in own or [CostColumn("outcome", (), lambda record: ())]:
            last = not own or entry is own[-1]
            fields = entry.fields + ("outcome", *counted_by[0]) * last
            columns.append(Column(entry.title, marked, True, tuple(f"{label} {f}" for f in fields)))

    ranked = [
        [e for e in own if e.ranked and all(results.ranked_in(name)[j] for name in e.fields)]
        for j, own in enumerate(entries)
    ]
    rows = []
    for i, (problem, records) in enumerate(zip(results.problems, results.grid, strict=True)):
        row = [Cell(problem), *(Cell(count_text(size[i]), (size[i],)) for size in sizes.values())]
        least = _least(records, ranked)
        for j, (record, own) in enumerate(zip(records, entries, strict=True)):
            targets = {entry.fields: least.get(entry.fields) for entry in ranked[j]}
            *cells, last_cell = _cells(record, own, targets, unsolved == "values")
            values = (*(last_cell.values or ()), outcome(record), *counted_by[j].values())
            row += [*cells, last_cell._replace(values=values)]
        rows.append(row)

    if unsolved == "values" and (results.present & ~results.solved).any():
        notes.append("The values of a solve that failed stand in parentheses.")
    if any(cell.text == FALSE_CLAIM for row in rows for cell in row):
        notes.append(FALSE_CLAIM_NOTE)
    notes += results.footnotes
    return Table(title, columns, rows, notes, "Bold is the least cost among a row's successes.")


def _is_numeric(values: tuple[object, ...]) -> bool:
    return any(isinstance(value, int | float) for value in values)


def _rank(values: tuple[float | None, ...]) -> float | None:
    return None if None in values else sum(filter(None, values))


def _least(
    records: Sequence[Record | None], entries: Sequence[Sequence[CostColumn]]
) -> dict[tuple[str, ...], float]:
    """For each ranked entry, its least value among the successes, if solvers are compared."""
    least: dict[tuple[str, ...], float] = {}
    for record, own in zip(records, entries, strict=True):
        if len(records) > 1 and record and record.solved:
            for entry in own:
                if (rank := _rank(entry.read(record))) is not None:
                    least[entry.fields] = min(rank, least.get(entry.fields, rank))
    return least


def _cells(
    record: Record | None,
    entries: Sequence[CostColumn],
    least: dict[tuple[str, ...], float | None],
    shows_failures: bool,
) -> list[Cell]:
    """A solve's entries, or its outcome across all its columns. CSV gets the values either way."""
    read = [entry.read(record) if record else (None,) * len(entry.fields) for entry in entries]
    solved = record is not None and record.solved
    # A failure that has none of the errors asked for is better told by its status.
    telling = [values for entry, values in zip(entries, read, strict=True) if not entry.ranked]
    has_values = any(value is not None for values in telling or read for value in values)
    if not entries or not (solved or (shows_failures and has_values)):
        cells = [Cell("", values) for values in read] or [Cell("", ())]
        return [*cells[:-1], Cell(outcome(record), cells[-1].values, False, not solved, len(cells))]
    cells = []
    for entry, values in zip(entries, read, strict=True):
        text, target = "-".join(map(entry.show, values)), least.get(entry.fields)
        if solved:
            cells.append(Cell(text, values, bold=target is not None and _rank(values) == target))
        else:
            cells.append(Cell(f"({text})" if _is_numeric(values) else text, values, italic=True))
    return cells
