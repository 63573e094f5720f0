"""Changes to a problem at rounding level, which stand in for another CPU's arithmetic."""

from dataclasses import dataclass, replace

import numpy as np

from eqbench.model.parts import Formulas, transformed
from eqbench.model.problem import Problem
from eqbench.perturb.transforms import PerturbStart, changed


@dataclass(frozen=True)
class MoveStart(PerturbStart):
    """Entries that lie on a bound stay, since solvers rightly treat them as a case apart."""

    def __call__(self, problem: Problem) -> Problem:
        x0, moved = problem.x0, super().__call__(problem).x0
        stays = np.zeros(problem.n, dtype=bool)
        for bound in (problem.lower, problem.upper):
            stays |= np.sign(moved - bound) != np.sign(x0 - bound)
        return changed(problem, x0=np.where(stays, x0, moved))


@dataclass(frozen=True)
class ScaleObjective:
    """A weight next to 1 changes the last digits of every step, from the very same start."""

    weight: float

    def __call__(self, problem: Problem) -> Problem:
        old, weight = problem.functions, self.weight
        gradient, hessian = old.gradient, old.hessian

        def weighted(formulas: Formulas, x: object) -> tuple[object, object]:
            f, c = formulas(x)
            return weight * f, c

        scaled = changed(problem)
        scaled.functions = replace(
            old,
            objective=lambda x: weight * old.objective(x),
            gradient=None if gradient is None else lambda x: weight * gradient(x),
            hessian=None if hessian is None else lambda x, y: weight * hessian(x, y / weight),
            formulas=transformed(old.formulas, weighted),
        )
        return scaled


_SIZES = (1e-15, -3e-15, 1e-14, -3e-14, 1e-13, -3e-13, 1e-12, -1e-12)

# For measuring a row's spread.
PERTURBATIONS = tuple(
    (MoveStart(abs(size), seed), ScaleObjective(1 + size)) for seed, size in enumerate(_SIZES)
)
# For confirming a regression. The start stays, or a fault that it alone sets off would be excused.
SECOND_OPINIONS = tuple((ScaleObjective(1 + size),) for size in _SIZES)
