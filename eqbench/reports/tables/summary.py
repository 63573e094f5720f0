"""The summary by algorithm: what each solved, and its mean costs."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from eqbench.errors import choose
from eqbench.model.arrays import Mask, Matrix
from eqbench.reports.inputs.outcomes import COSTS, FALSE_CLAIM, FALSE_CLAIM_NOTE, at_best, outcome
from eqbench.reports.inputs.results import Results
from eqbench.reports.means import (
    bootstrap_interval,
    default_shift,
    mean_text,
    shifted_geometric_mean,
)
from eqbench.reports.tables.ratios import ratio_sentence
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import csv_number, listed, resampled

_REFUTED = Column("refuted")
_REFUTED_NOTE = (
    "A solve is refuted if the judge found a way downhill from its point; "
    "at a saddle point it can still count as solved."
)


def summary(
    results: Results,
    *,
    shift: float | None = None,
    charge: float | None = None,
    timed: bool = True,
    costs: Sequence[str] = (),
) -> Table:
    """Means are over the problems that all solve, or with a `charge` for failures, that all ran.

    Without `timed` the table leaves out seconds, and so repeats exactly. `costs` names
    other columns to take the means of.
    """
    columns = _tallies(results)
    has_cost = results.solved if charge is None else results.present
    usual = [metric for metric in ("ni", "nf", "ng") + ("seconds",) * timed if results.has(metric)]
    metrics = [choose("column of a summary", name, COSTS) for name in costs] or usual
    shifts = {metric: shift or default_shift(metric) for metric in metrics}
    scopes: dict[str, list[str]] = {}
    for metric, sigma in shifts.items():
        compared = has_cost.any(axis=0) & ~results.lacks(metric)
        common = np.asarray(has_cost[:, compared].all(axis=1) & compared.any())
        scopes.setdefault(_scope(results, charge, compared, common), []).append(COSTS[metric])
        values = np.where(results.solved, results.values(metric), charge or np.nan)
        values[:, ~(compared & results.ranked_in(metric))] = np.nan
        column = Column(COSTS[metric], "mean", fields=(metric, f"{metric}_low", f"{metric}_high"))
        columns[column] = _means(values[common], sigma, results.originals[common])

    notes = [_method(results, shifts, charge, scopes)] if shifts else []
    if len(results.algorithms) == 2:
        notes.append(ratio_sentence(results, ("nf", "ng"), shift))
    if results.has("status"):
        notes.append(FALSE_CLAIM_NOTE)
    if _REFUTED in columns:
        notes.append(_REFUTED_NOTE)
    notes += results.footnotes
    rows = list(zip(*columns.values(), strict=True))
    title = f"Summary of {results.described()}"
    return Table(title, list(columns), rows, notes, "Bold is the best in its column.", keys=1)


def _tallies(results: Results) -> dict[Column, list[Cell]]:
    labels = zip(results.marked, results.algorithms, results.used_hessians.tolist(), strict=True)
    fields = ("algorithm", "second_derivatives", *results.counted_by())
    columns = {
        Column("algorithm", numeric=False, fields=fields): [
            Cell(marked, (label, used, *results.counted_by(j).values()))
            for j, (marked, label, used) in enumerate(labels)
        ]
    }
    solved, ran = results.solved.sum(axis=0).tolist(), results.present.sum(axis=0).tolist()
    columns[Column("solved", fields=("solved", "runs"))] = [
        Cell(f"{count}/{tried}", (count, tried), bold=_stands_out(count, solved))
        for count, tried in zip(solved, ran, strict=True)
    ]
    if not results.present.all():
        columns[Column("missing")] = [_tally(len(results.problems) - tried) for tried in ran]
    if results.has("at_best"):
        best = [_count(map(at_best, records)) for records in results.by_algorithm]
        columns[Column("at best", fields=("at_best",))] = [
            _tally(count, bold=_stands_out(count, best)) for count in best
        ]
    if results.has("status"):
        columns[Column("false claims", fields=("false_claims",))] = [
            _tally(_count(outcome(r) == FALSE_CLAIM for r in records if r.status))
            for records in results.by_algorithm
        ]
    if any(record.refuted for record in results.records()):
        columns[_REFUTED] = [
            _tally(_count(bool(r.refuted) for r in records if r.refuted is not None))
            for records in results.by_algorithm
        ]
    return columns


def _count(flags: Iterable[bool | None]) -> int | None:
    """How many are true; None if none is known."""
    known = [flag for flag in flags if flag is not None]
    return sum(known) if known else None


def _stands_out(count: int | None, counts: Sequence[int | None]) -> bool:
    return len(counts) > 1 and count == max(filter(None, counts), default=-1)


def _tally(count: int | None, bold: bool = False) -> Cell:
    return Cell("–" if count is None else str(count), (count,), bold)


def _means(costs: Matrix, shift: float, originals: Collection[str]) -> list[Cell]:
    """A solver that lacks a cost on any of the problems gets no mean."""
    blank = Cell("–", (None, None, None))
    if not len(costs):
        return [blank] * costs.shape[1]
    means = shifted_geometric_mean(costs, shift)
    lows, highs = bootstrap_interval(costs, shift, originals)
    known = means[np.isfinite(means)]
    return [
        Cell(
            mean_text(mean),
            tuple(map(csv_number, (mean, low, high))),
            bold=len(known) > 1 and bool(mean == known.min()),
            aside=f"({mean_text(low)}–{mean_text(high)})" if np.isfinite(low) else "",
        )
        if np.isfinite(mean)
        else blank
        for mean, low, high in zip(means, lows, highs, strict=True)
    ]


def _scope(results: Results, charge: float | None, compared: Mask, common: Mask) -> str:
    """The problems that a mean is over; empty if there are none."""
    idle = [label for label, used in zip(results.algorithms, compared, strict=True) if not used]
    who = f"all but {listed(idle)}" if idle else "all"
    if results.solved[:, ~compared].any():  # they lack the cost, and did not fail
        who = "all solvers with a mean"
    verb = "solved" if charge is None else "ran"
    return f"over the {results.described(common)} that {who} {verb}" if common.any() else ""


def _method(
    results: Results, shifts: dict[str, float], charge: float | None, scopes: dict[str, list[str]]
) -> str:
    if not any(scopes):
        why = "solved; eqbench table --charge gives failures a cost" if charge is None else "ran"
        return f"There are no means, since there is no problem that all {why}."
    over = " and ".join(
        (scope or "over no problem") + f" ({', '.join(costs)})" * (len(scopes) > 1)
        for scope, costs in scopes.items()
    )
    first, last = max(shifts.values()), shifts.get("seconds")
    shifted = f"{first:g}" + (f" (seconds by {last:g})" if last not in (None, first) else "")
    charged = "" if charge is None else f", a failure charged {charge:g}"
    return (
        f"Geometric means, shifted by {shifted}, {over}{charged}, with 95% bootstrap intervals "
        f"over {resampled(results.has_copies)}."
    )
