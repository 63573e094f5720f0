"""What a problem is made of: its functions, a start and limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eqbench.errors import InputError
from eqbench.model.arrays import AnyMatrix, Mask, Pattern, Vector
from eqbench.model.differences.stencils import Scheme
from eqbench.model.differences.steps import GivenStep

NO_LIMIT = 1e19  # CUTEst, IPOPT's users and modelling tools write 1e20 or so for a missing limit


Formulas: TypeAlias = Callable[[Any], tuple[Any, Any]]  # CasADi's f and c, of its symbols for x


@dataclass(frozen=True)
class NoFormulas:
    reason: str = "it is given by functions, not by formulas"


_UNSTATED = NoFormulas()


def transformed(
    formulas: Formulas | NoFormulas, change: Callable[[Formulas, Any], tuple[Any, Any]]
) -> Formulas | NoFormulas:
    """The formulas `change(formulas, x)`, if there are any to change."""
    return formulas if isinstance(formulas, NoFormulas) else partial(change, formulas)


@dataclass(frozen=True, kw_only=True)
class Functions:
    """A problem's callables. Each leaves its arguments alone and returns a new array.

    A derivative that is None is taken by finite differences.
    """

    objective: Callable[[Vector], float]
    constraints: Callable[[Vector], Vector]
    gradient: Callable[[Vector], Vector] | None = None
    jacobian: Callable[[Vector], AnyMatrix] | None = None
    hessian: Callable[[Vector, Vector], AnyMatrix] | None = None  # of f + y·c
    differenced_rows: Mask | None = None  # rows that `jacobian` leaves to differences
    scheme: Scheme = "central"
    steps: tuple[GivenStep, ...] = ()  # for differences; the others are chosen
    jacobian_pattern: Callable[[], Pattern] | None = None  # None: any entry may be nonzero
    hessian_pattern: Callable[[], Pattern] | None = None  # both triangles
    objective_pattern: Callable[[], Pattern] | None = None  # that of f's Hessian alone
    formulas: Formulas | NoFormulas = _UNSTATED  # whoever replaces a function must replace these

    @property
    def has_first_derivatives(self) -> bool:
        return bool(self.gradient and self.jacobian) and self.differenced_rows is None


class ProblemLimits(NamedTuple):
    lower: Vector
    upper: Vector
    c_lower: Vector
    c_upper: Vector


def checked_start(x0: ArrayLike) -> Vector:
    """A read-only copy of a finite, one-dimensional starting point."""
    start = _real_array("x0", x0)
    if start.ndim > 1 or start.size == 0:
        raise InputError(f"x0 must be a non-empty vector, but has shape {start.shape}")
    start = np.atleast_1d(start)
    if not np.isfinite(start).all():
        index = int(np.argmin(np.isfinite(start)))
        raise InputError(f"x0 must be finite, but x0[{index}] is {start[index]} (NaN or infinite)")
    start.flags.writeable = False
    return start


def checked_limits(
    kind: str, lower: ArrayLike, upper: ArrayLike, size: int
) -> tuple[Vector, Vector]:
    """Read-only limits of length `size`, each pair leaving room for a finite value."""
    pair = [_real_array(f"{kind} bounds", side) for side in (lower, upper)]
    for side in pair:
        if side.ndim > 1 or side.size not in (1, size):
            raise InputError(f"{kind} bounds have shape {side.shape}, expected ({size},)")
    low, high = (np.broadcast_to(side, size).copy() for side in pair)
    low[(low <= -NO_LIMIT) & (low < high)] = -np.inf
    high[(high >= NO_LIMIT) & (low < high)] = np.inf
    for i in np.flatnonzero(~(low <= high) | (low == np.inf) | (high == -np.inf)):
        raise InputError(f"{kind} {i} has lower bound {low[i]} and upper bound {high[i]}")
    low.flags.writeable = high.flags.writeable = False
    return low, high


def _real_array(what: str, values: ArrayLike) -> Vector:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold real numbers: {error}") from None
