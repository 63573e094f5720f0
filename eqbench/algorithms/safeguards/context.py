"""What the attempts of one solve share. No field is set twice: each part keeps its own state."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from eqbench.algorithms.options import Options
from eqbench.algorithms.safeguards.convergence import Convergence
from eqbench.algorithms.safeguards.scaling import natural_units, scale, scale_mildly
from eqbench.judge.feasibility import Misses, may_be_rounding
from eqbench.model.arrays import Vector
from eqbench.model.differences.stencils import typical_sizes
from eqbench.model.outcome import Iteration, Observer
from eqbench.model.problem import Problem
from eqbench.numerics.arithmetic import norm
from eqbench.numerics.backend import Backend
from eqbench.numerics.box import Box
from eqbench.numerics.rows import Rows, Sample


class Ledger:
    """Counts the trial steps against their limit, and keeps what the result will report."""

    def __init__(self, observe: Observer | None, limit: int) -> None:
        self._observe, self._limit = observe, limit
        self.iterations = self.trials = 0
        self.measures: dict[str, float] = {}
        self.safeguards: Counter[str] = Counter()
        self._unreported: list[str] = []

    @property
    def exhausted(self) -> bool:
        return self.trials >= self._limit

    def acted(self, safeguard: str) -> None:
        self.safeguards[safeguard] += 1
        self._unreported.append(safeguard)

    def step(
        self, sample: Sample, rejected: Sample | None = None, *, counted: bool = True, **fields: Any
    ) -> None:
        """Note one trial step, after which the iterate is `sample`, and the point it rejected."""
        self.trials += 1
        self.iterations += bool(counted)
        if self._observe is not None:
            if rejected is not None:
                fields |= {"accepted": False, "trial_length": norm(rejected.x - sample.x)}
            acted = tuple(self._unreported)
            self._observe(Iteration(x=sample.x.copy(), safeguards=acted, **fields))
        self._unreported.clear()


class Context:
    def __init__(
        self, problem: Problem, options: Options, ledger: Ledger, first: Sample, backend: Backend
    ) -> None:
        self.problem, self.options, self.ledger = problem, options, ledger
        self.first, self.backend = first, backend
        sizes = typical_sizes(first.x, first.x, problem.lower, problem.upper)
        box = Box(problem.lower, problem.upper, sizes, partial(ledger.acted, "open_bound"))
        self._box = box if options.safeguards else None
        self.plain = Rows(problem, bound_rows=False, sparse=backend.sparse)
        with np.errstate(divide="ignore"):
            self.first_units = natural_units(self.plain, first)
        self.convergence = Convergence(problem, options, backend, first, self.first_units)

    def rows(
        self, sample: Sample, units: Vector, *, bound_rows: bool = False, mild: bool = False
    ) -> Rows:
        """The problem in these units, or scaled mildly, with f and the rows weighed at `sample`."""
        rows = Rows(self.problem, bound_rows=bound_rows, sparse=self.backend.sparse, box=self._box)
        if not self.options.scaling:
            return rows
        if mild:
            scale_mildly(rows, sample)
        else:
            scale(rows, sample, units)
        return rows

    def violation(self, sample: Sample) -> float:
        if sample.violation is None:
            sample.violation = self.problem.violation(sample.x, sample.c)
            if self.options.safeguards and may_be_rounding(sample):
                sample.violation = Misses(self.problem, sample).largest
        return sample.violation
