"""CasADi's `nlpsol` on counted Python callbacks, for IPOPT and its other plugins."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import casadi
import numpy as np

from eqbench.errors import OperationError
from eqbench.model.arrays import Vector
from eqbench.model.outcome import Iteration, Observer
from eqbench.model.problem import Problem
from eqbench.solvers.peers import native

_OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,  # this would differentiate the callbacks after the solve
    "inputs_check": False,  # prints a warning when there are more equalities than variables
}


def run(
    plugin: str,
    options: Mapping[str, Any],
    problem: Problem,
    values: tuple["Callback", "Callback"],
    guard: native.Guard,
    observe: Observer | None,
) -> tuple[Vector, dict[str, Any]]:
    """The point and CasADi's statistics. `values` are f and c."""
    x, settings = casadi.MX.sym("x", problem.n), {**_OPTIONS, **options}
    if observe is not None:
        settings["iteration_callback"] = _iteration_callback(problem, guard, observe)
    with guard, _last_line_of_errors(plugin):
        nlp = {"x": x, "f": values[0](x), "g": values[1](x)}
        solver = casadi.nlpsol(plugin, plugin, nlp, settings)
        found = solver(
            x0=problem.x0,
            lbx=problem.lower,
            ubx=problem.upper,
            lbg=problem.c_lower,
            ubg=problem.c_upper,
        )
    statistics: dict[str, Any] = {}
    with contextlib.suppress(RuntimeError):  # a plugin that gives up may leave its status unset
        statistics = solver.stats()
    return found["x"].full().ravel(), statistics


@contextlib.contextmanager
def _last_line_of_errors(plugin: str) -> Iterator[None]:
    """CasADi puts a line for each of its own calls before the cause."""
    try:
        yield
    except RuntimeError as error:
        cause = re.split(r"\.[ch]pp:\d+:", str(error))[-1]
        raise OperationError(f"{plugin} failed: {' '.join(cause.split()):.300}") from error


def _iteration_callback(problem: Problem, guard: native.Guard, observe: Observer) -> Any:
    started = False

    def report(x: Vector, *_: Vector) -> float:
        nonlocal started
        if started:  # the starting point is reported too
            observe(Iteration(x=x.copy()))
        started = True
        return 0.0  # go on

    n, m = problem.n, problem.m
    return Callback(guard, [n, 1, m, n, m, 0], [1], report)  # x, f, c and three multipliers


class Callback(casadi.Callback):
    """A CasADi function whose last output is a Python function of its inputs.

    Solvers never read the other outputs. A shape is a vector's length or a matrix's nonzeros.
    """

    def __init__(
        self,
        guard: native.Guard,
        inputs: Sequence[int],
        outputs: Sequence[int | native.Nonzeros],
        function: Callable[..., Any],
    ) -> None:
        super().__init__()
        self._guard, self.function = guard, function
        self._inputs, self._outputs = inputs, outputs
        self.construct("callback", {})

    def get_n_in(self) -> int:
        return len(self._inputs)

    def get_n_out(self) -> int:
        return len(self._outputs)

    def get_sparsity_in(self, i: int) -> Any:
        return casadi.Sparsity.dense(self._inputs[i], 1)

    def get_sparsity_out(self, i: int) -> Any:
        shape = self._outputs[i]
        if isinstance(shape, int):
            return casadi.Sparsity.dense(shape, 1)
        return casadi.Sparsity.triplet(*shape.shape, shape.rows.tolist(), shape.columns.tolist())

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        if outputs[-1]:
            arguments = [np.frombuffer(buffer or b"") for buffer in inputs]
            np.frombuffer(outputs[-1])[:] = self._guard.call(self.function, *arguments)
        return int(self._guard.error is not None)  # on NaN alone, Fatrop would loop for ever
