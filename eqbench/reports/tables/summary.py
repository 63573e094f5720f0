"""The summary by algorithm: what each solved, and its mean costs."""

from collections.abc import Iterable, Sequence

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
from eqbench.reports.wording import counted, listed

_REFUTED = Column("refuted")


def summary(
    results: Results,
    *,
    shift: float | None = None,
    charge: float | None = None,
    timed: bool = True,
    costs: Sequence[str] = (),
) -> Table:
    """Means are over the problems that all solve, or with a `charge` for failures, that all ran.

    Without `timed` the table leaves out seconds, and so repeats exactly from run to run. `costs`
    names other columns to take the means of.
    """
    columns = _tallies(results)
    has_cost = results.solved if charge is None else results.present
    compared = np.asarray(has_cost.any(axis=0))
    common = has_cost[:, compared].all(axis=1) & compared.any()
    usual = [metric for metric in ("ni", "nf", "ng") + ("seconds",) * timed if results.has(metric)]
    metrics = [choose("column of a summary", name, COSTS) for name in costs] or usual
    shifts = {metric: shift or default_shift(metric) for metric in metrics}
    for metric, sigma in shifts.items():
        values = np.where(results.solved, results.values(metric), charge or np.nan)
        values[:, ~(compared & results.ranked_in(metric))] = np.nan
        fields = (metric, f"{metric}_low", f"{metric}_high")
        columns[Column(COSTS[metric], "mean", fields=fields)] = _means(values[common], sigma)

    notes = [_method(results, shifts, charge, compared, int(common.sum()))] if shifts else []
    if len(results.algorithms) == 2:
        notes.append(ratio_sentence(results, ("nf", "ng"), shift))
    if results.has("status"):
        notes.append(FALSE_CLAIM_NOTE)
    if _REFUTED in columns:
        notes.append("A run is refuted if the judge found a way downhill from its point.")
    notes += [*results.until_notes, *results.mark_notes, *results.notes]
    rows = list(zip(*columns.values(), strict=True))
    title = f"Summary of {counted(len(results.problems), 'problem')}"
    return Table(title, list(columns), rows, notes, "Bold is the best in its column.", keys=1)


def _tallies(results: Results) -> dict[Column, list[Cell]]:
    labels = zip(results.marked, results.algorithms, results.used_hessians.tolist(), strict=True)
    names = Column("algorithm", numeric=False, fields=("algorithm", "second_derivatives"))
    columns = {names: [Cell(marked, (label, used)) for marked, label, used in labels]}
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


def _means(costs: Matrix, shift: float) -> list[Cell]:
    """A solver that lacks a cost on any of the problems gets no mean."""
    blank = Cell("–", (None, None, None))
    if not len(costs):
        return [blank] * costs.shape[1]
    means, (lows, highs) = shifted_geometric_mean(costs, shift), bootstrap_interval(costs, shift)
    known = means[np.isfinite(means)]
    return [
        Cell(
            mean_text(mean),
            tuple(float(f"{value:.10g}") for value in (mean, low, high)),
            bold=len(known) > 1 and bool(mean == known.min()),
            aside=f"({mean_text(low)}–{mean_text(high)})",
        )
        if np.isfinite(mean)
        else blank
        for mean, low, high in zip(means, lows, highs, strict=True)
    ]


def _method(
    results: Results, shifts: dict[str, float], charge: float | None, compared: Mask, common: int
) -> str:
    verb = "solved" if charge is None else "ran"
    if not common:
        hint = "; eqbench table --charge gives failures a cost" if charge is None else ""
        return f"There are no means, since there is no problem that all {verb}{hint}."
    idle = [label for label, used in zip(results.algorithms, compared, strict=True) if not used]
    who = f"all but {listed(idle)}" if idle else "all"
    first, last = max(shifts.values()), shifts.get("seconds")
    shifted = f"{first:g}" + (f" (seconds by {last:g})" if last not in (None, first) else "")
    charged = "" if charge is None else f", a failure charged {charge:g}"
    return (
        f"Geometric means, shifted by {shifted}, over the {counted(common, 'problem')} that {who} "
        f"{verb}{charged}, with 95% bootstrap intervals over problems."
    )
