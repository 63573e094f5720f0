"""SciPy's SLSQP."""

import warnings
from collections.abc import Mapping
from typing import Any

from scipy.optimize import minimize

from eqbench.errors import choose
from eqbench.model.arrays import Vector
from eqbench.model.counting import off_clock
from eqbench.model.outcome import Iteration, Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.solvers import scipy_form
from eqbench.solvers.peers import memory
from eqbench.solvers.values import non_negative

ITERATION_LIMIT = "maxiter"

# The other exit modes say that a subproblem or the line search gave no step.
_STATUSES = {
    0: Status.CONVERGED,
    4: Status.INFEASIBLE,
    9: Status.ITERATION_LIMIT,
}


def solve(options: Mapping[str, Any], problem: Problem, observe: Observer | None) -> Result:
    with off_clock(problem):  # putting the problem in SciPy's form is no work of the solver's
        if refused := memory.refusal(problem, problem.n * (9 * problem.n + 4 * problem.m)):
            return refused
        if (problem.c_lower == problem.c_upper).sum() > problem.n:  # SciPy refuses, or crashes
            return Result(
                problem.x0.copy(), Status.UNSUPPORTED, 0, "more equalities than variables"
            )
        bounds, constraints = scipy_form.bounds_of(problem), scipy_form.constraints_of(problem)
    iterates = observe and _Iterates(problem, observe)
    with warnings.catch_warnings(action="ignore"):
        found = minimize(
            problem.objective,
            problem.x0.copy(),
            method="SLSQP",
            jac=iterates.gradient if iterates else problem.gradient,
            bounds=bounds,
            constraints=constraints,
            options=dict(options),
        )
    if iterates:
        iterates.reach(found.x)
    if "status" not in found:  # every variable is fixed, so SciPy only tested feasibility
        status = Status.CONVERGED if found.success else Status.INFEASIBLE
    else:
        status = _STATUSES.get(found.status, Status.SMALL_STEP)
    return Result(found.x.copy(), status, found.get("nit", 0), found.message)


class _Iterates:
    """Reports the points at which SLSQP asks for a gradient, which are those that it accepts.

    SciPy's own callback gives the first trial of each line search, accepted or not.
    """

    def __init__(self, problem: Problem, observe: Observer) -> None:
        self._problem, self._observe = problem, observe
        self._last = problem.x0.clip(problem.lower, problem.upper)

    def gradient(self, x: Vector) -> Vector:
        self.reach(x)
        return self._problem.gradient(x)

    def reach(self, x: Vector) -> None:
        if x.tobytes() != self._last.tobytes():
            self._last = x.copy()
            self._observe(Iteration(x=x.copy()))


def option_name(name: str) -> str:
    return choose("option of SLSQP", name, ("ftol", ITERATION_LIMIT, "max_iterations"))


option_value = non_negative
