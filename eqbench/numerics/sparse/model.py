"""The QP of an SQP method with a sparse Hessian that may be indefinite."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.backend import QuadraticModel
from eqbench.numerics.region import Polyhedron, Solution
from eqbench.numerics.sparse import qp
from eqbench.numerics.sparse.augmented import Ordering, System
from eqbench.numerics.sparse.hessian import SparseHessian

_FIRST_SHARE = 1e-3  # of the shift that surely makes B definite
_MARGIN = 1.2  # on the share, since an interior-point method needs more than bare definiteness
_BOUND_WEIGHT = 10.0  # times B's largest entry: the curvature across a bound expected to hold
_LAST_RESORTS = 0.0, 10.0, 1000.0  # added to B while PIQP reaches its limit
_PATIENCE = 2, 4  # after so many failed guesses in a row, only each fourth gets all its rounds


@dataclass
class Habits:
    """What the QPs of one solve learn from the last ones."""

    ordering: Ordering = field(default_factory=Ordering)
    share: float = 0.0  # the last that an indefinite B needed
    misses: int = 0


class ShiftedModel(QuadraticModel):
    """B gets a share of its `dominance`, the least with which a QP is convex where it matters."""

    def __init__(self, g: Vector, B: SparseHessian, last: Solution, habits: Habits) -> None:
        self.g, self.B, self._given = g, B, B
        self._last, self._habits, self._share = last, habits, 0.0

    def definite(self) -> SparseHessian:
        return self._given.shifted(self._dominance)

    def minimize(self, region: Polyhedron, *, feasible: bool = False) -> Solution | None:
        habits, guess = self._habits, qp.WorkingSet.of(self._last, region)
        held = np.arange(region.c.size) < region.equalities

        def solve_on(working: qp.WorkingSet) -> Solution | None:
            system = self._convexified(working, region)
            return None if system is None else working.minimizer(system, self.B, self.g, region)

        patient = habits.misses < _PATIENCE[0] or habits.misses % _PATIENCE[1] == 0
        found = qp.by_guessing(solve_on, guess, region, held, qp.MAX_GUESSES if patient else 1)
        habits.misses = 0 if found else habits.misses + 1
        return found or self._by_interior_points(region, guess)

    def _by_interior_points(self, region: Polyhedron, guess: qp.WorkingSet) -> Solution | None:
        self._share = 0.0
        equalities = replace(guess, rows=region.active(0.0 * guess.y), sides=0.0 * guess.sides)
        given, g, weights = self._given, self.g, 0.0 * self.g
        if not equalities.system(self._habits.ordering, given, region).is_definite():
            # Curvature across the bounds that are expected to hold does not move the minimizer.
            at = np.where(guess.sides < 0, region.lower, np.where(guess.sides > 0, region.upper, 0))
            largest = max(max_norm(given.S.data), max_norm(given.diagonal))
            weights = _BOUND_WEIGHT * largest * ((guess.sides != 0) & (at == 0))
            self._convexified(equalities, region, weights)
        self.B = given.shifted(min(_MARGIN * self._share, 1.0) * self._dominance)
        for extra in _LAST_RESORTS:
            try:
                found = qp.by_interior_points(self.B.shifted(weights + extra), g, region)
            except qp.Empty:
                return None
            if found is not None:
                return found
        return None

    def _convexified(
        self, working: qp.WorkingSet, region: Polyhedron, weights: Vector | float = 0.0
    ) -> System | None:
        """The working set's system, after raising the shift until its inertia is right."""
        habits = self._habits
        while True:
            self.B = (
                self._given.shifted(self._share * self._dominance) if self._share else self._given
            )
            system = working.system(habits.ordering, self.B.shifted(weights), region)
            if system.is_definite():
                return system
            if self._share >= 1:
                return None
            habits.share = min(2 * self._share or habits.share / 4 or _FIRST_SHARE, 1.0)
            self._share = habits.share = max(habits.share, _FIRST_SHARE**3)

    @cached_property
    def _dominance(self) -> Vector:
        return self._given.dominance()
