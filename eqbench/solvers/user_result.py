"""Reading what a user's solver returned."""

import math
import re
import reprlib
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from eqbench.errors import InputError
from eqbench.model.arrays import Vector
from eqbench.model.outcome import Result, Status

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


def result_of(returned: Any, n: int) -> Result:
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
