"""Exact derivatives of CasADi expressions, evaluated without CasADi's call overhead."""

from collections.abc import Callable
from functools import cache
from typing import Any

import casadi
import numpy as np

from eqbench.model.arrays import DENSE_ENTRIES, AnyMatrix, Layout, Pattern, Vector
from eqbench.model.parts import Functions

_MANY_ENTRIES = 100  # in one row or column of a Jacobian


def compile_functions(
    x: Any, f: Any, c: Any, hessian_of: Callable[[Any], Any] | None = None
) -> Functions:
    """Functions for the scalar f and the column c, in the symbols x (all SX or all MX).

    `hessian_of(y)` may give the Hessian of f + y·c, where the problem's structure makes that easy.
    """
    symbol = type(x)
    f, c = casadi.densify(symbol(f)), casadi.densify(casadi.vec(symbol(c)))
    objective = _Buffered([x], f)
    jacobian = _Buffered([x], _jacobian(c, x))

    @cache  # built on first use, since most solvers never ask for it
    def hessian() -> _Buffered:
        y = symbol.sym("y", c.numel())
        H = hessian_of(y) if hessian_of else symbolic_hessian(f + casadi.dot(y, c), x)
        return _Buffered([x, y], H)

    gradient = casadi.densify(casadi.gradient(f, x))

    @cache
    def objective_pattern() -> Pattern:
        return _pattern(casadi.jacobian_sparsity(gradient, x))

    if x.numel() >= _MANY_ENTRIES:  # now, as the Jacobian's is, and not within a solver's time
        objective_pattern()
    return Functions(
        objective=objective.scalar,
        constraints=_Buffered([x], c).vector,
        gradient=_Buffered([x], gradient).vector,
        jacobian=jacobian.matrix,
        hessian=lambda point, y: hessian().weighted_matrix(point, y),
        jacobian_pattern=lambda: jacobian.pattern,
        hessian_pattern=lambda: hessian().pattern,
        objective_pattern=objective_pattern,
        formulas=lambda symbols: casadi.Function("formulas", [x], [f, c])(symbols),
    )


def _jacobian(c: Any, x: Any) -> Any:
    """CasADi passes over all of c once for each entry of the fullest row, or of the fullest column.

    Where both are full, that takes minutes, so the full rows are differentiated one at a time.
    """
    if min(c.numel(), x.numel()) <= _MANY_ENTRIES:
        return casadi.jacobian(c, x)
    rows, columns = casadi.jacobian_sparsity(c, x).get_triplet()
    is_full = np.bincount(np.array(rows, dtype=int), minlength=c.numel()) > _MANY_ENTRIES
    if not is_full.any() or np.bincount(columns).max() <= _MANY_ENTRIES:
        return casadi.jacobian(c, x)
    full, rest = np.flatnonzero(is_full).tolist(), np.flatnonzero(~is_full).tolist()
    parts = [casadi.jacobian(c[group, 0], x).T for group in (*([i] for i in full), rest) if group]
    return casadi.horzcat(*parts)[:, np.argsort(full + rest).tolist()].T


def symbolic_hessian(lagrangian: Any, x: Any) -> Any:
    """CasADi's colouring takes quadratic time where a few variables meet all the others.

    So those variables' columns are differentiated apart from the rest.
    """
    if x.numel() <= _MANY_ENTRIES**2 // 10 or not isinstance(x, casadi.SX):
        return casadi.hessian(lagrangian, x)[0]
    gradient = casadi.gradient(lagrangian, x)
    is_full = np.diff(casadi.jacobian_sparsity(gradient, x).colind()) > _MANY_ENTRIES
    if not 0 < is_full.sum() <= _MANY_ENTRIES:
        return casadi.jacobian(gradient, x, {"symmetric": True})
    full, rest = np.flatnonzero(is_full).tolist(), np.flatnonzero(~is_full).tolist()
    corner = casadi.jacobian(gradient[full], x[full], {"symmetric": True})
    side = casadi.jacobian(gradient[rest], x[full])
    body = casadi.jacobian(gradient[rest], x[rest], {"symmetric": True})
    order = np.argsort(full + rest).tolist()
    return casadi.blockcat([[corner, side.T], [side, body]])[order, order]


def _pattern(sparsity: Any) -> Pattern:
    rows, columns = sparsity.get_triplet()
    return np.array(rows, dtype=np.intp), np.array(columns, dtype=np.intp)


class _Buffered:
    """One expression, bound to fixed input and output arrays. Not for use from two threads."""

    def __init__(self, symbols: list[Any], expression: Any) -> None:
        self._function = casadi.Function("expression", symbols, [expression])
        self._buffer, self._evaluate = self._function.buffer()
        self._inputs = [np.zeros(symbol.numel()) for symbol in symbols]
        self._x, self._output = self._inputs[0], np.zeros(expression.nnz())
        for i, array in enumerate(self._inputs):
            self._buffer.set_arg(i, array.data)
        self._buffer.set_res(0, self._output.data)
        self._shape = expression.shape
        self.pattern = _pattern(expression.sparsity())
        self._places = self.pattern[0] * self._shape[1] + self.pattern[1]  # in the dense matrix
        self._layout = None
        if self._shape[0] * self._shape[1] > DENSE_ENTRIES and self._shape[1] > 1:
            self._layout, self._order = Layout(self._shape, self.pattern), np.argsort(self._places)

    def scalar(self, x: Vector) -> float:
        self._x[...] = x
        self._evaluate()
        return self._output.item()

    def vector(self, x: Vector) -> Vector:
        self._x[...] = x
        self._evaluate()
        return self._output.copy()

    def weighted_matrix(self, x: Vector, y: Vector) -> AnyMatrix:
        self._inputs[1][...] = y
        return self.matrix(x)

    def matrix(self, x: Vector) -> AnyMatrix:
        self._x[...] = x
        self._evaluate()
        if self._layout is not None:
            return self._layout.holding(self._output[self._order])
        matrix = np.zeros(self._shape)
        matrix.ravel()[self._places] = self._output
        return matrix
