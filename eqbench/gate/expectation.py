"""What a solve gave, and how far rounding alone may move that."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from eqbench.store.record import Record

COUNTS = ("ni", "nf", "ng")
SOLVED, UNSOLVED = "solved", "unsolved"

_SPREADS = 2  # a few reruns seldom show the whole range


@dataclass(frozen=True)
class Outcome:
    status: str
    solved: bool
    counts: tuple[int | None, ...]  # one for each of COUNTS; None where none was reported
    message: str = field(default="", compare=False)

    @classmethod
    def of(cls, record: Record) -> Self:
        counts = tuple(getattr(record, name) for name in COUNTS)
        return cls(str(record.status), record.solved, counts, record.message)

    @property
    def verdict(self) -> str:
        return SOLVED if self.solved else UNSOLVED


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

    def allows(self, word: str) -> bool:
        """Whether the baseline has seen this status or verdict."""
        return word in (self.outcome.status, self.outcome.verdict, *self.also_seen)


def _spread(counts: Sequence[int | None]) -> int:
    known = [count for count in counts if count is not None]
    return max(known, default=0) - min(known, default=0)
