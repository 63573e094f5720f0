"""IPOPT, from CasADi's wheel, on counted Python callbacks."""

import contextlib
import io
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import casadi

from eqbench.errors import InputError, choose
from eqbench.model.arrays import Vector
from eqbench.model.outcome import Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.solvers.peers import memory, native, nlpsol
from eqbench.solvers.peers.nlpsol import Callback
from eqbench.solvers.values import readings

ITERATION_LIMIT = "max_iter"

# No option file: an ipopt.opt in the working folder would change the counts unseen.
_QUIET = {"print_level": 0, "sb": "yes", "option_file_name": ""}
_STATUSES = {
    "Solve_Succeeded": Status.CONVERGED,
    "Solved_To_Acceptable_Level": Status.CONVERGED,
    "Feasible_Point_Found": Status.CONVERGED,
    "Infeasible_Problem_Detected": Status.INFEASIBLE,
    "Diverging_Iterates": Status.UNBOUNDED,
    "Search_Direction_Becomes_Too_Small": Status.SMALL_STEP,
    "Restoration_Failed": Status.SMALL_STEP,
    "Error_In_Step_Computation": Status.SMALL_STEP,
    "Maximum_Iterations_Exceeded": Status.ITERATION_LIMIT,
    "Maximum_CpuTime_Exceeded": Status.TIMEOUT,
    "Maximum_WallTime_Exceeded": Status.TIMEOUT,
    "Not_Enough_Degrees_Of_Freedom": Status.UNSUPPORTED,
}

casadi.has_nlpsol("ipopt")  # loads the plugin now, outside the first solve's time


def solve(options: Mapping[str, Any], problem: Problem, observe: Observer | None) -> Result:
    exact = options.get("hessian_approximation", "exact") == "exact"
    derivatives, guard = native.Derivatives(problem), native.Guard()
    if refused := memory.refusal(problem, derivatives.dense_numbers(exact)):
        return derivatives.remarked(refused)
    f = Callback(guard, [problem.n], [1], problem.objective)
    c = Callback(guard, [problem.n], [problem.m], problem.constraints)
    settings = _callbacks(derivatives, guard, exact) | {"ipopt": _QUIET | dict(options)}
    settings["no_nlp_grad"] = True  # CasADi cannot differentiate these callbacks
    x, statistics = nlpsol.run("ipopt", settings, problem, (f, c), guard, observe)
    ending = statistics["return_status"]
    # The count is not initialized when IPOPT stops before its first iterate.
    iterations = statistics["iter_count"] if "iterations" in statistics else 0
    status = _STATUSES.get(ending, Status.ERROR)
    return derivatives.remarked(Result(x, status, iterations, ending.replace("_", " ").lower()))


def _callbacks(derivatives: native.Derivatives, guard: native.Guard, exact: bool) -> dict[str, Any]:
    """The derivatives, in the signatures that CasADi's options of these names have."""
    problem, jacobian = derivatives.problem, derivatives.jacobian()
    n, m = problem.n, problem.m
    callbacks = {
        "grad_f": Callback(guard, [n, 0], [1, n], lambda x, _: problem.gradient(x)),
        "jac_g": Callback(
            guard, [n, 0], [m, jacobian], lambda x, _: jacobian.of(problem.jacobian(x))
        ),
    }
    if exact:
        hessian = derivatives.hessian()

        def lagrangian(x: Vector, _: Vector, weight: Vector, y: Vector) -> Vector:
            return hessian.of(native.weighted_hessian(problem, x, weight[0], y))

        callbacks["hess_lag"] = Callback(guard, [n, 0, 1, m], [hessian], lagrangian)
    return callbacks


def option_name(name: str) -> str:
    return choose("option of IPOPT", name, _option_names())


def option_value(name: str, value: Any) -> Any:
    if name == "hessian_approximation" and isinstance(value, str):
        value = value.lower()  # IPOPT ignores the case, but CasADi and we read this option too
    complaint = ""
    for reading in readings(value):
        accepted, printed = _try_options({name: reading})
        if accepted:
            return reading
        complaint = complaint or printed.partition("Description:")[2]
    raise InputError(" ".join([f"IPOPT refuses {name}={value!r}.", *complaint.split()]))


@cache
def _option_names() -> list[str]:
    listing = {"print_options_documentation": "yes", "print_advanced_options": "yes"}
    _, printed = _try_options(listing | {"print_level": 5})
    return re.findall(r"^(\w+) +(?:\(\"|[-\d].* <)", printed, flags=re.MULTILINE)


def _try_options(options: Mapping[str, Any]) -> tuple[bool, str]:
    """Whether IPOPT takes the options, and what it prints on reading them."""
    x = casadi.SX.sym("x")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            casadi.nlpsol("probe", "ipopt", {"x": x, "f": x}, {"ipopt": _QUIET | dict(options)})
        except RuntimeError:
            return False, printed.getvalue()
    return True, printed.getvalue()
