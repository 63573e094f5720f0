"""Sparse quadratic programs: by a guess at the active set, and failing that by PIQP."""

from dataclasses import dataclass

import numpy as np
import piqp
from scipy import sparse

from eqbench.model.arrays import Mask, Vector
from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.region import Polyhedron, Solution, from_interior_point
from eqbench.numerics.sparse.augmented import Ordering, System
from eqbench.numerics.sparse.hessian import SparseHessian

_MAX_GUESSES = 8
_TOLERANCE = 1e-10  # relative, on a limit and on a multiplier's sign
_ACCEPTED = 1e-7  # of a row that an interior point leaves violated
_FAR = 1e20  # PIQP drops a row with a limit much beyond this, and prints that it did
_PIQP_SETTINGS = {"eps_abs": 1e-9, "max_iter": 100}
# With its default regularization, PIQP does not finish long chains of equalities. With this
# smaller one it can fail on dependent or badly scaled rows, so the default comes second.
_REGULARIZATIONS: tuple[dict[str, float], ...] = (
    {"delta_init": 1e-10, "reg_lower_limit": 1e-14, "reg_finetune_lower_limit": 1e-16},
    {},
)


@dataclass(frozen=True)
class WorkingSet:
    rows: Mask
    sides: Vector  # for each variable, −1 at its lower bound, 1 at its upper, or 0
    y: Vector  # a guess, which the solves only have to correct

    def minimizer(
        self, ordering: Ordering, B: SparseHessian, g: Vector, region: Polyhedron
    ) -> Solution | None:
        """The stationary point with these limits held, and no others."""
        free, used = (None if kept.all() else kept for kept in (self.sides == 0, self.rows))
        system = System(ordering, B, region.A, free=free, used=used)
        d = np.where(self.sides < 0, region.lower, np.where(self.sides > 0, region.upper, 0.0))
        y = self.y * self.rows
        if (found := system.solve(-(g + B @ d + y @ region.A), -(region.c + region.A @ d))) is None:
            return None
        d, y = d + found[0], y + found[1]
        z = -(g + B @ d + y @ region.A) * (self.sides != 0) if self.sides.any() else 0.0 * d
        return Solution(d, y, z)

    def revised(self, found: Solution, region: Polyhedron, held: Mask) -> "WorkingSet":
        """Less the members whose multipliers have the wrong sign, plus all that is violated."""
        room, pull = _TOLERANCE * max_norm(found.d), _TOLERANCE * max_norm(found.y)
        violated = region.c + region.A @ found.d < -room
        rows = held | np.where(self.rows, found.y <= pull, violated)
        crossed = 1.0 * (found.d > region.upper + room) - (found.d < region.lower - room)
        sides = np.where(self.sides == 0, crossed, self.sides * (self.sides * found.z >= -pull))
        return WorkingSet(rows, sides, found.y)

    def changes(self, other: "WorkingSet") -> int:
        return int(np.count_nonzero(self.rows != other.rows) + (self.sides != other.sides).sum())


def by_guessing(
    ordering: Ordering, B: SparseHessian, g: Vector, region: Polyhedron, held: Mask
) -> Solution | None:
    """Revise a working set, all members at once, until it is right; or give up with None."""
    fewest, setbacks = np.inf, 0
    guess = WorkingSet(held | (region.c < 0), np.zeros(g.size), np.zeros(held.size))
    for _ in range(_MAX_GUESSES):
        if (found := guess.minimizer(ordering, B, g, region)) is None:
            return None
        revised = guess.revised(found, region, held)
        if not (changes := revised.changes(guess)):
            y = np.where(held, found.y, np.minimum(found.y, 0.0))
            z = found.z * (found.z * guess.sides > 0)
            return Solution(found.d.clip(region.lower, region.upper), y, z)
        setbacks += changes >= fewest
        if setbacks == 2 or revised.rows.sum() + np.count_nonzero(revised.sides) > found.d.size:
            return None
        guess, fewest = revised, min(fewest, changes)
    return None


class Empty(Exception):
    """PIQP found the region to be empty, with either regularization."""


def by_interior_points(
    B: SparseHessian, g: Vector, region: Polyhedron, feasible: bool = False
) -> Solution | None:
    """Needs B definite on the null space of the equalities. Unless `feasible`, may raise Empty."""
    e, k = region.equalities, B.signs.size
    P = B.S + sparse.diags_array(B.shift)
    equal, unequal = region.A[:e], region.A[e:]
    if k:  # each term of rank one becomes a variable, which an equality ties to d
        P = sparse.block_diag((P, sparse.diags_array(B.signs)))
        equal = sparse.block_array([[equal, None], [B.vectors, -sparse.eye_array(k)]])
        unequal = sparse.hstack((unequal, sparse.csr_array((unequal.shape[0], k))))
    unlimited = np.full(k, np.inf)
    data = (
        sparse.csc_matrix(sparse.triu(P)),
        np.append(g, np.zeros(k)),
        sparse.csc_matrix(equal),
        np.append(-region.c[:e], np.zeros(k)),
        sparse.csc_matrix(unequal),
        -region.c[e:].clip(max=_FAR),
        None,
        np.append(region.lower, -unlimited),
        np.append(region.upper, unlimited),
    )
    statuses = set()
    for regularization in _REGULARIZATIONS:
        solver = piqp.SparseSolver()
        for name, value in (_PIQP_SETTINGS | regularization).items():
            setattr(solver.settings, name, value)
        solver.setup(*data)
        statuses.add(status := solver.solve())
        found = from_interior_point(solver.result, region)
        d = found.d.clip(region.lower, region.upper)
        if status == piqp.PIQP_SOLVED and np.isfinite(d).all() and region.holds(d, _ACCEPTED):
            return Solution(d, found.y, found.z)
    if statuses == {piqp.PIQP_PRIMAL_INFEASIBLE} and not feasible:
        raise Empty
    return None
