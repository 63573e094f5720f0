"""What each kind of solver does for a `SolverRef`, and the kind that is an `Algorithm`."""

import abc
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

from eqbench.algorithms.algorithm import Algorithm
from eqbench.errors import InputError, choose
from eqbench.model.outcome import Observer, Result
from eqbench.model.problem import Problem

Solver: TypeAlias = Callable[[Problem, Observer | None], Result]
Settings: TypeAlias = Mapping[str, Any]


class Kind(abc.ABC):
    name: str
    has_presets: ClassVar[bool] = False
    is_counted: ClassVar[bool] = True  # whether it evaluates through the problem that it is given

    def accepts(self, option: str) -> bool:
        try:
            self.option_name(option)
        except InputError:
            return False
        return True

    def option_name(self, name: str) -> str:
        """The solver's own name for an option, or InputError. By default it takes any."""
        return name

    def configure(self, options: Settings, preset: str = "robust") -> Any:
        """The options as the solver takes them, or InputError. Runs none of a user's code."""
        return options

    def stays_within_bounds(self, options: Settings, preset: str) -> bool:
        return False

    def exact_hessian(self) -> Settings:
        """The options with which it uses the problem's Hessian, if it does not by default."""
        return {}

    def swallowed(self, options: Settings) -> Iterable[str]:
        return ()

    def program(self) -> Path | None:
        return None

    @abc.abstractmethod
    def load(self, options: Settings, preset: str, seed: int | None) -> Solver: ...


@dataclass(frozen=True)
class AlgorithmKind(Kind):
    name: str
    algorithm: Algorithm
    has_presets = True

    def option_name(self, name: str) -> str:
        return choose("option", name, [spec.name for spec in fields(self.algorithm.options)])

    def configure(self, options: Settings, preset: str = "robust") -> Any:
        return self.algorithm.configure(preset, options)

    def stays_within_bounds(self, options: Settings, preset: str) -> bool:
        return self.configure(options, preset).safeguards

    def exact_hessian(self) -> Settings:
        return {"hessian": "exact"} if self.accepts("hessian") else {}

    def load(self, options: Settings, preset: str, seed: int | None) -> Solver:
        configured = self.configure(options, preset)
        return lambda problem, observe: self.algorithm.solve(problem, configured, observe)
