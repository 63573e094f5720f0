"""Taking over an earlier run's records, where nothing that could change them has changed."""

import contextlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

from eqbench.execution.ledger import DependencyLedger
from eqbench.plan.dependencies import Survey
from eqbench.store import reading
from eqbench.store.dependencies import Scope, of_part, of_runs, parts
from eqbench.store.manifest import Manifest
from eqbench.store.points import has_point, with_point
from eqbench.store.record import Key
from eqbench.store.writing import LOGS_FOLDER, Journal, log_name

_LABELS_SHOWN = 3


@dataclass
class Takeover:
    """What a new run took from an old one, and why it did not take the rest."""

    old: Path
    taken: set[Key] = field(default_factory=set)
    reasons: Counter[str] = field(default_factory=Counter)
    culprits: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    is_other_machine: bool = False

    def __str__(self) -> str:
        lines = [f"Reused {len(self.taken):,} from {self.old}; {self.reasons.total():,} to run."]
        for reason, count in self.reasons.most_common():
            labels = list(self.culprits[reason])
            shown = labels[:_LABELS_SHOWN] + ["…"] * (len(labels) > _LABELS_SHOWN)
            lines.append(f"{count:>7,}  {reason}" + (f": {', '.join(shown)}" if shown else ""))
        if self.taken and self.is_other_machine:
            lines.append("The reused times are from another kind of machine.")
        return "\n".join(lines)


def take_over(old: Path, folder: Path, ledger: DependencyLedger, survey: Survey) -> Takeover:
    """Copy into the new run in `folder` every record of `old` that it would make again."""
    was, meta = reading.read_meta(old), ledger.meta
    takeover = Takeover(old, is_other_machine=was.machine != meta.machine)
    if obstacle := next(of_runs(was, meta), None):
        takeover.reasons[f"a change in {obstacle.phrase}"] = len(survey.plan)
        return takeover

    problems = _Matching(Scope.PROBLEM, was, ledger, survey)
    solvers = _Matching(Scope.SOLVER, was, ledger, survey)
    ledger.save()
    with contextlib.closing(Journal(folder)) as journal:
        for _, record in reading.scan_lines(old, was):
            if record is None or not has_point(old, record):
                continue
            log = old / LOGS_FOLDER / log_name(record.key)
            for key in product(problems.heirs[record.problem], solvers.heirs[record.algorithm]):
                copy = replace(with_point(old, record), problem=key[0], algorithm=key[1])
                journal.append(copy, log.read_bytes() if log.is_file() else b"")
                takeover.taken.add(key)

    for problem, solver in (key for key in survey.plan.pairs() if key not in takeover.taken):
        if reason := solvers.changes.get(solver) or problems.changes.get(problem):
            takeover.reasons[reason] += 1
            takeover.culprits[reason][solver if solver in solvers.changes else problem] = None
        else:
            takeover.reasons["the old run has no whole record of it"] += 1
    return takeover


class _Matching:
    """The new run's problems, or its solvers, paired with old ones that are still the same.

    Each inherits what its old one loaded.
    """

    def __init__(
        self, scope: Scope, was: Manifest, ledger: DependencyLedger, survey: Survey
    ) -> None:
        old, alike = parts(was, scope), defaultdict(list)
        for label, found in old.items():
            alike[found.name, found.settings].append(label)
        self.heirs: dict[str, list[str]] = defaultdict(list)  # the new labels of each old one
        self.changes: dict[str, str] = {}  # why a new label has no old one
        for label, part in survey.parts[scope].items():
            reason = ""
            for other in [label] * (label in old) + alike[part.known.name, part.known.settings]:
                present = survey.present(part, old[other])
                if (change := next(of_part(scope, label, old[other], present), None)) is None:
                    self.heirs[other].append(label)
                    ledger.add(scope, label, present.files, present.libraries)
                    break
                reason = reason or f"a change in {change.phrase}"
            else:
                self.changes[label] = reason or f"the {scope} is new"
