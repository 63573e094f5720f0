"""One solve in this process: count, solve, judge, and write down what happened."""

import contextlib
import logging
import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from eqbench.execution.ending import Ending, ending_of, finite, judged
from eqbench.execution.iterates import same_f
from eqbench.execution.meter import BudgetSpent, Meter, metered
from eqbench.execution.retries import fresh_start
from eqbench.execution.tallies import never_called, with_own_counts, with_progress, with_totals
from eqbench.judge.verdict import DEFAULT_TOLERANCES, Tolerances
from eqbench.model.arrays import Vector
from eqbench.model.outcome import Cause, Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.perturb.disguise import Disguise, view_of
from eqbench.solvers import scipy_form
from eqbench.solvers.registry import Solver, SolverRef
from eqbench.store.record import Key, Record, new_record
from eqbench.workers.progress import SharedProgress

_UNDEFINED = "the objective is NaN or undefined at the starting point"
_NO_BUDGET = "eqbench cannot count this solver's evaluations, so it cannot hold it to a budget"
_UPPER_BOUNDS = "nf_solved and ng_solved are upper bounds"
_THINNED = "precision was thinned out for lack of time"

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The terms on which a solver meets a problem."""

    tolerances: Tolerances = DEFAULT_TOLERANCES
    retries: int = 0
    max_evaluations: int | None = None
    disguise: Disguise | None = None
    is_counted: bool = True  # False for a solver that evaluates by itself
    timeout: float = math.inf  # the time off the clock is in proportion to it
    searching_seconds: float = math.inf  # for the judge


def solve_and_judge(
    problem: Problem,
    label: str,
    solver: SolverRef,
    solver_label: str,
    tolerances: Tolerances = DEFAULT_TOLERANCES,
    observe: Observer | None = None,
    on_evaluation: Callable[[Vector], None] | None = None,
) -> Record:
    """The record of one solve. A solver that raises gives a record with the status `error`.

    `on_evaluation` gets a copy of each point of NF in turn, off the clock.
    """
    for warning in solver.warnings():
        _log.warning("%s", warning)
    terms = Terms(tolerances=tolerances, retries=solver.retries, is_counted=solver.is_counted)
    solve = Solve(problem, terms, on_evaluation=on_evaluation)
    solve.run(solver.load(), observe)
    return solve.record((label, solver_label))


class Solve:
    """A solver's work on a problem: one call, and one more for each retry."""

    def __init__(
        self,
        problem: Problem,
        terms: Terms,
        shared: SharedProgress | None = None,
        on_evaluation: Callable[[Vector], None] | None = None,
    ) -> None:
        self._problem, self._terms, self._shared = problem, terms, shared or SharedProgress()
        self._view = view = view_of(problem, terms.disguise)
        budget = terms.max_evaluations
        self.meter = Meter(
            problem, view, terms.tolerances, self._shared, budget, on_evaluation, terms.timeout
        )
        self.counted = metered(view, self.meter)
        # It is given what would be kept if the harness's next piece of work never ended.
        self.on_draft: Callable[[Record], None] | None = None
        self.outcomes: list[Result | BaseException] = []  # of the calls that the budget let end
        self._endings: list[Ending] = []  # of those outcomes that have been judged
        self._retries = 0
        self._began = self.seconds = 0.0

    def run(self, solver: Solver, observe: Observer | None = None) -> None:
        if self._terms.max_evaluations and not self._terms.is_counted:
            self.outcomes.append(Result(self.counted.x0, Status.UNSUPPORTED, None, _NO_BUDGET))
            return
        # Trial points overflow. This also undoes a solver's seterr.
        with np.errstate(all="ignore"), _advice_to(self._shared):
            self._began = self._shared.clock.seconds()
            with contextlib.suppress(BudgetSpent):
                self._call_and_retry(solver, observe)
            self.stop_clock()

    def stop_clock(self) -> None:
        self.seconds = self._shared.clock.seconds() - self._began

    def record(self, key: Key) -> Record:
        """The record, with the judge's verdict on the best point."""
        with np.errstate(all="ignore"):
            if not self.meter.refusals:
                self._judged()  # first, since the point matters more than the history
            self.meter.finish()
            self.meter.iterates.leeway.renew()
            ending = self._best_ending()
            record = replace(self._written(ending), problem=key[0], algorithm=key[1])
            if not record.history:
                return record
            if self.on_draft is not None:
                self.on_draft(record.remarking(_UPPER_BOUNDS * record.solved))
            return self._with_costs(record, ending)

    def _call_and_retry(self, solver: Solver, observe: Observer | None) -> None:
        self._call(solver, observe)
        while self._retries < self._terms.retries and self._has_failed():
            self._retries += 1
            start = fresh_start(self.counted, self._view.problem.x0, self._retries)
            if start is not None:
                self.counted.x0 = start
                self._call(solver, observe)

    def _call(self, solver: Solver, observe: Observer | None) -> None:
        outcome: Result | BaseException
        try:
            outcome = solver(self.counted, observe)
        except (Exception, SystemExit) as error:
            outcome = error
        if self.meter.refusals:  # the solver went on without values, so its point means nothing
            raise BudgetSpent
        self.outcomes.append(outcome)

    def _has_failed(self) -> bool:
        with self._shared.clock.paused():
            self.stop_clock()
            last = self._judged()[-1]
        return not last.solved and last.status != Status.UNSUPPORTED

    def _judged(self) -> list[Ending]:
        for outcome in self.outcomes[len(self._endings) :]:
            ending = ending_of(outcome, self._problem.n, self._view.restore)
            self._endings.append(self._judge(ending))
        return self._endings

    def _judge(self, ending: Ending) -> Ending:
        if self.on_draft is not None:
            self.on_draft(self._written(min([ending, *self._endings], key=Ending.rank)))
        terms = self._terms
        return judged(ending, self._problem, terms.tolerances, terms.searching_seconds)

    def _best_ending(self) -> Ending:
        if self.meter.refusals:
            return self._ending_at_budget()
        return min(self._endings, key=Ending.rank)

    def _ending_at_budget(self) -> Ending:
        def ending_at(x: Vector) -> Ending:
            message = f"used its budget of {self._terms.max_evaluations} evaluations"
            result = Result(x, Status.EVALUATION_LIMIT, None, message)
            with self._shared.clock.paused():
                return self._judge(ending_of(result, self._problem.n))

        iterates, history = self.meter.iterates, self.meter.history
        best = ending_at(history.best)
        # The merit function can prefer a feasible point to a solution that is nearly feasible.
        if not best.solved and (x := iterates.closest()) is not None:
            closest = ending_at(x)
            f = math.nan if closest.verdict is None else closest.verdict.f
            if closest.solved and (f <= history.least or same_f(f, history.least)):
                best = closest
        # And it cannot tell apart points whose f is the same to the judge.
        if best.verdict and (x := iterates.closest_with(best.verdict.f, best.error)) is not None:
            closer = ending_at(x)
            best = closer if closer.solved or not best.solved else best
        return best

    def _written(self, ending: Ending) -> Record:
        """The record but for its labels and `precision`. Its cost to the solution is the whole."""
        progress, status, remarks = self._shared.progress(), ending.status, ending.remarks
        cause = ending.result and ending.result.cause
        # A solver may iterate into the bounds and succeed from there, so this is not tested first.
        is_undefined = progress.history and not math.isfinite(progress.history[0][1])
        is_explained = status == Status.UNSUPPORTED or cause is Cause.UNDEFINED_START
        if is_undefined and not (ending.solved or is_explained):
            status, remarks = Status.ERROR, (_UNDEFINED, *remarks)
        record = ending.written_into(with_facts(new_record(("", "")), self._problem))
        record = with_progress(record.ended(status, *remarks), progress)

        results = [outcome if isinstance(outcome, Result) else None for outcome in self.outcomes]
        results += [None] * bool(self.meter.refusals)
        record = with_totals(
            replace(record, seconds=round(self.seconds, 6)), results, self._retries
        )
        if not self._terms.is_counted:
            record = with_own_counts(record, results)
        elif not any(progress.counts) and ending.verdict is not None:
            record = never_called(record)
        elif ending.solved:
            record = replace(record, nf_solved=record.nf, ng_solved=record.ng)
        return record.remarking(self._problem.note)

    def _with_costs(self, record: Record, ending: Ending) -> Record:
        """With the cost to the solution, and `precision`."""
        iterates, verdict = self.meter.iterates, ending.verdict
        nf, ng = self.counted.nf, self.counted.ng
        if verdict is not None and ending.x is not None:
            iterates.know(ending.x, verdict)
        if verdict is not None and verdict.solved:
            first = iterates.first_solution(verdict.f)
            cost = (nf, ng) if first is None else (first.nf, first.ng)
            record = replace(record, nf_solved=cost[0], ng_solved=cost[1])
            record = record.remarking("" if iterates.tested_until(*cost) else _UPPER_BOUNDS)
        record = replace(record, precision=iterates.precision(nf, ng, ending.error))
        return record.remarking(_THINNED * iterates.is_thinned)


def seed_global_generators(seed: int | None = None) -> None:
    random.seed(seed or 0)
    np.random.seed((seed or 0) % 2**32)  # noqa: NPY002 (users' code shares the legacy generator)


def with_facts(record: Record, problem: Problem) -> Record:
    """With the fields that depend on the problem alone."""
    best_f = None if problem.best_f is None else finite(problem.best_f)
    return replace(record, n=problem.n, m=problem.m, source=problem.source, best_f=best_f)


@contextlib.contextmanager
def _advice_to(shared: SharedProgress) -> Iterator[None]:
    """Advice that is logged during a solve goes to its record, however the solve ends."""

    def post(entry: logging.LogRecord) -> bool:
        shared.post_remark(entry.getMessage())
        return True

    logger = logging.getLogger(scipy_form.__name__)
    logger.addFilter(post)
    try:
        yield
    finally:
        logger.removeFilter(post)
