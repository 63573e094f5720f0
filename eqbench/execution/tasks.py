"""One task in a worker: what the worker does, and the record to write whatever becomes of it."""

import contextlib
import random
import sys
import traceback
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Self

import numpy as np

from eqbench.config.config import Limits
from eqbench.execution.ending import explain
from eqbench.execution.solving import Solve, Terms, with_facts, with_progress
from eqbench.execution.tracing import Loaded, Tracer
from eqbench.judge.verdict import Tolerances
from eqbench.model.outcome import Status
from eqbench.model.problem import Problem
from eqbench.plan.problems import PlannedProblem
from eqbench.plan.solvers import PlannedSolver, merged, taken_by
from eqbench.plan.surroundings import solver_folder
from eqbench.solvers.registry import Solver, SolverRef
from eqbench.sources.refs import ProblemRef
from eqbench.store.dependencies import Scope
from eqbench.store.record import Key, Record, new_record
from eqbench.workers.child import Parent
from eqbench.workers.launch import Launcher
from eqbench.workers.progress import COUNTS
from eqbench.workers.worker import Stage, Worker, around_solve, overtime

_WORKERS_PER_SLOT = 4
_LOADING_PROBLEM, _LOADING_SOLVER = "loading the problem", "loading the solver"
_SOLVING, _JUDGING = "solving", "judging the returned point"


@dataclass(frozen=True)
class Task:
    problem: PlannedProblem
    solver: PlannedSolver
    limits: Limits
    tolerances: Tolerances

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
        self._stuck: dict[ProblemRef | str, str] = {}  # what hung while loading, and the message

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        while self._workers:
            self._workers.popitem()[1].close()

    def perform(self, task: Task) -> Finished:
        problem, solver = task.problem.ref, task.solver.ref
        known, remark = new_record(task.key, problem.source), ""
        if message := self._stuck.get(problem) or self._stuck.get(solver.name):
            return Finished(known.ended(Status.TIMEOUT, message))
        reply = self._worker(solver, task.limits).call(_perform, task)
        loaded = [note for note in reply.notes if isinstance(note, Loaded)]
        stage, failure, seconds = reply.stage, reply.failure, reply.seconds
        known = stage.facts or known
        if failure is None:
            if (seconds := reply.value.seconds or 0) <= task.limits.timeout:
                return Finished(reply.value, reply.output, loaded)
            stage = replace(stage, activity=_SOLVING, seconds=task.limits.timeout)
            failure = overtime(stage)  # it ended between two looks at the clock
            known = replace(known, **{n: getattr(reply.value, n) for n in (*COUNTS, "history")})
        elif reply.progress is not None and stage.activity in (_SOLVING, _JUDGING):
            known, remark = with_progress(known, reply.progress), reply.progress.remark

        message = failure.cause
        if stage.activity == _SOLVING:
            known = replace(known, seconds=round(seconds, 6))
        else:
            message += f" while {stage.activity}"
        if failure.status == Status.TIMEOUT and stage.activity == _LOADING_PROBLEM:
            self._stuck[problem] = message
        if failure.status == Status.TIMEOUT and stage.activity == _LOADING_SOLVER:
            self._stuck[solver.name] = message
        return Finished(known.ended(failure.status, message, remark), reply.output, loaded)

    def _worker(self, solver: SolverRef, limits: Limits) -> Worker:
        owner = solver.name if solver.is_users else None
        worker = self._workers.pop(owner, None) or Worker(self._launcher, limits.memory)
        self._workers[owner] = worker
        if len(self._workers) > _WORKERS_PER_SLOT:
            self._workers.pop(next(iter(self._workers))).close()
        return worker


def _perform(parent: Parent, task: Task) -> Record:
    """In the worker."""
    solver, timeout = task.solver.ref, task.limits.timeout
    known = new_record(task.key, task.problem.ref.source)
    try:
        problem = load_problem(parent, task)
        known = with_facts(known, problem)
        terms = Terms(
            tolerances=task.tolerances,
            retries=solver.retries,
            max_evaluations=task.limits.evaluations,
            disguise=task.problem.disguise,
        )
        solve = Solve(problem, terms, parent.shared)

        parent.announce(around_solve(_LOADING_SOLVER, timeout, solver.path is not None, known))
        options = merged(solver.options, taken_by(solver, task.problem.options))
        loaded = _load_solver(replace(solver, options=options), task.problem.seed)
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        return known.ended(Status.ERROR, explain(error))
    judging = judging_stage(task, known)

    def record() -> Record:
        for error in solve.outcomes:
            if isinstance(error, BaseException):
                with contextlib.suppress(Exception):  # the solver may have closed the stream
                    traceback.print_exception(error, file=sys.__stderr__)
        parent.announce(judging)
        return solve.record(task.key)

    def abandon_solver() -> None:
        solve.stop_clock()
        parent.answer_and_exit(record())

    solve.meter.on_defiance = abandon_solver
    _seed_global_generators(task.problem.seed)
    parent.announce(Stage(_SOLVING, timeout, known, pause=judging.seconds))
    with warnings.catch_warnings():  # each solve's log gets its own warnings, and its filters end
        solve.run(loaded)
    return record()


def load_problem(parent: Parent, task: Task) -> Problem:
    """In the worker: the problem that the judge sees."""
    ref = task.problem.ref
    stage = around_solve(_LOADING_PROBLEM, task.limits.timeout, ref.path is not None)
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
    _seed_global_generators()
    with _tracer().loading(Scope.SOLVER, solver.name, solver_folder(solver, _tracer().path)):
        return solver.load(seed)


_tracer = cache(Tracer)


def judging_stage(task: Task, known: Record | None = None) -> Stage:
    return around_solve(_JUDGING, task.limits.timeout, task.problem.ref.path is not None, known)


@lru_cache(maxsize=1)  # a slot keeps to one problem until all its solves are done
def _problem(ref: ProblemRef) -> Problem:
    _seed_global_generators()
    return ref.load()


def _seed_global_generators(seed: int | None = None) -> None:
    random.seed(seed or 0)
    np.random.seed((seed or 0) % 2**32)  # noqa: NPY002 (users' code shares the legacy generator)
