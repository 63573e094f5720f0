"""What run.json says of a run: enough to repeat it, and to resume it faithfully."""

import contextlib
import copy
import os
import platform
import subprocess
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from eqbench import __version__
from eqbench.config.config import Config
from eqbench.config.config_format import as_data, read_config
from eqbench.config.document import Node
from eqbench.execution.local import available_cores
from eqbench.judge.version import JUDGE_VERSION
from eqbench.plan.fingerprints import Fingerprints
from eqbench.plan.plan import Plan
from eqbench.plan.user_files import digest, user_files
from eqbench.store.manifest import Hashes, Manifest

_PACKAGES = (
    "numpy",
    "scipy",
    "casadi",
    "daqp",
    "piqp",
    "qdldl",
    "unopy",
    "optiprofiler",
    "pycutest",
)
_VOID = "mixed"


def describe(plan: Plan, command: str) -> Manifest:
    config, folders = plan.config, {}
    if any(problem.ref.path for problem in plan.problems):
        folders["problems"] = str(config.problem_folder.absolute())
    if any(solver.ref.path or solver.ref.base for solver in plan.solvers):
        folders["algorithms"] = str(config.solver_folder.absolute())
    fingerprints = Fingerprints().of_plan(plan)
    solvers = fingerprints.algorithms.items()
    return Manifest(
        judge_version=JUDGE_VERSION,
        name=config.name,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        command=command,
        config=as_data(config),
        folders=folders,
        files={str(path): digest(path) for path in user_files(plan)},
        solver_digests={label: of["files"] for label, of in solvers if "files" in of},
        versions=versions(),
        machine=machine(),
        commit=_commit(),
        problems=[problem.label for problem in plan.problems],
        algorithms=[solver.label for solver in plan.solvers],
        filtered=dict(plan.filtered),
        fingerprints=fingerprints,
    )


def with_stale_fingerprints_void(meta: Manifest, plan: Plan) -> Manifest:
    """Keep records that may mix two versions from being reused."""
    if (was := copy.deepcopy(meta.fingerprints)) == Hashes():
        return meta
    now = Fingerprints().of_plan(plan)
    if was.harness != now.harness or changed_versions(meta):
        was = replace(was, harness=_VOID)
    for old, new in (was.problems, now.problems), (was.algorithms, now.algorithms):
        for label, hashes in old.items():
            current = new.get(label, {})
            for aspect in {*hashes, *current}:
                if hashes.get(aspect) != current.get(aspect):
                    hashes[aspect] = _VOID
    return replace(meta, fingerprints=was)


def labels(plan: Plan) -> dict[str, list[str]]:
    return {
        "problems": [problem.label for problem in plan.problems],
        "algorithms": [solver.label for solver in plan.solvers],
    }


def stored_config(meta: Manifest, place: str) -> Config:
    return replace(
        read_config(Node.of(meta.config, place), Config()),
        problem_folder=Path(meta.folders.get("problems", "")),
        solver_folder=Path(meta.folders.get("algorithms", "")),
    )


def changed_files(meta: Manifest) -> list[str]:
    """The users' files that are no longer as they were when the run began."""
    return [path for path, was in meta.files.items() if digest(Path(path)) != was]


def changed_versions(meta: Manifest) -> list[tuple[str, str, str]]:
    """Each package whose version differs from the run's, with the run's and today's."""
    was = meta.versions
    return [(name, was[name], now) for name, now in versions().items() if was.get(name, now) != now]


def versions() -> dict[str, str]:
    from importlib import metadata

    found = {"eqbench": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def machine() -> dict[str, Any]:
    processor = platform.machine()
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
        processor = next(names, processor)
    system = f"{platform.system()} {platform.release()} {platform.machine()}"
    return {"platform": system, "processor": processor, "cores": available_cores()}


def _commit() -> str | None:
    """The commit of the repository that the command was run in, with `-dirty` if it has changes."""
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    environment = os.environ | {"GIT_OPTIONAL_LOCKS": "0"}
    try:
        answer = subprocess.run(command, capture_output=True, timeout=5, env=environment)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return answer.stdout.decode().strip() or None
