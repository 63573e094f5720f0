"""The table of totals with which every check ends."""

from collections.abc import Sequence

from eqbench.gate.expectation import COUNTS, EVALUATIONS
from eqbench.gate.totals import SolverTotals, Total
from eqbench.reports.tables.table import Cell, Column, Table

_OWN_WORD, _PARTIAL = "*", "†"
_NOTES = {
    _OWN_WORD: "A * marks the solver's own word.",
    _PARTIAL: "A † marks a sum with rows that cannot be compared, as their count is unknown on "
    "one side or has another source.",
    "?": "A ? is an unknown count.",
}


def totals_table(solvers: Sequence[SolverTotals]) -> Table:
    columns = [Column("algorithm", numeric=False), Column("solved")]
    columns += [Column(count.upper()) for count in COUNTS]
    rows = [
        [
            solver.algorithm,
            _pair(solver.solved_before, solver.solved_after),
            *(_cell(total, solver) for total in solver.totals),
        ]
        for solver in solvers
    ]
    shown = "".join(text for row in rows for text in row[1:])
    notes = ["Counts are summed over the problems that are solved both before and after."]
    notes += [note for mark, note in _NOTES.items() if mark in shown]
    cells = [[Cell(text) for text in row] for row in rows]
    return Table("Totals for each solver, before → after", columns, cells, notes, keys=1)


def rise_text(total: Total) -> str:
    text = f"{total.count.upper()} {_pair(total.before, total.after)}"
    return (
        f"{text} ({total.after / total.before - 1:+.1%})" if total.before and total.after else text
    )


def _cell(total: Total, solver: SolverTotals) -> str:
    if not solver.common:
        return "–"
    if total.before is None and total.after is None:
        return "?"
    own_word = _OWN_WORD * (solver.is_own_word and total.count in EVALUATIONS)
    return _pair(total.before, total.after) + own_word + _PARTIAL * (total.compared < solver.common)


def _pair(before: int | None, after: int | None) -> str:
    return " → ".join("?" if count is None else str(count) for count in (before, after))
