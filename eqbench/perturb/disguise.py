"""A problem in other units, in another order, or with noise. Only the solver sees it so."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from eqbench.model.arrays import AnyMatrix, Pattern, Vector
from eqbench.model.parts import Functions, NoFormulas, transformed
from eqbench.model.problem import Problem
from eqbench.perturb import noise
from eqbench.perturb.noise import Draws, RandomStream

_INEXACT = ("noise", "gradient_noise", "jacobian_noise", "digits", "nan_rate")


@dataclass(frozen=True)
class Disguise:
    """What is 0 or false is left alone. docs/configs.md has the meaning of each."""

    units: float = 0.0
    permute: bool = False
    noise: float = 0.0
    seed: int = 0
    gradient_noise: float = 0.0
    jacobian_noise: float = 0.0
    digits: int = 0
    nan_rate: float = 0.0
    fresh: bool = False  # each call draws anew; else the draws depend on the point alone


@dataclass(frozen=True)
class View:
    """What a solver sees of a problem, in one solve."""

    problem: Problem
    restore: Callable[[Vector], Vector] = lambda x: x  # gives the original's variables
    is_noisy: bool = False  # whether its f and c differ from the original's
    # Whether a second call at one point is a new sample, and so must be made and counted.
    fresh_values: bool = False
    fresh_gradient: bool = False
    fresh_jacobian: bool = False


def view_of(problem: Problem, disguise: Disguise | None) -> View:
    if disguise is None:
        return View(problem)
    variables, draws = _Variables(problem, disguise), Draws(disguise.seed, disguise.fresh)
    start, lower, upper = variables.convert(problem.x0), variables.lower, variables.upper

    functions = problem.functions
    # Before the change of units, so that a level means the same in every copy.
    if level := disguise.gradient_noise:
        functions = replace(functions, gradient=noise.noisy_gradient(problem, level, draws))
    if level := disguise.jacobian_noise:
        jacobian = noise.noisy_jacobian(problem, level, draws)
        functions = replace(functions, jacobian=jacobian, differenced_rows=None)
    functions = variables.functions(functions)
    if disguise.noise:
        functions = noise.with_noisy_values(functions, disguise.noise, draws)
    if disguise.digits:
        functions = noise.with_few_digits(functions, disguise.digits)
    if disguise.nan_rate:
        starts = start, start.clip(lower, upper)
        functions = noise.with_failures(functions, disguise.nan_rate, draws, *starts)

    if kind := next((kind for kind in _INEXACT if getattr(disguise, kind)), None):
        functions = replace(functions, formulas=NoFormulas(f"formulas cannot state its {kind}"))

    limits = {
        "lower": lower,
        "upper": upper,
        "c_lower": problem.c_lower,
        "c_upper": problem.c_upper,
    }
    return View(
        Problem(problem.name, functions, start, **limits),  # type: ignore[arg-type]
        variables.restore,
        is_noisy=bool(disguise.noise or disguise.digits or disguise.nan_rate),
        fresh_values=disguise.fresh and bool(disguise.noise or disguise.nan_rate),
        fresh_gradient=disguise.fresh and bool(disguise.gradient_noise),
        fresh_jacobian=disguise.fresh and bool(disguise.jacobian_noise),
    )


class _Variables:
    """The solver's z, where z[i] = factors[i]·x[order[i]]."""

    def __init__(self, problem: Problem, disguise: Disguise) -> None:
        self._problem, n, units = problem, problem.n, disguise.units
        random = np.random.default_rng([disguise.seed, RandomStream.UNITS.value])
        factors = 10 ** random.uniform(-units, units, n)
        self._order = np.arange(n)
        if disguise.permute:
            np.random.default_rng([disguise.seed, RandomStream.ORDER.value]).shuffle(self._order)
        self._factors, self._place = factors[self._order], np.argsort(self._order)
        self.lower, self.upper = self.convert(problem.lower), self.convert(problem.upper)

    def convert(self, x: Vector) -> Vector:
        return x[self._order] * self._factors

    def restore(self, z: Vector) -> Vector:
        x = (z / self._factors)[self._place]
        # Rounding must not carry a point over a bound, beyond which f may be undefined.
        inside = ((self.lower <= z) & (z <= self.upper))[self._place]
        return np.where(inside, x.clip(self._problem.lower, self._problem.upper), x)

    def functions(self, old: Functions) -> Functions:
        restore, place = self.restore, self._place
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
            formulas=transformed(old.formulas, lambda of, z: of((z / self._factors)[place, 0])),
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
