"""What was gained, lost and changed between two runs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from eqbench.errors import InputError
from eqbench.model.outcome import SAME_MINIMUM
from eqbench.reports.inputs.copies import copy_of
from eqbench.reports.inputs.input import Input
from eqbench.reports.inputs.labels import problem_labels
from eqbench.reports.inputs.outcomes import (
    MARKS,
    METRICS,
    OWN_COUNTS,
    UNKNOWN_COUNTS,
    has_own_counts,
    outcome,
)
from eqbench.reports.inputs.provenance import difference_notes
from eqbench.reports.means import default_shift, mean_text, ratio_of_means, shifted_geometric_mean
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import count_text, counted, listed, resampled
from eqbench.store.record import Record

_MATCHED_CHANGES = ("lost", "gained", "changed")
_CHANGES = (*_MATCHED_CHANGES, "only in old", "only in new")


_Marks: TypeAlias = dict[str, set[str]]  # the solvers that get each mark


class _Pair(NamedTuple):
    problem: str
    algorithm: str
    old: Record | None
    new: Record | None


def compare(
    old: Input, new: Input, algorithms: Sequence[str] = (), unmatched: bool = False
) -> tuple[Table, Table]:
    """A table of the solves that differ, and one of totals by algorithm.

    A solve that only one side has is summed up in a note, and gets a row only if `unmatched`.
    """
    pairs = _pairs(_only(old, algorithms), _only(new, algorithms))
    shared = [metric for metric in ("ni", "nf", "ng", "seconds") if _both_have(pairs, metric)]
    metrics = [metric for metric in shared if metric != "seconds"] or shared  # times always differ
    changes = [_change(pair, metrics) for pair in pairs]
    shown = [c if unmatched or c in _MATCHED_CHANGES else None for c in changes]
    marks = _marks(pairs, has_counts="nf" in old.columns and "nf" in new.columns)
    totals = _totals(pairs, changes, metrics, marks)
    notes = [f"{mark} {MARKS[mark]}" for mark, labels in marks.items() if labels]
    notes += difference_notes([old, new])
    differences = replace(_differences(pairs, shown, metrics, marks), notes=notes * unmatched)
    return differences, replace(totals, notes=[*totals.notes, *_unmatched_notes(pairs), *notes])


def _marks(pairs: list[_Pair], has_counts: bool) -> _Marks:
    solves = [(pair.algorithm, r) for pair in pairs for r in (pair.old, pair.new) if r]
    return {
        OWN_COUNTS: {label for label, r in solves if has_own_counts(r)},
        UNKNOWN_COUNTS: {label for label, r in solves if has_counts and r.solved and r.nf is None},
    }


def _marked(label: str, marks: _Marks) -> str:
    return label + "".join(mark for mark, labels in marks.items() if label in labels)


def _only(origin: Input, algorithms: Sequence[str]) -> Input:
    if not algorithms:
        return origin
    if not (labels := [label for label in algorithms if label in origin.algorithms]):
        raise InputError(f"{origin.path} has no solves of {listed(algorithms)}")
    records = [record for record in origin.records if record.algorithm in labels]
    records.sort(key=lambda record: labels.index(record.algorithm))
    return replace(origin, records=records, algorithms=labels)


def _unmatched_notes(pairs: list[_Pair]) -> Iterator[str]:
    """For each side, the solvers and problems that the other lacks, in a sentence."""
    for side, other in (("old", "new"), ("new", "old")):
        if not (alone := [pair for pair in pairs if getattr(pair, other) is None]):
            continue
        known = {pair.algorithm for pair in pairs if getattr(pair, other)}
        solvers = list(dict.fromkeys(p.algorithm for p in alone if p.algorithm not in known))
        problems = list(dict.fromkeys(p.problem for p in alone if p.algorithm in known))
        parts = [f"of {listed(solvers, 3)}"] * bool(solvers)
        parts += [f"on {listed(problems, 3)}"] * bool(problems)
        yield f"Only in {side}: {counted(len(alone), 'solve')}, {' and '.join(parts)}."


def _pairs(old: Input, new: Input) -> list[_Pair]:
    """Solves matched by problem and label; two lone solvers are matched whatever their labels."""
    lone = len(old.algorithms) == len(new.algorithms) == 1
    lone_label = " → ".join(dict.fromkeys(old.algorithms + new.algorithms)) if lone else None
    if not lone and set(old.algorithms).isdisjoint(new.algorithms):
        raise InputError(
            f"{old.path} ({listed(old.algorithms)}) and {new.path} ({listed(new.algorithms)}) "
            "have no algorithm in common; `eqbench table` shows them side by side"
        )
    problems = problem_labels([old, new])
    before, after = (
        {(labels[r.problem], lone_label or r.algorithm): r for r in source.records}
        for source, labels in zip((old, new), problems, strict=True)
    )
    return [_Pair(*key, before.get(key), after.get(key)) for key in before | after]


def _both_have(pairs: list[_Pair], metric: str) -> bool:
    return any(None not in _values(pair, metric) for pair in pairs)


def _values(pair: _Pair, column: str) -> tuple[float | None, float | None]:
    return getattr(pair.old, column, None), getattr(pair.new, column, None)


def _moved(pair: _Pair) -> bool:
    """Whether both are solved, at different minima."""
    old, new = _values(pair, "f")
    if old is None or new is None or not all(_values(pair, "solved")):
        return False
    return abs(new - old) > SAME_MINIMUM * max(1.0, abs(min(old, new)))


def _change(pair: _Pair, metrics: list[str]) -> str | None:
    if pair.old is None or pair.new is None:
        return "only in new" if pair.old is None else "only in old"
    if pair.old.solved != pair.new.solved:
        return "gained" if pair.new.solved else "lost"
    compared = [_values(pair, column) for column in (*metrics, "status")]
    differs = any(
        old != new and old not in (None, "") and new not in (None, "") for old, new in compared
    )
    return "changed" if differs or _moved(pair) else None


def _arrow(old: str, new: str, values: tuple[object, ...]) -> Cell:
    return Cell(old if old == new else f"{old} → {new}", values)


def _fields(name: str) -> tuple[str, str]:
    return f"{name}_old", f"{name}_new"


def _outcomes(pair: _Pair) -> Cell:
    old, new = outcome(pair.old), outcome(pair.new)
    statuses = _values(pair, "status")
    if old == new == "solved" and all(statuses) and statuses[0] != statuses[1]:
        old, new = (f"solved ({status})" for status in statuses)
    return _arrow(old, new, (old, new))


def _differences(
    pairs: list[_Pair], changes: list[str | None], metrics: list[str], marks: _Marks
) -> Table:
    differing = [(change, pair) for change, pair in zip(changes, pairs, strict=True) if change]
    differing.sort(key=lambda item: _CHANGES.index(item[0]))
    any_own = bool(marks[OWN_COUNTS])
    with_f = any(_moved(pair) for _, pair in differing)
    columns = [
        *(Column(title, numeric=False) for title in ("change", "problem")),
        Column("algorithm", numeric=False, fields=("algorithm", *_fields("counted_by") * any_own)),
        Column("outcome", numeric=False, fields=_fields("outcome")),
        *(Column(METRICS[metric], fields=_fields(metric)) for metric in metrics),
        *[Column("f, if it moved", fields=_fields("f"))] * with_f,
    ]
    rows = []
    for change, pair in differing:
        solver = (pair.algorithm, *_values(pair, "counted_by") * any_own)
        row = [Cell(change, bold=change == "lost"), Cell(pair.problem)]
        row += [Cell(_marked(pair.algorithm, marks), solver), _outcomes(pair)]
        for metric in metrics:
            old, new = _values(pair, metric)
            row.append(_arrow(count_text(old), count_text(new), (old, new)))
        if with_f:
            old, new = _values(pair, "f")
            row.append(Cell(f"{old:.7g} → {new:.7g}" if _moved(pair) else "", (old, new)))
        rows.append(row)
    return Table("Solves that differ", columns, rows, keys=3)


def _totals(
    pairs: list[_Pair], changes: list[str | None], metrics: list[str], marks: _Marks
) -> Table:
    overall = Counter(changes)
    kinds = [kind for kind in _CHANGES if overall[kind] or not kind.startswith("only")]
    tally = Counter(zip((pair.algorithm for pair in pairs), changes, strict=True))
    by_algorithm: dict[str, list[_Pair]] = {}
    for pair in pairs:
        if pair.old and pair.new:
            by_algorithm.setdefault(pair.algorithm, []).append(pair)
    rows = []
    for algorithm, own in by_algorithm.items():
        old, new = (sum(bool(_values(pair, "solved")[side]) for pair in own) for side in (0, 1))
        row = [Cell(_marked(algorithm, marks)), _arrow(str(old), str(new), (old, new))]
        row += [Cell(str(tally[algorithm, kind])) for kind in _MATCHED_CHANGES]
        rows.append(row + [_means(own, metric) for metric in metrics])
    columns = [
        Column("algorithm", numeric=False),
        Column("solved", fields=_fields("solved")),
        *map(Column, _MATCHED_CHANGES),
        *(Column(METRICS[metric], "mean", fields=_fields(metric)) for metric in metrics),
    ]
    verdict = ", ".join(f"{overall[kind]:,} {kind}" for kind in kinds)
    title = f"{counted(len(pairs), 'solve')}: {verdict if any(changes) else 'no differences'}"
    problems = {pair.problem for pair in pairs}
    has_copies = len({copy_of(label).original for label in problems}) < len(problems)
    shifts = [f"{default_shift(metric):g}" for metric in metrics[:1]]
    notes = [
        f"Geometric means, shifted by {s}, over the problems solved both times. Their change "
        f"comes with a paired 95% bootstrap interval over {resampled(has_copies)}."
        for s in shifts
    ]
    return Table(title, columns, rows, notes, keys=1)


def _means(pairs: list[_Pair], metric: str) -> Cell:
    pairs = [p for p in pairs if all(_values(p, "solved")) and None not in _values(p, metric)]
    if not (costs := [_values(pair, metric) for pair in pairs]):
        return Cell("–", (None, None))
    values, shift = np.array(costs, dtype=float), default_shift(metric)
    old, new = shifted_geometric_mean(values, shift).tolist()
    cell = _arrow(mean_text(old), mean_text(new), (old, new))
    if not 0 < old != new:
        return cell
    ratio = ratio_of_means(values[:, ::-1], shift, [copy_of(p.problem).original for p in pairs])
    interval = f", {ratio.low - 1:+.0%} to {ratio.high - 1:+.0%}" * bool(ratio.interval)
    return cell._replace(aside=f"({ratio.value - 1:+.1%}{interval})")
