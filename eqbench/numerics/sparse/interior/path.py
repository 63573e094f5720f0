"""The primal-dual iterates on one QP, followed only until they have served an SQP method.

The trust region is no part of the QP: the path ends where it leaves that box.
"""

from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eqbench.numerics.arithmetic import max_norm
from eqbench.numerics.region import Norm
from eqbench.numerics.sparse.interior.mehrotra import PathPoint, PrimalDual

FEASIBLE = 1e-9  # a scaled violation that there is no need to lower

_SMALL = 0.1  # a share: of the violation, of the gain, or of the rows' first residual
_THROUGH = 1e-3  # with less of that residual left, only rounding keeps the rows from holding
_DESCENT = 0.01  # of the duality gap: a fall in the merit function's model that is worth a step
_MU_RISE = 10.0  # in one step, while the rows are far from holding or a proximal term acts
_LONG, _SHORT = 0.9, 0.05  # step lengths
_JAM_STEPS, _JAM_REMAINS = 3, 0.3  # so many short steps in a row, with this much residual left
_MOST_STEPS = 4  # times the effort's


class Effort(NamedTuple):
    error: float  # the duality gap that is allowed, as a share of the gain
    steps: int  # after so many, any step of descent will do


class PathEnd(Enum):
    SOLVED = auto()  # to the accuracy that was asked for
    JAMMED = auto()  # the rows may be unable to hold within the bounds
    UNFINISHED = auto()  # it left the box, or spent its steps


class Cut(NamedTuple):
    at: PathPoint | None  # None if no point of the path will do
    whole: bool  # whether it is the path's end
    first_share: float  # of the path's first segment, that was taken


@dataclass
class Path:
    qp: PrimalDual
    iterates: list[PathPoint] = field(default_factory=list)
    ending: PathEnd = PathEnd.UNFINISHED
    remains: float = 1.0  # the share of the rows' first residual that is left
    slope: float = 0.0  # the first dual residual

    def cut(self, radius: float) -> Cut:
        """Where the path first meets the box, or else its end."""
        if len(self.iterates) < 2:
            return Cut(None, True, 1.0)
        if max_norm(self.iterates[0].d) > radius:
            return Cut(None, False, 0.0)
        for k, (before, after) in enumerate(pairwise(self.iterates)):
            if max_norm(after.d) > radius:
                along = after.d - before.d
                room = radius - np.sign(along) * before.d
                t = float((room / np.maximum(np.abs(along), 1e-300)).min())
                return Cut(before.towards(after, t), False, 1.0 if k else t)
        return Cut(self.iterates[-1], True, 1.0)


def follow(
    qp: PrimalDual, at: PathPoint, radius: float, penalty: float, norm: Norm, effort: Effort
) -> Path:
    """Take steps from `at`, for a method with the merit function f + penalty·‖violations‖."""
    path, first_miss = Path(qp), norm.of(qp.misses)
    is_infeasible, last_step = first_miss > FEASIBLE, _MOST_STEPS * effort.steps
    length, short_steps, last_residual = 0.0, 0, np.inf
    for step in range(last_step + 1):
        left, gap = qp.residuals(at), float(at.w @ at.z)
        miss, error = norm.of(left.violations), gap + float(left.dual @ np.abs(at.d))
        if not np.isfinite(error):
            break
        path.iterates.append(at)
        path.slope = path.slope if step else max_norm(left.dual)
        # The gain counts a fall in the violation at twice the multipliers' price.
        closed = 1 - min(miss / first_miss, 1.0) if first_miss else 0.0
        gain = 2 * closed * float(np.abs(at.y) @ qp.misses) - left.q

        if max_norm(at.d) > radius:
            break
        is_through = path.remains < _THROUGH
        holds = miss <= _SMALL * max(first_miss, FEASIBLE)
        holds = holds or (is_through and penalty * miss <= _SMALL * gain)
        is_exact = is_through and gap <= qp.least_mu * at.w.size
        if step and (is_exact or (holds and error <= effort.error * gain)):
            path.ending = PathEnd.SOLVED
            break
        if is_infeasible and short_steps >= _JAM_STEPS and path.remains > _JAM_REMAINS:
            path.ending = PathEnd.JAMMED
            break
        descends = left.q + penalty * (miss - first_miss) < -_DESCENT * gap
        will_do = descends or (is_infeasible and closed > _SMALL)
        if step == last_step or (step >= effort.steps and will_do):
            break

        residual = max_norm(left.rows)
        if length > _LONG and residual > max(last_residual / 2, FEASIBLE / 100):
            qp.memory.revise(too_large=residual < last_residual)
        may_rise = qp.proximal or (is_infeasible and path.remains > _SMALL)
        if (taken := qp.step(at, left, gain, effort.error, _MU_RISE if may_rise else 1.0)) is None:
            break
        (at, length), last_residual = taken, residual
        path.remains *= 1 - length
        short_steps = short_steps + 1 if length < _SHORT else 0
    return path
