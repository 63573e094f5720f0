"""The `method`, `tol` and `options` of `scipy.optimize.minimize`, as one of our solvers."""

import math
import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from eqbench.algorithms.options import PRESETS
from eqbench.errors import InputError, choose
from eqbench.model.problem import Problem
from eqbench.solvers.kinds import Kind, Solver
from eqbench.solvers.peers import scipy_methods, trust_constr

# What `tol` sets: the first of these that a solver has.
_TOLERANCES = (
    *("tol", "tolerance", "ftol", "gtol", "dual_tolerance"),
    *("final_tr_radius", "xatol", "xtol", "tol_du", "opttol"),
)
DIFFERENCE_STEPS = ("eps", "finite_diff_rel_step")  # these belong to the problem
# Options of SciPy's own methods. A call that changes only `method` should still run.
_FOREIGN_OPTIONS = {
    *(name for method in scipy_methods.METHODS.values() for name in method.option_names),
    *trust_constr.OPTIONS,
}
_CALLER = 4  # the stack level of the call to `minimize`


def solver_for(
    kind: Kind,
    options: Mapping[str, Any],
    tol: float | None,
    problem: Problem,
    limits: Sequence[Any],
) -> Solver:
    """The solver, with SciPy's names for options turned into its own.

    `limits` are the bounds and then the constraints, as the user gave them.
    """
    own = {name: value for name, value in options.items() if name not in DIFFERENCE_STEPS}
    preset = choose("preset", str(own.pop("preset", "robust")), PRESETS)

    translated = dict(kind.exact_hessian() if problem.functions.hessian else {})
    if (limit := own.pop("maxiter", None)) is not None:
        translated["max_iterations"] = sys.maxsize if limit == math.inf else limit
    if (tol := own.pop("tol", tol)) is not None:
        if (name := next(filter(kind.accepts, _TOLERANCES), None)) is None:
            raise InputError(f"`tol` sets no option of {kind.name}; give its own in `options`")
        translated[name] = np.finfo(float).eps if tol == 0 else tol  # 0 asks for all there is
    foreign = sorted(name for name in own.keys() & _FOREIGN_OPTIONS if not kind.accepts(name))
    if ignored := [name for name in foreign if own.pop(name) is not None]:
        _warn(f"{kind.name} ignores the options {', '.join(ignored)}; `tol` sets its accuracy")
    translated |= own
    if any(map(_keeps_feasible, limits[1:])):
        _warn(f"{kind.name} ignores keep_feasible of constraints: it may evaluate outside them")
    if _keeps_feasible(limits[0]) and not kind.stays_within_bounds(translated, preset):
        _warn(f"{kind.name} ignores keep_feasible of bounds: it may evaluate outside them")
    return kind.load(translated, preset, None)


def _keeps_feasible(limits: Any) -> bool:
    return bool(np.any(getattr(limits, "keep_feasible", False)))


def _warn(message: str) -> None:
    warnings.warn(message, OptimizeWarning, stacklevel=_CALLER)
