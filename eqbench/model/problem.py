"""A problem: minimize f(x) subject to c_lower ≤ c(x) ≤ c_upper and lower ≤ x ≤ upper."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eqbench.errors import InputError
from eqbench.model.arrays import AnyMatrix, Layout, Mask, Matrix, Vector, dense
from eqbench.model.differences.noise import measure_noise
from eqbench.model.differences.stencils import Site, difference, typical_sizes
from eqbench.model.differences.steps import Steps, choose_steps, given_steps
from eqbench.model.from_scipy import read_arguments
from eqbench.model.parts import Functions, checked_limits, checked_start

_MAX_DIFFERENCED_HESSIAN = 10_000


class Problem:
    """Minimize f(x) subject to c_lower ≤ c(x) ≤ c_upper and lower ≤ x ≤ upper.

    A limit of 1e19 or more in size is no limit.
    `best_f` is the least known value of f, or None. `source` says
    where the problem came from, and `note` is anything its records should tell the reader.
    """

    # Steps for differences are chosen at each point, unless they are kept from one to the next.
    _keeps_steps = False
    _steps: Steps | None = None

    def __init__(
        self,
        name: str,
        functions: Functions,
        x0: ArrayLike,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        c_lower: ArrayLike = (),
        c_upper: ArrayLike = (),
        best_f: float | None = None,
        source: str = "user",
        note: str = "",
    ) -> None:
        self.name, self.functions = name, functions
        self.best_f, self.source, self.note = best_f, source, note
        self.x0 = checked_start(x0)
        self.n, self.m = self.x0.size, int(np.size(c_lower))
        self._shape = self.x0.shape
        self.lower, self.upper = checked_limits("variable", lower, upper, self.n)
        self.c_lower, self.c_upper = checked_limits("constraint", c_lower, c_upper, self.m)
        self._differenced: tuple[bytes, Vector, AnyMatrix] | None = None

    @staticmethod
    def from_scipy(
        name: str,
        fun: Callable[..., Any],
        x0: ArrayLike,
        jac: Any = None,
        hess: Any = None,
        bounds: Any = None,
        constraints: Any = (),
        *,
        args: Any = (),
        hessp: Callable[..., Any] | None = None,
        best_f: float | None = None,
        eps: ArrayLike | None = None,
        finite_diff_rel_step: ArrayLike | None = None,
    ) -> "Problem":
        """A problem from what `scipy.optimize.minimize` takes, its difference steps included."""
        steps = {"eps": eps, "finite_diff_rel_step": finite_diff_rel_step}
        parts, _ = read_arguments(fun, x0, args, jac, hess, hessp, bounds, constraints, steps)
        return Problem(name, **parts, best_f=best_f)

    def __repr__(self) -> str:
        return f"<Problem {self.name}: n={self.n}, m={self.m}>"

    def objective(self, x: ArrayLike) -> float:
        return self.functions.objective(self._point(x))

    def constraints(self, x: ArrayLike) -> Vector:
        return self.functions.constraints(self._point(x))

    def gradient(self, x: ArrayLike) -> Vector:
        return self._gradient(self._point(x))

    def jacobian(self, x: ArrayLike, *, sparse: bool = False) -> AnyMatrix:
        """The (m, n) Jacobian of c: dense, or sparse for a large problem.

        With `sparse` it is a CSR array, with the same pattern at every call.
        """
        matrix = self._jacobian(self._point(x))
        return self._on_pattern("jacobian", matrix) if sparse else matrix

    def hessian(self, x: ArrayLike, y: ArrayLike, *, sparse: bool = False) -> AnyMatrix:
        """The Hessian of f + y·c, in the same forms as the Jacobian, with both triangles."""
        matrix = self._hessian(x, y)
        return self._on_pattern("hessian", matrix) if sparse else matrix

    def _on_pattern(self, which: str, matrix: AnyMatrix) -> AnyMatrix:
        layouts = vars(self).setdefault("_layouts", {})  # a stored pickle has no such attribute
        if which not in layouts:
            if pattern := getattr(self.functions, f"{which}_pattern"):
                layouts[which] = Layout(matrix.shape, pattern())
            else:
                layouts[which] = Layout.of(
                    np.ones(matrix.shape) if isinstance(matrix, np.ndarray) else matrix
                )
        return layouts[which].filled(matrix)

    def _hessian(self, x: ArrayLike, y: ArrayLike) -> AnyMatrix:
        point, weights = self._point(x), np.asarray(y, dtype=float)
        if weights.shape != (self.m,):
            raise InputError(f"{self.name}: y has shape {weights.shape}, expected ({self.m},)")
        if self.functions.hessian is not None:
            return self.functions.hessian(point, weights)

        if self.n > _MAX_DIFFERENCED_HESSIAN:
            raise InputError(
                f"no Hessian matrix is supplied, and by differences one of order {self.n:,} would "
                "be dense; supply a sparse one, or use a method with first derivatives"
            )

        def lagrangian_gradient(z: Vector) -> Vector:
            return self.gradient(z) + self.jacobian(z).T @ weights

        sizes = typical_sizes(point, self.x0, self.lower, self.upper)
        estimate = difference(lagrangian_gradient, point, self.lower, self.upper, sizes)
        return (estimate + estimate.T) / 2

    def violation(self, x: Vector, c: Vector) -> float:
        """The largest amount by which x or c = c(x) passes a limit; NaN if either has one."""
        with np.errstate(invalid="ignore"):
            excess = (self.lower - x, x - self.upper, self.c_lower - c, c - self.c_upper)
        return float(np.concatenate(excess).max(initial=0.0))

    def _point(self, x: ArrayLike) -> Vector:
        point = np.asarray(x, float)
        if point.shape != self._shape:
            raise InputError(f"{self.name}: x has shape {point.shape}, expected ({self.n},)")
        return point

    def _gradient(self, x: Vector) -> Vector:
        if self.functions.gradient is None:
            return self._by_differences(x)[0].copy()
        return self.functions.gradient(x)

    def _jacobian(self, x: Vector) -> AnyMatrix:
        if self.functions.jacobian is None or self.functions.differenced_rows is not None:
            return self._by_differences(x)[1].copy()
        return self.functions.jacobian(x)

    def _by_differences(self, x: Vector) -> tuple[Vector, Matrix]:
        """∇f and the Jacobian from one sweep, so that f and c share their points."""
        if self._differenced is None or self._differenced[0] != x.tobytes():
            wanted = differenced_values(self)
            slopes = self._slopes(x, wanted)
            jacobian = slopes[int(wanted[0]) :]
            if self.functions.jacobian is not None and wanted[1:].any():
                jacobian, differenced = dense(self.functions.jacobian(x)), jacobian
                jacobian[wanted[1:]] = differenced
            self._differenced = (x.tobytes(), slopes[:1].ravel(), jacobian)
        return self._differenced[1:]

    def _slopes(self, x: Vector, wanted: Mask) -> Matrix:
        needs_f, needs_c = wanted[0], wanted[1:].any()

        def values(z: Vector) -> Vector:
            f = [self.objective(z)] if needs_f else []
            return np.append(f, self.constraints(z)[wanted[1:]] if needs_c else [])

        site = Site.at(values, x, self.lower, self.upper)
        if not (site.base.size and np.isfinite(site.base).all()):
            return np.full((site.base.size, self.n), np.nan)
        given = given_steps(self.functions.steps, x, wanted)
        if not (self._keeps_steps and self._steps and self._steps.suit(x)):
            sizes = typical_sizes(x, self.x0, self.lower, self.upper)
            self._steps = choose_steps(site, sizes, given)
            if self.functions.scheme == "central":
                return self._steps.slopes.copy()
        return self._steps.jacobian(site, self.functions.scheme, given)


def differenced_values(problem: Problem) -> Mask:
    """The entries of [f; c] whose gradients are left to differences."""
    functions, rows = problem.functions, problem.functions.differenced_rows
    if rows is None or functions.jacobian is None:
        rows = np.full(problem.m, functions.jacobian is None)
    return np.append(functions.gradient is None, rows)


def chosen_steps(problem: Problem) -> Steps | None:
    """The steps of the problem's last differences, with the noise and errors that were found."""
    return problem._steps


def forget_steps(problem: Problem) -> None:
    """Have the steps chosen anew at the next gradient, and kept from there on."""
    problem._steps = problem._differenced = None
    problem._keeps_steps = True


def objective_noise(problem: Problem, x: Vector, f: float) -> float:
    """The noise in f about x, from a few further evaluations."""
    lower, upper = problem.lower, problem.upper
    site = Site(lambda z: np.array([problem.objective(z)]), x, np.array([f]), lower, upper)
    return float(measure_noise(site, typical_sizes(x, problem.x0, lower, upper))[0])
