"""Mean costs and their ratios, with bootstrap intervals over problems.

Perturbed copies of a problem are not independent, so a resample draws each original problem with
all its copies. `originals` names the original of each row; without it, each row is its own.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from eqbench.model.arrays import Matrix, Vector
from eqbench.reports.inputs.results import Results

_RESAMPLES = 1000
_TAIL = _RESAMPLES // 40  # 2.5% at each end
_BATCH_ENTRIES = 2_000_000

_Originals: TypeAlias = Collection[str] | None


class Ratio(NamedTuple):
    """One mean cost over another, with its 95% interval. NaN where there is nothing to divide."""

    value: float
    low: float
    high: float
    problems: int
    originals: int  # that the problems are copies of

    @property
    def interval(self) -> str:
        known = np.isfinite([self.low, self.high]).all()
        return f"({_ratio_text(self.low)}–{_ratio_text(self.high)})" if known else ""

    @property
    def text(self) -> str:
        return _ratio_text(self.value) if np.isfinite(self.value) else "–"

    def __str__(self) -> str:
        return f"{self.text} {self.interval}".rstrip()


NO_RATIO = Ratio(np.nan, np.nan, np.nan, 0, 0)


def default_shift(metric: str) -> float:
    return 0.01 if metric == "seconds" else 10.0


def shifted_geometric_mean(costs: Matrix, shift: float) -> Vector:
    """exp(mean ln(t + shift)) − shift, for each column."""
    return shift * np.expm1(np.log1p(costs / shift).mean(axis=0))


def bootstrap_interval(costs: Matrix, shift: float, originals: _Originals = None) -> Matrix:
    """The 2.5th and 97.5th percentiles of each column's mean, over resamples of the problems."""
    return _central(_resampled_means(costs, shift, originals))


def paired_ratio(
    results: Results,
    solver: str,
    other: str,
    columns: Sequence[str] = ("nf", "ng"),
    shift: float | None = None,
) -> Ratio:
    """`solver`'s mean of the columns' sum over `other`'s, on the problems that both solve.

    The columns may be any costs, such as ("nf_solved", "ng_solved") or ("seconds",).
    """
    pair = [results.algorithms.index(label) for label in (solver, other)]
    costs = np.sum([results.values(column)[:, pair] for column in columns], axis=0)
    both = (results.solved[:, pair] & np.isfinite(costs)).all(axis=1)
    return ratio_of_means(costs[both], shift or default_shift(columns[0]), results.originals[both])


def ratio_of_means(costs: Matrix, shift: float, originals: _Originals = None) -> Ratio:
    """The first column's mean over the second's.

    Both columns are resampled by the same rows, so that a problem that is dear for both does not
    widen the interval.
    """
    if not len(costs):
        return NO_RATIO
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.divide(*shifted_geometric_mean(costs, shift))
        low, high = _central(np.divide(*_resampled_means(costs, shift, originals).T))
    distinct = len(costs if originals is None else set(originals))
    return Ratio(float(value), float(low), float(high), len(costs), distinct)


def mean_text(value: float) -> str:
    if value >= 1e9 or 0 < value < 1:
        return f"{value:#.2g}"
    return f"{value:.1f}" if value < 99.95 else f"{value:.0f}"


def _ratio_text(value: float) -> str:
    return f"{value:.2f}" if 0.1 <= value < 9.995 else mean_text(value)


def _resampled_means(costs: Matrix, shift: float, originals: _Originals) -> Matrix:
    """The columns' means for each resample. The seed is fixed, so reports repeat."""
    seen: dict[object, int] = {}
    names = range(len(costs)) if originals is None else originals
    owners = [seen.setdefault(name, len(seen)) for name in names]
    size, copies = len(seen), np.bincount(owners)
    logs = np.zeros((size, costs.shape[1]))
    np.add.at(logs, owners, np.log1p(costs / shift))
    if size == 1:  # its resamples are all alike, which would claim certainty
        return np.full((_RESAMPLES, costs.shape[1]), np.nan)
    random = np.random.default_rng(0)
    batch = min(_RESAMPLES, max(1, _BATCH_ENTRIES // size))
    means = []
    for _ in range(0, _RESAMPLES, batch):
        draws = random.integers(size, size=(batch, size)) + size * np.arange(batch)[:, None]
        times_drawn = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape)
        means.append(times_drawn.astype(float) @ logs / (times_drawn @ copies)[:, None])
    return shift * np.expm1(np.vstack(means)[:_RESAMPLES])


def _central(resampled: Matrix) -> Matrix:
    return np.sort(resampled, axis=0)[[_TAIL, -1 - _TAIL]]
