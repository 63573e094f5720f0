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

    @property
    def error(self) -> float:
        verdict = self.verdict
        return math.nan if verdict is None else float(np.maximum(verdict.violation, verdict.kkt))

    def rank(self) -> tuple[int, float]:
        """Less is better: solved, then feasible by f, then the others by their violation."""
        verdict = self.verdict
        if verdict is None or not math.isfinite(verdict.f + verdict.violation):
            return 3, 0.0
        if not verdict.feasible:
            return 2, verdict.violation
        return int(not verdict.solved), verdict.f

    def written_into(self, record: Record) -> Record:
        if self.result is not None:
            measures = {name: finite(value) for name, value in self.result.measures.items()}
            record = replace(
                record,
                reformulation=self.result.reformulation,
                measures=measures,
                cause=self.result.cause and str(self.result.cause),
            )
        if self.x is not None:
            record = replace(record, x=[finite(value) for value in self.x.tolist()])
        return record if self.verdict is None else with_verdict(record, self.verdict)


def ending_of(
    outcome: Result | BaseException, n: int, restore: Callable[[Vector], Vector] = lambda x: x
) -> Ending:
    """Without a verdict as yet. `restore` turns the solver's variables into the problem's."""
    if isinstance(outcome, BaseException):
        return Ending(Status.ERROR, (explain(outcome),))
    form = f"reformulated with {outcome.reformulation}" if outcome.reformulation else ""
    ending = Ending(outcome.status, (outcome.message, form), outcome)
    try:
        returned = np.array(outcome.x, dtype=float)
        if returned.shape != (n,):
            raise InputError(f"it has shape {returned.shape}, expected ({n},)")
        return replace(ending, x=restore(returned))
    except Exception as error:
        return _beyond_judging(ending, error)


def judged(ending: Ending, problem: Problem, tolerances: Tolerances, seconds: float) -> Ending:
    # For an unsupported problem nothing was tried, and it may be huge.
    if ending.x is None or ending.status == Status.UNSUPPORTED:
        return ending
    try:
        verdict = judge(problem, ending.x, tolerances, ending.status, seconds=seconds)
    except (Exception, SystemExit) as error:
        return _beyond_judging(ending, error)
    said, *later = ending.remarks
    return replace(ending, remarks=(said, *verdict.remarks, *later), verdict=verdict)


def _beyond_judging(ending: Ending, error: BaseException) -> Ending:
    remarks = *ending.remarks, f"the returned point cannot be judged: {explain(error)}"
    return replace(ending, status=Status.ERROR, remarks=remarks, x=None)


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
