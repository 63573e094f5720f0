"""Other people's solvers, with settings tight enough for the judge."""

import importlib
import importlib.util
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import Any

from eqbench.algorithms.options import Options
from eqbench.errors import InputError, fold
from eqbench.solvers.kinds import Kind, Settings, Solver

LIMIT = "max_iterations"  # every solver takes this option, whatever its own name for it


@dataclass(frozen=True)
class Peer(Kind):
    """A solver and its settings.

    Its adapter is a module of this package with `ITERATION_LIMIT`, the solver's own name for that
    option; `option_name(name)` and `option_value(name, value)`, which give what the solver wants
    or raise InputError; and `solve(options, problem, observe)`.
    """

    name: str
    summary: str
    module: str
    settings: Settings
    package: str | None = None  # the optional package that it needs; the extra is named `module`
    keeps_bounds: bool = False

    @property
    def installed(self) -> bool:
        return self.package is None or importlib.util.find_spec(self.package) is not None

    @property
    def requirement(self) -> str:
        return f"needs {self.package}: pip install 'eqbench[{self.module}]'"

    @property
    def defaults(self) -> Settings:
        return {LIMIT: Options.max_iterations, **self.settings}

    def adapter(self) -> ModuleType:
        if not self.installed:
            raise InputError(f"{self.name} {self.requirement}")
        return importlib.import_module(f"{__name__}.{self.module}")

    def option_name(self, name: str) -> str:
        adapter = self.adapter()
        return adapter.ITERATION_LIMIT if fold(name) == fold(LIMIT) else adapter.option_name(name)

    def configure(self, options: Settings, preset: str = "robust") -> dict[str, Any]:
        """The solver's own options: our settings, with `options` on top."""
        adapter = self.adapter()
        configured = {adapter.ITERATION_LIMIT: Options.max_iterations, **self.settings}
        for given, value in options.items():
            name = self.option_name(str(given))
            if name == adapter.ITERATION_LIMIT:
                configured[name] = min(Options(max_iterations=value).max_iterations, _LARGEST_C_INT)
            else:
                configured[name] = adapter.option_value(name, value)
        return configured

    def stays_within_bounds(self, options: Settings, preset: str) -> bool:
        return self.keeps_bounds

    def load(self, options: Settings, preset: str, seed: int | None) -> Solver:
        return partial(self.adapter().solve, self.configure(options))


_LARGEST_C_INT = 2**31 - 1
_IPOPT = {"tol": 1e-8, "constr_viol_tol": 1e-8, "bound_relax_factor": 0.0}
_UNO = {"preset": "filtersqp", "primal_tolerance": 1e-8, "dual_tolerance": 1e-8}

PEERS = {
    peer.name: peer
    for peer in (
        Peer("ipopt", "IPOPT: interior points, exact Hessian", "ipopt", _IPOPT),
        Peer(
            "ipopt-lbfgs",
            "IPOPT: interior points, L-BFGS",
            "ipopt",
            _IPOPT | {"hessian_approximation": "limited-memory"},
        ),
        Peer("uno", "Uno: trust-region filter SQP, exact Hessian", "uno", _UNO, "unopy"),
        Peer(
            "uno-lbfgs",
            "Uno: trust-region filter SQP, L-BFGS",
            "uno",
            _UNO | {"hessian_model": "LBFGS"},
            "unopy",
        ),
        Peer(
            "slsqp",
            "SciPy's SLSQP: line-search SQP, BFGS",
            "slsqp",
            {"ftol": 1e-12},
            keeps_bounds=True,
        ),
        Peer(
            "trust-constr",
            "SciPy's trust-constr: trust-region interior points, BFGS",
            "trust_constr",
            # Its test on `gtol` ignores the barrier parameter, and so stops short.
            {"gtol": 0.0, "barrier_tol": 1e-10, "xtol": 1e-12},
        ),
    )
}
