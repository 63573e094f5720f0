"""The Hessian of each constraint of a large problem, as a small dense block."""

from collections import deque
from dataclasses import dataclass

import casadi
import numpy as np

from eqbench.model.arrays import AnyMatrix, Mask, Vector
from eqbench.numerics.arithmetic import max_norm, row_of_entries
from eqbench.numerics.curvature.colouring import STILL_GOOD, difference_steps, probe
from eqbench.numerics.curvature.partitioned import update_blocks
from eqbench.numerics.rows import Point, Rows

_WIDEST, _WIDEST_DIFFERENCED = 24, 40  # variables; a row that is curved in more gets no block
_MAX_COLOURS = 60  # Jacobians for each renewal; beyond this, the updates must do
_FIRST_PROBE = 1e-3  # of the variables' sizes
_REPLAYED = 8  # steps, from which new blocks learn
_NOISE = 1e-14  # relative, in an entry of the Jacobian
# Among thousands of blocks, some SR1 update is sure to be wild, so PSB takes over much sooner.
_ORTHOGONAL = 0.6


@dataclass(frozen=True)
class Group:
    """The constraints that are curved in equally many variables."""

    rows: np.ndarray
    entries: np.ndarray  # their places in the Jacobian's data
    variables: np.ndarray
    blocks: np.ndarray

    def times(self, s: Vector) -> np.ndarray:
        return np.vecdot(self.blocks, s[self.variables][:, None])

    def learn(self, s: Vector, change: Vector, *, first: bool = False) -> None:
        steps, changes = s[self.variables], change[self.entries]
        if first:  # start from the mean curvature along the step
            mean = np.vecdot(steps, changes) / np.maximum(np.vecdot(steps, steps), 1e-300)
            self.blocks[...] = mean[:, None, None] * np.eye(steps.shape[1])
        misses = changes - self.times(s)
        wanted = np.vecdot(misses, misses) > _NOISE * np.vecdot(changes, changes)
        update_blocks(self.blocks, steps, misses, wanted, _ORTHOGONAL)


class RowBlocks:
    """A block covers the variables whose entries of its row have been seen to change.

    Each step updates the blocks by SR1. If `differenced`, they come from differences of the
    Jacobian, and are renewed when they mispredict a step. A quadratic row is so paid for once.
    """

    def __init__(self, rows: Rows, *, wanted: bool, differenced: bool) -> None:
        self._rows, self.differenced = rows, wanted and differenced
        self._widest = wanted * (_WIDEST_DIFFERENCED if differenced else _WIDEST)
        self._seen: Mask = np.zeros(0, dtype=bool)  # over the Jacobian's entries
        self._steps: deque[tuple[Vector, Vector]] = deque(maxlen=_REPLAYED)
        self._is_stale = True
        self._colours: np.ndarray | None = None
        self.groups: list[Group] = []  # a new list whenever the pattern changes
        self.wide = np.zeros(rows.m, dtype=bool)

    def renew(self, point: Point) -> None:
        """If it is due: one Jacobian for each colour, of which a block has no two variables."""
        if not (self.differenced and self._is_stale and point.A.nnz):
            return
        if self._seen.size != point.A.nnz:
            if (change := self._change(point, probe(self._rows, point, _FIRST_PROBE))) is None:
                return
            self._steps.clear()
            self._regroup(point.A, change != 0)
        self._is_stale = False
        if self._colours is None:
            self._colours = _coloured(self.groups, point.A)
        if (count := self._colours.max() + 1) > _MAX_COLOURS:
            self.differenced = False
            return
        steps = difference_steps(self._rows, point)
        found = [self._change(point, steps * (self._colours == k)) for k in range(count)]
        if any(change is None for change in found):
            return
        changes = np.array(found)
        for group in self.groups:
            moved = group.variables[:, None, :]
            quotients = changes[self._colours[moved], group.entries[:, :, None]] / steps[moved]
            group.blocks[...] = (quotients + quotients.transpose(0, 2, 1)) / 2

    def learn(self, s: Vector, old: AnyMatrix, new: AnyMatrix, y: Vector) -> None:
        if (change := _difference(old, new)) is None:
            return
        if self._seen.size != change.size:
            self._steps.clear()
            self._regroup(new, np.zeros(change.size, dtype=bool))
        self._steps.append((s, change))
        if max_norm(change * ~self._seen):
            self._regroup(new, self._seen | (change != 0))
        elif self.differenced and self._mispredict(s, change, np.abs(y)):
            self._is_stale = True
        else:
            for group in self.groups:
                group.learn(s, change)

    def _mispredict(self, s: Vector, change: Vector, weights: Vector) -> bool:
        excess = 0.0
        for group in self.groups:
            changes = change[group.entries]
            misses = changes - group.times(s)
            missed, seen = (np.sqrt(np.vecdot(part, part)) for part in (misses, changes))
            excess += weights[group.rows] @ (missed - STILL_GOOD * seen)
        return excess > 0

    def _change(self, point: Point, step: Vector) -> Vector | None:
        return _difference(point.A, self._rows.jacobian_at(point, step))

    def _regroup(self, A: AnyMatrix, seen: Mask) -> None:
        self._seen, self._is_stale, self._colours = seen, True, None
        entries = np.flatnonzero(seen)
        rows = row_of_entries(A)[entries]
        widths = np.bincount(rows, minlength=A.shape[0])
        self.wide, self.groups = widths > self._widest, []
        for width in np.unique(widths[(widths > 0) & ~self.wide]):
            mine = entries[widths[rows] == width].reshape(-1, width)
            blocks = np.zeros((len(mine), width, width))
            group = Group(np.flatnonzero(widths == width), mine, A.indices[mine], blocks)
            for k, (s, change) in enumerate(self._steps):
                group.learn(s, change, first=k == 0)
            self.groups.append(group)


def _difference(old: AnyMatrix, new: AnyMatrix) -> Vector | None:
    """The change in each entry, less rounding. None if the pattern has grown."""
    if new.nnz != old.nnz:
        return None
    change = new.data - old.data
    return np.where(np.isfinite(change) & (np.abs(change) > _NOISE * np.abs(old.data)), change, 0.0)


def _coloured(groups: list[Group], A: AnyMatrix) -> np.ndarray:
    """A colour for each variable, or −1 if it is in no block."""
    colours = np.full(A.shape[1], -1)
    if groups:
        entries = np.concatenate([group.entries.ravel() for group in groups])
        rows, columns = row_of_entries(A)[entries], A.indices[entries]
        pattern = casadi.Sparsity.triplet(*A.shape, rows.tolist(), columns.tolist())
        variables, of_variables = pattern.uni_coloring().get_triplet()
        colours[variables] = of_variables
        colours[np.bincount(columns, minlength=colours.size) == 0] = -1
    return colours
