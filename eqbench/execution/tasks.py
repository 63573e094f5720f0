"""One task in a worker: what the worker does, and the record to write whatever becomes of it."""

import contextlib
import gc
import statistics
import sys
import tempfile
import traceback
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Self

from eqbench.config.config import Limits
from eqbench.execution.ending import explain
from eqbench.execution.leeway import searching_seconds
from eqbench.execution.solving import Solve, Terms, seed_global_generators, with_facts
from eqbench.execution.tallies import with_own_counts, with_progress
from eqbench.execution.tracing import Loaded, Tracer
from eqbench.judge.verdict import Tolerances
from eqbench.model.counting import COUNTS
from eqbench.model.outcome import FAULTS_AND_REFUSALS, Status
from eqbench.model.problem import Problem
from eqbench.plan.problems import PlannedProblem
from eqbench.plan.solvers import PlannedSolver, merged, taken_by
from eqbench.plan.surroundings import solver_folder
from eqbench.solvers.ampl.process import last_words
from eqbench.solvers.registry import Solver, SolverRef
from eqbench.sources.refs import ProblemRef
from eqbench.store.dependencies import Scope
from eqbench.store.record import Key, Record, new_record
from eqbench.workers.child import Parent
from eqbench.workers.launch import Launcher
from eqbench.workers.worker import (
    LOADING_PROBLEM,
    LOADING_SOLVER,
    Reply,
    Stage,
    Worker,
    around_solve,
    overtime,
)

_WORKERS_PER_SLOT = 4
_SOLVING, _JUDGING = "solving", "judging the returned point"


@dataclass(frozen=True)
class Task:
    problem: PlannedProblem
    solver: PlannedSolver
    limits: Limits
    tolerances: Tolerances
    repeat: int = 1  # solves, of which the first gives the record and all give times

    @property
    def key(self) -> Key:
        return self.problem.label, self.solver.label


@dataclass(frozen=True)
class Finished:
    record: Record
    output: bytes = b""  # what the solve printed
    loaded: Sequence[Loaded] = ()


class Slot:
    """Performs tasks one at a time.

    Each user's solver has a worker to itself, so that nothing it does to its process, such as
    patching a library or corrupting memory, reaches another solver's solves.
    """

    def __init__(self, launcher: Launcher) -> None:
        self._launcher = launcher
        self._workers: dict[str | None, Worker] = {}  # the most recently used is the last
        self._stuck: dict[ProblemRef | str, Finished] = {}  # by what hung while loading

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        while self._workers:
            self._workers.popitem()[1].close()

    def perform(self, task: Task) -> Finished:
        problem, solver = task.problem.ref, task.solver.ref
        if hung := self._stuck.get(problem) or self._stuck.get(solver.name):
            return replace(hung, record=_blank(task).ended(Status.TIMEOUT, hung.record.message))
        reply = self._call(task, is_timing=False)
        record, activity = _record_of(task, reply), reply.stage.activity
        loaded = [note for note in reply.notes if isinstance(note, Loaded)]
        if record.status == Status.TIMEOUT and activity in (LOADING_PROBLEM, LOADING_SOLVER):
            is_problem = activity == LOADING_PROBLEM
            own = [note for note in loaded if (note.scope is Scope.PROBLEM) == is_problem]
            self._stuck[problem if is_problem else solver.name] = Finished(record, loaded=own)
        if task.repeat > 1 and record.status not in FAULTS_AND_REFUSALS:
            record = self._timed_again(task, record)
        return Finished(record, reply.output, loaded)

    def _timed_again(self, task: Task, record: Record) -> Record:
        times, remark = [record.seconds or 0.0], ""
        while len(times) < task.repeat:
            again = _record_of(task, self._call(task, is_timing=True))
            if again.status is not None:
                remark = f"solve {len(times) + 1} of {task.repeat} failed: {again.message}"
                times += [again.seconds or 0.0] * (again.status == Status.TIMEOUT)
                break
            times.append(again.seconds or 0.0)
            if record.f_calls is not None and (again.nf, again.ng) != (record.nf, record.ng):
                remark = "the repeated solves differ in their counts, and these are the first's"
        median = round(statistics.median(times), 6)
        return replace(record, seconds=median, times=times).remarking(remark)

    def _call(self, task: Task, is_timing: bool) -> Reply:
        worker = self._worker(task.solver.ref, task.limits)
        if task.solver.ref.is_counted:
            return worker.call(_perform, task, is_timing)
        # A worker that is killed cannot remove an executable's files.
        with tempfile.TemporaryDirectory(prefix="eqbench-", ignore_cleanup_errors=True) as scratch:
            return worker.call(_perform, task, is_timing, scratch)

    def _worker(self, solver: SolverRef, limits: Limits) -> Worker:
        owner = solver.name if solver.is_users or not solver.is_counted else None
        worker = self._workers.pop(owner, None) or Worker(self._launcher, limits.memory)
        self._workers[owner] = worker
        if len(self._workers) > _WORKERS_PER_SLOT:
            self._workers.pop(next(iter(self._workers))).close()
        return worker


def _blank(task: Task) -> Record:
    record = new_record(task.key, task.problem.ref.source)
    return record if task.solver.ref.is_counted else with_own_counts(record, [])


def _record_of(task: Task, reply: Reply) -> Record:
    """Whatever became of the worker."""
    stage, failure = reply.stage, reply.failure
    known = stage.facts or _blank(task)
    if failure is None:
        if (seconds := reply.value.seconds or 0) <= task.limits.timeout:
            return reply.value
        failure = overtime(replace(stage, seconds=task.limits.timeout))  # between two looks
        kept = {name: getattr(reply.value, name) for name in (*COUNTS, "history")}
        return replace(known, seconds=seconds, **kept).ended(failure.status, failure.cause)

    drafts = [note for note in reply.notes if isinstance(note, Record)]
    if drafts and (stage.activity == _JUDGING or failure.is_off_clock):
        draft = replace(drafts[-1], problem=known.problem, algorithm=known.algorithm)
        if draft.f is not None:
            return draft.remarking(f"{failure.cause} after the verdict")
        status = str(draft.status) if failure.status == Status.TIMEOUT else failure.status
        return draft.ended(status, f"not judged: {failure.cause} while {_JUDGING}", draft.message)

    if stage.activity != _SOLVING:
        record = known.ended(failure.status, f"{failure.cause} while {stage.activity}")
    else:
        record = replace(known, seconds=round(reply.seconds, 6))
        record = record.ended(failure.status, failure.cause)
    if not task.solver.ref.is_counted:
        return record.remarking(last_words(reply.output.decode(errors="replace")))
    if reply.progress is None or stage.activity not in (_SOLVING, _JUDGING):
        return record
    return with_progress(record, reply.progress)


def _perform(parent: Parent, task: Task, is_timing: bool, scratch: str | None = None) -> Record:
    """In the worker. A solve that is only timed has its counts, and no status unless it fails."""
    solver, timeout, known = task.solver.ref, task.limits.timeout, _blank(task)
    if scratch is not None:
        tempfile.tempdir = scratch
    try:
        problem = load_problem(parent, task)
        known = with_facts(known, problem)
        terms = Terms(
            tolerances=task.tolerances,
            retries=solver.retries,
            max_evaluations=task.limits.evaluations,
            disguise=task.problem.disguise,
            is_counted=solver.is_counted,
            timeout=timeout,
            searching_seconds=judging_seconds(task),
        )
        solve = Solve(problem, terms, parent.shared)

        parent.announce(around_solve(LOADING_SOLVER, timeout, solver.path is not None, known))
        options = merged(solver.options, taken_by(solver, task.problem.options))
        loaded = _load_solver(replace(solver, options=options), task.problem.seed)
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        return known.ended(Status.ERROR, explain(error))
    judging = judging_stage(task, known)

    def record() -> Record:
        if is_timing:
            if solve.outcomes and isinstance(raised := solve.outcomes[-1], BaseException):
                return known.ended(Status.ERROR, explain(raised))
            nf, ng = solve.counted.nf, solve.counted.ng
            return replace(known, nf=nf, ng=ng, seconds=round(solve.seconds, 6))
        for outcome in solve.outcomes:
            if isinstance(outcome, BaseException):
                with contextlib.suppress(Exception):  # the solver may have closed the stream
                    traceback.print_exception(outcome, file=sys.__stderr__)
        parent.announce(judging)
        return solve.record(task.key)

    def abandon_solver() -> None:
        solve.stop_clock()
        parent.answer_and_exit(record())

    solve.meter.on_defiance = abandon_solver
    solve.on_draft = None if is_timing else parent.note
    seed_global_generators(task.problem.seed)
    gc.collect(1)  # or the solver would pay for what building and judging left behind
    parent.announce(Stage(_SOLVING, timeout, known, pause=judging.seconds))
    with warnings.catch_warnings():  # each solve's log gets its own warnings, and its filters end
        solve.run(loaded)
    return record()


def load_problem(parent: Parent, task: Task) -> Problem:
    """In the worker: the problem that the judge sees."""
    ref = task.problem.ref
    stage = around_solve(LOADING_PROBLEM, task.limits.timeout, ref.path is not None)
    parent.announce(replace(stage, notice=f"Building {task.problem.label}"))
    _tracer().begin_task(parent)
    if ref.path is None:
        problem = _problem(ref)
    else:
        with _tracer().loading(Scope.PROBLEM, repr(ref), ref.path.parent):
            problem = _problem(ref)
    for transform in task.problem.transforms:
        problem = transform(problem)
    return problem


def _load_solver(solver: SolverRef, seed: int | None) -> Solver:
    if not solver.is_users:
        return solver.load(seed)
    seed_global_generators()
    with _tracer().loading(Scope.SOLVER, solver.name, solver_folder(solver, _tracer().path)):
        return solver.load(seed)


_tracer = cache(Tracer)


def judging_seconds(task: Task) -> float:
    return searching_seconds(task.limits.timeout, task.problem.ref.path is not None)


def judging_stage(task: Task, known: Record | None = None) -> Stage:
    """The searches fit their time. The limit leaves as much again for the tests at the point."""
    return around_solve(
        _JUDGING, 2 * judging_seconds(task), task.problem.ref.path is not None, known
    )


@lru_cache(maxsize=1)  # a slot keeps to one problem until all its solves are done
def _problem(ref: ProblemRef) -> Problem:
    seed_global_generators()
    return ref.load()
