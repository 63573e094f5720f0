"""A command's hold on a stored run, new or resumed, while its missing records are made."""

import contextlib
import logging
import os
import shlex
import subprocess
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from eqbench.config.config import Cluster, Config
from eqbench.errors import InputError, OperationError
from eqbench.execution import provenance
from eqbench.execution.local import execute_locally
from eqbench.execution.rejudging import rejudge
from eqbench.execution.reuse import Takeover, take_over
from eqbench.execution.tasks import Finished
from eqbench.judge.version import JUDGE_VERSION, describe_judge
from eqbench.plan.plan import Plan, make_plan
from eqbench.store import reading
from eqbench.store.manifest import Manifest
from eqbench.store.record import Key, Record
from eqbench.store.writing import (
    Journal,
    locked,
    mend_records,
    new_folder,
    require_unused,
    write_meta,
    write_results,
)
from eqbench.workers.launch import Launcher

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Session:
    folder: Path
    meta: Manifest
    plan: Plan
    done: set[Key]  # the records that were on disk at the start
    launcher: Launcher
    takeover: Takeover | None = None  # of a run that reuses another

    def complete(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_record: Callable[[Record], None] = lambda record: None,
    ) -> None:
        """Make the missing records, and results.csv. `jobs` overrides the config's cluster."""
        cluster = Cluster(scheduler) if scheduler else None if jobs else self.plan.config.cluster
        try:
            with (
                contextlib.closing(Journal(self.folder)) as journal,
                contextlib.closing(self._execute(jobs, cluster)) as tasks,
            ):
                for finished in tasks:
                    journal.append(finished.record, finished.output)
                    on_record(finished.record)
        except BaseException:
            with contextlib.suppress(OSError, InputError):  # the disk may be what failed
                self._close_books()
            raise
        self._close_books()

    def _close_books(self) -> None:
        write_results(self.folder, self.meta)
        if len(self.done) < len(self.plan):
            _void_stale_fingerprints(self.folder, self.meta, self.plan)
        for path in provenance.changed_files(self.meta):
            _log.warning("%s changed during the run, so the records may mix two versions.", path)

    def _execute(
        self, jobs: int | None, cluster: Cluster | None
    ) -> Generator[Finished, None, None]:
        if cluster is None or len(self.done) == len(self.plan):
            return execute_locally(self.plan, self.launcher, jobs, self.done)
        from eqbench.execution.cluster import execute_on_cluster

        self.launcher.close()
        return execute_on_cluster(self.plan, cluster, self.done)


@contextlib.contextmanager
def begin(
    config: Config,
    out: Path | None,
    command: str,
    launcher: Launcher | None = None,
    reuse: Path | None = None,
) -> Iterator[Session]:
    """A new run in `out`, or in a new folder. Nothing is written until the plan is found sound.

    It starts with those records of the run `reuse` that still hold.
    """
    if out is not None:
        require_unused(out)
    with launcher or Launcher() as launcher:
        launcher.warm_up()
        plan = make_plan(config, launcher)
        meta = provenance.describe(plan, command)
        if reuse is not None:
            meta = replace(meta, reuses=str(reuse.absolute()))
        folder = out or new_folder(config.name)
        with locked(folder):
            require_unused(folder)  # again, now that no other command can come between
            write_meta(folder, meta)
            with _resumable(folder):
                takeover = None if reuse is None else take_over(reuse, folder, meta)
                done = set() if takeover is None else takeover.taken
                yield Session(folder, meta, plan, done, launcher, takeover)


@contextlib.contextmanager
def resume(folder: Path, launcher: Launcher | None = None) -> Iterator[Session]:
    """A stored run, if its plan can be made again as it was."""
    meta = reading.read_meta(folder)
    with locked(folder), launcher or Launcher() as launcher, _resumable(folder):
        if changed := provenance.changed_files(meta):
            raise InputError(
                f"cannot resume {folder}: changed or missing since it began: {', '.join(changed)}"
            )
        launcher.warm_up()
        plan = make_plan(provenance.stored_config(meta, str(folder / reading.META_FILE)), launcher)
        for kind, labels in provenance.labels(plan).items():
            if differing := sorted(set(labels) ^ set(getattr(meta, kind))):
                shown = ", ".join(differing[:5])
                raise InputError(
                    f"cannot resume {folder}: its {kind} are not the same now: {shown}"
                )
        done = mend_records(folder, meta)
        for change in provenance.changed_versions(meta):
            _log.warning("The run began with %s %s and goes on with %s.", *change)
        if len(done) < len(plan):
            meta = _adopt_changes(folder, meta, plan, launcher)
            done = mend_records(folder, meta)
        elif (judge := meta.judge_version) != JUDGE_VERSION:
            _log.warning(
                "The run is complete, and keeps the verdicts of %s.", describe_judge(judge)
            )
        yield Session(folder, meta, plan, done, launcher)


def _adopt_changes(folder: Path, meta: Manifest, plan: Plan, launcher: Launcher) -> Manifest:
    """Before a run goes on with other code than it began with."""
    if (judge := meta.judge_version) > JUDGE_VERSION:
        raise InputError(f"cannot resume {folder}: it has {describe_judge(judge)}; upgrade eqbench")
    if (voided := _void_stale_fingerprints(folder, meta, plan)) != meta:
        _log.warning("Code has changed since the run began, so its records may mix two versions.")
    return rejudge(folder, voided, plan, launcher) if judge < JUDGE_VERSION else voided


def _void_stale_fingerprints(folder: Path, meta: Manifest, plan: Plan) -> Manifest:
    if (voided := provenance.with_stale_fingerprints_void(meta, plan)) != meta:
        write_meta(folder, voided)
    return voided


def command_line(words: list[str]) -> str:
    """A command, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


@contextlib.contextmanager
def _resumable(folder: Path) -> Iterator[None]:
    """Tell the user how to go on after an interruption or a failure."""
    advice = "Finished runs are kept. To go on:\n  "
    advice += command_line(["eqbench", "run", "--resume", str(folder)])
    try:
        yield
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"Interrupted. {advice}") from None
    except (OSError, OperationError) as error:
        raise OperationError(f"{str(error).rstrip('.')}. {advice}") from error
