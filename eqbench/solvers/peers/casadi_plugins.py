"""The kind of solver `casadi:PLUGIN`: any of CasADi's NLP plugins, on the counted functions."""

import contextlib
import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import casadi

from eqbench.errors import InputError, choose, fold
from eqbench.model.outcome import Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.solvers.kinds import Kind, Settings, Solver
from eqbench.solvers.peers import (
    DEFAULT_LIMIT,
    LIMIT,
    PEERS,
    iteration_limit,
    memory,
    native,
    nlpsol,
)
from eqbench.solvers.peers.differentiable import values_of
from eqbench.solvers.values import literal, readings

_TYPES = {"OT_BOOL": bool, "OT_INT": int, "OT_DOUBLE": float, "OT_STRING": str}
_SILENT = dict.fromkeys(("print_header", "print_iteration", "print_status"), False)
_STATUSES = {
    "SOLVER_RET_SUCCESS": Status.CONVERGED,
    "SOLVER_RET_LIMITED": Status.ITERATION_LIMIT,
    "SOLVER_RET_INFEASIBLE": Status.INFEASIBLE,
    "SOLVER_RET_NAN": Status.ERROR,
    "SOLVER_RET_EXCEPTION": Status.ERROR,
}


@dataclass(frozen=True)
class _Habits:
    """What we know of a plugin. A dot in a name reaches into a dict of options."""

    limit: str = "max_iter"
    settings: Settings = field(default_factory=dict)  # tight enough for the judge
    counts_iterations: bool = True
    success: str | None = None  # its own word, where CasADi calls other endings a success too


def _within(name: str, settings: Settings) -> dict[str, Any]:
    return {f"{name}.{key}": value for key, value in settings.items()}


# A failed QP would end the solve with an exception, and lose its point.
_SQP = {"qpsol_options.error_on_fail": False, "tol_pr": 1e-8, "tol_du": 1e-8}
_HABITS = {
    "sqpmethod": _Habits(settings=_SQP),
    "qrsqp": _Habits(settings=_SQP),
    "feasiblesqpmethod": _Habits(settings=_SQP),
    # The Schur complement and the restoration phase need HSL, which the wheel lacks.
    "blocksqp": _Habits(
        settings={"opttol": 1e-8, "nlinfeastol": 1e-8, "schur": False, "restore_feas": False}
    ),
    "sleqp": _Habits(
        settings={"print_level": 0, "sleqp.stat_tol": 1e-8, "sleqp.feas_tol": 1e-8},
        success="optimal",
    ),
    "bonmin": _Habits("bonmin.max_iter", _within("bonmin", PEERS["ipopt"].settings), False),
    "fatrop": _Habits("fatrop.max_iter", {"fatrop.tol": 1e-8, "fatrop.print_level": 0}),
    "alpaqa": _Habits(
        "alpaqa.alm.max_iter", _within("alpaqa.alm", {"tolerance": 1e-8, "dual_tolerance": 1e-8})
    ),
    "uno": _Habits("uno.max_iterations", {"uno.logger": "SILENT"}),
    "knitro": _Habits("knitro.maxit"),
}


def find(name: str) -> str:
    """The plugin that a name spells, if it can be loaded."""
    files = Path(casadi.__file__).parent.glob("*casadi_nlpsol_*")
    shipped = sorted({re.split(r"nlpsol_|\.", file.name)[1] for file in files} - {"ampl"})
    if fold(name) == "ampl":
        raise InputError("CasADi's plugin ampl is not used; name the executable as ampl:NAME")
    with contextlib.redirect_stderr(io.StringIO()):
        if name.isidentifier() and casadi.has_nlpsol(name.lower()):
            return name.lower()
    plugin = choose("plugin of CasADi", name, shipped)
    raise InputError(f"CasADi cannot load its plugin {plugin}, which needs that solver's library")


@cache
def _option_types(plugin: str) -> dict[str, str]:
    return {key: casadi.nlpsol_option_type(plugin, key) for key in casadi.nlpsol_options(plugin)}


@dataclass(frozen=True)
class Plugin(Kind):
    name: str
    plugin: str

    def option_name(self, name: str) -> str:
        if fold(name) == fold(LIMIT):
            name = self._habits.limit
        outer, dot, inner = name.partition(".")
        return choose(f"option of {self.name}", outer, _option_types(self.plugin)) + dot + inner

    def configure(self, options: Settings, preset: str = "robust") -> dict[str, Any]:
        habits = self._habits
        defaults = {habits.limit: DEFAULT_LIMIT, **_SILENT, **habits.settings}
        configured = {name: value for name, value in defaults.items() if self.accepts(name)}
        if self.plugin == "sqpmethod" and options.get("qpsol", "qpoases") == "qpoases":
            configured["qpsol_options.printLevel"] = "none"  # no other QP solver takes this
        for given, value in options.items():
            name = self.option_name(str(given))
            is_limit = name == habits.limit
            configured[name] = iteration_limit(value) if is_limit else self._value(name, value)
        return configured

    def load(self, options: Settings, preset: str, seed: int | None) -> Solver:
        return partial(self._solve, self.configure(options))

    @property
    def _habits(self) -> _Habits:
        return _HABITS.get(self.plugin, _Habits())

    def _value(self, name: str, value: Any) -> Any:
        kind = _TYPES.get(_option_types(self.plugin).get(name, ""))
        if kind is None:  # only the solver knows what lies within a dict
            return literal(value) if isinstance(value, str) and "." not in name else value
        for reading in readings(value):
            if type(reading) is kind:
                return reading
        raise InputError(f"{self.name} takes a {kind.__name__} as {name}, not {value!r:.80}")

    def _solve(
        self, options: Mapping[str, Any], problem: Problem, observe: Observer | None
    ) -> Result:
        derivatives, guard = native.Derivatives(problem), native.Guard()
        exact = options.get("hessian_approximation", "exact") == "exact"
        if refused := memory.refusal(problem, derivatives.dense_numbers(exact)):
            return derivatives.remarked(refused)
        values = values_of(derivatives, guard)
        x, statistics = nlpsol.run(self.plugin, options, problem, values, guard, observe)
        habits, ending = self._habits, statistics.get("return_status", "")
        status = _STATUSES.get(statistics.get("unified_return_status", ""), Status.SMALL_STEP)
        if status is Status.CONVERGED and habits.success not in (None, ending):
            status = Status.SMALL_STEP
        count = statistics.get("iter_count", -1) if habits.counts_iterations else -1
        if status is Status.SMALL_STEP and count >= options.get(habits.limit, math.inf):
            status = Status.ITERATION_LIMIT
        message = f"return code {ending}" if isinstance(ending, int) else ending.replace("_", " ")
        return derivatives.remarked(Result(x, status, None if count < 0 else count, message))
