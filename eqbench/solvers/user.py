"""Calling a user's solver, in SciPy's form or on the problem itself, and reading its result."""

import math
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, make_dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from eqbench.algorithms.algorithm import Algorithm
from eqbench.algorithms.options import Options
from eqbench.errors import InputError, choose
from eqbench.model.arrays import Vector
from eqbench.model.counting import CountedProblem, off_clock
from eqbench.model.outcome import Cause, Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.solvers import locate, scipy_form
from eqbench.solvers.kinds import AlgorithmKind, Kind, Settings, Solver
from eqbench.solvers.signatures import Signature

# Each option's name, type and keywords of `field`: plain values, which any process can load.
Outline: TypeAlias = tuple[tuple[str, Any, dict[str, Any]], ...]

_MAX_MEASURES, _MAX_NAME_LENGTH = 100, 100
# What a solver may say of itself. Time-outs and crashes are for the runner to find.
_CLAIMS = {status.value: status for status in Status} | dict.fromkeys(
    ("timeout", "crashed"), Status.ERROR
)
# SciPy's form has no common codes for failures, so other people's wording is all that there is.
_FAILURES = (
    (r"iteration limit|\bmax(?!cv)|too many|budget", Status.ITERATION_LIMIT),
    (r"infeasib|incompatible", Status.INFEASIBLE),
    (r"unbounded", Status.UNBOUNDED),
)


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
        return _result(returned, problem.n)
    densify = scipy_form.Densifier()
    with off_clock(problem):
        supplied |= scipy_form.keywords_of(problem, densify)
    try:
        result = _result(_call_as_scipy(signature, problem, supplied, options), problem.n)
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


def _result(returned: Any, n: int) -> Result:
    def stated(name: str) -> Any:
        if isinstance(returned, Mapping):
            return returned.get(name)
        return getattr(returned, name, None)

    point = stated("x")
    if point is None:  # a bare point, or (x, ...) as SciPy's older functions return it
        leads = isinstance(returned, tuple) and returned and np.ndim(returned[0]) > 0
        point = returned[0] if leads else returned
    said = "" if stated("message") is None else stated("message")
    message = said.decode(errors="replace") if isinstance(said, bytes) else str(said)
    status = _status(stated("success"), (stated("outcome"), stated("status")), message)
    measures, complaint = _measures(stated("measures"))
    message = "; ".join(filter(None, (message, complaint)))
    x = _point(point, n, returned)
    return Result(x, status, _count(stated("nit")), message, measures=measures)


def _point(point: Any, n: int, returned: Any) -> Vector:
    try:
        x = np.asarray(point)
    except (TypeError, ValueError):
        x = np.asarray(None)
    if x.dtype.kind not in "fiu":
        wanted = "a vector of real numbers, or a result with one as `x`"
        raise InputError(f"the solver returned {reprlib.repr(returned)}; expected {wanted}")
    if x.size != n or max(x.shape, default=1) != n:
        raise InputError(f"the solver returned an x of shape {x.shape}; expected ({n},)")
    return x.astype(float).ravel()


def _status(success: Any, words: tuple[Any, ...], message: str) -> Status:
    """What the solver claims. It decides nothing: the judge looks at x alone."""
    for word in words:
        if isinstance(word, str) and word.lower() in _CLAIMS:
            return _CLAIMS[word.lower()]
    if success is None:
        return Status.RETURNED
    if np.all(success):
        return Status.CONVERGED
    for pattern, status in _FAILURES:
        if re.search(pattern, message, flags=re.IGNORECASE):
            return status
    return Status.SMALL_STEP


def _measures(given: Any) -> tuple[dict[str, float], str]:
    """The numbers among a solver's own figures, and a complaint about anything else."""
    if given is None:
        return {}, ""
    if not isinstance(given, Mapping):
        return {}, "measures must be a dict from names to numbers"
    kept: dict[str, float] = {}
    others = []
    for name, value in given.items():
        if isinstance(value, np.ndarray | np.generic) and value.size == 1:
            value = value.item()
        is_named = isinstance(name, str) and name.isprintable() and len(name) <= _MAX_NAME_LENGTH
        if is_named and isinstance(value, Real) and len(kept) < _MAX_MEASURES:
            kept[name] = _number(value)
        else:
            others.append(name)
    rule = f"measures are at most {_MAX_MEASURES} named numbers"
    return kept, f"{rule}, so {reprlib.repr(others)} was left out" if others else ""


def _number(value: Real) -> float:
    try:
        return float(value)
    except OverflowError:  # a huge int
        return math.nan


def _count(value: Any) -> int | None:
    number = isinstance(value, int | float | np.integer | np.floating)
    return int(value) if number and 0 <= value < 2**53 else None
