"""A problem as the arguments of `scipy.optimize.minimize`."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from eqbench.model.arrays import AnyMatrix, Matrix, Vector, dense
from eqbench.model.outcome import Iteration, Observer
from eqbench.model.problem import Problem

SPARSE_ADVICE = (
    "a function whose only required parameter is `problem` can ask for sparse ones, "
    "as in problem.jacobian(x, sparse=True)"
)
_LARGE_BYTES = 256 * 10**6

_log = logging.getLogger(__name__)


class TooLarge(MemoryError):
    """A dense matrix would not fit in this machine."""


class BoundPairs(list):
    """(lower, upper) for each variable, with the arrays `lb` and `ub` of a `Bounds` too."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        super().__init__(zip(lower.tolist(), upper.tolist(), strict=True))
        self.lb, self.ub = lower.copy(), upper.copy()


class Constraint(dict):
    """SciPy's dict for fun(x) = 0 or ≥ 0, with the attributes of a `NonlinearConstraint` too."""

    def __init__(self, kind: str, size: int, fun: Callable, jac: Callable, hess: Callable) -> None:
        super().__init__(type=kind, fun=fun, jac=jac, hess=hess, args=())
        self.fun, self.jac, self.hess = fun, jac, hess
        self.lb, self.ub = np.zeros(size), np.full(size, 0.0 if kind == "eq" else np.inf)


def keywords_of(problem: Problem, densify: Callable[[AnyMatrix], Matrix]) -> dict[str, Any]:
    """The problem's part of the keywords that `minimize` gives a custom method."""

    def hessian(x: Vector) -> AnyMatrix:
        return problem.hessian(x, np.zeros(problem.m))

    for_products = remembered(hessian)
    return {
        "args": (),
        "jac": problem.gradient,
        "hess": lambda x: densify(hessian(x)),
        "hessp": lambda x, p: for_products(x) @ np.asarray(p),
        "bounds": bounds_of(problem),
        "constraints": constraints_of(problem, densify),
    }


class Densifier:
    """`dense`, which tells a solver of the sparse form when it first asks for a large matrix."""

    def __init__(self) -> None:
        self.advised: set[tuple[int, int]] = set()  # the shapes

    def __call__(self, matrix: AnyMatrix) -> Matrix:
        rows, columns = matrix.shape
        if (size := 8 * rows * columns) >= _LARGE_BYTES:
            import psutil

            if matrix.shape not in self.advised:
                self.advised.add(matrix.shape)
                cost = f"{rows:,} × {columns:,} takes {size / 1e9:,.1f} GB"
                _log.warning("SciPy's form has dense matrices, and %s; %s", cost, SPARSE_ADVICE)
            if size >= psutil.virtual_memory().total + psutil.swap_memory().total:
                raise TooLarge(SPARSE_ADVICE)
        return dense(matrix)


def bounds_of(problem: Problem) -> BoundPairs | None:
    pairs = BoundPairs(problem.lower, problem.upper)
    return None if pairs.count((-np.inf, np.inf)) == problem.n else pairs


def constraints_of(
    problem: Problem, densify: Callable[[AnyMatrix], Matrix] = dense
) -> list[Constraint]:
    """One constraint for all the equalities and one for all the inequalities, if there are any."""
    limits = list(enumerate(zip(problem.c_lower.tolist(), problem.c_upper.tolist(), strict=True)))
    equal = [_Side(i, 1.0, low) for i, (low, high) in limits if low == high]
    unequal = [_Side(i, 1.0, low) for i, (low, high) in limits if -np.inf < low < high]
    unequal += [_Side(i, -1.0, high) for i, (low, high) in limits if low < high < np.inf]

    def jacobian(x: Vector) -> Matrix:
        return densify(problem.jacobian(x))

    values: list[Callable[[Vector], Any]] = [problem.constraints] * 2
    slopes: list[Callable[[Vector], Any]] = [jacobian] * 2
    if equal and unequal:
        values, slopes = _shared(problem.constraints), _shared(jacobian)
    kinds = zip(("eq", "ineq"), (equal, unequal), values, slopes, strict=True)
    return [
        _constraint(kind, sides, problem, fun, jac, densify)
        for kind, sides, fun, jac in kinds
        if sides
    ]


def _shared(evaluate: Callable[[Vector], Any]) -> list[Callable[[Vector], Any]]:
    """A function for the equalities and one for the inequalities, which share an evaluation.

    It serves each only once, since with fresh noise a second call is a new sample.
    """
    key, value, maker = b"", None, 0

    def call(caller: int, x: Vector) -> Any:
        nonlocal key, value, maker
        asked = np.asarray(x, float).tobytes()
        if asked == key and caller != maker:
            key = b""
        else:
            key, value, maker = asked, evaluate(x), caller
        return value

    return [partial(call, 0), partial(call, 1)]


class _Side(NamedTuple):
    """One limit of one constraint, as sign·(c[row] − limit)."""

    row: int
    sign: float
    limit: float


def _constraint(
    kind: str,
    sides: list[_Side],
    problem: Problem,
    constraints: Callable[[Vector], Vector],
    jacobian: Callable[[Vector], Matrix],
    densify: Callable[[AnyMatrix], Matrix],
) -> Constraint:
    rows, signs, limits = map(np.array, zip(*sides, strict=True))
    # These functions run inside the solver's time, so they skip the steps that change nothing.
    first, last = sides[0].row, sides[-1].row
    is_block = rows.tolist() == list(range(first, last + 1))
    own: Any = slice(first, last + 1) if is_block else rows
    shifted, flipped = any(side.limit for side in sides), any(side.sign < 0 for side in sides)
    all_rows, row_signs = is_block and len(sides) == problem.m, signs[:, None]

    def fun(x: Vector) -> Vector:
        values = constraints(x) if all_rows else constraints(x)[own]
        if shifted:
            values -= limits
        return values * signs if flipped else values

    def jac(x: Vector) -> Matrix:
        matrix = jacobian(x) if all_rows else jacobian(x)[own]
        return matrix * row_signs if flipped else matrix

    def hess(x: Vector, weights: Vector) -> Matrix:
        y = np.bincount(rows, signs * weights, minlength=problem.m)
        return densify(problem.hessian(x, y) - problem.hessian(x, np.zeros(problem.m)))

    is_plain = all_rows and not flipped
    values = constraints if is_plain and not shifted else fun
    return Constraint(kind, len(sides), values, jacobian if is_plain else jac, hess)


def remembered(evaluate: Callable[..., AnyMatrix]) -> Callable[..., AnyMatrix]:
    """A function of vectors, whose last matrix serves again. Callers must not change it."""
    key, matrix = None, None

    def last(*vectors: Vector) -> AnyMatrix:
        nonlocal key, matrix
        if (asked := [np.asarray(vector, dtype=float).tobytes() for vector in vectors]) != key:
            key, matrix = asked, evaluate(*vectors)
        return matrix

    return last


def callback_of(observe: Observer | None) -> Callable[..., None] | None:
    """A callback that a solver may call in any of SciPy's ways."""
    if observe is None:
        return None

    def callback(xk: Any = None, *_: Any, intermediate_result: Any = None) -> None:
        given = xk if intermediate_result is None else intermediate_result
        observe(Iteration(x=np.array(getattr(given, "x", given), dtype=float).ravel()))

    return callback
