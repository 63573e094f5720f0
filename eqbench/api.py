"""`eqbench.run` and `eqbench.read`, and the steps that `eqbench run` shares with them."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from eqbench.algorithms.options import PRESETS
from eqbench.config import config_format
from eqbench.config.config import Config, Flags, ProblemEntry, overridden
from eqbench.config.document import Node
from eqbench.errors import InputError
from eqbench.execution import session
from eqbench.execution.faults import Faults
from eqbench.execution.repetition import describe_repetition
from eqbench.plan import live_objects
from eqbench.plan.solvers import is_tagged
from eqbench.plan.stored import named_paths, stored_config
from eqbench.sources.catalog import SOURCES, checked_set
from eqbench.store.reading import read_meta
from eqbench.store.record import Record
from eqbench.store.writing import LOGS_FOLDER
from eqbench.workers.launch import Launcher, in_worker

if TYPE_CHECKING:
    import pandas

    from eqbench.model.formulas import Definition
    from eqbench.model.problem import Problem

File: TypeAlias = str | os.PathLike[str]
SolverItem: TypeAlias = File | Mapping[str, Any] | Callable[..., Any]
ProblemItem: TypeAlias = "File | Mapping[str, Any] | Problem | Definition"


def run(
    algo: SolverItem | Sequence[SolverItem] | None = None,
    set: str | Sequence[str] | None = None,
    problem: "ProblemItem | Sequence[ProblemItem] | None" = None,
    *,
    config: File | None = None,
    source: str | None = None,
    filters: Mapping[str, Any] | None = None,
    preset: str | None = None,
    options: Mapping[str, Any] | None = None,
    timeout: float | None = None,
    out: File | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: File | None = None,
    reuse: File | None = None,
    max_evaluations: int | None = None,
    exclude: str | Sequence[str] | None = None,
    half: str | None = None,
    repeat: int | None = None,
    again: File | None = None,
) -> "pandas.DataFrame":
    """Do what `eqbench run` does, and return the rows of results.csv.

    The arguments are the command's flags. `algo` and `problem` take what a config's `algorithms`
    and `problems` take, and also functions and problems themselves. `filters` is as in a config.
    The run's folder is `frame.attrs["folder"]`.
    """
    if in_worker():  # or a script that names its own file would start workers without end
        raise InputError(
            "a file that is being benchmarked calls eqbench.run: put the call under "
            '`if __name__ == "__main__":`, or pass the function or problem itself'
        )
    algo, problem = live_objects.with_solver_files(algo), live_objects.with_problem_files(problem)
    nodes = {key: Node.of(value, key) for key, value in locals().items() if value is not None}
    jobs = nodes["jobs"].integer("jobs", least=1) if "jobs" in nodes else None
    command = ", ".join(f"{key}={node.plain()!r}" for key, node in nodes.items())
    typed = f"eqbench.run({command})"
    with open_session(_flags(nodes), config, out, resume, typed, None, reuse, again) as opened:
        if opened.takeover is not None:
            print(opened.takeover, file=sys.stderr)
        complete(opened, jobs, scheduler, (faults := Faults()).add)
    for line in faults.summary(opened.folder / LOGS_FOLDER, not opened.done):
        print(line, file=sys.stderr)
    if opened.repeats is not None:
        print(describe_repetition(opened.repeats, opened.folder), file=sys.stderr)
    return read(opened.folder)


def read(path: File) -> "pandas.DataFrame":
    """The rows of a stored run, finished or not, or of a results file, with labels unchanged."""
    from eqbench.reports.inputs.results import load

    frame = load([Path(path).expanduser()]).frame
    frame.attrs["folder"] = str(path)
    return frame


def open_session(
    flags: Flags,
    config: File | None,
    out: File | None,
    resume: File | None,
    command: str,
    launcher: Launcher | None = None,
    reuse: File | None = None,
    again: File | None = None,
) -> AbstractContextManager[session.Session]:
    """The stored run that a call asks for, new or resumed."""
    if resume is not None:
        if flags != Flags() or (config, out, reuse, again) != (None,) * 4:
            raise InputError(
                "--resume keeps the stored plan; only --jobs and --scheduler go with it"
            )
        return session.resume(Path(resume).expanduser(), launcher)
    folder = None if out is None else Path(out).expanduser()
    if again is not None:
        if flags != Flags() or (config, reuse) != (None, None):
            raise InputError(
                "--again keeps the stored plan; only --out, --jobs and --scheduler go with it"
            )
        return session.again(Path(again).expanduser(), folder, command)
    old = None if reuse is None else Path(reuse).expanduser()
    meta = None if old is None else read_meta(old)
    if config is not None:
        base = config_format.load_config(config)
    elif old is not None and meta is not None:
        base = stored_config(meta, old)
        if not flags.algorithms:
            _require_true_labels(base, flags)
        _require_files(overridden(base, flags), old)
    else:
        is_chosen = flags.source or flags.filters.given().keys() - {"exclude"}
        base = Config(problems=() if is_chosen else (ProblemEntry("hs"),))
    return session.begin(overridden(base, flags), folder, command, launcher, old)


def _require_true_labels(stored: Config, flags: Flags) -> None:
    """A stored plan's labels are fixed, so a flag must not change a setting that one shows."""
    for setting in [*flags.options, *(["preset"] if flags.preset else [])]:
        for entry in stored.algorithms:
            if is_tagged(entry.label or "", setting):
                raise InputError(
                    f"this would override the {setting} of {entry.label}; "
                    "name the solvers anew, with --algo or --config"
                )


def _require_files(config: Config, old: Path) -> None:
    """A run's own copies will not do for --reuse, since they would hide an edit."""
    if missing := [path for path in named_paths(config) if not path.exists()]:
        raise InputError(
            f"{missing[0]}: no such file or folder. Name what has moved with --algo, --problem or "
            f"--config; or `eqbench run --again {old}` uses the run's own copies"
        )


def complete(
    opened: session.Session,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_record: Callable[[Record], object] = lambda record: None,
) -> str:
    """Make a run's missing records and its reports, and give its tables as text."""
    with ThreadPoolExecutor(1) as background:  # this process would only wait for the workers
        write_reports = background.submit(_ready_reporter)
        opened.complete(jobs, scheduler, on_record)
    return write_reports.result()(opened.folder)


def _ready_reporter() -> Callable[[Path], str]:
    from eqbench.reports import derived

    derived.warm_up()
    return derived.write_reports


def _flags(nodes: Mapping[str, Node]) -> Flags:
    readers: dict[str, Any] = {
        "algo": config_format.read_algorithms,
        "set": config_format.read_problems,
        "problem": config_format.read_problems,
        "source": lambda node: node.word("source", SOURCES),
        "filters": config_format.read_filters,
        "preset": lambda node: node.word("preset", PRESETS),
        "options": config_format.read_options,
        "timeout": config_format.read_timeout,
        "max_evaluations": config_format.read_evaluations,
        "repeat": config_format.read_repeat,
    }
    if named := {key: nodes[key] for key in ("exclude", "half") if key in nodes}:
        filters = nodes["filters"].mapping("filters") if "filters" in nodes else {}
        nodes = {**nodes, "filters": Node({**filters, **named}, "filters")}
    found = {key: read(nodes[key]) for key, read in readers.items() if key in nodes}
    for entry in found.get("set", ()):
        checked_set(entry.name)
    problems = (*found.pop("set", ()), *found.pop("problem", ()))
    return Flags(algorithms=found.pop("algo", ()), problems=problems, **found)
