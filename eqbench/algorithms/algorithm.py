"""An algorithm: a main loop with its options and presets, and all that surrounds the loop."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from eqbench.algorithms.options import PRESETS, Options
from eqbench.algorithms.safeguards.attempt import Attempt, End, MainLoop, Reason, Start
from eqbench.algorithms.safeguards.context import Context, Ledger
from eqbench.algorithms.safeguards.restarts import Restarts
from eqbench.algorithms.safeguards.starts import fault_at, first_sample, nearby_sample
from eqbench.errors import choose
from eqbench.model.outcome import Cause, Observer, Result, Status
from eqbench.model.problem import Problem, differenced_values
from eqbench.numerics.choice import choose_backend, may_be_sparse
from eqbench.numerics.dense.backend import MAX_DENSE_SIZE
from eqbench.numerics.rows import Rows
from eqbench.numerics.slacks import has_inequalities

_ENDINGS = {
    Reason.CONVERGED: (Status.CONVERGED, ""),
    Reason.STALLED: (Status.SMALL_STEP, "the steps make no more progress"),
    Reason.LIMIT: (Status.ITERATION_LIMIT, "reached max_iterations"),
    Reason.UNBOUNDED: (
        Status.UNBOUNDED,
        "f or x runs away along nearly feasible points while f falls; there may be no minimizer",
    ),
    Reason.INFEASIBLE: (
        Status.INFEASIBLE,
        "the violation is at a local minimum above zero; this is a local finding, "
        "and a feasible point may exist elsewhere",
    ),
    Reason.DEPENDENT_GRADIENTS: (
        Status.ERROR,
        "the constraint gradients are dependent, which the printed method excludes",
    ),
}
_BLURRED = "converged as far as noise allows: the differences are too uncertain to certify more"


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    name: str
    iterate: MainLoop
    summary: str = ""
    options: type[Options] = Options  # its defaults are the preset `robust`
    own_steps: Mapping[str, Any] = field(default_factory=dict)  # what the preset `guarded` sets
    as_printed: Mapping[str, Any] = field(default_factory=dict)  # what `paper` sets besides
    slacks: bool = False  # whether the loop takes equalities only
    clip_start: bool = False  # whether x0 is moved into the bounds even without safeguards

    def configure(self, preset: str = "robust", overrides: Mapping[str, Any] | None = None) -> Any:
        """The options of a preset, with `overrides` on top."""
        guarded = {**self.own_steps, "backend": "dense", "barrier": False}
        paper = {**guarded, "scaling": False, "safeguards": False, **self.as_printed}
        presets: dict[str, dict[str, Any]] = {"robust": {}, "guarded": guarded, "paper": paper}
        values = presets[choose("preset", preset, PRESETS)]
        names = [spec.name for spec in fields(self.options)]
        for name, value in (overrides or {}).items():
            values[choose(f"option of {self.name}", str(name), names)] = value
        return self.options(**values)

    @np.errstate(all="ignore")  # a step that overflows is rejected like any other bad one
    def solve(self, problem: Problem, options: Options, observe: Observer | None) -> Result:
        rows = Rows(problem, bound_rows=self.slacks or not options.safeguards, sparse=True)
        order = max(rows.m, problem.n + (rows.m - rows.equalities if self.slacks else 0))
        too_large, differenced = order > MAX_DENSE_SIZE, differenced_values(problem)
        if too_large and (options.backend == "dense" or differenced.any()):
            return _refusal(problem, order, options)

        is_known = options.hessian == "exact" or problem.functions.objective_pattern is not None
        by_paths = may_be_sparse(problem.n + problem.m, options.backend, knows_hessian=is_known)
        first = first_sample(
            problem, options, interior=self.slacks or by_paths, clip=self.clip_start
        )
        ledger, remark = Ledger(observe, options.max_iterations), ""
        if (fault := fault_at(problem, first)) is not None:
            moved = nearby_sample(problem, first.x) if options.safeguards and first.finite else None
            if moved is None:
                message = f"{fault} is NaN or infinite at the start"
                return Result(first.x, Status.ERROR, 0, message, cause=Cause.UNDEFINED_START)
            first, remark = moved, f"{fault} is undefined at the start, which was moved a little"
            ledger.acted("moved_start")
        backend = choose_backend(first.J, options.backend, knows_hessian=is_known)
        if too_large and not backend.sparse:
            return _refusal(problem, order, options)

        end = self._end(context := Context(problem, options, ledger, first, backend))
        status, message = _ENDINGS[end.reason]
        blurred = end.reason is Reason.CONVERGED and context.convergence.blurred
        return Result(
            end.sample.x,
            status,
            ledger.iterations,
            "; ".join(filter(None, (_BLURRED if blurred else message, remark))),
            "slacks" if self.slacks and has_inequalities(problem) else "",
            ledger.measures,
            dict(ledger.safeguards),
            Cause.DEPENDENT_GRADIENTS if end.reason is Reason.DEPENDENT_GRADIENTS else None,
        )

    def _end(self, context: Context) -> End:
        start = Start(context.first, context.first_units)
        if context.plain.n == 0:
            holds = context.convergence.acceptable(start.sample)
            return End(start.sample, Reason.CONVERGED if holds else Reason.INFEASIBLE)
        if context.options.safeguards:
            return Restarts(self.iterate, context).finish(start)
        return self.iterate(Attempt(start, context), context.options)


def _refusal(problem: Problem, order: int, options: Options) -> Result:
    reason = f"too large for a dense method: its matrices would have order {order}, "
    reason += f"over {MAX_DENSE_SIZE}; "
    if options.backend == "dense":
        reason += "the preset robust has a sparse back end"
    else:
        reason += "the sparse back end needs a gradient and sparse Jacobians"
    return Result(problem.x0.copy(), Status.UNSUPPORTED, 0, reason)
