"""The verdict on a returned point. A solver's claim of success plays no part in it."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from eqbench.judge.conditions import (
    DEFAULT_TOLERANCES,
    SADDLE_RULES,
    Assessment,
    Conditions,
    Tolerances,
)
from eqbench.judge.first_order import is_unsettled
from eqbench.judge.scales import AS_ZERO, least_fall
from eqbench.judge.witness.allowance import Allowance, OutOfTime
from eqbench.judge.witness.search import Witness, find_witness
from eqbench.judge.witness.valley import find_valley
from eqbench.judge.witness.walk import SLOPE
from eqbench.model.arrays import Vector
from eqbench.model.outcome import SAME_MINIMUM, Status
from eqbench.model.problem import Problem
from eqbench.numerics.rows import Multipliers

__all__ = ["DEFAULT_TOLERANCES", "SADDLE_RULES", "Tolerances", "Verdict", "judge"]

_LIMITS = Status.ITERATION_LIMIT, Status.EVALUATION_LIMIT, Status.TIMEOUT

_NOT_FINITE = "the returned point, or a value or derivative there, is not finite"
_DEGENERATE = "degenerate: the multipliers are huge"
_VALLEY = "valley: f is {:.2g} times smaller downhill, where a variable differs by {:.0%}"
_UNFINISHED = (
    "unfinished: the solve reached its limit where f is small and its slopes could still remove "
    "most of it, so a fit may be far from its minimum"
)
_CUT_SHORT = "the search for a lower point was cut short for lack of time"


@dataclass(frozen=True, kw_only=True)
class Verdict:
    f: float
    violation: float
    kkt: float
    degenerate: bool
    feasible: bool = False  # in the problem's own terms
    stationary: bool = False
    solved: bool = False
    at_best: bool = False  # false too where no best value is known
    uncertain: bool = False  # noise in the functions allows no certificate
    witness: Witness | None = field(default=None, compare=False)
    multipliers: Multipliers | None = field(default=None, compare=False)  # None if not finite
    remarks: tuple[str, ...] = ()  # for the record's message

    @property
    def refuted(self) -> str:
        return self.witness.name if self.witness else ""

    def remarking(self, remark: str) -> "Verdict":
        return replace(self, remarks=(*self.remarks, remark))


@np.errstate(all="ignore")
def judge(
    problem: Problem,
    x: Vector,
    tolerances: Tolerances = DEFAULT_TOLERANCES,
    status: Status | None = None,
    backend: str = "auto",
    seconds: float = math.inf,
) -> Verdict:
    """Judge x by fresh evaluations of the problem. `status` can only count against it.

    The tests at x are always made. The searches fit into what those leave of `seconds`.
    """
    allowance = Allowance(time.monotonic() + seconds)
    point = Conditions(problem, tolerances, backend).at(x)
    verdict = _measured(point)
    if point.test is None:
        return verdict if status == Status.ERROR else verdict.remarking(_NOT_FINITE)
    # Far out, an f that falls ever more slowly is flat enough for the first-order test.
    if status == Status.UNBOUNDED or not (point.feasible and point.stationary):
        return verdict

    sample, test = point.sample, point.test
    try:
        watched = allowance.watching(test.rows.problem)
        if witness := find_witness(watched, sample, test.backend, allowance=allowance):
            verdict = replace(verdict, witness=witness).remarking(
                f"{witness.name}: a point as feasible has an f lower by {witness.fall:.3g}"
            )
        elif point.passes and (valley := find_valley(watched, sample, test.backend)):
            verdict = verdict.remarking(_VALLEY.format(valley.depth, valley.move))
    except OutOfTime:
        allowance.was_short = True
    if allowance.was_short and not verdict.witness:
        verdict = verdict.remarking(_CUT_SHORT)
    if verdict.uncertain or verdict.refuted == SLOPE:
        return verdict
    if verdict.refuted and tolerances.saddles == "fail":
        return verdict
    unfinished = status in _LIMITS and is_unsettled(test.rows, sample, point.found)
    if unfinished and abs(sample.f) > AS_ZERO * least_fall(problem, sample):
        verdict = verdict.remarking(_UNFINISHED)

    best = problem.best_f
    at_best = best is not None and bool(sample.f <= best + SAME_MINIMUM * max(1.0, abs(best)))
    return replace(verdict, solved=True, at_best=at_best)


def _measured(point: Assessment) -> Verdict:
    found, test = point.found, point.test
    return Verdict(
        f=point.sample.f,
        violation=found.violation,
        kkt=found.kkt,
        degenerate=found.degenerate,
        feasible=point.feasible,
        stationary=point.stationary,
        uncertain=point.uncertain,
        multipliers=None if test is None else found.multipliers(test.rows, point.sample),
        remarks=(_DEGENERATE,) * found.degenerate + point.remarks,
    )
