"""What can be told of a run's dependencies if it was stored before they were learnt by loading."""

import json
from collections import defaultdict
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from eqbench.store.manifest import Dependencies, Manifest


def as_released(meta: Manifest, other: Manifest) -> Manifest:
    """`meta` with those dependencies that both runs can state: by the config, and by file name."""
    entries = {entry.get("label"): entry for entry in _entries(meta, "algorithms")}
    files, problem_files = _by_file_name(meta), _file_names(meta, "problems")
    problem_files -= _file_names(meta, "algorithms")

    def solver(label: str) -> Dependencies:
        entry = entries.get(label, {})
        name = PureWindowsPath(str(entry.get("name"))).name
        settings = {key: entry[key] for key in entry.keys() - {"name", "depends"}}
        known = Dependencies(name=name, settings=json.dumps(settings, sort_keys=True))
        if label in meta.solver_digests and label in other.solver_digests:
            return replace(known, listing=meta.solver_digests[label])
        # The run does not say which files are whose, so any but a problem's may be the solver's.
        own = {key: files[key] for key in files.keys() - problem_files if ":" in name}
        return replace(known, files=own)

    def problem(label: str) -> Dependencies:
        if label in meta.fingerprints.problems and label in other.fingerprints.problems:
            hashes = meta.fingerprints.problems[label]
            name, settings, listing = (hashes.get(key, "") for key in ("name", "settings", "files"))
            return Dependencies(name=name, settings=settings, listing=listing)
        perturb = {key: value for key, value in meta.perturb.items() if key != "seeds"}
        is_users = _has_files(meta, label) and _has_files(other, label)
        own = {key: files[key] for key in files.keys() & problem_files if is_users}
        return Dependencies(settings=json.dumps(perturb, sort_keys=True), files=own)

    return replace(
        meta,
        problem_dependencies={label: problem(label) for label in meta.problems},
        solver_dependencies={label: solver(label) for label in meta.algorithms},
    )


def _has_files(meta: Manifest, problem: str) -> bool:
    """True too if the run does not say."""
    if problem in meta.problem_dependencies:
        return bool(meta.problem_dependencies[problem].files)
    return "files" in meta.fingerprints.problems.get(problem, ["files"])


def _by_file_name(meta: Manifest) -> dict[str, str | None]:
    """Without folders, since a study may have been moved or copied."""
    learnt = [*meta.problem_dependencies.values(), *meta.solver_dependencies.values()]
    digests = defaultdict(set)
    for files in (meta.files, *(part.files for part in learnt)):
        for path, digest in files.items():
            digests[PureWindowsPath(path).name].add(str(digest))  # it splits at either slash
    return {name: " ".join(sorted(found)) for name, found in digests.items()}


def _file_names(meta: Manifest, kind: str) -> set[str]:
    names = (str(entry.get("name")) for entry in _entries(meta, kind))
    return {PureWindowsPath(name).name.partition(":")[0] for name in names}


def _entries(meta: Manifest, kind: str) -> list[dict[str, Any]]:
    return [e if isinstance(e, dict) else {"name": e} for e in meta.config.get(kind, [])]
