"""Solvers by name: the five papers' algorithms, the peers, and users' own."""

import difflib
import importlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eqbench.algorithms.options import PRESETS, Algorithm
from eqbench.errors import InputError, choose, fold
from eqbench.solvers import locate
from eqbench.solvers.kinds import AlgorithmKind, Kind, Solver
from eqbench.solvers.peers import PEERS
from eqbench.solvers.user import UsersKind

ALGORITHMS = ("powell-yuan", "coleman-liu-yuan", "liu-yuan", "mayne-polak", "el-alem")
DEFAULT = "liu-yuan"

_SLIP = 0.7  # a name less like any of ours is not a misspelling of one


@dataclass(frozen=True)
class SolverRef:
    """A solver and its options, in a form that can be sent to another process."""

    name: str
    path: Path | None = None  # a user's file
    preset: str = "robust"
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    base: Path | None = None  # where a user's package may lie without being installed
    retries: int = 0  # further starts after a failure
    depends: tuple[Path, ...] = ()  # files and folders that a user's solver reads

    @property
    def has_presets(self) -> bool:
        return self.name in ALGORITHMS

    @property
    def is_users(self) -> bool:
        return not (self.has_presets or self.name in PEERS)

    @property
    def stays_within_bounds(self) -> bool:
        """Whether the solver is known to evaluate only at points within the bounds."""
        return self._kind.stays_within_bounds(self.options, self.preset)

    def accepts(self, option: str) -> bool:
        """Whether the solver has this option. A user's solver is offered every option."""
        try:
            self._kind.option_name(option)
        except InputError:
            return False
        return True

    def check(self) -> None:
        """Raise InputError for a bad preset, option name or value. Runs none of a user's code."""
        choose("preset", self.preset, PRESETS)
        if self.options:  # without options, spare the solver's import
            self._kind.configure(self.options, self.preset)

    def load(self) -> Solver:
        """The solver, ready to call. Imports happen here, outside the time of a solve."""
        return self._kind.load(self.options, self.preset)

    def warnings(self) -> list[str]:
        """Of the options that a user's solver would take and not use. This runs the user's file."""
        swallowed = self._kind.swallowed(self.options) if self.options else []
        return [f"Warning: {self.name}: {text}" for text in swallowed]

    @property
    def _kind(self) -> Kind:
        if self.name in ALGORITHMS:
            return AlgorithmKind(self._algorithm)
        return PEERS.get(self.name) or UsersKind(self.name, self.path, self.base)

    @property
    def _algorithm(self) -> Algorithm:
        module = f"eqbench.algorithms.{self.name.replace('-', '_')}"
        return importlib.import_module(module).ALGORITHM


def expand(name: str, base: Path = Path(".")) -> list[SolverRef]:
    """The solvers that a name stands for. A user's file is relative to `base`."""
    name = name.strip()
    if ":" in name or name.lower().endswith(".py"):
        path = locate.find_file(name, base)
        return [SolverRef(name, path, base=None if path else base.absolute())]
    built_in = [*ALGORITHMS, *PEERS, "all", "peers"]
    # Reading the entry points is slow, and a package may not take over one of our names.
    known = built_in + ([] if fold(name) in built_in else _packaged())
    if not difflib.get_close_matches(fold(name[:80]), list(map(fold, known)), cutoff=_SLIP):
        raise InputError(
            f"unknown solver {name[:80]!r}. To add a solver, wrap it in a function and name that "
            "as file.py:function (see docs/your-solver.md). `eqbench list algos` shows the others."
        )
    name = choose("solver", name, known)
    if name == "all":
        return [SolverRef(algorithm) for algorithm in ALGORITHMS]
    if name == "peers":
        return [SolverRef(peer.name) for peer in PEERS.values() if peer.installed]
    if name in PEERS and not PEERS[name].installed:
        raise InputError(f"{name} {PEERS[name].requirement}")
    return [SolverRef(name)]


def algorithms() -> list[Algorithm]:
    """The five papers' algorithms."""
    return [SolverRef(name)._algorithm for name in ALGORITHMS]


def _packaged() -> list[str]:
    return sorted(locate.entry_points())
