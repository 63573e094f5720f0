"""Size parameters: checking the values given against a problem's defaults and limits."""

import math
import numbers
from collections.abc import Mapping
from typing import Any, TypeAlias

from eqbench.errors import InputError, choose

Sizes: TypeAlias = Mapping[str, Any]
SizeLimits: TypeAlias = Mapping[str, tuple[float, float]]

MAX_SIZE = 250_000  # of variables, of constraints, and of any whole size parameter


def resolve_sizes(
    name: str, defaults: Sizes, sizes: Sizes, limits: SizeLimits | None = None
) -> dict[str, Any]:
    """Every parameter's value: the defaults, and those given in any letter case, checked."""
    given = {parameter(name, defaults, key): value for key, value in sizes.items()}
    if len(given) < len(sizes):
        raise InputError(f"{name}: a size is given twice in {', '.join(sizes)}")
    return dict(defaults) | {
        key: _checked(f"{name}: {key}", value, defaults[key], (limits or {}).get(key))
        for key, value in given.items()
    }


def parameter(name: str, defaults: Sizes, key: str) -> str:
    """The parameter of the problem `name` that `key` spells."""
    if not defaults:
        raise InputError(f"{name} has no size parameters, but {key[:80]!r} is given")
    return key if key in defaults else choose(f"{name} size parameter", key, defaults)


def is_finite_number(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return False
    try:
        return math.isfinite(value)
    except OverflowError:  # a whole number beyond the range of floats
        return False


def _checked(what: str, value: Any, default: Any, limits: tuple[float, float] | None) -> float:
    whole = isinstance(default, numbers.Integral)
    usual = (min(default, 1), max(default, MAX_SIZE)) if whole else (-math.inf, math.inf)
    low, high = limits or usual
    if is_finite_number(value) and low <= value <= high and not (whole and value % 1):
        return int(value) if whole else float(value)
    wanted = "a whole number" if whole else "a finite number"
    if math.isfinite(low) or math.isfinite(high):
        wanted += f" from {low:,} to {high:,}"
    raise InputError(f"{what} must be {wanted}, not {value!r:.40}")
