"""The Hessian of a large Lagrangian: exact, or from first derivatives, function by function."""

import numpy as np

from eqbench.model.arrays import Layout, Pattern, Vector, all_finite
from eqbench.numerics.curvature.limited_memory import LimitedMemory
from eqbench.numerics.curvature.objective import ObjectiveHessian
from eqbench.numerics.curvature.quasi_newton import Curvature
from eqbench.numerics.curvature.row_blocks import RowBlocks
from eqbench.numerics.rows import Point, Rows
from eqbench.numerics.sparse.hessian import SparseHessian

_FIRST_IDENTITY = 0.003  # of f's mean curvature, for each constraint that a variable is in
_FADING = 0.1


class SparseExactHessian(Curvature):
    """The problem's own second derivatives; the identity where they are not finite."""

    def matrix(self, point: Point, y: Vector) -> SparseHessian:
        if all_finite(H := self._rows.hessian(point, y)):
            return SparseHessian(H, np.zeros(self._rows.n))
        return SparseHessian.of_diagonal(np.ones(self._rows.n))

    def update(self, old: Point, new: Point, y: Vector) -> None:
        """There is nothing to learn."""


class StructuredHessian(Curvature):
    """Differences for f, a block for each constraint, and L-BFGS for what those cannot take.

    Unless `partitioned`, L-BFGS has it all. Only with `probing` are gradients spent on differences.
    """

    def __init__(self, rows: Rows, *, partitioned: bool, probing: bool) -> None:
        super().__init__(rows)
        probing = probing and partitioned and rows.problem.functions.has_first_derivatives
        self._objective = ObjectiveHessian(rows) if probing else None
        self._blocks = RowBlocks(rows, wanted=partitioned, differenced=probing)
        self._rest: LimitedMemory | None = None
        self._identity: float | None = None  # stands in for the blocks until they have learnt
        self._laid_out: tuple[object, object] = None, None

    def matrix(self, point: Point, y: Vector) -> SparseHessian:
        objective, blocks, n = self._objective, self._blocks, self._rows.n
        blocks.renew(point)
        if objective:
            objective.renew(point)
        pattern, entries = (objective.pattern, objective.values) if objective else (None, y[:0])
        if pattern is not self._laid_out[0] or blocks.groups is not self._laid_out[1]:
            self._lay_out(pattern)
        parts = [(group.blocks * y[group.rows, None, None]).ravel() for group in blocks.groups]
        values = np.bincount(self._places, np.concatenate((entries, *parts)))
        S = self._layout.holding(values.astype(float))
        if pattern is None or blocks.wide.any():
            self._rest = self._rest or LimitedMemory(n)
            diagonal, vectors, signs = self._rest.parts()
            return SparseHessian(S, np.zeros(n) + diagonal, vectors, signs)
        if blocks.differenced:
            return SparseHessian(S, np.zeros(n))
        if self._identity is None:
            self._identity = (
                _FIRST_IDENTITY * float(np.abs(entries).mean()) if entries.any() else 1.0
            )
        return SparseHessian(S, self._identity * (1.0 + np.bincount(point.A.indices, minlength=n)))

    def misses(self, s: Vector) -> Vector:
        misses = np.zeros(self._rows.m)
        for group in self._blocks.groups:
            misses[group.rows] = np.vecdot(s[group.variables], group.times(s)) / 2
        return misses

    def update(self, old: Point, new: Point, y: Vector) -> None:
        s, rest, objective = self._rows.displacement(old, new), new.g - old.g, self._objective
        self._identity = self._identity and _FADING * self._identity
        self._blocks.learn(s, old.A, new.A, y)
        if objective and objective.pattern is not None:
            objective.learn(s, rest)
            rest = np.zeros(s.size)
        if (wide := self._blocks.wide).any():
            self._rest = self._rest or LimitedMemory(s.size)
            rest = rest + (y * wide) @ new.A - (y * wide) @ old.A
        if self._rest is not None:
            self._rest.update(s, rest)

    def _lay_out(self, pattern: Pattern | None) -> None:
        """Where the entries of f's Hessian, and then of each block, go in the sum."""
        n, groups = np.int64(self._rows.n), self._blocks.groups
        i, j = np.zeros((2, 0), dtype=np.intp) if pattern is None else pattern
        blocks = (g.variables[:, :, None] * n + g.variables[:, None] for g in groups)
        places = np.concatenate((i * n + j, *(block.ravel() for block in blocks)))
        distinct, self._places = np.unique(places, return_inverse=True)
        self._layout = Layout((int(n), int(n)), np.divmod(distinct, n))
        self._laid_out = pattern, groups
