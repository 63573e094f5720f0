"""Whether inputs were made alike: by one judge, and by one version of a solver."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import PureWindowsPath
from typing import Any

from eqbench.reports.inputs.input import Input

_DEFAULT_SADDLES = "report"


def judge_notes(inputs: Sequence[Input]) -> Iterator[str]:
    """A sentence for each way in which the stored runs' verdicts cannot be compared."""
    metas = [origin.meta for origin in inputs if origin.meta]
    versions = dict.fromkeys(str(meta.judge_version) for meta in metas)
    if len(versions) > 1:
        yield (
            f"The runs were judged by different judges (versions {' and '.join(versions)}), "
            "so a point that one accepts may be refused by another."
        )
    rules = [dict(meta.config.get("judge") or {}) for meta in metas]
    saddles = [rule.pop("saddles", _DEFAULT_SADDLES) for rule in rules]
    if _differ(rules):
        yield "The runs were judged with different tolerances."
    if _differ(saddles):
        yield "The runs were judged with different rules on saddle points."


def same_settings(label: str, inputs: Sequence[Input]) -> bool:
    return not _differ([_entries(label, origin) for origin in inputs])


def edited(label: str, inputs: Sequence[Input]) -> bool:
    """Whether a user's solver may have been changed between these runs."""
    holders = [origin for origin in inputs if label in origin.algorithms]
    return any(_edited(label, *pair) for pair in combinations(holders, 2))


def _edited(label: str, *pair: Input) -> bool:
    old, new = (origin.meta and origin.meta.solver_digests.get(label) for origin in pair)
    if old and new:
        return old != new
    # An older run does not say which files are whose, so any but a problem's may be the solver's.
    if not any(":" in str(entry.get("name")) for one in pair for entry in _entries(label, one)):
        return False
    before, after = map(_digests_by_file_name, pair)
    return any(before[name] != after[name] for name in before.keys() & after.keys())


def _digests_by_file_name(origin: Input) -> dict[str, set[str | None]]:
    """Without folders, since a study may have been moved or copied, and without problems' files."""
    config, files = (origin.meta.config, origin.meta.files) if origin.meta else ({}, {})
    problems = _file_names(config.get("problems", [])) - _file_names(config.get("algorithms", []))
    digests = defaultdict(set)
    for path, digest in files.items():
        if (name := PureWindowsPath(path).name) not in problems:  # it splits at either slash
            digests[name].add(digest)
    return digests


def _file_names(entries: Sequence[Any]) -> set[str]:
    names = (entry.get("name") if isinstance(entry, dict) else entry for entry in entries)
    return {PureWindowsPath(str(name)).name.partition(":")[0] for name in names}


def _entries(label: str, origin: Input) -> list[dict[str, Any]]:
    entries = origin.meta.config.get("algorithms", []) if origin.meta else []
    return [entry for entry in entries if isinstance(entry, dict) and entry.get("label") == label]


def _differ(values: Sequence[object]) -> bool:
    return any(value != values[0] for value in values)
