"""What a solver reports: each iteration as it goes, and a result at the end."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

from eqbench.model.arrays import Vector


class Status(StrEnum):
    """Why a solve ended. Whether its point is a solution is for the judge to say."""

    CONVERGED = "converged"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    SMALL_STEP = "small_step"
    ITERATION_LIMIT = "iteration_limit"
    TIMEOUT = "timeout"
    ERROR = "error"
    CRASHED = "crashed"
    UNSUPPORTED = "unsupported"
    EVALUATION_LIMIT = "evaluation_limit"  # `minimize` numbers these, so new ones go last
    RETURNED = "returned"  # the solver gave a point, and claimed nothing of it


FAULTS = (Status.ERROR, Status.CRASHED, Status.TIMEOUT)
FAULTS_AND_REFUSALS = (*FAULTS, Status.UNSUPPORTED)
SAME_MINIMUM = 1e-5  # two values of f this close, relative to max(1, |f|), count as one


class Cause(StrEnum):
    """What lies behind a status, where other code acts on it."""

    UNDEFINED_START = "undefined_start"  # a function or a derivative is NaN or infinite at x0
    DEPENDENT_GRADIENTS = "dependent_gradients"  # of the constraints, which the method excludes
    CALLBACK = "callback"  # that of `minimize` asked to stop
    DENSE_SCIPY_FORM = "dense_scipy_form"  # the solver asked for a large matrix, and got it dense


@dataclass(frozen=True)
class Counts:
    """What a solver that evaluates by itself says that it spent. None is unknown."""

    nf: int | None = None
    ng: int | None = None
    nh: int | None = None


@dataclass(frozen=True)
class Result:
    x: Vector  # in the original problem's variables
    status: Status
    iterations: int | None  # None if the solver keeps no count
    message: str = ""
    reformulation: str = ""  # "slacks" if the solver worked on the squared-slack problem
    measures: Mapping[str, float] = field(default_factory=dict)  # the solver's own figures
    safeguards: Mapping[str, int] = field(default_factory=dict)  # how often each one acted
    cause: Cause | None = None
    counts: Counts | None = None  # None if the solver called the counted functions


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """One trial step, accepted or not."""

    x: Vector  # the iterate after the step, in the original problem's variables
    accepted: bool = True
    radius: float | None = None
    penalty: float | None = None
    ratio: float | None = None  # actual over predicted reduction
    step_length: float | None = None  # of a line or arc search
    merit: float | None = None  # the merit function's value at x
    trial_length: float | None = None  # the 2-norm of a rejected step
    safeguards: tuple[str, ...] = ()  # those that acted in this step, or since the last one


Observer: TypeAlias = Callable[[Iteration], None]
