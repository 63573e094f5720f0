"""Coleman, Liu and Yuan's Tables 1 and 2, beside our problems and solves."""

import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from eqbench.execution.local import execute
from eqbench.model.arrays import dense
from eqbench.model.problem import Problem
from eqbench.plan.plan import Plan
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import count_text, error_text
from eqbench.reproduce.experiments import varied
from eqbench.reproduce.section import Agreement, Section, number, printed_rows, small
from eqbench.store.record import Record

_PRINTED = {"iterations": "ni", "f, c": "nf", "g, A": "ng"}
_OURS = {"iterations": "ni", "f, c": "nf_no_probes", "NF": "nf", "g, A": "ng"}
_MEASURES = (
    "The error is the 2-norm of the reduced gradient and the constraints together. "
    "The count f, c leaves out the curve's probe points; NF includes them."
)

_Printed = Mapping[str, Mapping[str, str]]


def build(plan: Plan, records: Sequence[Record], jobs: int | None = None) -> Section:
    printed = printed_rows("coleman-liu-yuan")
    draws: dict[str, list[Record]] = {name: [] for name in printed}
    for record in records:
        draws[_printed_name(record.problem)].append(record)
    fixed = [one for one in plan.problems if len(draws[_printed_name(one.label)]) == 1]
    exact = execute(varied(replace(plan, problems=fixed), "exact slope", slope="exact"), jobs)
    by_slope = {_printed_name(record.problem): [record] for record in exact}
    table = _results({name: printed[name] for name in by_slope}, by_slope)
    tables = {
        "table-1": _description(plan, printed),
        "table-2": _results(printed, draws),
        "exact-slope": replace(table, title="Table 2 with the exact slope", notes=[_MEASURES]),
        "seeds": _seeds([record for group in draws.values() if len(group) > 1 for record in group]),
    }
    return Section(list(_findings(printed, draws)), tables)


def _printed_name(label: str) -> str:
    return label.partition(":")[0]


def _description(plan: Plan, printed: _Printed) -> Table:
    columns = [Column("problem", numeric=False)]
    for side in ("printed", "ours"):
        columns += [Column(name, side, fields=(f"{side}_{name}",)) for name in ("n", "m")]
        columns.append(Column("nnz(A)", side, fields=(f"{side}_nnz",)))
        columns.append(Column("constraints", side, False, (f"{side}_constraints",)))
    rows = []
    for name, theirs in printed.items():
        planned = next(one for one in plan.problems if _printed_name(one.label) == name)
        ours = _described(planned.ref.load())  # the set-up changes limits alone
        texts = [name, *(theirs[key] for key in ("n", "m", "nnz", "constraints")), *ours]
        rows.append([Cell(text) for text in texts])
    note = "Ours are measured from the Jacobian at random points."
    return Table("Coleman, Liu and Yuan, Table 1", columns, rows, [note])


def _described(problem: Problem) -> list[str]:
    x, y = problem.x0 + np.random.default_rng(0).uniform(-1, 1, (2, problem.n))
    start, middle, end = (dense(problem.jacobian(point)) for point in (x, (x + y) / 2, y))
    nonzeros = np.count_nonzero(start)
    kind = "Nonlinear"
    if np.allclose(middle, (start + end) / 2, rtol=1e-9, atol=1e-9):
        kind = "Linear" if np.array_equal(start, end) else "Quadratic"
    return [str(problem.n), str(problem.m), "dense" if start.all() else str(nonzeros), kind]


def _results(printed: _Printed, draws: Mapping[str, Sequence[Record]]) -> Table:
    columns = [Column("problem", numeric=False)]
    for side, titles in (("printed", _PRINTED), ("ours", _OURS)):
        for title, name in {**titles, "error": "error"}.items():
            columns.append(Column(title, side, fields=(f"{side}_{name}",)))

    rows = []
    for name, theirs in printed.items():
        order = float(theirs["error"])
        cells = [number(int(theirs[key])) for key in _PRINTED.values()]
        cells.append(Cell(f"O({error_text(order)})", (order,)))
        group = draws[name]
        rows.append([Cell(name), *cells, *_summary(group, statistics.median)])
        if len(group) > 1:
            blank = [Cell()] * len(cells)
            rows.append([Cell(f"{name}, least"), *blank, *_summary(group, min)])
            rows.append([Cell(f"{name}, most"), *blank, *_summary(group, max)])
    notes = [_MEASURES, "Rows with random data give the median over seeds, then the range."]
    return Table("Coleman, Liu and Yuan, Table 2", columns, rows, notes)


def _figure(record: Record, name: str) -> float:
    return record.measures[name] if name in record.measures else getattr(record, name)


def _summary(group: Sequence[Record], statistic: Callable[[list[float]], float]) -> list[Cell]:
    counts = [number(statistic([_figure(r, name) for r in group])) for name in _OURS.values()]
    shown = [float(f"{r.measures['error']:.1e}") for r in group]  # as the table of seeds has them
    return [*counts, small(statistic(shown))]


def _seeds(group: Sequence[Record]) -> Table:
    columns = [Column("problem", numeric=False), Column("status", numeric=False)]
    columns += [*(Column(title, fields=(name,)) for title, name in _OURS.items()), Column("error")]
    rows = [
        [Cell(record.problem), Cell(str(record.status)), *_summary([record], min)]
        for record in group
    ]
    return Table("The problems with random data, by seed", columns, rows, [_MEASURES])


def _findings(printed: _Printed, draws: Mapping[str, Sequence[Record]]) -> Iterator[Agreement]:
    fixed = {name: group[0] for name, group in draws.items() if len(group) == 1}
    gaps = [
        [_figure(record, _OURS[title]) - int(printed[name][key]) for title, key in _PRINTED.items()]
        for name, record in fixed.items()
    ]
    close, exact = sum(abs(gap[0]) <= 2 for gap in gaps), sum(not any(gap) for gap in gaps)
    everything = [record for group in draws.values() for record in group]
    converged = sum(record.status == "converged" for record in everything)
    yield Agreement(
        "Each solve ends by the paper's test", f"{len(everything)} solves", f"{converged} do"
    )
    yield Agreement(
        "Each row's counts",
        f"{len(fixed)} CUTE problems",
        f"iterations within 2 on {close}; all exact on {exact}",
    )
    for name in [name for name in draws if name not in fixed]:
        counts = [_figure(record, "ni") for record in draws[name]]
        yield Agreement(
            f"{name} takes {printed[name]['ni']} iterations",
            f"{len(counts)} draws of its data",
            f"median {count_text(statistics.median(counts))}, from {min(counts)} to {max(counts)}",
        )
