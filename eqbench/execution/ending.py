"""How one call of a solver ended, with the judge's verdict, as the fields of a record."""

import math
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eqbench.errors import InputError, OperationError
from eqbench.judge.verdict import Tolerances, Verdict, judge
from eqbench.model.arrays import Vector
from eqbench.model.outcome import Result, Status
from eqbench.model.problem import Problem
from eqbench.store.record import Record


@dataclass(frozen=True)
class Ending:
    status: Status
    remarks: tuple[str, ...]
    result: Result | None = None  # None if the solver raised
    x: Vector | None = None  # in the original problem's variables
    verdict: Verdict | None = None

    @property
    def solved(self) -> bool:
        return self.verdict is not None and self.verdict.solved

    def rank(self, tolerances: Tolerances) -> tuple[int, float]:
        """Less is better: solved, then feasible by f, then the others by their violation."""
        verdict = self.verdict
        if verdict is None or not math.isfinite(verdict.f + verdict.violation):
            return 3, 0.0
        if verdict.violation > tolerances.violation:
            return 2, verdict.violation
        return int(not verdict.solved), verdict.f

    def written_into(self, record: Record) -> Record:
        if self.result is not None:
            measures = {name: finite(value) for name, value in self.result.measures.items()}
            record = replace(record, reformulation=self.result.reformulation, measures=measures)
        if self.x is not None:
            record = replace(record, x=[finite(value) for value in self.x.tolist()])
        return record if self.verdict is None else with_verdict(record, self.verdict)


def judge_outcome(
    problem: Problem,
    outcome: Result | BaseException,
    tolerances: Tolerances,
    restore: Callable[[Vector], Vector] = lambda x: x,
) -> Ending:
    """`restore` turns the solver's variables into the problem's."""
    if isinstance(outcome, BaseException):
        return Ending(Status.ERROR, (explain(outcome),))
    status, remarks, x, verdict = outcome.status, [outcome.message], None, None
    try:
        returned = np.array(outcome.x, dtype=float)
        if returned.shape != (problem.n,):
            raise InputError(f"it has shape {returned.shape}, expected ({problem.n},)")
        x = restore(returned)
        if status != Status.UNSUPPORTED:  # nothing was tried, and the problem may be huge
            verdict = judge(problem, x, tolerances, status)
            remarks += verdict.remarks
    except (Exception, SystemExit) as error:
        status, x = Status.ERROR, None
        remarks.append(f"the returned point cannot be judged: {explain(error)}")
    if outcome.reformulation:
        remarks.append(f"reformulated with {outcome.reformulation}")
    return Ending(status, tuple(remarks), outcome, x, verdict)


def with_verdict(record: Record, verdict: Verdict) -> Record:
    record = replace(
        record, solved=verdict.solved, at_best=verdict.at_best, refuted=verdict.refuted
    )
    f, violation, kkt = map(finite, (verdict.f, verdict.violation, verdict.kkt))
    return replace(record, f=f, violation=violation, kkt=kkt)


def explain(error: BaseException) -> str:
    """An exception in one line."""
    if isinstance(error, InputError | OperationError):
        return str(error)
    summary = traceback.TracebackException(type(error), error, None)  # survives a broken __str__
    return f"{type(error).__name__}: {summary}".removesuffix(": ")


def finite(value: Any) -> float | None:
    """Strict JSON has no NaN and no infinity."""
    return float(value) if math.isfinite(value) else None
