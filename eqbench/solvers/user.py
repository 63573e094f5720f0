"""Calling a user's solver, in SciPy's form or on the problem itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, make_dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from eqbench.algorithms.algorithm import Algorithm
from eqbench.algorithms.options import Options
from eqbench.errors import choose
from eqbench.model.arrays import Vector
from eqbench.model.counting import CountedProblem, off_clock
from eqbench.model.outcome import Cause, Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.solvers import locate, scipy_form
from eqbench.solvers.kinds import AlgorithmKind, Kind, Settings, Solver
from eqbench.solvers.signatures import Signature
from eqbench.solvers.user_result import result_of

# Each option's name, type and keywords of `field`: plain values, which any process can load.
Outline: TypeAlias = tuple[tuple[str, Any, dict[str, Any]], ...]


@dataclass(frozen=True)
class UsersKind(Kind):
    """A function or an `Algorithm`. Which it is shows only when the user's file is run."""

    name: str
    path: Path | None
    base: Path | None

    def swallowed(self, options: Settings) -> Iterable[str]:
        found = self.find()
        return () if isinstance(found, Algorithm) else Signature(found).swallowed(options)

    def load(self, options: Settings, preset: str, seed: int | None) -> Solver:
        if isinstance(found := self.find(), Algorithm):
            return AlgorithmKind(self.name, found).load(options, preset, seed)
        return partial(solve, found, Signature(found).seeded(options, seed))

    def find(self) -> Callable[..., Any] | Algorithm:
        return locate.load_solver(self.name, self.path, self.base)


@dataclass(frozen=True)
class UsersAlgorithmKind(UsersKind):
    """An `Algorithm` whose options are known, and are checked without running its file."""

    outline: Outline
    has_presets = True

    def option_name(self, name: str) -> str:
        return choose(f"option of {self.name}", name, [spec[0] for spec in self.outline])

    def configure(self, options: Settings, preset: str = "robust") -> Any:
        specs = [(name, kind, field(**rest)) for name, kind, rest in self.outline]
        twin = make_dataclass("Twin", specs, bases=(Options,), frozen=True, kw_only=True)
        return twin(**{self.option_name(str(name)): value for name, value in options.items()})


def outline_of(algorithm: Algorithm) -> Outline:
    return tuple(
        (spec.name, spec.type, {"default": spec.default, "metadata": dict(spec.metadata)})
        for spec in fields(algorithm.options)
    )


def solve(
    function: Callable[..., Any],
    options: Mapping[str, Any],
    problem: Problem,
    observe: Observer | None,
) -> Result:
    signature, supplied = Signature(function), {"callback": scipy_form.callback_of(observe)}
    if signature.takes_problem:
        returned = signature.call(supplied={"problem": problem} | supplied, options=options)
        return result_of(returned, problem.n)
    densify = scipy_form.Densifier()
    with off_clock(problem):
        supplied |= scipy_form.keywords_of(problem, densify)
    try:
        result = result_of(_call_as_scipy(signature, problem, supplied, options), problem.n)
    except scipy_form.TooLarge:
        result = Result(problem.x0.copy(), Status.UNSUPPORTED, 0, "too large for a dense method")
    return replace(result, cause=Cause.DENSE_SCIPY_FORM) if densify.advised else result


def _call_as_scipy(
    signature: Signature, problem: Problem, supplied: dict[str, Any], options: Settings
) -> Any:
    """SciPy's users give `hess` or `hessp`, and some solvers refuse to be given both.

    So a function that fails before it leaves its first point is called again without `hessp`.
    """

    def call(**changes: Any) -> Any:
        start = problem.x0.copy()
        return signature.call(
            problem.objective, start, supplied=supplied | changes, options=options
        )

    def multiply(x: Vector, vector: Vector) -> Vector:
        used.add("hessp")
        return supplied["hessp"](x, vector)

    used: set[str] = set()
    before = _points(problem)
    try:
        return call(hessp=multiply)
    except (TypeError, ValueError, NotImplementedError):
        has_both = signature.takes("hess") and signature.takes("hessp")
        if used or not has_both or max(_points(problem) - before) > 1:
            raise
    return call(hessp=None)


def _points(problem: Problem) -> Vector:
    return np.array([problem.nf, problem.ng] if isinstance(problem, CountedProblem) else [0])
