"""Functions as a sample or a simulation gives them: noisy, with few digits, or failing."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from eqbench.model.arrays import AnyMatrix, Layout, Vector
from eqbench.model.parts import Functions
from eqbench.model.problem import Problem

_MOST_DECADES = 308  # of a double


class RandomStream(IntEnum):
    """Each change has its own random numbers, so adding one leaves the others as they were."""

    UNITS = 1
    ORDER = 2
    OBJECTIVE = 3
    CONSTRAINTS = 4
    GRADIENT = 5
    JACOBIAN = 6
    FAILURES = 7


@dataclass(frozen=True)
class Draws:
    """Where one solve's random numbers come from."""

    seed: int
    fresh: bool

    def source(self, stream: RandomStream) -> Callable[[Vector], np.random.Generator]:
        """The generator for a call at a point: one that runs on, or that point's own."""
        if self.fresh:
            running = np.random.default_rng([self.seed, stream.value])
            return lambda _: running
        return lambda x: np.random.default_rng([self.seed, stream.value, zlib.crc32(x.tobytes())])


def with_noisy_values(functions: Functions, level: float, draws: Draws) -> Functions:
    """Each value v of f and c gains level·max(1, |v|)·N(0, 1)."""

    def noisy(function: Callable, stream: RandomStream) -> Callable:
        random = draws.source(stream)

        def call(x: Vector) -> float | Vector:
            value = function(x)
            size = level * np.maximum(1.0, np.abs(value))
            size = np.where(np.isfinite(size), size, 0.0)
            return value + size * random(x).normal(size=np.shape(value))

        return call

    return replace(
        functions,
        objective=noisy(functions.objective, RandomStream.OBJECTIVE),
        constraints=noisy(functions.constraints, RandomStream.CONSTRAINTS),
    )


def noisy_gradient(problem: Problem, level: float, draws: Draws) -> Callable[[Vector], Vector]:
    """Each entry gains level·N(0, 1)."""
    random = draws.source(RandomStream.GRADIENT)
    return lambda x: problem.gradient(x) + level * random(x).normal(size=x.size)


def noisy_jacobian(problem: Problem, level: float, draws: Draws) -> Callable[[Vector], AnyMatrix]:
    """Each entry of the pattern gains level·N(0, 1). Without one, each entry that is stored."""
    random, pattern = draws.source(RandomStream.JACOBIAN), problem.functions.jacobian_pattern
    stated = pattern and Layout((problem.m, problem.n), pattern())

    def call(x: Vector) -> AnyMatrix:
        exact = problem.jacobian(x)
        is_dense = isinstance(exact, np.ndarray)
        if is_dense and not stated:
            return exact + level * random(x).normal(size=exact.shape)
        noisy = (stated or Layout.of(exact)).filled(exact).astype(float)
        noisy.data += level * random(x).normal(size=noisy.nnz)
        return noisy.toarray() if is_dense else noisy

    return call


def with_few_digits(functions: Functions, digits: int) -> Functions:
    return replace(
        functions,
        objective=lambda x: float(_rounded(functions.objective(x), digits)),
        constraints=lambda x: _rounded(functions.constraints(x), digits),
    )


def _rounded(values: Any, digits: int) -> Vector:
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(np.abs(values)))
        # A power of ten is exact where its inverse is not, so the result is the nearest double.
        power = 10.0 ** np.minimum(np.abs(places), _MOST_DECADES)
        whole = np.round(np.where(places < 0, values / power, values * power))
        return np.where(
            np.isfinite(places), np.where(places < 0, whole * power, whole / power), values
        )


def with_failures(functions: Functions, rate: float, draws: Draws, *spared: Vector) -> Functions:
    """At this share of points f and c are both NaN, but never at those `spared`."""
    random = draws.source(RandomStream.FAILURES)
    point, fails, asked = b"", False, set[Callable]()

    def failing(function: Callable) -> Callable:
        def call(x: Vector) -> float | Vector:
            nonlocal point, fails
            if x.tobytes() != point or function in asked:  # f and c of one visit share a draw
                point, fails = x.tobytes(), random(x).random() < rate
                fails = fails and not any(np.array_equal(x, start) for start in spared)
                asked.clear()
            asked.add(function)
            return function(x) * np.nan if fails else function(x)

        return call

    return replace(
        functions,
        objective=failing(functions.objective),
        constraints=failing(functions.constraints),
    )
