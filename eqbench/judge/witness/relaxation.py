"""What stays the same throughout a search: the limits, and how far f must fall."""

import numpy as np

from eqbench.judge.scales import least_fall
from eqbench.model.arrays import Vector
from eqbench.model.parts import ProblemLimits
from eqbench.model.problem import Problem
from eqbench.numerics.backend import Backend
from eqbench.numerics.box import Box
from eqbench.numerics.rows import Rows, Sample

_EXACT_SIZE = 200  # variables; a larger dense Hessian takes longer to build than to difference
_MOST_PRODUCTS, _FEWEST_PRODUCTS = 50, 6  # steps of conjugate gradients, or of Lanczos's method
_WORK = 500_000  # products times variables, which keeps the search cheaper than a large solve


class Relaxation:
    """The problem with each limit widened just enough to admit the point `origin`."""

    def __init__(
        self,
        problem: Problem,
        origin: Sample,
        backend: Backend,
        *,
        exact: bool,
        trials: int = 0,
        products: int | None = None,
        fine: bool = False,
    ) -> None:
        """With `products`, or a sparse back end, the Hessian is known only by so many of those.

        `fine` asks for differences that resolve the curvature along the floor of a valley.
        """
        self.problem, self.origin, self.backend = problem, origin, backend
        self.exact = exact and problem.functions.hessian is not None and problem.n <= _EXACT_SIZE
        self.trials_left, self.fine = trials, fine
        usual = min(max(_WORK // problem.n, _FEWEST_PRODUCTS), _MOST_PRODUCTS)
        self.products = min(products, usual) if products else usual * backend.sparse
        x, fixed = origin.x, problem.lower == problem.upper
        self.lower = np.where(fixed, x, np.minimum(problem.lower, x))
        self.upper = np.where(fixed, x, np.maximum(problem.upper, x))
        self.tolerance = least_fall(problem, origin)

    def rows(self, *, loose: bool = False) -> Rows:
        """An equality keeps its value at the origin, or if `loose`, may near its limit."""
        problem, c = self.problem, self.origin.c
        pinned = (problem.c_lower == problem.c_upper) & (not loose)
        c_lower = np.where(pinned, c, np.minimum(problem.c_lower, c))
        c_upper = np.where(pinned, c, np.maximum(problem.c_upper, c))
        return Rows(
            problem,
            bound_rows=False,
            sparse=self.backend.sparse,
            box=Box(self.lower, self.upper),
            limits=ProblemLimits(self.lower, self.upper, c_lower, c_upper),
        )

    def magnitudes(self, x: Vector) -> Vector:
        return np.maximum(np.abs(x), np.abs(self.problem.x0))
