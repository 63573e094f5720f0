"""One solve in this process: count, solve, judge, and write down what happened."""

import contextlib
import logging
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from eqbench.execution.ending import Ending, finite, judge_outcome
from eqbench.execution.iterates import same_f
from eqbench.execution.meter import BudgetSpent, Meter, MeteredProblem
from eqbench.execution.retries import fresh_start
from eqbench.judge.verdict import DEFAULT_TOLERANCES, Tolerances
from eqbench.model.arrays import Vector
from eqbench.model.outcome import Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.perturb.disguise import Disguise, view_of
from eqbench.solvers import scipy_form
from eqbench.solvers.registry import Solver, SolverRef
from eqbench.store.record import Key, Record, new_record
from eqbench.workers.progress import Progress, SharedProgress

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The terms on which a solver meets a problem."""

    tolerances: Tolerances = DEFAULT_TOLERANCES
    retries: int = 0
    max_evaluations: int | None = None
    disguise: Disguise | None = None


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
    terms = Terms(tolerances=tolerances, retries=solver.retries)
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
        self.meter = Meter(problem, view, terms.tolerances, self._shared, budget, on_evaluation)
        self.counted = MeteredProblem(view.problem, self.meter)
        self.outcomes: list[Result | BaseException] = []  # of the calls that the budget let end
        self._endings: list[Ending] = []  # of those outcomes that have been judged
        self._retries = 0
        self._began = self.seconds = 0.0

    def run(self, solver: Solver, observe: Observer | None = None) -> None:
        # Trial points overflow. This also undoes a solver's seterr.
        with np.errstate(all="ignore"), _advice_to(self._shared), contextlib.suppress(BudgetSpent):
            self._began = self._shared.clock.seconds()
            self._call(solver, observe)
            while self._retries < self._terms.retries and self._has_failed():
                self._retries += 1
                start = fresh_start(self.counted, self._view.problem.x0, self._retries)
                if start is not None:
                    self.counted.x0 = start
                    self._call(solver, observe)
        self.stop_clock()

    def stop_clock(self) -> None:
        self.seconds = self._shared.clock.seconds() - self._began

    def record(self, key: Key) -> Record:
        """The record, with the judge's verdict on the best point."""
        with np.errstate(all="ignore"):
            self.meter.settle()
            ending = self._best_ending()
            record = ending.written_into(with_facts(new_record(key), self._problem))
            record, caveat = self._with_costs(record, ending)
        progress = self._shared.progress()
        record = self._with_totals(with_progress(record, progress))
        status, remarks = ending.status, [*ending.remarks, progress.remark, caveat]
        # A solver may iterate into the bounds and succeed from there, so this is not tested first.
        is_explained = status == Status.UNSUPPORTED or (
            status == Status.ERROR and "NaN" in remarks[0]
        )
        if not (math.isfinite(progress.history[0][1]) or ending.solved or is_explained):
            status = Status.ERROR
            remarks.insert(0, "the objective is NaN or undefined at the starting point")
        return record.ended(status, *remarks, self._problem.note)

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
            last = self._judged()[-1]
        return not last.solved and last.status != Status.UNSUPPORTED

    def _judged(self) -> list[Ending]:
        for outcome in self.outcomes[len(self._endings) :]:
            self._endings.append(
                judge_outcome(self._problem, outcome, self._terms.tolerances, self._view.restore)
            )
        return self._endings

    def _best_ending(self) -> Ending:
        tolerances = self._terms.tolerances
        if not self.meter.refusals:
            return min(self._judged(), key=lambda ending: ending.rank(tolerances))

        def ending_at(x: Vector) -> Ending:
            message = f"used its budget of {self._terms.max_evaluations} evaluations"
            result = Result(x, Status.EVALUATION_LIMIT, None, message)
            with self._shared.clock.paused():
                return judge_outcome(self._problem, result, tolerances)

        # The merit function can prefer a feasible point to a solution that is nearly feasible.
        best = ending_at(self.meter.history.best)
        if not best.solved and (x := self.meter.iterates.closest()) is not None:
            closest, least = ending_at(self._view.restore(x)), self.meter.history.least
            f = math.nan if closest.verdict is None else closest.verdict.f
            if closest.solved and (f <= least or same_f(f, least)):
                return closest
        return best

    def _with_totals(self, record: Record) -> Record:
        """With the time and the solver's own counts, over all its calls."""
        results = [outcome for outcome in self.outcomes if isinstance(outcome, Result)]
        counts = [int(result.iterations) for result in results if result.iterations is not None]
        is_known = len(counts) == len(self.outcomes) and not self.meter.refusals
        acted: Counter[str] = Counter()
        for result in results:
            acted.update(result.safeguards)
        acted["retry"] += self._retries
        safeguards = " ".join(f"{name}={count}" for name, count in sorted(acted.items()) if count)
        ni = sum(counts) if is_known else None
        return replace(record, ni=ni, safeguards=safeguards, seconds=round(self.seconds, 6))

    def _with_costs(self, record: Record, ending: Ending) -> tuple[Record, str]:
        """`precision` and the cost to the solution, and any caveat on them."""
        iterates, verdict = self.meter.iterates, ending.verdict
        nf, ng, error = self.counted.nf, self.counted.ng, math.nan
        if verdict is not None and ending.x is not None:
            iterates.know(ending.x, verdict.f, verdict.violation, verdict.kkt)
            error = float(np.maximum(verdict.violation, verdict.kkt))
        record = replace(record, precision=iterates.precision(nf, ng, error))
        if verdict is None or not verdict.solved:
            return record, ""
        if iterate := iterates.first_solution(verdict.f):
            nf, ng = iterate.nf, iterate.ng
        caveat = "" if iterates.tested_until(ng) else "nf_solved and ng_solved are upper bounds"
        return replace(record, nf_solved=nf, ng_solved=ng), caveat


def with_facts(record: Record, problem: Problem) -> Record:
    """With the fields that depend on the problem alone."""
    best_f = None if problem.best_f is None else finite(problem.best_f)
    return replace(record, n=problem.n, m=problem.m, source=problem.source, best_f=best_f)


def with_progress(record: Record, progress: Progress) -> Record:
    """With the fields that even a killed solve leaves."""
    history = [[nf, finite(f), finite(violation)] for nf, f, violation in progress.history]
    nf, ng, nh, f_calls, c_calls = progress.counts
    return replace(record, nf=nf, ng=ng, nh=nh, f_calls=f_calls, c_calls=c_calls, history=history)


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
