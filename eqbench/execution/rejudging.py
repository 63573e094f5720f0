"""Bringing an unfinished run's records under today's judge, so that the run has only one."""

import contextlib
import logging
import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from eqbench.execution.ending import with_verdict
from eqbench.execution.tasks import Task, judging_seconds, judging_stage, load_problem
from eqbench.judge.verdict import Verdict, judge
from eqbench.judge.version import JUDGE_VERSION, describe_judge
from eqbench.model.outcome import Status
from eqbench.plan.plan import Plan
from eqbench.store.manifest import Manifest
from eqbench.store.points import with_point
from eqbench.store.record import Record
from eqbench.store.writing import revise_records, write_meta
from eqbench.workers.child import Parent
from eqbench.workers.launch import Launcher
from eqbench.workers.worker import Worker

_ROUNDING = 1e-9  # another machine may give f and the violation other last digits

_log = logging.getLogger(__name__)


def rejudge(folder: Path, meta: Manifest, plan: Plan, launcher: Launcher) -> Manifest:
    """Judge each stored point again. The journal as it was is kept beside the new one."""
    problems = {problem.label: problem for problem in plan.problems}
    solvers = {solver.label: solver for solver in plan.solvers}
    config, was, tally = plan.config, meta.judge_version, Counter[str]()

    def revised(record: Record) -> Record | None:
        if record.f is None:  # no point, or none that any judge accepts
            return record
        problem, solver = problems[record.problem], solvers[record.algorithm]
        task = Task(problem, solver, config.limits, config.judge)
        x = with_point(folder, record).x
        verdict = worker.call(_judge, task, x, record.status).value
        if verdict is None or not _is_same_problem(record, verdict):
            tally["dropped"] += 1
            return None
        if (verdict.solved, verdict.refuted) == (record.solved, record.refuted or ""):
            return record
        tally["changed"] += 1
        record = replace(with_verdict(record, verdict), nf_solved=None, ng_solved=None)
        return record.remarking(f"judged again by judge {JUDGE_VERSION}", *verdict.remarks)

    with contextlib.closing(Worker(launcher, config.limits.memory)) as worker:
        kept = revise_records(folder, meta, revised, f"runs.judge-{was}.jsonl")
    data = meta.config | {"judge": vars(config.judge)}
    meta = replace(meta, judge_version=JUDGE_VERSION, config=data)
    write_meta(folder, meta)
    _log.warning(
        "The run began under %s and goes on under %s. Its stored points were judged again: "
        "%d verdicts changed, and %d records will be made anew. The old records are kept in %s.",
        *(describe_judge(was), describe_judge(JUDGE_VERSION)),
        *(tally["changed"], tally["dropped"], kept),
    )
    return meta


def _judge(parent: Parent, task: Task, x: list[float], status: str) -> Verdict:
    """In the worker."""
    problem = load_problem(parent, task)
    parent.announce(judging_stage(task))
    with np.errstate(all="ignore"):
        point, seconds = np.array(x, dtype=float), judging_seconds(task)
        return judge(problem, point, task.tolerances, Status(status), seconds=seconds)


def _is_same_problem(record: Record, verdict: Verdict) -> bool:
    """A later release may have corrected a problem. Its values at the point then differ."""
    pairs = (record.f, verdict.f), (record.violation, verdict.violation)
    return all(
        a is None or math.isclose(a, b, rel_tol=_ROUNDING, abs_tol=_ROUNDING) for a, b in pairs
    )
