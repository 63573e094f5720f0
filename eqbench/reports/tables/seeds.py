"""The table of medians and quartiles over seeds."""

import math
from collections.abc import Sequence

from eqbench.errors import choose
from eqbench.reports.inputs.outcomes import ERRORS
from eqbench.reports.inputs.results import Results
from eqbench.reports.quartiles import PROBLEM, QUANTITIES, Groups, Quartiles, varied_levels
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import count_text, error_text, level_text


def over_seeds(results: Results, names: Sequence[str] = (), by: Sequence[str] = ()) -> Table:
    """A row for each value of the keys `by`: by default, for each problem and level."""
    groups = Groups.of(results, by or [PROBLEM, *varied_levels(results)])
    usual = ["error"] * results.has("error") + results.metrics[:1]
    quantities = list(dict.fromkeys(choose("column", name, QUANTITIES) for name in names)) or usual
    summed = {name: groups.summed_up(name) for name in quantities}

    columns = [Column(key.replace("_", " "), "", key != PROBLEM, (key,)) for key in groups.keys]
    for j, (label, marked) in enumerate(zip(results.algorithms, results.marked, strict=True)):
        tally = ("solved", "solves", *results.counted_by(j))
        columns.append(Column("solved", marked, fields=tuple(f"{label} {f}" for f in tally)))
        for name in quantities:
            fields = tuple(f"{label} {name}{end}" for end in ("", "_q1", "_q3"))
            columns.append(Column(QUANTITIES[name], marked, fields=fields))

    rows = []
    for g, (values, tallies) in enumerate(zip(groups.rows, groups.tallies, strict=True)):
        # A solver that gives up early is not the cheapest.
        complete = [solved == tried for solved, tried in tallies]
        cells = [_cells(name, summed[name][g], complete) for name in quantities]
        row = [Cell(level_text(value, error_text), (value,)) for value in values]
        for j, (solved, tried) in enumerate(tallies):
            row.append(Cell(f"{solved}/{tried}", (solved, tried, *results.counted_by(j).values())))
            row += [own[j] for own in cells]
        rows.append(row)

    method = f"Each entry is the median over {groups.pooled}, with the first and third quartiles."
    has_costs = bool(set(quantities) - set(ERRORS))
    among = "; for a cost, among the solvers that solved all" * has_costs
    bold = f"Bold is a row's least median{among}."
    notes = [method, *groups.notes(quantities)]
    return Table("Medians and quartiles", columns, rows, notes, bold, keys=len(groups.keys))


def _cells(name: str, summed: Sequence[Quartiles | None], complete: Sequence[bool]) -> list[Cell]:
    """Each solver's cell for one quantity in one row."""

    def shown(value: float) -> str:
        if math.isinf(value):
            return "∞"
        return error_text(value, 1) if name in ERRORS else count_text(value)

    medians = [
        own.median if own and (name in ERRORS or whole) else math.inf
        for own, whole in zip(summed, complete, strict=True)
    ]
    return [
        Cell(
            shown(own.median),
            (own.median, own.q1, own.q3),
            bold=len(summed) > 1 and median == min(medians) < math.inf,
            aside=f"[{shown(own.q1)}, {shown(own.q3)}]",
        )
        if own
        else Cell("–", (None, None, None))
        for own, median in zip(summed, medians, strict=True)
    ]
