"""Typed, checked options."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from eqbench.errors import InputError, choose
from eqbench.numerics.choice import BACKENDS

PRESETS = ("robust", "guarded", "paper")
HESSIANS = ("partitioned", "bfgs", "exact")
_DENSE_HESSIANS = ("reduced", "secant")

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
# An annotation is text under `from __future__ import annotations`.
_KINDS: dict[Any, Any] = {"bool": bool, "int": int, "str": str, "float | None": float | None}


def option(
    default: Any,
    meaning: str,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    choices: tuple[str, ...] = (),
) -> Any:
    """A field of an `Options` class, of type bool, int, float, `float | None` or str."""
    limits = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    limits = {word: limit for word, limit in limits.items() if limit is not None}
    return field(
        default=default, metadata={"meaning": meaning, "limits": limits, "choices": choices}
    )


@dataclass(frozen=True, kw_only=True)
class Options:
    """What every algorithm takes. Values may be given as text, as on the command line."""

    max_iterations: int = option(1000, "limit on trial steps, rejected ones too", at_least=0)
    tolerance: float = option(1e-6, "tolerance of the stop test", above=0)
    stop: str = option(
        "kkt", "stop on the judge's measures, or by the paper's test", choices=("kkt", "printed")
    )
    scaling: bool = option(True, "scale the variables, f and each constraint")
    safeguards: bool = option(
        True, "keep within the bounds, restart on a stall, detect infeasible and unbounded problems"
    )
    hessian: str = option("partitioned", "the Hessian of the Lagrangian", choices=HESSIANS)
    extra_gradients: bool = option(
        True, "on the sparse back end, spend gradients on differences for the curvature"
    )
    barrier: bool = option(True, "after a stall, put a method's slacks behind a barrier")
    backend: str = option(
        "auto", "the linear algebra; auto goes by size and density", choices=BACKENDS
    )

    def __post_init__(self) -> None:
        for spec in fields(self):
            value = _convert(
                spec.name, _KINDS.get(spec.type, spec.type), getattr(self, spec.name), spec.metadata
            )
            object.__setattr__(self, spec.name, value)
        if self.hessian in _DENSE_HESSIANS:
            self._require_dense(f"hessian={self.hessian}")

    def _require_dense(self, setting: str) -> None:
        if self.backend == "sparse":
            raise InputError(f"{setting} works on dense matrices, so it needs backend=dense")
        object.__setattr__(self, "backend", "dense")


def _convert(name: str, kind: Any, value: Any, metadata: Mapping[str, Any]) -> Any:
    if kind is str:
        choices = metadata.get("choices")
        return choose(f"value of {name}", str(value), choices) if choices else str(value)
    if kind is bool:
        if (truth := _TRUTH.get(str(value).strip().lower())) is None:
            raise InputError(f"{name} must be true or false, got {value!r}")
        return truth
    if kind == float | None and str(value).strip().lower() in ("none", "null", "auto"):
        return None
    number = _number(value)
    if math.isnan(number) or (kind is int and not number.is_integer()):
        wanted = "a whole number" if kind is int else "a number"
        raise InputError(f"{name} must be {wanted}, got {value!r}")
    limits = metadata.get("limits", {})
    if not (
        limits.get("above", -math.inf) < number < limits.get("below", math.inf)
        and limits.get("at least", number) <= number <= limits.get("at most", number)
    ):
        wanted = " and ".join(f"{word} {limit:g}" for word, limit in limits.items())
        raise InputError(f"{name} must be a finite number {wanted}".rstrip() + f", got {value!r}")
    return int(number) if kind is int else number


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan
