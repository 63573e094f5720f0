"""Taking over an earlier run's records, where nothing that could change them has changed."""

import contextlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from eqbench.execution.provenance import changed_versions
from eqbench.store import reading
from eqbench.store.manifest import Fingerprint, Manifest
from eqbench.store.points import has_point, with_point
from eqbench.store.record import Key
from eqbench.store.writing import LOGS_FOLDER, Journal, log_name

# For each aspect of a fingerprint, what it means that it differs.
_CHANGES = {
    "problems": {
        "name": "another problem has the label",
        "files": "the problem's files have changed",
        "settings": "the problem's sizes, options or perturbation have changed",
        "libraries": "a library of the problem has changed",
    },
    "algorithms": {
        "name": "another solver has the label",
        "files": "the solver's files have changed",
        "settings": "the solver's options, preset or retries have changed",
        "libraries": "a library of the solver has changed",
        "eqbench": "eqbench's code for the solver has changed",
    },
}
_NEW = {"problems": "the problem is new", "algorithms": "the solver is new"}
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


def take_over(old: Path, folder: Path, meta: Manifest) -> Takeover:
    """Copy into the new run in `folder` every record of `old` that it would make again."""
    was = reading.read_meta(old)
    takeover = Takeover(old, is_other_machine=was.machine != meta.machine)
    problems, solvers = (_Matching(kind, was, meta) for kind in ("problems", "algorithms"))
    if (obstacle := _obstacle(was, meta)) is None:
        with contextlib.closing(Journal(folder)) as journal:
            for _, record in reading.scan_lines(old, was):
                if record is None or not has_point(old, record):
                    continue
                log = old / LOGS_FOLDER / log_name(record.key)
                for key in _heirs(record.key, problems, solvers):
                    copy = replace(with_point(old, record), problem=key[0], algorithm=key[1])
                    journal.append(copy, log.read_bytes() if log.is_file() else b"")
                    takeover.taken.add(key)

    for problem in meta.problems:
        for solver in meta.algorithms:
            if (problem, solver) in takeover.taken:
                continue
            if obstacle is not None:
                takeover.reasons[obstacle] += 1
            elif reason := solvers.changes.get(solver) or problems.changes.get(problem):
                takeover.reasons[reason] += 1
                takeover.culprits[reason][solver if solver in solvers.changes else problem] = None
            else:
                takeover.reasons["the old run has no whole record of it"] += 1
    return takeover


def _obstacle(was: Manifest, now: Manifest) -> str | None:
    """What rules out every record, if anything does."""
    if was.judge_version != now.judge_version:
        return f"the judge has changed, from version {was.judge_version} to {now.judge_version}"
    for key, words in (("judge", "the judge's settings"), ("limits", "the limits")):
        if was.config.get(key) != now.config[key]:
            return f"{words} have changed"
    for package, old, new in changed_versions(was):
        return f"a library has changed: {package} {old} is now {new}"
    if was.fingerprints.harness != now.fingerprints.harness:
        return "eqbench's own code or its bundled problems have changed"
    return None


class _Matching:
    """The new run's problems, or its solvers, paired with the old one's by their fingerprints."""

    def __init__(self, kind: str, was: Manifest, now: Manifest) -> None:
        old: dict[str, Fingerprint] = getattr(was.fingerprints, kind)
        by_content = {_canonical(hashes): label for label, hashes in old.items()}
        self.heirs: dict[str, list[str]] = defaultdict(list)  # the new labels of each old one
        self.changes: dict[str, str] = {}  # why a new label has no old one
        for label, hashes in getattr(now.fingerprints, kind).items():
            match = label if old.get(label) == hashes else by_content.get(_canonical(hashes))
            if match is not None:
                self.heirs[match].append(label)
            else:
                self.changes[label] = _change(kind, old.get(label), hashes)


def _change(kind: str, old: Fingerprint | None, new: Fingerprint) -> str:
    if old is None:
        return _NEW[kind]
    changes = (why for aspect, why in _CHANGES[kind].items() if old.get(aspect) != new.get(aspect))
    return next(changes, _NEW[kind])


def _heirs(key: Key, problems: _Matching, solvers: _Matching) -> Iterator[Key]:
    return ((p, solver) for p in problems.heirs[key[0]] for solver in solvers.heirs[key[1]])


def _canonical(hashes: Fingerprint) -> str:
    return json.dumps(hashes, sort_keys=True)
