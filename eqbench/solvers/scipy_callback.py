"""A callback of `scipy.optimize.minimize`, as an observer of our solvers."""

import inspect
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult
from scipy.sparse import csr_array, eye_array

from eqbench.errors import InputError
from eqbench.judge.conditions import Conditions
from eqbench.model.arrays import DENSE_ENTRIES, Vector
from eqbench.model.counting import CountedProblem
from eqbench.model.outcome import Cause, Iteration, Result, Status
from eqbench.model.problem import Problem
from eqbench.solvers.scipy_rows import ScipyRows

_HALTED = "`callback` raised `StopIteration`."
_DEAR = ("grad", "jac", "v", "lagrangian_grad", "optimality")


class Halt(Exception):
    """The callback's StopIteration, told apart from one that another user's function raises."""

    def __init__(self, result: Result) -> None:
        self.result = result


class Watcher:
    """Calls `callback(intermediate_result)`, `callback(xk)` or `callback(xk, state)`."""

    def __init__(
        self,
        callback: Callable[..., Any],
        problem: Problem,
        counted: CountedProblem,
        rows: ScipyRows,
    ) -> None:
        if not callable(callback):
            raise InputError(f"callback must be a function, not a {type(callback).__name__}")
        self._callback, self._problem, self._counted = callback, problem, counted
        self._rows, self._conditions = rows, Conditions(problem)
        self._iterations, self._began = 0, time.perf_counter()
        try:
            parameters = inspect.signature(callback).parameters
        except (TypeError, ValueError):  # a built-in, such as `print`
            parameters = inspect.Signature().parameters
        self._wants_result = set(parameters) == {"intermediate_result"}
        positional = [p for p in parameters.values() if p.kind <= p.POSITIONAL_OR_KEYWORD]
        self._wants_state = sum(p.default is p.empty for p in positional) == 2

    def __call__(self, iteration: Iteration) -> None:
        self._iterations += 1
        x = iteration.x
        state = self._state(iteration) if self._wants_result or self._wants_state else None
        try:
            if self._wants_result:
                self._callback(intermediate_result=state)
            elif not self._wants_state:
                self._callback(x.copy())
            elif self._callback(x.copy(), state):  # trust-constr's form, in which True stops
                raise StopIteration
        except StopIteration:
            result = Result(
                x, Status.ITERATION_LIMIT, self._iterations, _HALTED, cause=Cause.CALLBACK
            )
            raise Halt(result) from None

    def _state(self, iteration: Iteration) -> OptimizeResult:
        problem, counted, x = self._problem, self._counted, iteration.x.copy()
        c = problem.constraints(x)
        violation = problem.violation(x, c)
        state = _State(
            x=x.copy(),
            fun=problem.objective(x),
            constr=self._rows.by_constraint(c, x.copy()),
            maxcv=violation,
            constr_violation=violation,
            nit=self._iterations,
            niter=self._iterations,
            nfev=counted.nf,
            njev=counted.ng,
            nhev=counted.nh,
            tr_radius=iteration.radius,
            constr_penalty=iteration.penalty,
            execution_time=time.perf_counter() - self._began,
        )
        state.__dict__["measure"] = partial(self._derivatives, x)
        return state.completed() if self._wants_state else state

    def _derivatives(self, x: Vector) -> dict[str, Any]:
        point = self._conditions.at(x)
        sample, n, m = point.sample, self._problem.n, self._problem.m
        g, J, y = np.full(n, np.nan), csr_array((m, n)), None
        if point.test is not None:
            g, J, y = sample.g, sample.J, point.found.multipliers(point.test.rows, sample)
        identity = (
            np.eye(n) if isinstance(J, np.ndarray) and n * n <= DENSE_ENTRIES else eye_array(n)
        )
        return {
            "grad": g,
            "jac": self._rows.by_constraint(J, identity),
            "v": self._rows.v(y),
            "lagrangian_grad": g if y is None else g + y.rows @ J + y.bounds,
            "optimality": point.found.kkt,
        }


class _State(OptimizeResult):
    """The fields that cost a gradient are found when one of them is first asked for."""

    def completed(self) -> OptimizeResult:
        if measure := self.__dict__.pop("measure", None):
            self.update(measure())
        return OptimizeResult(self)

    def __missing__(self, name: str) -> Any:
        if name not in _DEAR:
            raise KeyError(name)
        return self.completed()[name]

    def __contains__(self, name: object) -> bool:
        return name in _DEAR or super().__contains__(name)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401 (this is `get`)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return OptimizeResult, (dict(self.completed()),)
