"""A problem from the arguments of `scipy.optimize.minimize`.

The user's functions get a copy of x and their results are copied, so that neither side can change
the other's arrays. Stored pickles of users' problems call this module's private functions by name.
"""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eqbench.errors import InputError
from eqbench.model.arrays import DENSE_ENTRIES, AnyMatrix, Pattern, Vector
from eqbench.model.differences.steps import GivenStep
from eqbench.model.parts import Functions, checked_start
from eqbench.model.returned import as_matrix, as_scalar, as_vector, is_operator
from eqbench.model.scipy_constraints import Block, read_bounds, read_constraints, supplied

_MAX_OPERATOR = 1000  # variables: a matrix costs this many products, and is dense
_OPERATOR = (
    f"a Hessian that is given by products is not used beyond {_MAX_OPERATOR:,} variables, so the "
    "five algorithms take their quasi-Newton update; supply `hess` as a sparse array"
)
_PARTIAL_HESSIAN = "the Hessian of f is not used, since a nonlinear constraint has none"
_IGNORED_SPARSITY = (
    "finite_diff_jac_sparsity is ignored, and differences move one variable at a time; "
    "supply `jac` as a sparse array"
)


def read_arguments(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any,
    jac: Any,
    hess: Any,
    hessp: Any,
    bounds: Any,
    constraints: Any,
    steps: Mapping[str, Any],
) -> tuple[dict[str, Any], list[int]]:
    """The keywords for `Problem`, and the number of rows of each constraint."""
    if not callable(fun):
        raise InputError(f"fun must be a function, not a {type(fun).__name__}")
    args = args if isinstance(args, tuple) else (args,)
    start = checked_start(x0)
    n = start.size
    lower, upper = read_bounds(bounds, n)
    objective, gradient = _objective(fun, jac, args, n)
    objective_hessian = _objective_hessian(hess, hessp, args, n)
    probe = np.clip(start, lower, upper)
    given = read_constraints(constraints, probe)
    blocks = [block for block in given if block.lower.size]
    hessian = _lagrangian_hessian(objective_hessian, blocks)
    notes = [_IGNORED_SPARSITY] * any(block.ignores_sparsity for block in blocks)
    if hessian is None and objective_hessian is not None:
        notes.append(_PARTIAL_HESSIAN)
    elif hessian and n > _MAX_OPERATOR and _has_operator(hess, args, blocks, probe):
        hessian = None
        notes.append(_OPERATOR)

    differenced = _joined([np.full(b.lower.size, b.jacobian is None) for b in blocks]).astype(bool)
    # A large nonlinear constraint shows its pattern only by the matrices that it returns.
    has_pattern = blocks and all(b.linear or b.lower.size * n <= DENSE_ENTRIES for b in blocks)
    functions = Functions(
        objective=objective,
        gradient=gradient,
        constraints=lambda x: _joined([block.values(x) for block in blocks]),
        jacobian=None if blocks and differenced.all() else lambda x: _jacobian(blocks, x),
        differenced_rows=differenced if differenced.any() else None,
        hessian=hessian,
        scheme="forward" if isinstance(jac, str) and jac == "2-point" else "central",
        steps=_given_steps(steps, blocks, n),
        jacobian_pattern=(lambda: _pattern(blocks, n)) if has_pattern else None,
    )
    return {
        "functions": functions,
        "x0": start,
        "lower": lower,
        "upper": upper,
        "c_lower": _joined([block.lower for block in blocks]),
        "c_upper": _joined([block.upper for block in blocks]),
        "note": "; ".join(notes),
    }, [block.lower.size for block in given]


def _has_operator(hess: Any, args: tuple, blocks: Sequence[Block], probe: Vector) -> bool:
    """Whether a part of the Hessian comes only as products."""
    with np.errstate(all="ignore"):
        if not callable(hess) or is_operator(hess(probe.copy(), *args)):
            return True
        parts = (b.raw_hessian(probe, np.ones(b.lower.size)) for b in blocks if b.raw_hessian)
        return any(map(is_operator, parts))


def _given_steps(
    steps: Mapping[str, Any], blocks: Sequence[Block], n: int
) -> tuple[GivenStep, ...]:
    """The steps for all values, and then those of single constraints, which take their place."""
    ends = 1 + np.cumsum([0, *(block.lower.size for block in blocks)])
    listed = [(name, size, slice(None)) for name, size in steps.items()]
    listed += [
        ("finite_diff_rel_step", block.step, slice(*ends[i : i + 2]))
        for i, block in enumerate(blocks)
    ]
    return tuple(
        GivenStep(rows, _checked_step(name, size, n), relative=name != "eps")
        for name, size, rows in listed
        if size is not None
    )


def _checked_step(name: str, size: Any, n: int) -> Vector:
    with contextlib.suppress(TypeError, ValueError):
        sizes = np.broadcast_to(np.array(size, dtype=float), n)
        if ((sizes > 0) & (sizes < np.inf)).all():
            return sizes
    raise InputError(f"{name} must be a positive number, or {n} of them, not {size!r:.60}")


def _objective(
    fun: Callable[..., Any], jac: Any, args: tuple, n: int
) -> tuple[Callable[[Vector], float], Callable[[Vector], Vector] | None]:
    if jac is True or jac is np.True_:
        both = _remembered_pair(fun, args, n)
        return lambda x: both(x)[0], lambda x: both(x)[1].copy()
    gradient = supplied("jac", jac)
    return (
        lambda x: as_scalar("fun", fun(x.copy(), *args)),
        gradient and (lambda x: as_vector("jac", gradient(x.copy(), *args), n)),
    )


def _remembered_pair(
    fun: Callable[..., Any], args: tuple, n: int
) -> Callable[[Vector], tuple[float, Vector]]:
    """f and ∇f from a function that returns both, called once per point."""
    key, pair = b"", (0.0, np.zeros(n))

    def both(x: Vector) -> tuple[float, Vector]:
        nonlocal key, pair
        if x.tobytes() != key:
            returned = fun(x.copy(), *args)
            try:
                f, g = returned
            except (TypeError, ValueError):
                raise InputError("with jac=True, fun must return (value, gradient)") from None
            pair = as_scalar("fun", f), as_vector("the gradient from fun", g, n)
            key = x.tobytes()
        return pair

    return both


def _objective_hessian(
    hess: Any, hessp: Any, args: tuple, n: int
) -> Callable[[Vector], AnyMatrix] | None:
    if matrix := supplied("hess", hess):
        return lambda x: as_matrix("hess", matrix(x.copy(), *args), (n, n))
    if product := supplied("hessp", hessp):
        return lambda x: np.array(
            [as_vector("hessp", product(x.copy(), unit, *args), n) for unit in np.eye(n)]
        )
    return None


def _lagrangian_hessian(
    objective_hessian: Callable[[Vector], AnyMatrix] | None, blocks: Sequence[Block]
) -> Callable[[Vector, Vector], AnyMatrix] | None:
    """The Hessian of f + y·c, if every part of it was supplied."""
    if objective_hessian is None or not all(block.linear or block.hessian for block in blocks):
        return None
    ends = np.cumsum([block.lower.size for block in blocks], dtype=int)

    def hessian(x: Vector, y: Vector) -> AnyMatrix:
        total = objective_hessian(x)
        for block, weights in zip(blocks, np.split(y, ends)[:-1], strict=True):
            if block.hessian is not None:
                total = total + block.hessian(x, weights.copy())
        return total

    return hessian


def _jacobian(blocks: Sequence[Block], x: Vector) -> AnyMatrix:
    """The supplied rows, with zeros in those that are left to differences."""
    parts = [b.jacobian(x) if b.jacobian else np.zeros((b.lower.size, x.size)) for b in blocks]
    if all(isinstance(part, np.ndarray) for part in parts):
        return np.concatenate([np.zeros((0, x.size)), *parts])
    from scipy import sparse

    return sparse.vstack([sparse.csr_array(part) for part in parts], format="csr")


def _pattern(blocks: Sequence[Block], n: int) -> Pattern:
    rows, columns, first = [], [], 0
    for block in blocks:
        own_rows, own_columns = block.pattern or np.indices((block.lower.size, n)).reshape(2, -1)
        rows.append(own_rows + first)
        columns.append(own_columns)
        first += block.lower.size
    return np.concatenate(rows), np.concatenate(columns)


def _joined(vectors: list[Any]) -> Vector:
    return np.concatenate(vectors) if vectors else np.zeros(0)
