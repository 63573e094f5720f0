"""The QPs of a large problem, solved only as far as the step needs."""

import numpy as np

from eqbench.algorithms.forms.qp_form import QPForm
from eqbench.algorithms.safeguards.attempt import Attempt
from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import max_norm, sum_norm
from eqbench.numerics.backend import QuadraticModel
from eqbench.numerics.region import LARGEST, SUM, Polyhedron, Solution, violations
from eqbench.numerics.rows import Multipliers, Point
from eqbench.numerics.sparse.interior.solver import PathSolution, PathSolver

_FEW, _LARGE = 10.0, 0.1  # a violation is local if it lies in so few rows, and is this large


class PathForm(QPForm):
    """Where the paths give no useful step, the exact QPs take over for that one.

    V is the sum of the violations. In the largest, one row's miss would be charged at the sum of
    thousands of multipliers. But a violation that starts in a few rows, as that of a far target
    does, has to spread along the others as it falls, and only the largest allows that.
    """

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(attempt)
        misses = violations(self.start.c, self.rows.equalities)
        is_local = _FEW * max_norm(misses) > sum_norm(misses) > _LARGE
        self.norm = LARGEST if is_local else SUM
        self._solver = PathSolver(self.norm)
        self._at: Point | None = None
        attempt.be_patient()

    def error(self, point: Point) -> float:
        last = self._last
        gap = float(last.at.w @ last.at.z) if isinstance(last, PathSolution) else 0.0
        return super().error(point) + gap

    def model(self, point: Point, region: Polyhedron, radius: float) -> QuadraticModel:
        if point is not self._at:
            self._at, self._B = point, self.curvature.matrix(point, self._last.y)
            self._solver.move_to(point.g, self._B, region, self._last)
        return self.backend.model(point.g, self._B, region, self._last, radius)

    def minimize(
        self, model: QuadraticModel, region: Polyhedron, radius: float, penalty: float
    ) -> Solution | None:
        return self._solver.step(radius, penalty)

    def learn(self, old: Point, new: Point, solution: Solution) -> None:
        if not isinstance(solution, PathSolution):
            super().learn(old, new, solution)
            return
        self._last = solution
        self.curvature.update(old, new, solution.y)
        rows, bounds = self.rows, np.zeros(new.sample.x.size)
        bounds[rows.free] = solution.z / (rows.units * rows.objective_weight)
        new.sample.multipliers = Multipliers(rows.multipliers(solution.y), bounds)

    def _first_multipliers(self, attempt: Attempt) -> Solution | None:
        return None

    def _shortest(self, region: Polyhedron, step: Solution, miss: Vector) -> Vector | None:
        if isinstance(step, PathSolution):
            return self._solver.correction(step.d, miss)
        return super()._shortest(region, step, miss)
