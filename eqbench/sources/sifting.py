"""Applying filters to problems, the cheapest first, and counting what each removes."""

import fnmatch
import logging
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from eqbench.errors import InputError, fold
from eqbench.sources import bundled, sets
from eqbench.sources.filters import BY_EVALUATION, BY_SHAPE, Filters
from eqbench.sources.lookup import spelling
from eqbench.sources.refs import ProblemRef

Examine: TypeAlias = Callable[[ProblemRef, Filters], str | None]

_UNREADABLE = "a failure to load"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sifted:
    kept: list[ProblemRef]
    removed: dict[str, int]  # by each filter, among the problems that those before it left

    def __str__(self) -> str:
        counts = ", ".join(f"{key} removed {count:,}" for key, count in self.removed.items())
        return f"The filters kept {len(self.kept):,} of {self._total():,} problems: {counts}."

    def require_any(self) -> list[ProblemRef]:
        if not self.kept:
            raise InputError(f"none of the {self._total()} problems selected passes the filters")
        return self.kept

    def _total(self) -> int:
        return len(self.kept) + sum(self.removed.values())


def half_of(name: str) -> str:
    """`tune` for the bundled problems, and for any other whose name has an even CRC-32."""
    return "tune" if name in bundled.names() or zlib.crc32(name.encode()) % 2 == 0 else "test"


def examine(ref: ProblemRef, filters: Filters) -> str | None:
    """The first filter that removes a problem for its content, if any does.

    A broken problem that the user wrote or sized is kept, so that it is reported.
    """
    given = filters.given()
    try:
        if given.keys() & set(BY_SHAPE) and (key := filters.refusing_shape(ref.shape())):
            return key
        if given.keys() & set(BY_EVALUATION):
            with np.errstate(all="ignore"):
                return filters.refusing_problem(ref.load())
    except InputError:
        return None if ref.path is not None or ref.sizes else _UNREADABLE
    return None


def sift(refs: Sequence[ProblemRef], filters: Filters, examine: Examine = examine) -> Sifted:
    """Logs how many problems each filter removed."""
    excluded: set[ProblemRef] = set()
    for pattern in filters.exclude:
        if not (matches := _matching(pattern, refs)):
            _log.warning("The exclusion %r matches none of the problems selected.", pattern[:80])
        excluded.update(matches)

    kept, removed = [], Counter(dict.fromkeys(filters.given(), 0))
    for ref in refs:
        if ref in excluded:
            removed["exclude"] += 1
        elif filters.half not in (None, half_of(ref.name)):
            removed["half"] += 1
        elif key := examine(ref, filters):
            removed[key] += 1
        else:
            kept.append(ref)
    sifted = Sifted(kept, dict(removed))
    if filters:
        _log.warning("%s", sifted)
    return sifted


def _matching(pattern: str, refs: Sequence[ProblemRef]) -> list[ProblemRef]:
    """The problems whose name or label fits a pattern, or that belong to the set of that name."""
    if fold(pattern) in sets.SUMMARIES:
        members = {label.partition(":")[0] for label in sets.members(fold(pattern))}
        return [ref for ref in refs if ref.path is None and ref.name in members]
    wildcards = fold(pattern).replace("[", "[[]")  # labels have brackets of their own
    return [
        ref
        for ref in refs
        if any(
            spelling(text) == spelling(pattern) or fnmatch.fnmatchcase(fold(text), wildcards)
            for text in (ref.name, ref.label)
        )
    ]
