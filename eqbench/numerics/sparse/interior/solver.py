"""An SQP method's steps from primal-dual paths, each of which starts where the last was cut."""

from dataclasses import dataclass, replace

import numpy as np

from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.cauchy import cauchy_decrease
from eqbench.numerics.region import Norm, Polyhedron, Solution, violations
from eqbench.numerics.sparse.hessian import SparseHessian
from eqbench.numerics.sparse.interior.mehrotra import PathPoint, PrimalDual
from eqbench.numerics.sparse.interior.path import FEASIBLE, Cut, Effort, Path, PathEnd, follow
from eqbench.numerics.sparse.interior.system import FactorMemory

CAUCHY_SHARE = 1e-4  # small, since the Cauchy decrease is known only by a bound from above

_FIRST_EFFORT = Effort(error=0.5, steps=5)
_PATHS = 4  # for one step
_RECUTS = 3  # of one path, after steps that were rejected
_EARLY = 0.3  # a path that is cut before this share of its first segment was far too long
_PROXIMAL_FACTOR, _LEAST_PROXIMAL = 4.0, 1e-9
_PROXIMAL_SHARE, _PROXIMAL_REACH = 0.1, 1e3  # of the slope over the radius, up to this radius
_LEAST_AIM = 1e-3
_LEAST_FALL, _JAMMED_FALL = 1e-4, 0.05  # in the violation: relative to it, and to the aim
_PRICE = 4.0  # times the multipliers' size: what a fall in the violation is worth at least
_HUGE = 1e3  # multipliers over the gradient, which an all but empty region gives rise to
_ROOM = 0.9  # of the way to a bound, that a correction may go


@dataclass(frozen=True)
class PathSolution(Solution):
    """An inexact solution. No inequality's multiplier is zero, and `at` gives a warm start."""

    at: PathPoint


class PathSolver:
    """Between QPs it keeps a proximal weight, which bends the paths as a radius would, and an aim.

    The aim is the share of the violation that a QP is asked to remove. It falls after a jam.
    """

    def __init__(self, norm: Norm) -> None:
        self._norm, self._memory = norm, FactorMemory()
        self._path: Path | None = None
        self._proximal, self._aim, self._cut = 0.0, 1.0, Cut(None, True, 1.0)

    def move_to(self, g: Vector, B: SparseHessian, region: Polyhedron, last: Solution) -> None:
        """Take up the QP at a new iterate, which the step `last` led to."""
        self._g, self._B, self._region, self._rejections = g, B, region, -1
        self._kept = last.at if isinstance(last, PathSolution) else None
        self._violation = self._norm.violation(region)

    def step(self, radius: float, penalty: float) -> PathSolution | None:
        """A step within the radius that lowers q + penalty·V, or V at a fair cost in q; or None.

        A further call at the same iterate cuts the same path shorter, which costs no factorization.
        """
        self._rejections += 1
        may_recut = self._rejections % (_RECUTS + 1)
        if may_recut and self._path and (found := self._on(self._path, radius, penalty)):
            return found
        self._revise(radius)
        region, effort = self._region, _FIRST_EFFORT
        for _ in range(_PATHS):
            c = region.c - (1 - self._aim) * violations(region.c, region.equalities)
            qp = PrimalDual(self._g, self._B, replace(region, c=c), self._proximal, self._memory)
            start = qp.start(self._kept, radius)
            self._path = path = follow(qp, start, radius, penalty, self._norm, effort)
            if found := self._on(path, radius, penalty):
                return found
            if not self._cut.whole:
                self._shorten(path, radius)
            if path.ending is PathEnd.JAMMED:
                self._aim = max(self._aim / 4, _LEAST_AIM)
            else:
                effort = Effort(effort.error / 10, effort.steps + _FIRST_EFFORT.steps)
        self._path = self._kept = None
        return None

    def correction(self, d: Vector, miss: Vector) -> Vector:
        """A step that makes up for rows that miss their linearization, from the last factors."""
        assert self._path is not None
        t, _ = self._path.qp.system.solve(np.zeros(d.size), -miss, refinements=1)
        return t.clip(_ROOM * (self._region.lower - d), _ROOM * (self._region.upper - d))

    def _revise(self, radius: float) -> None:
        """The proximal weight and the aim for a new path, from how the last one fared."""
        if self._kept is None or (path := self._path) is None:
            self._proximal, self._aim = 0.0, 1.0
            return
        if self._rejections or self._cut.first_share < _EARLY:
            self._shorten(path, radius)
        elif self._cut.whole:
            self._proximal *= (self._proximal > _LEAST_PROXIMAL) / _PROXIMAL_FACTOR
        if path.ending is not PathEnd.JAMMED and path.remains < 0.5:
            self._aim = min(1.0, 2 * self._aim)

    def _shorten(self, path: Path, radius: float) -> None:
        enough = _PROXIMAL_SHARE * path.slope / min(radius, _PROXIMAL_REACH)
        self._proximal = max(_PROXIMAL_FACTOR * self._proximal, enough)

    def _on(self, path: Path, radius: float, penalty: float) -> PathSolution | None:
        """The step to where the path is cut, if that is of use."""
        self._cut = path.cut(radius)
        ending = path.ending if self._cut.whole else PathEnd.UNFINISHED
        if (at := self._cut.at) is None or not self._is_useful(at, ending, radius, penalty):
            return None
        excess = max_norm(at.y) / (_HUGE * max(1.0, max_norm(self._g)))
        if excess > 1 and path.remains > 0.5 and self._violation > FEASIBLE:
            at = at._replace(y=at.y / excess, z=at.z / excess)
        return PathSolution(at.d, at.y, -path.qp.on_variables(at.z), at)

    def _is_useful(self, at: PathPoint, ending: PathEnd, radius: float, penalty: float) -> bool:
        g, B, region, d, before = self._g, self._B, self._region, at.d, self._violation
        q, fall = float(d @ (g + B @ d / 2)), before - self._norm.violation(region, d)
        price = max(penalty, _PRICE * (self._norm.dual(at.y) + 1))
        least = before * (_JAMMED_FALL * self._aim if ending is PathEnd.JAMMED else _LEAST_FALL)
        restores = before > FEASIBLE and fall >= least and q <= price * fall / 2
        descends = q - penalty * fall < min(q, 0.0) / 2
        if not (restores or descends or ending is PathEnd.SOLVED):
            return False
        # Next to a solution, the decrease is lost in the duality gap and in rounding.
        lost = float(at.w @ at.z) + price * FEASIBLE if ending is PathEnd.SOLVED else 0.0
        cauchy = cauchy_decrease(g, B.norm, region, at.y, price * before, radius)
        return (price if fall > 0 else penalty) * fall - q >= CAUCHY_SHARE * cauchy - lost
