"""What a command says of the solves that gave no point."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from eqbench.model.outcome import FAULTS, FAULTS_AND_REFUSALS, Cause
from eqbench.store.record import Record

_FAULTS_SHOWN = 10


class Faults:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._advised: set[str] = set()
        # For each solver, how often each reason came; None stands for a solve that did not fail.
        self._reasons: dict[str, Counter[str | None]] = defaultdict(Counter)

    def add(self, record: Record) -> bool:
        """Whether the record is worth showing at once: one of the first faults, or new advice."""
        reason = None
        if record.status in FAULTS_AND_REFUSALS:
            name = record.problem.partition("[")[0].partition(":")[0]
            reason = f"{record.status}: {record.message.replace(name, '…')}"
        self._reasons[record.algorithm][reason] += 1
        if record.status in FAULTS:
            self._counts[str(record.status)] += 1
            return self._counts.total() <= _FAULTS_SHOWN
        if record.cause != Cause.DENSE_SCIPY_FORM or record.algorithm in self._advised:
            return False
        self._advised.add(record.algorithm)
        return True

    def summary(self, logs: Path, is_whole_run: bool = True) -> Iterator[str]:
        if self._counts:
            counts = ", ".join(f"{count} {status}" for status, count in self._counts.items())
            yield f"Faults: {counts}." + f" What the solves printed is in {logs}." * logs.is_dir()
        solvers = defaultdict(list)
        for solver, (reason, *others) in self._reasons.items():
            if reason is not None and not others:
                solvers[reason].append(solver)
        for reason, labels in list(solvers.items())[:_FAULTS_SHOWN]:
            whose = "" if len(labels) == len(self._reasons) else f" of {', '.join(labels)}"
            yield f"Every {'' if is_whole_run else 'new '}solve{whose} ended as {reason}"
