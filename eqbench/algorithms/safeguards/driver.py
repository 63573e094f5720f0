"""Runs a method's main loop: checks the size and the start, and words the result."""

import numpy as np

from eqbench.algorithms.options import Options
from eqbench.algorithms.safeguards.restarts import MainLoop, Restarts
from eqbench.algorithms.safeguards.starts import fault_at, first_sample, nearby_sample
from eqbench.algorithms.safeguards.state import State
from eqbench.model.outcome import Cause, Observer, Result, Status
from eqbench.model.problem import Problem, differenced_values
from eqbench.numerics.choice import choose_backend
from eqbench.numerics.dense.backend import MAX_DENSE_SIZE
from eqbench.numerics.rows import Rows
from eqbench.numerics.slacks import has_inequalities

_MESSAGES = {
    Status.INFEASIBLE: "the violation is at a local minimum above zero; this is a local finding, "
    "and a feasible point may exist elsewhere",
    Status.UNBOUNDED: "f falls without limit along nearly feasible points",
    Status.SMALL_STEP: "the steps make no more progress",
    Status.ITERATION_LIMIT: "reached max_iterations",
    Status.ERROR: "the constraint gradients are dependent, which the printed method excludes",
}
_BLURRED = "converged as far as noise allows: the differences are too uncertain to certify more"


def drive(
    loop: MainLoop,
    problem: Problem,
    options: Options,
    observe: Observer | None,
    *,
    slacks: bool,
    clip_start: bool = False,
) -> Result:
    """Solve a problem with a main loop. `slacks` says that the loop takes equalities only.

    With `clip_start`, x0 is moved into the bounds even without safeguards.
    """
    rows = Rows(problem, bound_rows=slacks or not options.safeguards, sparse=True)  # to count
    order = max(rows.m, problem.n + (rows.m - rows.equalities if slacks else 0))
    too_large = order > MAX_DENSE_SIZE
    differenced = differenced_values(problem)
    if too_large and (options.backend == "dense" or differenced[0] or differenced[1:].any()):
        return _refusal(problem, order, options)

    with np.errstate(all="ignore"):  # a step that overflows is rejected like any other bad one
        start, remark = first_sample(problem, options, interior=slacks, clip=clip_start), ""
        if (fault := fault_at(problem, start)) is not None:
            moved = nearby_sample(problem, start.x) if options.safeguards and start.finite else None
            if moved is None:
                message = f"{fault} is NaN or infinite at the start"
                return Result(start.x, Status.ERROR, 0, message, cause=Cause.UNDEFINED_START)
            start, remark = moved, f"{fault} is undefined at the start, which was moved a little"
        backend = choose_backend(start.J, options.backend)
        if too_large and not backend.sparse:
            return _refusal(problem, order, options)
        state = State(problem, options, observe, start, backend)
        if remark:
            state.acted("moved_start")
        if rows.n == 0:
            status = Status.CONVERGED if state.convergence.acceptable(start) else Status.INFEASIBLE
        else:
            status = Restarts(loop, state).finish() if options.safeguards else loop(state, options)
    blurred = status is Status.CONVERGED and state.convergence.blurred
    return Result(
        state.sample.x,
        status,
        state.iterations,
        "; ".join(filter(None, (_BLURRED if blurred else _MESSAGES.get(status), remark))),
        "slacks" if slacks and has_inequalities(problem) else "",
        state.measures,
        dict(state.safeguards),
        Cause.DEPENDENT_GRADIENTS if status is Status.ERROR else None,
    )


def _refusal(problem: Problem, order: int, options: Options) -> Result:
    reason = f"too large for a dense method: its matrices would have order {order}, "
    reason += f"over {MAX_DENSE_SIZE}; "
    if options.backend == "dense":
        reason += "the preset robust has a sparse back end"
    else:
        reason += "the sparse back end needs a gradient and sparse Jacobians"
    return Result(problem.x0.copy(), Status.UNSUPPORTED, 0, reason)
