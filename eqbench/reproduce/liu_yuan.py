"""Liu and Yuan's Table 1, beside our solves in each setting of the config."""

from collections.abc import Mapping, Sequence

from eqbench.plan.plan import Plan
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reproduce.section import (
    COUNTS,
    Agreement,
    Section,
    counts_of,
    number,
    printed_rows,
    small,
    triple,
)
from eqbench.store.record import Record

_PRINTED = "printed"
_F_TOLERANCE, _RC_TOLERANCE = 1e-5, 1e-4

_Rows = Mapping[str, Record]  # by problem
_Printed = Mapping[str, Mapping[str, str]]


def build(plan: Plan, records: Sequence[Record], jobs: int | None = None) -> Section:
    printed = printed_rows("liu-yuan")
    settings = {
        solver.label: {
            record.problem: record for record in records if record.algorithm == solver.label
        }
        for solver in plan.solvers
    }
    by_setting = [_findings(label, printed, group) for label, group in settings.items()]
    tables = {
        f"table-1-{label.replace(' ', '-')}": _table(label, printed, group)
        for label, group in settings.items()
    }
    return Section([row for claim in zip(*by_setting, strict=True) for row in claim], tables)


def _table(label: str, printed: _Printed, group: _Rows) -> Table:
    columns = [Column("problem", numeric=False), Column("n"), Column("m")]
    columns.append(Column("Δ₀", fields=("radius",)))
    for side in (_PRINTED, "ours"):
        columns.append(Column("NI-NF-NG", side, fields=tuple(f"{side}_{name}" for name in COUNTS)))
        columns += [Column(name.upper(), side, fields=(f"{side}_{name}",)) for name in ("rt", "rc")]

    rows = []
    for problem, theirs in printed.items():
        ours, measures = group[problem], group[problem].measures
        sizes = ours.n, measures["rows"], float(theirs["radius"])
        row = [Cell(problem), *map(number, sizes), triple(counts_of(theirs))]
        row += [small(float(theirs[name]), 2) for name in ("rt", "rc")]
        row.append(triple(counts_of(ours), bold=counts_of(ours) == counts_of(theirs)))
        rows.append([*row, *(small(measures[name], 2) for name in ("rt", "rc"))])
    notes = [
        "RT and RC are the 2-norms of the Lagrangian's gradient and of the violations.",
        "m counts finite bounds.",
    ]
    title = f"Liu and Yuan, Table 1 ({label})"
    return Table(title, columns, rows, notes, bold_note="Bold counts equal the printed ones.")


def _findings(label: str, printed: _Printed, group: _Rows) -> list[Agreement]:
    pairs = [(counts_of(row), counts_of(group[problem])) for problem, row in printed.items()]
    close = sum(abs(theirs[0] - ours[0]) <= 2 for theirs, ours in pairs)
    exact = sum(theirs == ours for theirs, ours in pairs)
    their_total, our_total = (
        triple(map(sum, zip(*side, strict=True))).text for side in zip(*pairs, strict=True)
    )
    reached, solves = sum(map(_reaches_solution, group.values())), f"{len(pairs)} solves, {label}"
    return [
        Agreement("Each solve reaches the solution", solves, f"{reached} do"),
        Agreement("Each row's counts", solves, f"NI within 2 on {close}; all exact on {exact}"),
        Agreement(f"NI-NF-NG sums to {their_total}", solves, our_total),
    ]


def _reaches_solution(record: Record) -> bool:
    """At the accuracy of the printed table, whose RC goes up to 3.65e-5."""
    if record.f is None or record.best_f is None:
        return False
    near = abs(record.f - record.best_f) <= _F_TOLERANCE * max(1.0, abs(record.best_f))
    return near and record.measures["rc"] <= _RC_TOLERANCE
