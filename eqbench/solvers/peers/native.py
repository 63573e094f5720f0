"""What solvers written in C++ need: derivatives as lists of nonzeros, and guarded callbacks."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from eqbench.errors import InputError
from eqbench.model.arrays import DENSE_ENTRIES, AnyMatrix, Pattern, Vector, all_finite
from eqbench.model.counting import off_clock
from eqbench.model.outcome import Result
from eqbench.model.problem import Problem

_COPIES = 12  # numbers per entry: its value and indices, in Python, the solver and its factors
_NEARBY = 0.01  # relative distance from the start
_JACOBIAN, _HESSIAN = "Jacobian", "Hessian"
_ADVICE = "supply it as a SciPy sparse array that stores every entry that can be nonzero"


class Nonzeros:
    """The entries of a matrix that can be nonzero, column by column."""

    def __init__(self, shape: tuple[int, int], pattern: Pattern) -> None:
        self.shape = shape
        order = np.lexsort(pattern)
        self.rows, self.columns = pattern[0][order], pattern[1][order]

    def __len__(self) -> int:
        return self.rows.size

    def of(self, matrix: AnyMatrix) -> Vector:
        if not len(self):
            return np.zeros(0)
        indexable = matrix if isinstance(matrix, np.ndarray) else matrix.tocsr()
        return np.asarray(indexable[self.rows, self.columns]).ravel()


class _SeenNonzeros(Nonzeros):
    """Entries that were learnt from some matrices, so that a later one may have more."""

    def __init__(self, name: str, seen: AnyMatrix, pattern: Pattern) -> None:
        super().__init__(seen.shape, pattern)
        self._name, self._seen = name, seen

    def of(self, matrix: AnyMatrix) -> Vector:
        present = csr_array(matrix) != 0
        for place in zip(*(present > self._seen).nonzero(), strict=True):
            if all_finite(matrix):  # else the solver rejects the point
                raise InputError(
                    f"the {self._name} has a nonzero at [{place[0]}, {place[1]}], where it stored "
                    f"no entry near the start; this solver needs one pattern, so {_ADVICE}"
                )
        return super().of(matrix)


class Derivatives:
    """The patterns of a problem's derivatives, for one solve.

    A large matrix for which none is stated has the entries that it stores near the start, if it
    comes sparse. Any other has all its entries.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._seen = cache(self._stored_entries)
        self._dense: list[str] = []

    def jacobian(self) -> Nonzeros:
        return self._nonzeros(_JACOBIAN, upper=False)

    def hessian(self, *, both_triangles: bool = False) -> Nonzeros:
        """By default, the upper triangle."""
        return self._nonzeros(_HESSIAN, upper=not both_triangles)

    def dense_numbers(self, exact: bool) -> int:
        """About how many numbers are held for the derivatives whose sparsity is unknown."""
        names = [_JACOBIAN, _HESSIAN] if exact else [_JACOBIAN]
        unknown = [name for name in names if not self._stated(name) and self._seen(name) is None]
        return _COPIES * sum(math.prod(self._shape(name)) for name in unknown)

    def remarked(self, result: Result) -> Result:
        """The result, which says so if the solver was given a large dense pattern."""
        if not self._dense:
            return result
        remark = (
            f"it got a dense pattern for the {' and the '.join(self._dense)}; for a sparse one, "
        )
        return replace(result, message="; ".join(filter(None, (result.message, remark + _ADVICE))))

    def _shape(self, name: str) -> tuple[int, int]:
        return self.problem.m if name == _JACOBIAN else self.problem.n, self.problem.n

    def _stated(self, name: str) -> Callable[[], Pattern] | None:
        functions = self.problem.functions
        return functions.jacobian_pattern if name == _JACOBIAN else functions.hessian_pattern

    def _nonzeros(self, name: str, upper: bool) -> Nonzeros:
        shape, seen = self._shape(name), None
        if stated := self._stated(name):
            rows, columns = stated()
        elif (seen := self._seen(name)) is not None:
            rows, columns = seen.nonzero()
        else:
            rows, columns = np.indices(shape).reshape(2, -1)
        kept = (rows <= columns) | (not upper)
        pattern = rows[kept], columns[kept]
        return Nonzeros(shape, pattern) if seen is None else _SeenNonzeros(name, seen, pattern)

    def _stored_entries(self, name: str) -> AnyMatrix | None:
        """Uncounted, as a stated pattern is. The second point is for entries that are 0 at x0."""
        problem, functions = self.problem, self.problem.functions
        if math.prod(self._shape(name)) <= DENSE_ENTRIES:
            return None
        random, x0 = np.random.default_rng(0), problem.x0.clip(problem.lower, problem.upper)
        reach = _NEARBY * np.maximum(1.0, abs(x0))
        box = np.maximum(problem.lower, x0 - reach), np.minimum(problem.upper, x0 + reach)
        weights = [random.uniform(1, 2, problem.m)] * (name == _HESSIAN)
        exact = functions.jacobian if functions.differenced_rows is None else None
        evaluate: Any = functions.hessian if name == _HESSIAN else exact
        with off_clock(problem):
            if evaluate is None or isinstance(first := evaluate(x0, *weights), np.ndarray):
                self._dense.append(name)
                return None
            seen = _places(first)
            with contextlib.suppress(ArithmeticError, ValueError):  # outside the domain
                seen = seen + _places(evaluate(random.uniform(*box), *weights))
        if not seen.nnz:  # a matrix without entries is never asked for, and could grow unseen
            seen = csr_array(([True], ([0], [0])), seen.shape)
        return seen + seen.T if name == _HESSIAN else seen


def _places(matrix: AnyMatrix) -> AnyMatrix:
    """True at each stored entry, be it 0."""
    stored = csr_array(matrix)
    return csr_array((np.ones(stored.nnz, bool), stored.indices, stored.indptr), stored.shape)


def weighted_hessian(problem: Problem, x: Vector, weight: float, y: Vector) -> AnyMatrix:
    """The Hessian of weight·f + y·c. Restoration phases ask for it with weight 0."""
    if weight == 0:
        return problem.hessian(x, y) - problem.hessian(x, np.zeros(problem.m))
    return problem.hessian(x, y) if weight == 1 else weight * problem.hessian(x, y / weight)


class Guard:
    """Carries an exception, Ctrl-C included, past a solver that would swallow or print it.

    After the first exception every guarded call gives NaN at once, which ends the solve; leaving
    the `with` block then raises it.
    """

    def __init__(self) -> None:
        self.error: BaseException | None = None

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self.error is None:
            try:
                return function(*arguments)
            except BaseException as error:
                self.error = error
        return np.nan

    def __enter__(self) -> "Guard":
        return self

    def __exit__(self, *_: object) -> None:
        if self.error is not None:
            raise self.error
