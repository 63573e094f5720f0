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
from eqbench.execution.ledger import DependencyLedger
from eqbench.execution.local import execute_locally
from eqbench.execution.rejudging import rejudge
from eqbench.execution.reuse import Takeover, take_over
from eqbench.execution.tasks import Finished
from eqbench.execution.unpacking import is_at_hand, unpacked
from eqbench.judge.version import JUDGE_VERSION, describe_judge
from eqbench.plan.dependencies import Survey
from eqbench.plan.plan import Plan, make_plan
from eqbench.plan.stored import named_paths, stored_config
from eqbench.plan.surroundings import files_under, portable, resolved
from eqbench.store import reading
from eqbench.store.archive import digest
from eqbench.store.dependencies import Aspect, Difference
from eqbench.store.manifest import Manifest
from eqbench.store.record import Key, Record
from eqbench.store.writing import (
    Journal,
    locked,
    mend_records,
    new_folder,
    remove_scratch_files,
    require_unused,
    write_meta,
    write_results,
)
from eqbench.workers.launch import Launcher

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Session:
    folder: Path
    ledger: DependencyLedger
    survey: Survey
    done: set[Key]  # the records that were on disk at the start
    launcher: Launcher
    takeover: Takeover | None = None  # of a run that reuses another
    repeats: Path | None = None  # the run that this one solves again

    @property
    def meta(self) -> Manifest:
        return self.ledger.meta

    @property
    def plan(self) -> Plan:
        return self.survey.plan

    def complete(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_record: Callable[[Record], object] = lambda record: None,
    ) -> None:
        """Make the missing records, and results.csv. `jobs` overrides the config's cluster."""
        cluster = Cluster(scheduler) if scheduler else None if jobs else self.plan.config.cluster
        try:
            with (
                contextlib.closing(Journal(self.folder)) as journal,
                contextlib.closing(self._execute(jobs, cluster)) as tasks,
            ):
                for finished in tasks:
                    self.ledger.learn(finished.record.key, finished.loaded)
                    journal.append(finished.record, finished.output)
                    on_record(finished.record)
        except BaseException:
            with contextlib.suppress(OSError, InputError):  # the disk may be what failed
                self._close_books(cluster)
            raise
        self._close_books(cluster)

    def _close_books(self, cluster: Cluster | None) -> None:
        write_results(self.folder, self.meta)
        if len(self.done) == len(self.plan) or self.meta.is_released:
            return
        self.ledger.warn_of_files_left_out()
        changes = self.ledger.changes(self.survey.anew())
        if cluster is not None:  # its libraries need not be this machine's
            changes = [change for change in changes if change.aspect != Aspect.LIBRARIES]
        self.ledger.mark_mixed(changes)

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
    launcher = launcher or Launcher()
    with _new_run(config, out, launcher) as (folder, plan):
        survey = Survey(plan, folder, Path.cwd())
        meta = provenance.describe(survey, command)
        if reuse is not None:
            meta = replace(meta, reuses=portable(reuse, folder))
        write_meta(folder, meta)
        with _resumable(folder):
            ledger = DependencyLedger(folder, meta, survey)
            takeover = None if reuse is None else take_over(reuse, folder, ledger, survey)
            done = set() if takeover is None else takeover.taken
            yield Session(folder, ledger, survey, done, launcher, takeover)


@contextlib.contextmanager
def again(old: Path, out: Path | None, command: str) -> Iterator[Session]:
    """A new run of a stored run's plan, from the copies that it holds, and not on its cluster."""
    was = reading.read_meta(old)
    if was.is_released and was.files:
        raise InputError(
            f"{old} was stored by an earlier release, without copies of its files; "
            f"`eqbench run --reuse {old}` solves it anew from the originals"
        )
    with unpacked(was, old) as copies:
        config, launcher = replace(copies.config, cluster=None), Launcher(working=copies.working)
        with _new_run(config, out, launcher) as (folder, plan):
            survey = Survey(plan, copies.run, copies.working)
            meta = provenance.describe(survey, command)
            write_meta(folder, meta := replace(meta, location=".", repeats=portable(old, folder)))
            with _resumable(folder):
                ledger = DependencyLedger(folder, meta, survey)
                yield Session(folder, ledger, survey, set(), launcher, repeats=old)


@contextlib.contextmanager
def _new_run(config: Config, out: Path | None, launcher: Launcher) -> Iterator[tuple[Path, Plan]]:
    with launcher:
        if out is not None:
            require_unused(out)
        launcher.warm_up()
        plan = make_plan(config, launcher)
        folder = out or new_folder(config.name)
        with locked(folder):
            require_unused(folder)  # again, now that no other command can come between
            yield folder, plan


@contextlib.contextmanager
def resume(folder: Path, launcher: Launcher | None = None) -> Iterator[Session]:
    """A stored run, if its plan can be made again as it was."""
    meta = reading.read_meta(folder)
    with locked(folder), _resumable(folder), contextlib.ExitStack() as stack:
        config, run, working = stored_config(meta, folder), folder, Path.cwd()
        if meta.is_released:
            _refuse_changes(folder, _changed_since_release(meta, config))
        elif meta.repeats or not is_at_hand(meta, folder):
            copies = stack.enter_context(unpacked(meta, folder))
            config, run, working = copies.config, copies.run, copies.working
            launcher = Launcher(working=working)
            if not meta.repeats:
                _log.warning("Some of the run's files were not found, so it uses its own copies.")
        launcher = stack.enter_context(launcher or Launcher())
        launcher.warm_up()
        survey = Survey(plan := make_plan(config, launcher), run, working)
        for kind, labels in provenance.labels(plan).items():
            if differing := sorted(set(labels) ^ set(getattr(meta, kind))):
                shown = ", ".join(differing[:5])
                raise InputError(
                    f"cannot resume {folder}: its {kind} are not the same now: {shown}"
                )
        changes = (ledger := DependencyLedger(folder, meta, survey)).changes(survey)
        _refuse_changes(folder, [c.phrase for c in changes if c.aspect is Aspect.FILES])
        remove_scratch_files(folder)
        done = mend_records(folder, meta)
        if len(done) < len(plan):
            _adopt_changes(folder, ledger, changes, plan, launcher)
            done = mend_records(folder, meta)
        elif (judge := meta.judge_version) != JUDGE_VERSION:
            _log.warning(
                "The run is complete, and keeps the verdicts of %s.", describe_judge(judge)
            )
        yield Session(folder, ledger, survey, done, launcher)


def _changed_since_release(meta: Manifest, config: Config) -> list[str]:
    """The files of a released run that are not as they were. It passed over linked folders."""
    was = {resolved(name): checksum for name, checksum in meta.files.items()}
    listed = (file for path in named_paths(config) for file in files_under(path))
    added = [file for file in listed if file not in was and file == file.resolve()]
    return [*map(str, added), *(str(file) for file in was if digest(file) != was[file])]


def _refuse_changes(folder: Path, changed: list[str]) -> None:
    if changed:
        raise InputError(
            f"cannot resume {folder}: changed or missing since it began: "
            f"{', '.join(dict.fromkeys(changed))}; `--reuse` keeps the records that still hold"
        )


def _adopt_changes(
    folder: Path,
    ledger: DependencyLedger,
    changes: list[Difference],
    plan: Plan,
    launcher: Launcher,
) -> None:
    """Before a run goes on with other code than it began with."""
    if (judge := ledger.meta.judge_version) > JUDGE_VERSION:
        raise InputError(f"cannot resume {folder}: it has {describe_judge(judge)}; upgrade eqbench")
    ledger.mark_mixed(changes)
    if judge < JUDGE_VERSION:
        ledger.meta = rejudge(folder, ledger.meta, plan, launcher)


def command_line(words: list[str]) -> str:
    """A command, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


@contextlib.contextmanager
def _resumable(folder: Path) -> Iterator[None]:
    """Tell the user how to go on after an interruption or a failure."""
    advice = "Finished records are kept. To go on:\n  "
    advice += command_line(["eqbench", "run", "--resume", str(folder)])
    try:
        yield
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"Interrupted. {advice}") from None
    except (OSError, OperationError) as error:
        raise OperationError(f"{str(error).rstrip('.')}. {advice}") from error
