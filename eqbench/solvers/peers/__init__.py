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
DEFAULT_LIMIT = Options.max_iterations
_LARGEST_C_INT = 2**31 - 1


def iteration_limit(value: Any) -> int:
    return min(Options(max_iterations=value).max_iterations, _LARGEST_C_INT)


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
    hessian_option: str | None = None

    @property
    def installed(self) -> bool:
        return self.package is None or importlib.util.find_spec(self.package) is not None

    @property
    def requirement(self) -> str:
        return f"needs {self.package}: pip install 'eqbench[{self.module}]'"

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
        configured = {adapter.ITERATION_LIMIT: DEFAULT_LIMIT, **self.settings}
        for given, value in options.items():
            name = self.option_name(str(given))
            if name == adapter.ITERATION_LIMIT:
                configured[name] = iteration_limit(value)
            else:
                configured[name] = adapter.option_value(name, value)
        return configured

    def exact_hessian(self) -> Settings:
        return {self.hessian_option: "exact"} if self.hessian_option else {}

    def stays_within_bounds(self, options: Settings, preset: str) -> bool:
        return self.keeps_bounds

    def load(self, options: Settings, preset: str, seed: int | None) -> Solver:
        return partial(self.adapter().solve, self.configure(options))


# IPOPT's `tol` holds in its scaled problem. The other three hold in ours.
_IPOPT = {"tol": 1e-8, "constr_viol_tol": 1e-8, "dual_inf_tol": 1e-6, "compl_inf_tol": 1e-7}
_IPOPT |= {"bound_relax_factor": 0.0}
_UNO = {"preset": "auto", "primal_tolerance": 1e-8, "dual_tolerance": 1e-8}

PEERS = {
    peer.name: peer
    for peer in (
        Peer("ipopt", "IPOPT: interior points, exact Hessian", "ipopt", _IPOPT),
        Peer(
            "ipopt-lbfgs",
            "IPOPT: interior points, L-BFGS",
            "ipopt",
            _IPOPT | {"hessian_approximation": "limited-memory", "acceptable_iter": 0},
        ),
        Peer("uno", "Uno: filter SQP or interior points, exact Hessian", "uno", _UNO, "unopy"),
        Peer(
            "uno-lbfgs",
            "Uno: filter SQP or interior points, L-BFGS",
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
            hessian_option="hess",
        ),
    )
}
