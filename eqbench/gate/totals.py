"""Each solver's totals before and after, and the policy's limit on their rise."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from eqbench.gate.expectation import COUNTS, CountChange
from eqbench.gate.findings import Change, Finding, passes_limit
from eqbench.store.record import CountedBy


@dataclass(frozen=True)
class Total:
    """Of one count, over the rows that are solved both before and after."""

    count: str
    before: int | None  # None: unknown in every row
    after: int | None
    compared: int = 0  # rows; with none, each side is summed on its own
    beyond_rounding: int = 0  # the sum of those moves that rounding does not explain

    def passes(self, share: float | None) -> bool:
        """Whether the rise is within this share. A mean over fixed rows rises as their sum does."""
        if not self.compared or self.before is None or self.after is None:
            return True
        return passes_limit(min(self.after - self.before, self.beyond_rounding), self.before, share)


@dataclass(frozen=True)
class SolverTotals:
    algorithm: str
    solved_before: int
    solved_after: int
    common: int  # rows that are solved both before and after
    totals: Sequence[Total]
    is_own_word: bool  # whether the solver did any of the counting


def totals_by_solver(findings: Sequence[Finding]) -> list[SolverTotals]:
    groups = defaultdict(list)
    for found in findings:
        groups[found.key[1]].append(found)
    return [_of_solver(algorithm, group) for algorithm, group in groups.items()]


def _of_solver(algorithm: str, findings: Sequence[Finding]) -> SolverTotals:
    before = {found.key: found.old for found in findings if found.old and found.old.outcome.solved}
    after = {found.key: found.new for found in findings if found.new and found.new.solved}
    common = before.keys() & after.keys()
    excused = {found.key for found in findings if found.kind is Change.ROUNDING}
    moves: dict[str, list[CountChange]] = {count: [] for count in COUNTS}
    for key in common:
        for move in before[key].moves(after[key]):
            moves[move.name].append(
                move._replace(tolerance=abs(move.rise)) if key in excused else move
            )

    def total(count: str) -> Total:
        if known := moves[count]:
            was, now = sum(move.was for move in known), sum(move.now for move in known)
            real = sum(move.rise for move in known if move.is_real)
            return Total(count, was, now, len(known), real)
        old = [before[key].outcome.count(count) for key in common]
        return Total(count, _sum(old), _sum([after[key].count(count) for key in common]))

    sides = [side for key in common for side in (before[key].outcome, after[key])]
    is_own_word = any(side.counted_by == CountedBy.SOLVER for side in sides)
    totals = [total(count) for count in COUNTS]
    return SolverTotals(algorithm, len(before), len(after), len(common), totals, is_own_word)


def _sum(counts: Sequence[int | None]) -> int | None:
    known = [count for count in counts if count is not None]
    return sum(known) if known else None
