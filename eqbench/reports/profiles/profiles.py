"""Performance, nested, data, log-ratio and precision profiles, as exact steps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eqbench.errors import InputError
from eqbench.model.arrays import Matrix, Vector
from eqbench.model.history import merit
from eqbench.reports.inputs.outcomes import METRICS, UNTIL_SOLVED
from eqbench.reports.inputs.results import Results
from eqbench.reports.profiles.costs import Costs, Rules, costs_of
from eqbench.reports.profiles.precision import (
    FAILURE_CHARGE,
    TOLERANCES,
    costs_to_reach,
    mean_costs,
)
from eqbench.reports.tables.ratios import ratio_sentence
from eqbench.reports.wording import counted, csv_number, listed
from eqbench.store.record import Record


class Curve(NamedTuple):
    """A right-continuous step function: `fraction[k]` from `tau[k]` on.

    In a precision profile `tau` holds tolerances, and `cost` the mean cost of reaching each.
    """

    solver: int  # its position in the results
    tau: Vector
    fraction: Vector
    cost: Vector = np.empty(0)


@dataclass(frozen=True)
class Profile:
    """In a log-ratio profile the one curve holds the sorted log-ratios, of the two `solvers`."""

    kind: str
    metric: str
    curves: list[Curve]
    costs: Costs
    results: Results
    caption: str
    bars: Sequence[int] = ()  # in a log-ratio profile: each bar's row of `costs`

    @property
    def solvers(self) -> list[int]:
        return self.costs.columns

    @property
    def axis_labels(self) -> tuple[str, str]:
        metric = METRICS[self.metric]
        if self.kind == "ratio":
            return "Problems, sorted", f"log₂ of the ratio of {metric}"
        if self.kind == "precision":
            return "Tolerance", f"Mean {metric}"
        if self.kind == "data":
            return f"Budget κ: {metric} / (n + 1)", "Share of problems"
        least = "time" if self.metric == "seconds" else metric
        return f"Ratio τ to the least {least}", "Share of problems"

    def steps(self) -> Iterator[tuple[object, ...]]:
        """A header, then a row for each step."""
        results, is_precision = self.results, self.kind == "precision"
        columns = ("tolerance", "cost") if is_precision else ("tau",)
        yield "algorithm", *columns, "fraction", *results.counted_by()
        for solver, tau, fraction, cost in self.curves:
            solvers = self.solvers if self.kind == "ratio" else [solver]
            label = " / ".join(results.algorithms[j] for j in solvers)
            counted_by = results.counted_by(*solvers).values()
            costs = [map(csv_number, cost)] * is_precision
            for step in zip(tau.tolist(), *costs, fraction.tolist(), strict=True):
                yield label, *step, *counted_by


def profile(results: Results, kind: str = "performance", rules: Rules | None = None) -> Profile:
    rules = rules or Rules()
    if rules.metric not in UNTIL_SOLVED and (results.until == "solved" or kind == "precision"):
        flag = "--kind precision" if kind == "precision" else "--until solved"
        raise InputError(
            f"{flag} needs --metric nf or ng: {METRICS[rules.metric]} is known only at the stop"
        )
    return KINDS[kind](results, rules)


def follows_progress(results: Results, kind: str, metric: str) -> bool:
    """Whether a profile ends each count by its own test, so that `--until` does not change it."""
    return kind == "precision" or (kind == "data" and uses_histories(results, metric))


def _performance(results: Results, rules: Rules) -> Profile:
    costs = costs_of(results, rules)
    ratios = _ratios(costs.values, costs.values.min(axis=1, keepdims=True))
    curves = [_curve(j, ratios[:, s], start=1.0) for s, j in enumerate(costs.columns)]
    return _captioned(
        "performance", "Performance profile (Dolan–Moré)", results, rules, costs, curves
    )


def _nested(results: Results, rules: Rules) -> Profile:
    """The mean of the profiles that arise as the best solver is dropped, until two remain."""
    costs = costs_of(results, rules)
    values, labels = costs.values, [results.algorithms[j] for j in costs.columns]
    rounds = max(1, len(labels) - 1)
    remaining, last_round, least = list(range(len(labels))), [rounds - 1] * len(labels), []
    solved = np.isfinite(values)
    tally = solved.sum(axis=0)
    for number in range(rounds):
        least.append(values[:, remaining].min(axis=1))
        wins = ((values == least[-1][:, None]) & solved).sum(axis=0)
        best = min((-wins[s], -tally[s], labels[s], s) for s in remaining)[-1]
        remaining.remove(best)
        last_round[best] = number
    by_round = np.array(least)
    curves = []
    for s, j in enumerate(costs.columns):
        faced = by_round[np.minimum(np.arange(rounds), last_round[s])]  # keeps its last ratios
        curves.append(_curve(j, _ratios(values[:, s], faced).ravel(), start=1.0))
    return _captioned("nested", "Nested performance profile", results, rules, costs, curves)


def _data(results: Results, rules: Rules) -> Profile:
    if uses_histories(results, rules.metric):
        reached = np.array([_evaluations_to_reach(row, rules.accuracy) for row in results.grid])
        reached[results.solved & np.isnan(results.values("nf"))] = np.nan
        costs = costs_of(results, rules, reached, tests_f=True)
        test = (
            "A solve succeeds once its merit, f plus a charge for violation, has made all but "
            f"ε = {rules.accuracy:g} of the largest decrease by any solver."
        )
    else:
        costs = costs_of(results, rules)
        test = "The cost is that of the whole solve, as there is no history of it for every solver."
    n = np.fmax.reduce(results.values("n"), axis=1)[costs.rows]
    if (unsized := np.isnan(n) & np.isfinite(costs.values).any(axis=1)).any():
        names = [results.problems[costs.rows[i]] for i in np.flatnonzero(unsized)]
        raise InputError(f"a data profile needs a column 'n'; it has no value for {listed(names)}")
    budgets = costs.values / (np.nan_to_num(n)[:, None] + 1)
    curves = [_curve(j, budgets[:, s], start=0.0) for s, j in enumerate(costs.columns)]
    return _captioned("data", "Data profile (Moré–Wild)", results, rules, costs, curves, test)


def _precision(results: Results, rules: Rules) -> Profile:
    reached = costs_to_reach(results, rules.metric)
    costs = costs_of(results, rules, reached[0])
    reached = np.where(
        np.isfinite(costs.values), reached[:, costs.rows][:, :, costs.columns], np.inf
    )
    means, shares = mean_costs(reached), np.isfinite(reached).mean(axis=1)
    curves = [Curve(j, TOLERANCES, shares[:, s], means[:, s]) for s, j in enumerate(costs.columns)]
    method = (
        "The shifted geometric mean of the cost until violation and KKT residual are within a "
        f"tolerance. A solve that does not get there is charged {FAILURE_CHARGE} times the "
        "problem's largest cost of a solve that does."
    )
    if unreached := int(np.isinf(costs.values).all(axis=1).sum()):
        method += f" The means leave out {counted(unreached, 'problem')} where none gets anywhere."
    return _captioned("precision", "Precision profile", results, rules, costs, curves, method)


def uses_histories(results: Results, metric: str) -> bool:
    """Whether a data profile can follow each solve's progress, which is recorded by NF only."""
    return metric == "nf" and all(
        not record.is_foreign and (len(record.history) or not record.solved or record.nf is None)
        for record in results.records()
    )


def _evaluations_to_reach(records: Sequence[Record | None], accuracy: float) -> Vector:
    """For each solve, the first NF at which merit ≤ least + accuracy · (start − least)."""
    reached = np.full(len(records), np.inf)
    histories = [record.history if record else np.empty((0, 3)) for record in records]
    owner = np.repeat(np.arange(len(records)), [len(history) for history in histories])
    if not owner.size:
        return reached
    nf, f, violation = np.concatenate(histories).T
    merits = merit(f, violation, violation[0])
    start, least = merits[0], merits.min()
    if np.isfinite(least):
        passed = np.isfinite(merits) & (merits <= least + accuracy * (start - least))
        np.minimum.at(reached, owner[passed], nf[passed])
    return reached


def _log_ratio(results: Results, rules: Rules) -> Profile:
    if len(results.algorithms) != 2:
        raise InputError(
            f"a ratio profile compares exactly two solvers, not {len(results.algorithms)} "
            f"({listed(results.algorithms, 12)}); choose two with --algo A,B"
        )
    costs = costs_of(results, rules)
    if len(costs.columns) != 2:
        raise InputError(f"a ratio profile needs the costs of both solvers. {costs.notes[0]}")
    neither = np.flatnonzero(np.isinf(costs.values).all(axis=1))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.log2(np.divide(*costs.values.T))
    order = np.argsort(ratios, kind="stable")[: ratios.size - neither.size]  # NaN comes last
    ends = np.full(neither.size, np.inf)
    bars = np.concatenate((-ends, ratios[order], ends))
    curve = Curve(0, bars, np.arange(1, bars.size + 1) / bars.size)
    sentence = "A bar that reaches a dotted line is a failure of the other solver."
    if ends.size:
        sentence += f" A problem that both fail ({ends.size:,}) has a pale bar at each end."
    sentence *= bool(np.isinf(bars).any())
    compared = results.on([results.problems[i] for i in costs.rows])
    sentence = f"{sentence} {ratio_sentence(compared, [rules.metric])}".strip()
    rows = np.concatenate((neither, order, neither)).tolist()
    return _captioned("ratio", "Log-ratio profile", results, rules, costs, [curve], sentence, rows)


def _ratios(values: Matrix, least: Matrix) -> Matrix:
    return values / np.where(np.isfinite(least), least, 1.0)  # ∞/∞ is a failure, not NaN


def _curve(solver: int, values: Vector, start: float) -> Curve:
    tau, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if not tau.size or tau[0] > start:
        tau, counts = np.append(start, tau), np.append(0, counts)
    return Curve(solver, tau, counts.cumsum() / values.size)


def _captioned(
    kind: str,
    name: str,
    results: Results,
    rules: Rules,
    costs: Costs,
    curves: list[Curve],
    detail: str = "",
    bars: Sequence[int] = (),
) -> Profile:
    cut = results.until == "solved" and not follows_progress(results, kind, rules.metric)
    cost = METRICS[rules.metric] + " up to the solution" * cut
    head = f"{name} of {cost} on {results.described(costs.rows)}."
    nothing = "" if np.isfinite(costs.values).any() else "No solve succeeded."
    sentences = [head, nothing, detail, *costs.notes, *results.notes, *results.mark_notes]
    caption = " ".join(filter(None, sentences))
    return Profile(kind, rules.metric, curves, costs, results, caption, bars)


KINDS: dict[str, Callable[[Results, Rules], Profile]] = {
    "performance": _performance,
    "data": _data,
    "ratio": _log_ratio,
    "nested": _nested,
    "precision": _precision,
}
