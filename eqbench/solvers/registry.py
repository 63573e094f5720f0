"""Solvers by name: the five papers' algorithms, the peers, and users' own."""

import difflib
import importlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eqbench.algorithms.algorithm import Algorithm
from eqbench.algorithms.options import PRESETS
from eqbench.errors import InputError, choose, fold
from eqbench.solvers import locate, user
from eqbench.solvers.ampl import counts
from eqbench.solvers.ampl import executable as ampl
from eqbench.solvers.kinds import AlgorithmKind, Kind, Solver
from eqbench.solvers.peers import PEERS, scipy_methods

ALGORITHMS = ("powell-yuan", "coleman-liu-yuan", "liu-yuan", "mayne-polak", "el-alem")
DEFAULT = "liu-yuan"

_FAMILIES = ("ampl", "casadi", "scipy")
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
    executable: Path | None = None  # a user's file, for `ampl:./bin/mine`
    counts: Mapping[str, str] = field(default_factory=dict, hash=False)  # patterns, for `ampl:`
    outline: user.Outline | None = field(default=None, compare=False, repr=False)  # see inspected

    @property
    def kind(self) -> Kind:
        if self.name in ALGORITHMS:
            return AlgorithmKind(self.name, self._algorithm)
        if self.path is None and (others := _others(self.name, self.executable, self.counts)):
            return others
        if self.outline is not None:
            return user.UsersAlgorithmKind(self.name, self.path, self.base, self.outline)
        return user.UsersKind(self.name, self.path, self.base)

    @property
    def has_presets(self) -> bool:
        return self.name in ALGORITHMS or self.outline is not None

    @property
    def is_users(self) -> bool:
        """Whether it is a user's Python code."""
        return self.name not in ALGORITHMS and isinstance(self.kind, user.UsersKind)

    @property
    def is_counted(self) -> bool:
        """False for an executable, which evaluates by itself."""
        return self.name in ALGORITHMS or self.kind.is_counted

    def program(self) -> Path | None:
        """The executable that this machine would run, if the solver is one."""
        return self.kind.program()

    def accepts(self, option: str) -> bool:
        """Whether the solver has this option. A user's function is offered every option."""
        return self.kind.accepts(option)

    def check(self) -> None:
        """Raise InputError for a bad preset, option name or value. Runs none of a user's code."""
        choose("preset", self.preset, PRESETS)
        if self.counts and self.is_counted:
            raise InputError(f"only an ampl: solver takes `counts`; eqbench counts for {self.name}")
        counts.check(self.counts)
        if self.options:  # without options, spare the solver's import
            self.kind.configure(self.options, self.preset)

    def load(self, seed: int | None = None) -> Solver:
        """The solver, ready to call. Imports happen here, outside the time of a solve.

        `seed` is that of the problem's copy, if it is one.
        """
        return self.kind.load(self.options, self.preset, seed)

    def inspected(self) -> "SolverRef":
        """A user's `Algorithm` with the outline of its options. This runs the user's file."""
        kind = self.kind
        if isinstance(kind, user.UsersKind) and isinstance(found := kind.find(), Algorithm):
            return replace(self, outline=user.outline_of(found))
        return self

    def warnings(self) -> list[str]:
        """Of the options that a user's solver would take and not use. This runs the user's file."""
        swallowed = self.kind.swallowed(self.options) if self.options else []
        return [f"Warning: {self.name}: {text}" for text in swallowed]

    @property
    def _algorithm(self) -> Algorithm:
        module = f"eqbench.algorithms.{self.name.replace('-', '_')}"
        return importlib.import_module(module).ALGORITHM


def _others(name: str, executable: Path | None, patterns: Mapping[str, str]) -> Kind | None:
    """Other people's solvers."""
    family, _, member = name.partition(":")
    if family == "ampl" and member:
        return ampl.Executable(name, executable, patterns)
    if family == "scipy":
        return PEERS.get(member) or scipy_methods.METHODS.get(member)
    if family == "casadi" and member != "ipopt":
        from eqbench.solvers.peers import casadi_plugins

        return casadi_plugins.Plugin(name, member)
    return PEERS.get(member if family == "casadi" else name)


def _of_family(family: str, member: str, base: Path) -> SolverRef:
    if family == "ampl":
        executable = ampl.find_path(member, base)
        ampl.Executable(f"ampl:{member}", executable, {}).program()  # it must exist
        return SolverRef(f"ampl:{member}", executable=executable)
    if family == "scipy":
        methods = [*scipy_methods.METHODS, "slsqp", "trust-constr"]
        return SolverRef(f"scipy:{choose('method of SciPy', member, methods)}")
    from eqbench.solvers.peers import casadi_plugins

    return SolverRef(f"casadi:{casadi_plugins.find(member)}")


def expand(name: str, base: Path = Path(".")) -> list[SolverRef]:
    """The solvers that a name stands for. A user's file is relative to `base`."""
    name = name.strip()
    family, colon, member = name.partition(":")
    is_file = os.path.isfile(base / f"{family[:80]}.py")  # `ampl:solve` may mean ampl.py:solve
    if colon and fold(family) in _FAMILIES and not is_file:
        return [_of_family(fold(family), member.strip(), base)]
    if colon or name.lower().endswith(".py"):
        path = locate.find_file(name, base)
        return [SolverRef(name, path, base=None if path else base.absolute())]
    built_in = [*ALGORITHMS, *PEERS, "all", "peers"]
    # Reading the entry points is slow, and a package may not take over one of our names.
    known = built_in + ([] if fold(name) in built_in else _packaged())
    if not difflib.get_close_matches(fold(name[:80]), list(map(fold, known)), cutoff=_SLIP):
        raise InputError(
            f"unknown solver {name[:80]!r}. Other people's are named ampl:EXECUTABLE, "
            "casadi:PLUGIN or scipy:METHOD, and your own file.py:function (see docs/solvers.md). "
            "`eqbench list algos` shows the built-in ones."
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
