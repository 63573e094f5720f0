"""A traced problem in CUTEst's stages, and its derivatives by the chain rule."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import casadi
import numpy as np
from scipy.sparse import csr_array

from eqbench.model.arrays import DENSE_ENTRIES, AnyMatrix, Pattern, Vector
from eqbench.model.compiled import compile_functions, symbolic_hessian
from eqbench.model.parts import Functions

_WIDE = 20  # inputs of one group
_MAX_SYMBOLIC = 100_000  # entries in the blocks of wide groups; a million take about 20 seconds


@dataclass(frozen=True)
class Trace:
    """(f − ½xᵀHx, c) = outer(inner(Lx)), where `inner` gives the argument of each group.

    In Lx, each element and group has inputs of its own. So the Hessian in Lx has a block for each,
    and is quick to find even where that in x is dense.
    """

    outer: Any
    inner: Any
    L: Any
    H: Any

    def serialized(self) -> dict[str, str]:
        return {name: part.serialize() for name, part in vars(self).items()}

    @staticmethod
    def deserialized(texts: Mapping[str, str]) -> "Trace":
        stages = (casadi.Function.deserialize(texts[name]) for name in ("outer", "inner"))
        return Trace(*stages, *(casadi.DM.deserialize(texts[name]) for name in "LH"))

    def values(self, x: Any) -> tuple[Any, Any]:
        f, c = self.outer(self.inner(casadi.densify(casadi.mtimes(self.L, x))))
        return f + casadi.bilin(self.H, x, x) / 2, c

    def functions(self) -> Functions:
        x = casadi.SX.sym("x", self.L.size2())
        symbolic = compile_functions(x, *self.values(x), lambda y: self._symbolic_hessian(x, y))

        @cache  # on first use, since most solvers never ask for the Hessian
        def chosen() -> Any:
            return _ChainRule(self) if self._wide_entries() > _MAX_SYMBOLIC else symbolic

        return replace(
            symbolic,
            hessian=lambda point, y: chosen().hessian(point, y),
            hessian_pattern=lambda: chosen().hessian_pattern(),
        )

    def _symbolic_hessian(self, x: Any, y: Any) -> Any:
        w = casadi.SX.sym("w", self.L.size1())
        f, c = self.outer(self.inner(w))
        in_w = casadi.Function("in_w", [w, y], [symbolic_hessian(f + casadi.dot(y, c), w)])
        blocks = in_w(casadi.densify(casadi.mtimes(self.L, x)), y)
        return casadi.mtimes([self.L.T, blocks, self.L]) + (self.H + self.H.T) / 2

    def _wide_entries(self) -> float:
        """A nonlinear group of k inputs has a dense block, and so k² formulas."""
        totals = casadi.SX.sym("totals", self.outer.numel_in(0))
        total = casadi.sum1(casadi.vertcat(*self.outer(totals)))
        if not any(is_curved := casadi.which_depends(total, totals, 2, False)):
            return 0
        rows, columns = self.inner.jac_sparsity(0, 0).get_triplet()
        lengths = np.diff(self.L.sparsity().T.colind())
        widths = np.bincount(rows, lengths[columns], len(is_curved))[is_curved]
        return np.square(widths[widths > _WIDE]).sum()


class _ChainRule:
    """The Hessian as products of sparse matrices, from the derivatives of each stage."""

    def __init__(self, trace: Trace) -> None:
        w, totals = (casadi.SX.sym("v", stage.numel_in(0)) for stage in (trace.inner, trace.outer))
        self._inner = compile_functions(w, 0, trace.inner(w))
        self._outer = compile_functions(totals, *trace.outer(totals))
        self._L, self._H = (csr_array(M.sparse()) for M in (trace.L, (trace.H + trace.H.T) / 2))

    def hessian(self, x: Vector, y: Vector) -> AnyMatrix:
        inner: Any = self._inner
        outer: Any = self._outer
        totals = inner.constraints(w := self._L @ x)
        weights = outer.gradient(totals) + y @ outer.jacobian(totals)
        parts = inner.jacobian(w), inner.hessian(w, weights), outer.hessian(totals, y)
        matrix = _chained(self._L, self._H, *map(csr_array, parts))
        return matrix if x.size**2 > DENSE_ENTRIES else matrix.toarray()

    def hessian_pattern(self) -> Pattern:
        def ones(pattern: Any, *shape: int) -> AnyMatrix:
            rows, columns = pattern()
            return csr_array((np.ones(rows.size), (rows, columns)), shape)

        inputs = self._L.shape[0]
        groups = self._inner.constraints(np.zeros(inputs)).size
        rows, columns = _chained(
            abs(self._L),
            abs(self._H),
            ones(self._inner.jacobian_pattern, groups, inputs),
            ones(self._inner.hessian_pattern, inputs, inputs),
            ones(self._outer.hessian_pattern, groups, groups),
        ).nonzero()
        return rows.astype(np.intp), columns.astype(np.intp)


def _chained(
    L: AnyMatrix, H: AnyMatrix, slopes: AnyMatrix, of_elements: AnyMatrix, of_groups: AnyMatrix
) -> AnyMatrix:
    G = slopes @ L
    matrix = csr_array(H + L.T @ of_elements @ L + G.T @ (of_groups @ G))
    matrix.sort_indices()
    return matrix
