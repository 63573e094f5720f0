"""Uno, through unopy, on counted Python callbacks."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import unopy

from eqbench.errors import InputError, choose
from eqbench.model.arrays import Vector, all_finite
from eqbench.model.outcome import Iteration, Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.solvers.peers import memory, native
from eqbench.solvers.values import readings

ITERATION_LIMIT = "max_iterations"

_PRESETS = ("auto", "filtersqp", "funnelsqp", "filterslp", "ipopt")
# Uno says why it stopped, and where that is SUCCESS, what kind of point it stopped at.
_STATUSES = {
    "FEASIBLE_KKT_POINT": Status.CONVERGED,
    "FEASIBLE_FJ_POINT": Status.CONVERGED,
    "INFEASIBLE_STATIONARY_POINT": Status.INFEASIBLE,
    "FEASIBLE_SMALL_STEP": Status.SMALL_STEP,
    "INFEASIBLE_SMALL_STEP": Status.SMALL_STEP,
    "ALGORITHMIC_ERROR": Status.SMALL_STEP,  # the radius collapsed, or a subproblem failed
    "DIVERGING_ITERATE": Status.UNBOUNDED,
    "UNBOUNDED_OBJECTIVE": Status.UNBOUNDED,
    "ITERATION_LIMIT": Status.ITERATION_LIMIT,
    "TIME_LIMIT": Status.TIMEOUT,
}


def solve(options: Mapping[str, Any], problem: Problem, observe: Observer | None) -> Result:
    exact = options.get("hessian_model", "exact") == "exact"
    derivatives, guard = native.Derivatives(problem), native.Guard()
    if refused := memory.refusal(problem, derivatives.dense_numbers(exact)):
        return derivatives.remarked(refused)
    model = _model(derivatives, guard, exact)
    solver = unopy.UnoSolver()
    solver.set_preset(options["preset"])
    for name, value in {"logger": "SILENT", **options}.items():
        if name != "preset":
            solver.set_option(name, value)
    if observe is not None:

        def report(x: Vector, *_: Any) -> None:
            guard.call(observe, Iteration(x=x[: problem.n].copy()))

        solver.set_notify_acceptable_iterate_callback(report)
    with guard:
        found = solver.optimize(model)
    ending = found.optimization_status.name
    if ending == "SUCCESS":
        ending = found.solution_status.name
    x = np.array(found.primal_solution)[: problem.n]
    message = ending.replace("_", " ").lower().replace("kkt", "KKT").replace("fj", "Fritz John")
    status = _STATUSES.get(ending, Status.ERROR)
    return derivatives.remarked(Result(x, status, found.number_iterations, message))


def _model(derivatives: native.Derivatives, guard: native.Guard, exact: bool) -> Any:
    problem = derivatives.problem

    def filling(function: Callable[..., Vector]) -> Callable[..., None]:
        def fill(*arguments: Any) -> None:
            arguments[-1][:] = guard.call(function, *arguments[:-1])

        return fill

    model = unopy.Model(unopy.PROBLEM_NONLINEAR, problem.n, unopy.ZERO_BASED_INDEXING)
    model.set_variables_lower_bounds(problem.lower.tolist())
    model.set_variables_upper_bounds(problem.upper.tolist())
    model.set_initial_primal_iterate(problem.x0.tolist())
    model.set_objective(
        unopy.MINIMIZE, lambda x: guard.call(problem.objective, x), filling(problem.gradient)
    )
    if problem.m:
        jacobian = derivatives.jacobian()
        model.set_constraints(
            problem.m,
            filling(problem.constraints),
            problem.c_lower.tolist(),
            problem.c_upper.tolist(),
            len(jacobian),
            jacobian.rows.tolist(),
            jacobian.columns.tolist(),
            filling(lambda x: jacobian.of(problem.jacobian(x))),
        )
    if exact:
        hessian = derivatives.hessian()
        fill = filling(lambda *at: hessian.of(native.weighted_hessian(problem, *at)))

        def fill_finite(x: Vector, weight: float, y: Vector, entries: Vector) -> None:
            fill(x, weight, y, entries)
            # Uno recovers from a failed evaluation, but its QP solver loops forever on a NaN.
            if not all_finite(entries):
                raise FloatingPointError("the Hessian is not finite")

        model.set_lagrangian_sign_convention(unopy.MULTIPLIER_POSITIVE)
        model.set_lagrangian_hessian(
            len(hessian),
            unopy.UPPER_TRIANGLE,
            hessian.rows.tolist(),
            hessian.columns.tolist(),
            fill_finite,
        )
    return model


def option_name(name: str) -> str:
    try:
        with contextlib.suppress(TypeError):  # the option exists, and has another type
            unopy.UnoSolver().set_option(name, "")
    except KeyError:
        where = "https://unosolver.readthedocs.io lists them; letter case matters"
        raise InputError(f"unknown option of Uno {name[:80]!r} ({where})") from None
    return name


def option_value(name: str, value: Any) -> Any:
    if name == "preset":
        return choose("preset of Uno", str(value), _PRESETS)
    for reading in readings(value):
        with contextlib.suppress(TypeError):
            unopy.UnoSolver().set_option(name, reading)
            return reading
    raise InputError(f"Uno refuses {name}={value!r}: the option has another type")
