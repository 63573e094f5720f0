"""Which solves a profile compares and what each costs, with the sentences that say so."""

from dataclasses import dataclass

import numpy as np

from eqbench.errors import InputError
from eqbench.model.arrays import Mask, Matrix
from eqbench.model.outcome import SAME_MINIMUM
from eqbench.reports.inputs.outcomes import METRICS
from eqbench.reports.inputs.results import Results
from eqbench.reports.wording import counted, listed


@dataclass(frozen=True, kw_only=True)
class Rules:
    metric: str = "nf"
    minima: str = "any"  # a worse minimum: counts (any), fails, or omits its problem
    missing: str = "omit"  # a problem with a missing solve: omit it, or count the solve as unsolved
    accuracy: float = 1e-5  # of a data profile


@dataclass(frozen=True)
class Costs:
    """`values` has a row for each of `rows` and a column for each of `columns`; inf is a failure.

    `rows` and `columns` are positions in the results' grid.
    """

    values: Matrix
    rows: list[int]
    columns: list[int]
    notes: list[str]


def costs_of(
    results: Results, rules: Rules, reached: Matrix | None = None, tests_f: bool = False
) -> Costs:
    """Each success's cost, or else `reached`, a cost that has its own test of success.

    `tests_f` says that this test already fails a worse minimum.
    """
    metric = METRICS[rules.metric]
    if not results.present.any():
        raise InputError("no solve has finished yet, so there is nothing to compare")
    if rules.metric not in results.columns or (
        results.solved.any() and rules.metric not in results.metrics
    ):
        others = f"; with --metric, choose {' or '.join(results.metrics)}" * bool(results.metrics)
        raise InputError(f"{results.place}: no values in a column {rules.metric!r}{others}")
    values = np.where(results.solved, results.values(rules.metric), np.inf)
    values = np.where(results.present, values if reached is None else reached, np.nan)
    notes = []

    # A solver with no solves, or none that records this cost, would leave no problem to compare on.
    known = ~np.isnan(values)
    used = ~results.lacks(rules.metric) & np.where(
        results.solved.any(axis=0), (known & results.solved).any(axis=0), known.any(axis=0)
    )
    if not used.all():
        unused = [results.algorithms[j] for j in np.flatnonzero(~used)]
        lacked = f"{metric} values" + " along the way" * (reached is not None)
        notes.append(f"Left out for lack of {lacked}: {listed(unused)}.")
    if not (ranked := results.ranked_in(rules.metric))[used].all():
        unranked = listed([results.algorithms[j] for j in np.flatnonzero(used & ~ranked)])
        notes.append(f"Left out for using no derivatives: {unranked}.")
    if not (used := used & ranked).any():
        raise InputError(" ".join(["no solver is left to compare.", *notes]))
    values = values[:, used]

    kept, note = _apply_missing(np.isnan(values), rules.missing)
    notes += note
    values[np.isnan(values)] = np.inf

    if not tests_f or rules.minima == "omit":
        worse = _at_worse_minimum(results, used, rules.minima) & kept[:, None]
        notes.append(_minima_note(rules.minima, int(worse.any(axis=1).sum())))
        if rules.minima == "fail":
            values[worse] = np.inf
        elif rules.minima == "omit":
            kept &= ~worse.any(axis=1)
    if not kept.any():
        raise InputError(" ".join(["no problem is left to compare on.", *notes]))

    values = values[kept]
    # Never above a positive cost, so that only zeros change, whatever unit a file uses.
    floor = values[values > 0].min(initial=1e-6 if rules.metric == "seconds" else 1.0)
    if not values.all():
        notes.append(f"Zero costs are raised to a floor of {floor:g}.")
    rows, columns = np.flatnonzero(kept).tolist(), np.flatnonzero(used).tolist()
    return Costs(np.maximum(values, floor), rows, columns, notes)


def _apply_missing(missing: Mask, rule: str) -> tuple[Mask, list[str]]:
    complete = np.asarray(~missing.any(axis=1))
    if complete.all():
        return complete, []
    if rule == "omit" and complete.any():
        omitted = counted(int((~complete).sum()), "problem")
        return complete, [f"Left out because a solve or its cost is missing: {omitted}."]
    why = ", since no problem has a solve by every solver" if rule == "omit" else ""
    note = f"Missing solves ({int(missing.sum()):,}) are counted as unsolved{why}."
    return np.ones_like(complete), [note]


def _at_worse_minimum(results: Results, used: Mask, rule: str) -> Mask:
    """The successful solves that another successful solve of the problem beat in f."""
    solved = results.solved[:, used]
    f = np.where(solved, results.values("f")[:, used], np.nan)
    at_best = np.where(solved, results.values("at_best")[:, used], np.nan)
    if rule != "any" and solved.any() and np.isnan(f).all() and np.isnan(at_best).all():
        raise InputError(f"--minima {rule} needs a column 'f' or 'at_best' in the results")
    least = np.fmin.reduce(f, axis=1, keepdims=True, initial=np.nan)
    by_value = f > least + SAME_MINIMUM * np.maximum(1.0, np.abs(least))
    by_flag = (at_best == 0) & (at_best == 1).any(axis=1, keepdims=True)
    return np.where((solved & np.isnan(f)).any(axis=1, keepdims=True), by_value | by_flag, by_value)


def _minima_note(rule: str, touched: int) -> str:
    problems = counted(touched, "problem")
    if rule == "fail":
        return f"A solve that ends at a worse minimum than another counts as failed ({problems})."
    if rule == "omit":
        return f"Left out because solvers reach different minima: {problems}."
    differ = f"; solvers reach different minima on {problems}" if touched else ""
    return f"Any local minimum counts as solved{differ}."
