"""SciPy's trust-constr, with its BFGS updates or the problem's Hessians."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from eqbench.errors import choose
from eqbench.model.outcome import Iteration, Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.solvers import scipy_form
from eqbench.solvers.peers import memory, native
from eqbench.solvers.values import non_negative

ITERATION_LIMIT = "maxiter"

_FEASIBLE = 1e-8  # as for IPOPT and Uno
_NUMBERS = (
    "gtol",
    "xtol",
    "barrier_tol",
    "initial_tr_radius",
    "initial_constr_penalty",
    "initial_barrier_parameter",
    "initial_barrier_tolerance",
)
_WORDS: dict[str, dict[str, Any]] = {
    "hess": {"bfgs": "bfgs", "exact": "exact"},  # an argument of SciPy's, not an option
    "sparse_jacobian": {"true": True, "false": False},
    "factorization_method": {
        word: word
        for word in ("NormalEquation", "AugmentedSystem", "QRFactorization", "SVDFactorization")
    },
}
OPTIONS = (*_NUMBERS, *_WORDS, ITERATION_LIMIT)
_STATUSES = {
    0: Status.ITERATION_LIMIT,
    1: Status.CONVERGED,
    2: Status.CONVERGED,  # by `xtol`, which SciPy reports as a success
    4: Status.SMALL_STEP,  # the same, at a point that is not feasible
}


def solve(options: Mapping[str, Any], problem: Problem, observe: Observer | None) -> Result:
    options = dict(options)
    exact = options.pop("hess", "bfgs") == "exact"
    bfgs = 4 * problem.n**2  # two matrices and their updates
    numbers = native.Derivatives(problem).dense_numbers(exact) if exact else bfgs
    if refused := memory.refusal(problem, numbers):
        return refused
    of_f = partial(problem.hessian, y=np.zeros(problem.m)) if exact else None
    of_c = (lambda x, y: native.weighted_hessian(problem, x, 0.0, y)) if exact else None

    def report(intermediate_result: Any) -> None:
        state = intermediate_result
        if observe is not None and state.nit > 1:  # the first is the starting point
            observe(
                Iteration(x=state.x.copy(), radius=state.tr_radius, penalty=state.constr_penalty)
            )

    constraint = NonlinearConstraint(
        problem.constraints, problem.c_lower, problem.c_upper, jac=problem.jacobian, hess=of_c
    )
    bounds = scipy_form.bounds_of(problem)
    with warnings.catch_warnings(action="ignore"):
        found = minimize(
            problem.objective,
            problem.x0.copy(),
            method="trust-constr",
            jac=problem.gradient,
            hess=of_f,
            bounds=bounds and Bounds(bounds.lb, bounds.ub),
            constraints=[constraint] if problem.m else [],
            callback=observe and report,
            options=options,
        )
    status, message = _STATUSES[found.status], found.message
    # SciPy compares the violation with `gtol`, so with gtol=0 it gives 4 for any violation.
    if found.status == 4 and options["gtol"] == 0 and found.constr_violation <= _FEASIBLE:
        status, message = Status.CONVERGED, "`xtol` termination condition is satisfied."
    return Result(found.x.copy(), status, found.nit, message)


def option_name(name: str) -> str:
    return choose("option of trust-constr", name, (*OPTIONS, "max_iterations"))


def option_value(name: str, value: Any) -> Any:
    if name in _NUMBERS:
        return non_negative(name, value)
    return _WORDS[name][choose(f"value of {name}", str(value), _WORDS[name])]
