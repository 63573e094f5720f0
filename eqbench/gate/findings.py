"""The gate's rules: how a solve stands to its row of the baseline."""

import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum

from eqbench.gate.expectation import Expectation, Outcome
from eqbench.model.outcome import FAULTS, Status
from eqbench.store.record import Key


class Change(StrEnum):
    """In the order of the report."""

    LOST = "lost"
    WORSE_STATUS = "worse status"
    ROSE = "count rose"
    MISSING = "missing row"
    ALLOWED = "rise allowed"
    GAINED = "newly solved"
    IMPROVED = "improved"
    CHANGED = "changed"
    ROUNDING = "rounding"
    NEW = "not in baseline"
    SAME = "unchanged"

    @property
    def fails(self) -> bool:
        return self in (Change.LOST, Change.WORSE_STATUS, Change.ROSE, Change.MISSING)


@dataclass(frozen=True)
class Finding:
    key: Key
    kind: Change
    old: Expectation | None
    new: Outcome | None

    @property
    def was(self) -> Outcome | None:
        return self.old.outcome if self.old else None


def respelled(baseline: Mapping[Key, Expectation], keys: Collection[Key]) -> dict[Key, Expectation]:
    """The baseline under the config's labels, where an editor changed their case or spaces."""
    absent = {_plain(key): key for key in keys if key not in baseline}
    return {
        key if key in keys else absent.pop(_plain(key), key): row for key, row in baseline.items()
    }


def _plain(key: Key) -> tuple[str, ...]:
    return tuple(" ".join(unicodedata.normalize("NFKC", label).casefold().split()) for label in key)


def compare(
    baseline: Mapping[Key, Expectation],
    outcomes: Mapping[Key, Outcome],
    row_limit: float | None = 0.0,
) -> list[Finding]:
    """A finding for each row of either side."""
    sides = {key: (baseline.get(key), outcomes.get(key)) for key in (*baseline, *outcomes)}
    return [
        Finding(key, classify(old, new, row_limit), old, new) for key, (old, new) in sides.items()
    ]


def classify(old: Expectation | None, new: Outcome | None, row_limit: float | None = 0.0) -> Change:
    """`row_limit` is the share by which a count may rise."""
    if old is None or new is None:
        return Change.NEW if old is None else Change.MISSING
    if not old.allows(new.verdict):
        return Change.GAINED if new.solved else Change.LOST
    other_status = not old.allows(new.status)
    left_converged = new.solved and old.outcome.status == Status.CONVERGED
    if other_status and (left_converged or new.status in FAULTS):
        return Change.WORSE_STATUS

    moves = [move for move in old.moves(new) if move.is_real]
    if not all(passes_limit(move.rise, move.was, row_limit) for move in moves):
        return Change.ROSE
    if any(move.rise > 0 for move in moves):
        return Change.ALLOWED
    if new.solved and (moves or (other_status and new.status == Status.CONVERGED)):
        return Change.IMPROVED
    counts = zip(old.outcome.counts, new.counts, strict=False)
    reported_otherwise = old.outcome.counted_by != new.counted_by or any(
        (was is None) != (now is None) for was, now in counts
    )
    return Change.CHANGED if moves or other_status or reported_otherwise else Change.SAME


def passes_limit(rise: int, before: int, share: float | None) -> bool:
    """Whether a rise is at most this share of the count before. None is no limit."""
    return share is None or rise <= round(share * before, 6)  # 0.29 * 100 is below 29
