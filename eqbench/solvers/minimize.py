"""The solvers behind the interface of `scipy.optimize.minimize`."""

import math
import sys
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from eqbench.algorithms.algorithm import Algorithm
from eqbench.errors import InputError
from eqbench.judge.verdict import judge
from eqbench.model.counting import CountedProblem
from eqbench.model.from_scipy import read_arguments
from eqbench.model.outcome import Cause, Result, Status
from eqbench.model.problem import Problem
from eqbench.model.scipy_constraints import listed
from eqbench.solvers import registry, scipy_options, user
from eqbench.solvers.kinds import AlgorithmKind, Kind, Solver
from eqbench.solvers.scipy_callback import Halt, Watcher
from eqbench.solvers.scipy_rows import ScipyRows

_STOPPED_BY_CALLBACK = 99  # SciPy's number for it


@dataclass(frozen=True)
class Method:
    """An algorithm as a custom method: `scipy.optimize.minimize(..., method=eqbench.liu_yuan)`."""

    name: str

    def __call__(
        self,
        fun: Callable[..., Any],
        x0: ArrayLike,
        args: Any = (),
        jac: Any = None,
        hess: Any = None,
        hessp: Callable[..., Any] | None = None,
        bounds: Any = None,
        constraints: Any = (),
        callback: Callable[..., Any] | None = None,
        tol: float | None = None,
        **options: Any,
    ) -> OptimizeResult:
        return minimize(
            fun, x0, args, self.name, jac, hess, hessp, bounds, constraints, tol, callback, options
        )


powell_yuan = Method("powell-yuan")
coleman_liu_yuan = Method("coleman-liu-yuan")
liu_yuan = Method("liu-yuan")
mayne_polak = Method("mayne-polak")
el_alem = Method("el-alem")


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: str | Callable[..., Any] | Algorithm | None = registry.DEFAULT,
    jac: Any = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimize `fun` from `x0`. The arguments are those of `scipy.optimize.minimize`.

    `method` is any name that `eqbench list algos` shows, a custom method, or an `Algorithm`.
    `options` holds that solver's options, and `preset`, `maxiter`, `disp`, `eps` and
    `finite_diff_rel_step`.

    In the result, `success` is the judge's verdict on `x`: it is feasible, stationary, and no
    slope leads lower. `refuted` names a lower point if one was found. `multipliers` and `v` are
    the judge's multipliers, as SLSQP and trust-constr give theirs.
    `outcome` is the word for why the solver stopped, and `unbounded` is never a success. `nfev`,
    `njev` and `nhev` count the points at which it evaluated functions, gradients and Hessians.
    """
    constraints = listed(constraints)
    options = dict(options or {})
    steps = {name: options.get(name) for name in scipy_options.DIFFERENCE_STEPS}
    parts, sizes = read_arguments(fun, x0, args, jac, hess, hessp, bounds, constraints, steps)
    problem = Problem("minimize", **parts)
    rows = ScipyRows(problem, sizes, has_bounds=bounds is not None)
    if problem.note:
        warnings.warn(problem.note, OptimizeWarning, stacklevel=2)
    display = any([options.pop("disp", False), options.pop("verbose", 0)])
    options.pop("iprint", None)  # only says how much `disp` shows
    method = method.name if isinstance(method, Method) else method or registry.DEFAULT
    solve: Solver
    if callable(method):
        solve = partial(user.solve, method, options if tol is None else {"tol": tol} | options)
    else:
        solve = scipy_options.solver_for(
            _kind(method), options, tol, problem, [bounds, *constraints]
        )
    counted = CountedProblem(problem)
    watcher = None if callback is None else Watcher(callback, problem, counted, rows)
    with np.errstate(all="ignore"):  # trial points may overflow or leave the domain
        try:
            result = solve(counted, watcher)
        except Halt as halt:
            result = halt.result
        found = _judged(problem, counted, result, rows)
    is_chosen = callable(method) or options.keys() & {"hessian", "hess"}
    if problem.functions.hessian and counted.ng > 1 and not (counted.nh or is_chosen):
        warnings.warn("this method did not use the Hessians", OptimizeWarning, stacklevel=2)
    if display:
        _display(found)
    return found


def _kind(method: str | Algorithm) -> Kind:
    if isinstance(method, Algorithm):
        return AlgorithmKind(method.name, method)
    named = registry.expand(str(method))
    if len(named) != 1:
        raise InputError(f"method must name one solver, but {method!r} names {len(named)}")
    kind = named[0].kind
    if isinstance(kind, user.UsersKind) and isinstance(found := kind.find(), Algorithm):
        return _kind(found)
    return kind


def _judged(
    problem: Problem, counted: CountedProblem, result: Result, rows: ScipyRows
) -> OptimizeResult:
    x = np.array(result.x, dtype=float)
    verdict = judge(problem, x, status=result.status)
    success, remarks = verdict.solved, [result.message or result.status.value]
    if result.status == Status.CONVERGED and not (verdict.feasible and verdict.stationary):
        remarks.append(f"but the point is not {'stationary' if verdict.feasible else 'feasible'}")
        remarks[-1] += f" (maxcv {verdict.violation:.2g}, kkt {verdict.kkt:.2g})"
    remarks += verdict.remarks
    is_halted = result.cause is Cause.CALLBACK
    failure = _STOPPED_BY_CALLBACK if is_halted else 1 + list(Status).index(result.status)
    return OptimizeResult(
        x=x,
        success=success,
        status=0 if success else failure,
        outcome=result.status.value,
        message="; ".join(remarks),
        fun=verdict.f,
        refuted=verdict.refuted,
        jac=problem.gradient(x) if math.isfinite(verdict.f) else np.full(problem.n, np.nan),
        multipliers=rows.as_slsqp(verdict.multipliers),
        v=rows.v(verdict.multipliers),
        maxcv=verdict.violation,
        constr_violation=verdict.violation,
        kkt=verdict.kkt,
        nit=result.iterations,
        nfev=counted.nf,
        njev=counted.ng,
        nhev=counted.nh,
    )


def _display(found: OptimizeResult) -> None:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"  # a narrow one must not lose x
    print(found.message.encode(encoding, "backslashreplace").decode(encoding))
    for name in ("fun", "maxcv", "kkt", "nit", "nfev", "njev"):
        print(f"{name:>9}: {found[name]}")
