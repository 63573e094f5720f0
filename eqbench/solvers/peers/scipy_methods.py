"""The kind of solver `scipy:METHOD`: any method of SciPy's `minimize`, on the counted functions."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from eqbench.errors import choose, fold
from eqbench.model.outcome import Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.solvers import scipy_form, user
from eqbench.solvers.kinds import Kind, Settings, Solver
from eqbench.solvers.peers import DEFAULT_LIMIT, LIMIT, iteration_limit, memory
from eqbench.solvers.values import literal


@dataclass(frozen=True)
class ScipyKind(Kind):
    name: str
    takes: str  # its arguments besides `fun` and `x0`
    options: str  # besides those in `settings`, and its limit
    settings: Settings = field(default_factory=dict)  # tight enough for the judge
    limit: str = "maxiter"
    at_limit: tuple[int, ...] = (1,)  # its values of `status` for a limit that was reached
    is_dense: bool = True  # whether it holds matrices of order n

    @property
    def option_names(self) -> list[str]:
        return [*self.options.split(), *self.settings, self.limit, "disp"]

    def option_name(self, name: str) -> str:
        if fold(name) == fold(LIMIT):
            return self.limit
        return choose(f"option of scipy:{self.name}", name, self.option_names)

    def configure(self, options: Settings, preset: str = "robust") -> dict[str, Any]:
        # A method without derivatives takes many short steps, and keeps its own higher limit.
        configured = {self.limit: DEFAULT_LIMIT} if "jac" in self.takes else {}
        configured |= self.settings
        for given, value in options.items():
            if (name := self.option_name(str(given))) == self.limit:
                configured[name] = iteration_limit(value)
            else:
                configured[name] = literal(value) if isinstance(value, str) else value
        return configured

    def load(self, options: Settings, preset: str, seed: int | None) -> Solver:
        from scipy.optimize import minimize

        configured, taken = self.configure(options), [*self.takes.split(), "callback"]

        def call(fun: Any, x0: Any, **given: Any) -> Any:
            keywords = {name: given[name] for name in taken}
            with warnings.catch_warnings(action="ignore"):
                found = minimize(fun, x0, method=self.name, options=dict(configured), **keywords)
            if not found.success:
                is_limited = found.get("status") in self.at_limit
                found.outcome = Status.ITERATION_LIMIT if is_limited else Status.SMALL_STEP
            return found

        return partial(self._solve, call)

    def _solve(self, call: Any, problem: Problem, observe: Observer | None) -> Result:
        """SciPy would drop the limits that a method cannot take, and solve another problem."""
        limits = scipy_form.constraints_of(problem), scipy_form.bounds_of(problem)
        for kind, present in zip(("constraints", "bounds"), limits, strict=True):
            if present and kind not in self.takes:
                message = f"SciPy's {self.name} takes no {kind}"
                return Result(problem.x0.copy(), Status.UNSUPPORTED, 0, message)
        numbers = 4 * problem.n * (problem.n + problem.m) * self.is_dense
        return memory.refusal(problem, numbers) or user.solve(call, {}, problem, observe)


_GTOL = {"gtol": 1e-8}
_RADII = "initial_trust_radius max_trust_radius eta return_all inexact workers subproblem_maxiter"
METHODS: Mapping[str, ScipyKind] = {
    method.name: method
    for method in (
        ScipyKind(
            "cobyla",
            "bounds constraints",
            "rhobeg catol f_target",
            {"tol": 1e-8, "maxiter": 15_000},
            at_limit=(3, 20),
        ),
        ScipyKind(
            "cobyqa",
            "bounds constraints",
            "maxfev f_target feasibility_tol initial_tr_radius scale",
            {"final_tr_radius": 1e-8},
            at_limit=(5, 6),
        ),
        ScipyKind(
            "nelder-mead",
            "bounds",
            "maxfev initial_simplex adaptive return_all",
            {"xatol": 1e-8, "fatol": 1e-12},
            at_limit=(1, 2),
        ),
        ScipyKind(
            "powell",
            "bounds",
            "maxfev direc return_all",
            {"xtol": 1e-8, "ftol": 1e-12},
            at_limit=(1, 2),
        ),
        ScipyKind(
            "l-bfgs-b",
            "jac bounds",
            "maxcor maxfun maxls iprint workers",
            _GTOL | {"ftol": 0.0},
            is_dense=False,
        ),
        ScipyKind(
            "tnc",
            "jac bounds",
            "scale offset mesg_num maxCGit eta stepmx accuracy minfev rescale workers",
            _GTOL | {"ftol": 0.0, "xtol": 0.0, "maxfun": 15_000},
            limit="maxfun",
            at_limit=(3,),
            is_dense=False,
        ),
        ScipyKind("cg", "jac", "norm c1 c2 return_all workers", _GTOL, is_dense=False),
        ScipyKind("bfgs", "jac", "norm xrtol c1 c2 hess_inv0 return_all workers", _GTOL),
        ScipyKind(
            "newton-cg", "jac hessp", "c1 c2 return_all workers", {"xtol": 1e-10}, is_dense=False
        ),
        ScipyKind("trust-ncg", "jac hessp", _RADII, _GTOL, is_dense=False),
        ScipyKind("trust-krylov", "jac hessp", _RADII, _GTOL, is_dense=False),
        ScipyKind("dogleg", "jac hess", _RADII, _GTOL),
        ScipyKind("trust-exact", "jac hess", _RADII, _GTOL),
    )
}
