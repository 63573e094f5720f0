"""A problem in other units, in another order, or with noise. Only the solver sees it so."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from eqbench.model.arrays import AnyMatrix, Pattern, Vector
from eqbench.model.parts import Functions
from eqbench.model.problem import Problem

# Each kind of change has its own random numbers, so adding one leaves the others as they were.
_UNITS, _ORDER, _NOISE_OF_F, _NOISE_OF_C = range(1, 5)


@dataclass(frozen=True)
class Disguise:
    units: float = 0.0  # each variable is multiplied by 10^U(−units, units)
    permute: bool = False
    noise: float = 0.0  # each value v of f and c gains noise·max(1, |v|)·N(0, 1)
    seed: int = 0


@dataclass(frozen=True)
class View:
    """What a solver sees of a problem."""

    problem: Problem
    restore: Callable[[Vector], Vector] = lambda x: x  # gives the original's variables
    is_noisy: bool = False


def view_of(problem: Problem, disguise: Disguise | None) -> View:
    if disguise is None:
        return View(problem)
    variables = _Variables(problem, disguise)
    functions = variables.functions()
    if disguise.noise:
        functions = replace(
            functions,
            objective=_noisy(functions.objective, disguise, _NOISE_OF_F),
            constraints=_noisy(functions.constraints, disguise, _NOISE_OF_C),
        )
    limits = {"c_lower": problem.c_lower, "c_upper": problem.c_upper}
    limits |= {"lower": variables.lower, "upper": variables.upper}
    seen = Problem(problem.name, functions, variables.convert(problem.x0), **limits)  # type: ignore[arg-type]
    return View(seen, variables.restore, bool(disguise.noise))


class _Variables:
    """The solver's z, where z[i] = factors[i]·x[order[i]]."""

    def __init__(self, problem: Problem, disguise: Disguise) -> None:
        self._problem, n, units = problem, problem.n, disguise.units
        factors = 10 ** np.random.default_rng([disguise.seed, _UNITS]).uniform(-units, units, n)
        self._order = np.arange(n)
        if disguise.permute:
            np.random.default_rng([disguise.seed, _ORDER]).shuffle(self._order)
        self._factors, self._place = factors[self._order], np.argsort(self._order)
        self.lower, self.upper = self.convert(problem.lower), self.convert(problem.upper)

    def convert(self, x: Vector) -> Vector:
        return x[self._order] * self._factors

    def restore(self, z: Vector) -> Vector:
        x = (z / self._factors)[self._place]
        # Rounding must not carry a point over a bound, beyond which f may be undefined.
        inside = ((self.lower <= z) & (z <= self.upper))[self._place]
        return np.where(inside, x.clip(self._problem.lower, self._problem.upper), x)

    def functions(self) -> Functions:
        old, restore, place = self._problem.functions, self.restore, self._place
        gradient, jacobian, hessian = old.gradient, old.jacobian, old.hessian
        of_jacobian, of_hessian = old.jacobian_pattern, old.hessian_pattern
        of_objective = old.objective_pattern

        def jacobian_pattern() -> Pattern:
            assert of_jacobian is not None
            rows, columns = of_jacobian()
            return rows, place[columns]

        def square_pattern(known: Callable[[], Pattern]) -> Pattern:
            rows, columns = known()
            return place[rows], place[columns]

        return replace(
            old,
            objective=lambda z: old.objective(restore(z)),
            constraints=lambda z: old.constraints(restore(z)),
            gradient=gradient and (lambda z: gradient(restore(z))[self._order] / self._factors),
            jacobian=jacobian and (lambda z: self._slopes(jacobian(restore(z)))),
            hessian=hessian and (lambda z, y: self._slopes(hessian(restore(z), y), square=True)),
            jacobian_pattern=of_jacobian and jacobian_pattern,
            hessian_pattern=of_hessian and partial(square_pattern, of_hessian),
            objective_pattern=of_objective and partial(square_pattern, of_objective),
            steps=(),  # those of the original's variables
        )

    def _slopes(self, matrix: AnyMatrix, square: bool = False) -> AnyMatrix:
        """Derivatives by x as derivatives by z: in the columns, and if `square` in the rows."""
        order, factors = self._order, self._factors
        if isinstance(matrix, np.ndarray):
            if square:
                return matrix[np.ix_(order, order)] / np.outer(factors, factors)
            return matrix.take(order, axis=1) / factors
        from scipy.sparse import csr_array

        entries = matrix.tocoo()
        rows, columns = (
            self._place[entries.row] if square else entries.row,
            self._place[entries.col],
        )
        divisors = factors[rows] * factors[columns] if square else factors[columns]
        return csr_array((entries.data / divisors, (rows, columns)), shape=matrix.shape)


def _noisy(function: Callable, disguise: Disguise, stream: int) -> Callable:
    """The noise depends on the point alone, so it is the same for every solver."""

    def noisy(z: Vector) -> float | Vector:
        value = function(z)
        random = np.random.default_rng([disguise.seed, stream, zlib.crc32(z.tobytes())])
        size = disguise.noise * np.maximum(1.0, np.abs(value))
        return value + np.where(np.isfinite(size), size, 0.0) * random.normal(size=np.shape(value))

    return noisy
