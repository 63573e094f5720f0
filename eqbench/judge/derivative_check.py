"""Comparing a problem's supplied derivatives with finite differences, entry by entry."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from eqbench.model.arrays import EPS, AnyMatrix, Mask, Vector, dense
from eqbench.model.problem import Problem

TOLERANCE = 1e-6  # relative, beyond the error of the differences themselves
MAX_COLUMNS = 300

_STEPS = 10.0 ** -np.arange(3, 12)  # relative to max(1, |x|)
_USUAL_STEP = 1e-5
_SAFETY = 10  # on an estimate of the error of a difference


@dataclass(frozen=True)
class Mismatch:
    point: int  # 0 is the start
    row: int
    column: int
    supplied: float
    estimated: float

    @property
    def error(self) -> float:
        gap = abs(self.supplied - self.estimated) / max(abs(self.supplied), abs(self.estimated))
        return gap if np.isfinite(gap) else np.inf


@dataclass
class DerivativeFinding:
    """How one derivative fared. `wrong` has the row and column of each entry that ever differed."""

    name: str
    supplied: bool
    compared: int = 0
    wrong: set[tuple[int, int]] = field(default_factory=set)
    worst: Mismatch | None = None

    def add(self, mismatch: Mismatch) -> None:
        self.wrong.add((mismatch.row, mismatch.column))
        if self.worst is None or mismatch.error > self.worst.error:
            self.worst = mismatch


def nearby_points(problem: Problem, spreads: tuple[float, ...]) -> Iterator[Vector]:
    """Seeded points within the bounds, each up to a spread times 1 + |x0| from the start."""
    random = np.random.default_rng(0)
    start = np.clip(problem.x0, problem.lower, problem.upper)
    for spread in spreads:
        reach = spread * (1 + np.abs(start))
        yield random.uniform(
            np.maximum(start - reach, problem.lower), np.minimum(start + reach, problem.upper)
        )


@np.errstate(all="ignore")
def check_derivatives(problem: Problem) -> list[DerivativeFinding]:
    """Findings on the gradient, the Jacobian and the Hessian, at the start and two points near it.

    The Hessian, of f + y·c for a seeded y, is compared with differences of the first derivatives,
    and so only if those are supplied and right.
    """
    functions = problem.functions
    gradient = DerivativeFinding("gradient", functions.gradient is not None)
    jacobian = DerivativeFinding("Jacobian", functions.jacobian is not None)
    hessian = DerivativeFinding("Hessian", functions.hessian is not None)
    points = list(nearby_points(problem, (0, 0.02, 0.2)))
    if gradient.supplied:
        _compare(
            gradient,
            problem,
            points,
            lambda x: np.array([problem.objective(x)]),
            lambda x: problem.gradient(x)[None, :],
        )
    if jacobian.supplied and problem.m:
        _compare(jacobian, problem, points, problem.constraints, problem.jacobian)
    if hessian.supplied and functions.has_first_derivatives and not gradient.wrong | jacobian.wrong:
        y = np.random.default_rng(0).uniform(0.5, 1.5, problem.m)
        _compare(
            hessian,
            problem,
            points,
            lambda x: problem.gradient(x) + problem.jacobian(x).T @ y,
            lambda x: problem.hessian(x, y),
        )
    return [gradient, jacobian, hessian] if problem.m else [gradient, hessian]


def _compare(
    finding: DerivativeFinding,
    problem: Problem,
    points: list[Vector],
    function: Callable[[Vector], Vector],
    derivative: Callable[[Vector], AnyMatrix],
) -> None:
    for number, x in enumerate(points):
        base = function(x)
        if not np.isfinite(base).all():
            continue
        matrix = derivative(x)
        terms = np.abs(base) + np.nan_to_num(abs(matrix) @ np.abs(x), posinf=0)
        for j in _columns(problem, number):
            supplied = dense(matrix[:, [j]]).ravel()
            line = _Line(function, x, j, base, terms, problem.lower[j], problem.upper[j])
            estimated, uncertainty = line.slope(_USUAL_STEP)
            if not _agrees(supplied, estimated, uncertainty).all():
                estimated, uncertainty = line.best_slope()
            known = np.isfinite(estimated) & np.isfinite(uncertainty)
            finding.compared += int(known.sum())
            for i in np.flatnonzero(known & ~_agrees(supplied, estimated, uncertainty)).tolist():
                finding.add(Mismatch(number, i, j, float(supplied[i]), float(estimated[i])))


def _columns(problem: Problem, seed: int) -> list[int]:
    """The variables that can move. Of too many: the first, the last, and a sample of the rest."""
    free, part = np.flatnonzero(problem.lower < problem.upper), MAX_COLUMNS // 6
    if free.size <= MAX_COLUMNS:
        return free.tolist()
    random = np.random.default_rng(seed)
    sample = random.choice(free[part:-part], MAX_COLUMNS - 2 * part, replace=False)
    return np.concatenate([free[:part], sample, free[-part:]]).tolist()


def _agrees(supplied: Vector, estimated: Vector, uncertainty: Vector) -> Mask:
    return np.abs(supplied - estimated) <= TOLERANCE * np.abs(estimated) + _SAFETY * uncertainty


@dataclass(frozen=True)
class _Line:
    """A function along variable j. `terms` is the size of what is summed in each of its values."""

    function: Callable[[Vector], Vector]
    x: Vector
    j: int
    base: Vector
    terms: Vector
    lower: float
    upper: float

    def slope(self, relative_step: float) -> tuple[Vector, Vector]:
        """A difference of second order within the bounds, and its error from rounding."""
        here = self.x[self.j]
        below, above = here - self.lower, self.upper - here
        h = relative_step * min(max(1.0, abs(here)), 100 * max(below, above))
        if min(below, above) >= h:
            slope = (self._at(h) - self._at(-h)) / (2 * h)
        else:
            h = h if above > below else -h
            slope = (4 * self._at(h) - self._at(2 * h) - 3 * self.base) / (2 * h)
        return slope, EPS * (self.terms / abs(h) + np.abs(slope * here / h))

    def best_slope(self) -> tuple[Vector, Vector]:
        """For each value, the difference that is closest to that of the next step, and the gap."""
        pairs = list(itertools.pairwise(map(self.slope, _STEPS)))
        slopes = np.array([fine for _, (fine, _) in pairs])
        gaps = np.array([abs(coarse - fine) + noise for (coarse, _), (fine, noise) in pairs])
        best = np.where(np.isnan(gaps), np.inf, gaps).argmin(axis=0), np.arange(self.base.size)
        return slopes[best], gaps[best]

    def _at(self, offset: float) -> Vector:
        moved = self.x.copy()
        moved[self.j] += offset
        return self.function(moved)
