"""Counting evaluations. The harness does it, so that every solver is counted alike."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eqbench.model.arrays import AnyMatrix, Vector
from eqbench.model.problem import Problem

COUNTS = ("nf", "ng", "nh", "f_calls", "c_calls")
NF, NG, NH, F_CALLS, C_CALLS = range(len(COUNTS))


@dataclass(slots=True)
class Evaluation:
    """One point of NF, with the values that have been asked for there."""

    key: bytes  # of x
    waits: bool = False  # whether the solver is likely to ask for both f and c
    f: float | None = None
    c: Vector | None = None
    asked_f: bool = False  # even if the function raised
    asked_c: bool = False


class CountedProblem(Problem):
    """A problem that counts the points at which it is evaluated.

    `nf` counts points for f and c, `ng` for ∇f and the Jacobian, and `nh` for Hessians. `f_calls`
    and `c_calls` count the points of `nf` at which f, and c, was asked for. A repeated request at
    the point just evaluated is free. Finite differences count in `nf`.

    The name and the best known value are withheld, so that no solver can use them.
    """

    _keeps_steps = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(
            "problem",
            problem.functions,
            problem.x0,
            lower=problem.lower,
            upper=problem.upper,
            c_lower=problem.c_lower,
            c_upper=problem.c_upper,
        )
        self.nf = self.ng = self.nh = self.f_calls = self.c_calls = 0
        self._mirror: Any = SimpleNamespace(counts=[0] * len(COUNTS))  # a subclass may share it
        self._last = Evaluation(b"")
        self._derivatives_at = self._hessian_at = b""

    def objective(self, x: ArrayLike) -> float:
        if (point := np.asarray(x, float)).shape != self._shape:
            self._point(x)  # it raises; to call it each time would be on the solver's clock
        last = self._last if (key := point.tobytes()) == self._last.key else self._move_to(key)
        if last.f is None:
            self._mirror.counts[F_CALLS] = self.f_calls = self.f_calls + (not last.asked_f)
            last.asked_f = True
            last.f = self.functions.objective(point)
            if last.asked_c or not last.waits:
                self._evaluated(last)
        return last.f

    def constraints(self, x: ArrayLike) -> Vector:
        if (point := np.asarray(x, float)).shape != self._shape:
            self._point(x)
        last = self._last if (key := point.tobytes()) == self._last.key else self._move_to(key)
        if last.c is None:
            self._mirror.counts[C_CALLS] = self.c_calls = self.c_calls + (not last.asked_c)
            last.asked_c = True
            last.c = self.functions.constraints(point)
            if last.asked_f or not last.waits:
                self._evaluated(last)
        return last.c.copy()

    def gradient(self, x: ArrayLike) -> Vector:
        return self._gradient(self._count_derivatives(x))

    def jacobian(self, x: ArrayLike, *, sparse: bool = False) -> AnyMatrix:
        matrix = self._jacobian(self._count_derivatives(x))
        return self._on_pattern("jacobian", matrix) if sparse else matrix

    def hessian(self, x: ArrayLike, y: ArrayLike, *, sparse: bool = False) -> AnyMatrix:
        if (key := self._point(x).tobytes()) != self._hessian_at:
            self._hessian_at = key
            self._mirror.counts[NH] = self.nh = self.nh + 1
        return super().hessian(x, y, sparse=sparse)

    def _move_to(self, key: bytes) -> Evaluation:
        self._last = Evaluation(key)
        self.nf += 1
        return self._last

    def _count_derivatives(self, x: ArrayLike) -> Vector:
        if (point := np.asarray(x, float)).shape != self._shape:
            self._point(x)
        if (key := point.tobytes()) != self._derivatives_at:
            self._differentiate_at(key)
        return point

    def _differentiate_at(self, key: bytes) -> None:
        self._derivatives_at = key
        self.ng += 1

    def _paused(self) -> AbstractContextManager[None]:
        """For subclasses that time the solver."""
        return nullcontext()

    def _evaluated(self, evaluation: Evaluation) -> None:
        """For subclasses: all that the solver is likely to ask for here has been filled in."""


def off_clock(problem: Problem) -> AbstractContextManager[None]:
    """For preparations that are no part of a solver's time, such as writing the problem's file."""
    return problem._paused() if isinstance(problem, CountedProblem) else nullcontext()
