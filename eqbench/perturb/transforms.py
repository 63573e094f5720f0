"""Changes made to a problem in the worker, before a solve. It is then judged as changed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from eqbench.errors import InputError
from eqbench.model.problem import Problem

# A transform must be picklable, and leave its argument alone.
Transform: TypeAlias = Callable[[Problem], Problem]

_SETTINGS = ("x0", "lower", "upper", "c_lower", "c_upper", "best_f", "source")


def changed(problem: Problem, note: str = "", **settings: Any) -> Problem:
    """A copy of the problem with other `settings`, and `note` added to its own."""
    kept = {name: getattr(problem, name) for name in _SETTINGS}
    notes = "; ".join(filter(None, (problem.note, note)))
    return Problem(problem.name, problem.functions, note=notes, **kept | settings)


def as_equalities(problem: Problem) -> Problem:
    """Hold each inequality at its limit."""
    lower, upper = problem.c_lower, problem.c_upper
    for i in np.flatnonzero((lower < upper) & (np.isfinite(lower) == np.isfinite(upper))):
        raise InputError(
            f"constraint {i} lies between {lower[i]} and {upper[i]}, "
            "so it has no single limit to be an equality at"
        )
    limit = np.where(np.isfinite(lower), lower, upper)
    note = "inequalities taken as equalities"
    return changed(problem, note, c_lower=limit, c_upper=limit, best_f=None)


def drop_bounds(problem: Problem) -> Problem:
    return changed(problem, "bounds dropped", lower=-np.inf, upper=np.inf, best_f=None)


@dataclass(frozen=True)
class PerturbStart:
    """Start from x0 + scale·max(1, |x0|)·uniform(−1, 1), which may lie outside the bounds."""

    scale: float
    seed: int

    def __call__(self, problem: Problem) -> Problem:
        noise = np.random.default_rng(self.seed).uniform(-1.0, 1.0, problem.n)
        return changed(
            problem, x0=problem.x0 + self.scale * np.maximum(1.0, abs(problem.x0)) * noise
        )
