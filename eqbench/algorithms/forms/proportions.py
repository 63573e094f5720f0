"""The constants that the sparse back end changes, since its problems are large."""

from dataclasses import dataclass

from eqbench.numerics.rows import Rows


@dataclass(frozen=True)
class Proportions:
    box: float = 1.0  # multiplies the first radius in the ∞-norm
    ball: float = 1.0  # likewise in the 2-norm
    huge_multipliers: float = 100.0  # their dual norm, over the gradient or the penalty
    first_mu: float = 1.0  # multiplies the first μ of a quadratic penalty
    corrections: int = 1  # of one step, to second order
    corrected_below: float = 0.1  # the ratio that calls for one
    held: float = 0.0  # the share of the violation that a step may leave, if the penalty is to fall

    @staticmethod
    def of(rows: Rows) -> "Proportions":
        if not rows.sparse:
            return Proportions()
        return Proportions(
            box=100.0,  # among thousands of variables, some must move far
            ball=100.0 * rows.n**0.5,  # a step that moves every variable is long
            # Along a chain of m rows each multiplier is of order m, and their sum of order m².
            huge_multipliers=100.0 * max(rows.m, 1) ** 2,
            first_mu=1e-8 / max(1.0, rows.objective_weight),
            corrections=3,  # each costs only a solve with the step's factors
            corrected_below=0.25,
            held=0.1,  # an inexact step always leaves some
        )
