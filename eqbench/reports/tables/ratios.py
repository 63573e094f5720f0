"""Each solver's costs as ratios to one other's, with paired intervals."""

from collections.abc import Sequence

from eqbench.errors import InputError, choose
from eqbench.reports.inputs.outcomes import COSTS
from eqbench.reports.inputs.results import Results
from eqbench.reports.means import NO_RATIO, Ratio, paired_ratio
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import counted_problems, csv_number, resampled

_USUAL = (("nf",), ("ng",), ("nf", "ng"), ("seconds",))


def ratios(
    results: Results,
    against: str | None = None,
    *,
    shift: float | None = None,
    costs: Sequence[str] = (),
) -> Table:
    """A row for each solver but `against`, by default the first. A cost may be a sum: `nf+ng`."""
    if len(results.algorithms) < 2:
        raise InputError(f"ratios need two solvers, and there is only {results.algorithms[0]}")
    base = results.algorithms.index(against) if against else 0
    sums = [
        tuple(choose("column of ratios", part, COSTS) for part in name.split("+")) for name in costs
    ] or [parts for parts in _USUAL if all(map(results.has, parts))]
    names = Column("algorithm", numeric=False, fields=("algorithm", *results.counted_by()))
    columns = [names, Column("both solve", fields=("both_solve",))]
    for parts in sums:
        fields = tuple("+".join(parts) + end for end in ("", "_low", "_high"))
        columns.append(Column(_title(parts), fields=fields))

    rows = []
    for j, label in enumerate(results.algorithms):
        if j != base:
            both = int(results.solved[:, [j, base]].all(axis=1).sum())
            name = Cell(results.marked[j], (label, *results.counted_by(j, base).values()))
            row = [name, Cell(str(both), (both,))]
            rows.append(row + [_cell(_ratio(results, j, base, parts, shift)) for parts in sums])
    method = (
        f"Below 1 is cheaper than {results.algorithms[base]}. Each is a ratio of shifted geometric "
        "means over the problems that both solve, with a paired 95% bootstrap interval over "
        f"{resampled(results.has_copies)}."
    )
    notes = [method, *results.footnotes]
    return Table(f"Costs relative to {results.marked[base]}", columns, rows, notes, keys=1)


def ratio_sentence(results: Results, parts: Sequence[str], shift: float | None = None) -> str:
    """The first solver's cost over the second's, in words; empty if there is no interval."""
    if not (ratio := _ratio(results, 0, 1, parts, shift)).interval:
        return ""
    first, second = results.marked[:2]
    problems = counted_problems(ratio.problems, ratio.originals)
    return (
        f"On the {problems} that both solve, the mean {_title(parts)} of "
        f"{first} is {ratio.text} times that of {second}; the paired 95% interval is "
        f"{ratio.interval.strip('()')}."
    )


def _ratio(results: Results, j: int, base: int, parts: Sequence[str], shift: float | None) -> Ratio:
    if not any(results.ranked_in(part)[[j, base]].all() for part in parts):
        return NO_RATIO
    return paired_ratio(results, results.algorithms[j], results.algorithms[base], parts, shift)


def _title(parts: Sequence[str]) -> str:
    return " + ".join(COSTS[part] for part in parts)


def _cell(ratio: Ratio) -> Cell:
    return Cell(ratio.text, tuple(map(csv_number, ratio[:3])), aside=ratio.interval)
