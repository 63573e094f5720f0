"""What run.json says of a run: enough to repeat it, and to resume it faithfully."""

import contextlib
import os
import platform
import subprocess
from datetime import UTC, datetime
from typing import Any

from eqbench import __version__
from eqbench.execution.local import available_cores
from eqbench.judge.version import JUDGE_VERSION
from eqbench.plan.dependencies import Survey
from eqbench.plan.plan import Plan
from eqbench.plan.stored import config_data
from eqbench.plan.surroundings import portable
from eqbench.store.dependencies import Scope
from eqbench.store.manifest import FORMAT_VERSION, Manifest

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


def describe(survey: Survey, command: str) -> Manifest:
    plan, run, folders = survey.plan, survey.run, {}
    if any(solver.ref.base for solver in plan.solvers):
        folders["algorithms"] = portable(plan.config.solver_folder, run)
    has_users_code = any(p.ref.path or p.depends for p in plan.problems) or any(
        ref.is_users or ref.executable or ref.depends for ref in (s.ref for s in plan.solvers)
    )
    if has_users_code:
        folders["working"] = portable(survey.working, run)
    planned = labels(plan)
    return Manifest(
        format_version=FORMAT_VERSION,
        judge_version=JUDGE_VERSION,
        name=plan.config.name,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        command=command,
        config=config_data(plan, run),
        versions=versions(),
        machine=machine(),
        commit=_commit(),
        location=portable(run, survey.working) if has_users_code else ".",
        folders=folders,
        problems=planned["problems"],
        algorithms=planned["algorithms"],
        filtered=dict(plan.filtered),
        code=survey.code,
        problem_dependencies=survey.known(Scope.PROBLEM),
        solver_dependencies=survey.known(Scope.SOLVER),
    )


def labels(plan: Plan) -> dict[str, list[str]]:
    return {
        "problems": [problem.label for problem in plan.problems],
        "algorithms": [solver.label for solver in plan.solvers],
    }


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
