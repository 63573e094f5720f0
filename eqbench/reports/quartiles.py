"""Errors and costs summed up over seeds, by their median and quartiles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eqbench.errors import InputError, choose
from eqbench.model.arrays import Matrix, Vector
from eqbench.reports.inputs.copies import SEED
from eqbench.reports.inputs.outcomes import COSTS, ERRORS
from eqbench.reports.inputs.results import Results
from eqbench.reports.wording import counted

PROBLEM, SOLVER = "problem", "algorithm"
QUANTITIES = ERRORS | COSTS
_UNSET = "–"


class Quartiles(NamedTuple):
    least: float
    q1: float
    median: float
    q3: float
    greatest: float


def quartiles(values: Vector) -> Quartiles | None:
    """Of the values that are not NaN, by linear interpolation. NumPy's are NaN beside an ∞."""
    if not (known := np.sort(values[~np.isnan(values)]).tolist()):
        return None

    def at(place: float) -> float:
        below, above = known[math.floor(place)], known[math.ceil(place)]
        return below if below == above else below + (above - below) * (place % 1)

    return Quartiles(*(at((len(known) - 1) * k / 4) for k in range(5)))


@dataclass(frozen=True)
class Groups:
    """The problems of some results, grouped by their values of some keys."""

    results: Results
    keys: list[str]
    rows: dict[tuple[str, ...], list[int]]  # for each group's values, its rows of the results

    @staticmethod
    def of(results: Results, by: Sequence[str]) -> "Groups":
        """A key is `problem`, `seed` or a level's name. `algorithm` alone makes one group."""
        if not results.present.any():
            raise InputError("no solve has finished yet, so there is nothing to sum up")
        known = _values_by_key(results)
        keys = dict.fromkeys(choose("--by key", word, [*known, SOLVER]) for word in by)
        columns = {key: known[key] for key in keys if key != SOLVER}
        places = [_places(values, key != PROBLEM) for key, values in columns.items()]
        rows: dict[tuple[str, ...], list[int]] = {}
        for i in range(len(results.problems)):
            rows.setdefault(tuple(values[i] for values in columns.values()), []).append(i)
        order = sorted(rows, key=lambda group: [at[v] for at, v in zip(places, group, strict=True)])
        return Groups(results, list(columns), {group: rows[group] for group in order})

    def summed_up(self, quantity: str) -> list[list[Quartiles | None]]:
        """By group and solver. None where there is no value."""
        values = self._values(quantity)
        return [list(map(quartiles, values[rows].T)) for rows in self.rows.values()]

    @cached_property
    def tallies(self) -> list[list[tuple[int, int]]]:
        """By group and solver: how many solves succeeded, and how many there are."""
        masks = self.results.solved, self.results.present
        return [
            list(zip(*(mask[rows].sum(axis=0).tolist() for mask in masks), strict=True))
            for rows in self.rows.values()
        ]

    @property
    def pooled(self) -> str:
        """What one group ranges over, such as `6 problems and 5 seeds`."""
        parts = []
        for key, values in _values_by_key(self.results).items():
            sizes = [len({values[i] for i in rows}) for rows in self.rows.values()]
            if (most := max(sizes)) > 1:
                what = counted(most, key) if key in (PROBLEM, SEED) else f"{most} values of {key}"
                parts.append("up to " * (min(sizes) < most) + what)
        return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]])) or "one solve"

    def notes(self, quantities: Sequence[str]) -> list[str]:
        results, notes = self.results, []
        if errors := [name for name in quantities if name in ERRORS]:
            notes.append("Errors are the judge's, at the returned point, solved or not.")
            notes += ["The error is the larger of violation and KKT residual."] * (
                "error" in errors
            )
            if lacking := int(np.isinf([self._values(name) for name in errors]).any(axis=0).sum()):
                notes.append(f"A failure without a finite error ({lacking:,}) counts as ∞.")
        if len(errors) < len(quantities) and (results.present & ~results.solved).any():
            notes.append("A failure counts with the cost that it spent.")
        for name in quantities:
            if unknown := int((np.isnan(self._values(name)) & results.present).sum()):
                notes.append(
                    f"Left out for lack of {QUANTITIES[name]}: {counted(unknown, 'solve')}."
                )
        if missing := int((~results.present).sum()):
            notes.append(f"Missing solves ({missing:,}) are left out, so the solvers' sets differ.")
        return notes + results.footnotes

    def _values(self, quantity: str) -> Matrix:
        results = self.results
        values = results.values(quantity)
        if np.isnan(values).all() and results.solved.any():
            raise InputError(f"{results.place}: no values of {quantity}")
        if quantity in ERRORS:
            # Leaving out a solve that returned no point would reward its solver for it.
            return np.where(np.isnan(values) & results.present & ~results.solved, np.inf, values)
        return np.where(results.ranked_in(quantity), values, np.nan)


def varied_levels(results: Results) -> list[str]:
    """The keys, other than the problem and the seed, in which the copies differ."""
    values = _values_by_key(results)
    return [key for key in values if key not in (PROBLEM, SEED) and len(set(values[key])) > 1]


def _values_by_key(results: Results) -> dict[str, list[str]]:
    copies = results.copies
    keys = dict.fromkeys(key for copy in copies for key in copy.settings)
    settings = {key: [copy.settings.get(key, _UNSET) for copy in copies] for key in keys}
    return {PROBLEM: [copy.original for copy in copies], **settings}


def _places(values: Sequence[str], numeric: bool) -> dict[str, int]:
    """Each value's place in the order: levels by their size, and words as they come."""

    def size(value: str) -> float:
        try:
            return float(value) if numeric else 0.0
        except ValueError:
            return -math.inf

    return {value: k for k, value in enumerate(sorted(dict.fromkeys(values), key=size))}
