"""The `method`, `tol` and `options` of `scipy.optimize.minimize`, as one of our solvers."""

import math
import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from eqbench.errors import InputError
from eqbench.solvers import registry
from eqbench.solvers.registry import SolverRef

# What `tol` sets: the first of these that a solver has.
_TOLERANCES = ("tol", "tolerance", "ftol", "gtol", "dual_tolerance")
DIFFERENCE_STEPS = ("eps", "finite_diff_rel_step")  # these belong to the problem
# Options of SciPy's own methods. A call that changes only `method` should still run.
_FOREIGN_OPTIONS = {
    *("ftol", "gtol", "xtol", "barrier_tol", "catol", "feasibility_tol", "xatol", "fatol", "xrtol"),
    *("workers", "maxfev", "maxfun", "f_target", "return_all"),
    *("sparse_jacobian", "factorization_method", "rhobeg", "scale", "maxcor", "maxls", "norm"),
    *("initial_tr_radius", "final_tr_radius", "initial_constr_penalty"),
    *("initial_barrier_parameter", "initial_barrier_tolerance"),
}
_CALLER = 4  # the stack level of the call to `minimize`


def configured(
    method: str, options: Mapping[str, Any], tol: float | None, *, has_hessian: bool
) -> SolverRef:
    """The solver that `method` names, with SciPy's names for options turned into its own."""
    named = registry.expand(method)
    if len(named) != 1:
        raise InputError(f"method must name one solver, but {method!r} names {len(named)}")
    own = {name: value for name, value in options.items() if name not in DIFFERENCE_STEPS}
    solver = replace(named[0], preset=str(own.pop("preset", "robust")))

    translated: dict[str, Any] = {}
    if (limit := own.pop("maxiter", None)) is not None:
        translated["max_iterations"] = sys.maxsize if limit == math.inf else limit
    if (tol := own.pop("tol", tol)) is not None:
        name = next(filter(solver.accepts, _TOLERANCES))
        translated[name] = np.finfo(float).eps if tol == 0 else tol  # 0 asks for all there is
    if has_hessian and solver.has_presets and solver.accepts("hessian"):
        translated["hessian"] = "exact"
    foreign = sorted(name for name in own.keys() & _FOREIGN_OPTIONS if not solver.accepts(name))
    if ignored := [name for name in foreign if own.pop(name) is not None]:
        _warn(f"{solver.name} ignores the options {', '.join(ignored)}; `tol` sets its accuracy")
    return replace(solver, options=translated | own)


def warn_of_keep_feasible(solver: SolverRef, bounds: Any, constraints: Iterable[Any]) -> None:
    """Say so where `keep_feasible` asks for more than the solver promises."""
    if any(map(_keeps_feasible, constraints)):
        _warn(f"{solver.name} ignores keep_feasible of constraints: it may evaluate outside them")
    if _keeps_feasible(bounds) and not solver.kind.stays_within_bounds(
        solver.options, solver.preset
    ):
        _warn(f"{solver.name} ignores keep_feasible of bounds: it may evaluate outside them")


def _keeps_feasible(limits: Any) -> bool:
    return bool(np.any(getattr(limits, "keep_feasible", False)))


def _warn(message: str) -> None:
    warnings.warn(message, OptimizeWarning, stacklevel=_CALLER)
