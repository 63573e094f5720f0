"""What a solve gave, and how far rounding alone may move that."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from eqbench.store.record import CountedBy, Record

EVALUATIONS = ("nf", "ng", "nh")
COUNTS = ("ni", *EVALUATIONS)
SOLVED, UNSOLVED = "solved", "unsolved"

_SPREADS = 2  # a few reruns seldom show the whole range


@dataclass(frozen=True)
class Outcome:
    status: str
    solved: bool
    counts: tuple[int | None, ...]  # of COUNTS, None where unknown; a baseline may lack the last
    message: str = field(default="", compare=False)
    counted_by: str = CountedBy.EQBENCH

    @classmethod
    def of(cls, record: Record) -> Self:
        counts = tuple(getattr(record, name) for name in COUNTS)
        counted_by = record.counted_by or CountedBy.EQBENCH
        return cls(str(record.status), record.solved, counts, record.message, counted_by)

    def count(self, name: str) -> int | None:
        return dict(zip(COUNTS, self.counts, strict=False)).get(name)

    @property
    def verdict(self) -> str:
        return SOLVED if self.solved else UNSOLVED


class CountChange(NamedTuple):
    """A count that is known before and after."""

    name: str
    was: int
    now: int
    tolerance: int

    @property
    def rise(self) -> int:
        return self.now - self.was

    @property
    def is_real(self) -> bool:
        return abs(self.rise) > self.tolerance


@dataclass(frozen=True)
class Expectation:
    """A row of the baseline."""

    outcome: Outcome  # from the problem as it is
    tolerances: tuple[int, ...] = (0,) * len(COUNTS)
    also_seen: frozenset[str] = frozenset()  # the other statuses and verdicts of the reruns

    @classmethod
    def measured(cls, outcome: Outcome, reruns: Sequence[Outcome]) -> Self:
        if all(rerun == outcome for rerun in reruns):
            return cls(outcome)
        columns = zip(*(each.counts for each in (outcome, *reruns)), strict=True)
        tolerances = tuple(max(1, _SPREADS * _spread(column)) for column in columns)
        words = {word for rerun in reruns for word in (rerun.status, rerun.verdict)}
        return cls(outcome, tolerances, frozenset(words - {outcome.status, outcome.verdict}))

    @property
    def exact(self) -> bool:
        return not (any(self.tolerances) or self.also_seen)

    def moves(self, new: Outcome) -> list[CountChange]:
        """The counts that can be compared. A solver's own word is not held against our count."""
        alike = self.outcome.counted_by == new.counted_by
        columns = zip(COUNTS, self.outcome.counts, new.counts, self.tolerances, strict=False)
        return [
            CountChange(name, was, now, tolerance)
            for name, was, now, tolerance in columns
            if was is not None and now is not None and (alike or name not in EVALUATIONS)
        ]

    def allows(self, word: str) -> bool:
        """Whether the baseline has seen this status or verdict."""
        return word in (self.outcome.status, self.outcome.verdict, *self.also_seen)


def _spread(counts: Sequence[int | None]) -> int:
    known = [count for count in counts if count is not None]
    return max(known, default=0) - min(known, default=0)
