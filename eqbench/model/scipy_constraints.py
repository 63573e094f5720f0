"""Bounds and constraints in each of the forms that `scipy.optimize.minimize` takes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from eqbench.errors import InputError, choose, unknown
from eqbench.model.arrays import AnyMatrix, Pattern, Vector, all_finite
from eqbench.model.parts import checked_limits
from eqbench.model.returned import as_array, as_matrix, as_vector

_KEYS = ("type", "fun", "jac", "hess", "args")
_SCHEMES = ("2-point", "3-point", "cs")


@dataclass(frozen=True)
class Block:
    """Rows lower ≤ values(x) ≤ upper. A derivative that is None was not supplied."""

    lower: Vector
    upper: Vector
    values: Callable[[Vector], Vector]
    jacobian: Callable[[Vector], AnyMatrix] | None
    hessian: Callable[[Vector, Vector], AnyMatrix] | None  # of y·values
    pattern: Pattern | None = None  # the Jacobian's nonzeros; known for linear rows
    step: Any = None  # a relative step for differences, as the user gave it
    raw_hessian: Callable[[Vector, Vector], Any] | None = None  # what the user's function returns
    ignores_sparsity: bool = False  # a pattern was given for its differences

    @property
    def linear(self) -> bool:
        return self.pattern is not None


def read_bounds(bounds: Any, n: int) -> tuple[Vector, Vector]:
    """Limits from None, a `Bounds`, or (lower, upper) pairs in which None is no limit."""
    if bounds is None:
        return checked_limits("variable", -np.inf, np.inf, n)
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return _limits("variable", bounds.lb, bounds.ub, n)
    try:
        pairs = [(np.asarray(low).item(), np.asarray(high).item()) for low, high in bounds]
    except (TypeError, ValueError):
        raise InputError("bounds must be a Bounds, or a (lower, upper) pair per variable") from None
    if len(pairs) not in (0, 1, n):  # SciPy applies a single pair to every variable
        raise InputError(f"bounds has {len(pairs)} pairs, but x0 has shape ({n},)")
    lower, upper = zip(*(pairs or [(None, None)]), strict=True)
    return _limits("variable", lower, upper, n)


def listed(constraints: Any) -> list[Any]:
    """The constraints, from None, a single one or any iterable."""
    if constraints is None:
        return []
    single = isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable)
    return [constraints] if single else list(constraints)


def read_constraints(constraints: Any, probe: Vector) -> list[Block]:
    """One block per constraint. A nonlinear one is called at `probe` to learn its length."""
    return [_block(f"constraints[{i}]", one, probe) for i, one in enumerate(listed(constraints))]


def supplied(who: str, derivative: Any) -> Callable[..., Any] | None:
    """The derivative if it is a function, and None if it asks for an approximation."""
    if callable(derivative):
        return derivative
    if isinstance(derivative, str):
        choose(f"difference scheme for {who}", derivative, _SCHEMES)
    elif not (derivative is None or derivative is False or hasattr(derivative, "get_matrix")):
        raise InputError(f"{who} must be a function, None or one of {', '.join(_SCHEMES)}")
    return None


def _block(who: str, constraint: Any, probe: Vector) -> Block:
    if isinstance(constraint, Mapping):
        return _from_dict(who, constraint, probe)
    if all(hasattr(constraint, name) for name in ("A", "lb", "ub")):
        return _linear(who, constraint, probe.size)
    if all(hasattr(constraint, name) for name in ("fun", "lb", "ub")):
        names = "fun", "jac", "hess", "finite_diff_rel_step", "finite_diff_jac_sparsity"
        parts = {name: getattr(constraint, name, None) for name in names}
        return _nonlinear(who, parts, (), (constraint.lb, constraint.ub), probe)
    wanted = "a dict, a LinearConstraint or a NonlinearConstraint"
    raise InputError(f"{who} must be {wanted}, not a {type(constraint).__name__}")


def _from_dict(who: str, constraint: Mapping[str, Any], probe: Vector) -> Block:
    for required in ("type", "fun"):
        if required not in constraint:
            for key in constraint.keys() - _KEYS:
                raise unknown(f"key of {who}", str(key), _KEYS)
            raise InputError(f"{who} has no {required!r}")
    kind = choose(f"type of {who}", str(constraint["type"]), ("eq", "ineq"))
    args = constraint.get("args", ())
    # SciPy unpacks a constraint's args, whatever kind of sequence they are.
    args = tuple(args) if isinstance(args, Iterable) else (args,)
    return _nonlinear(who, constraint, args, (0.0, 0.0 if kind == "eq" else np.inf), probe)


def _nonlinear(
    who: str, parts: Mapping[str, Any], args: tuple, limits: tuple[Any, Any], probe: Vector
) -> Block:
    fun_name, jac_name, hess_name = (f"{part} of {who}" for part in ("fun", "jac", "hess"))
    fun = parts["fun"]
    if not callable(fun):
        raise InputError(f"{fun_name} must be a function, not a {type(fun).__name__}")
    jac, hess = supplied(jac_name, parts.get("jac")), supplied(hess_name, parts.get("hess"))
    with np.errstate(all="ignore"):
        m, n = as_array(fun_name, fun(probe.copy(), *args)).size, probe.size
    return Block(
        *_limits(f"{who}: row", *limits, m),
        values=lambda x: as_vector(fun_name, fun(x.copy(), *args), m),
        jacobian=jac and (lambda x: as_matrix(jac_name, jac(x.copy(), *args), (m, n))),
        hessian=hess and (lambda x, y: as_matrix(hess_name, hess(x.copy(), y, *args), (n, n))),
        step=parts.get("finite_diff_rel_step"),
        raw_hessian=hess and (lambda x, y: hess(x.copy(), y, *args)),
        ignores_sparsity=jac is None and parts.get("finite_diff_jac_sparsity") is not None,
    )


def _linear(who: str, constraint: Any, n: int) -> Block:
    shape = np.shape(constraint.A)
    if len(shape) != 2 or shape[1] != n:
        raise InputError(f"{who} has a matrix A of shape {shape}, but x0 has shape ({n},)")
    A = as_matrix(f"A of {who}", constraint.A, shape)
    if not all_finite(A):
        raise InputError(f"{who} has a matrix A with a NaN or infinite entry")
    rows, columns = A.nonzero()
    return Block(
        *_limits(f"{who}: row", constraint.lb, constraint.ub, shape[0]),
        values=lambda x: A @ x,
        jacobian=lambda x: A.copy(),
        hessian=None,
        pattern=(rows.astype(np.intp), columns.astype(np.intp)),
    )


def _limits(kind: str, lower: Any, upper: Any, size: int) -> tuple[Vector, Vector]:
    def filled(side: Any, absent: float) -> Any:
        side = np.array(side, dtype=object)
        return np.where(np.equal(side, np.array(None)), absent, side)

    return checked_limits(kind, filled(lower, -np.inf), filled(upper, np.inf), size)
