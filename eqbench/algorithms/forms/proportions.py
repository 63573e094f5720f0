"""The constants that the sparse back end changes, since its problems are large."""

from dataclasses import dataclass

from eqbench.numerics.rows import Rows


@dataclass(frozen=True)
class Proportions:
    box: float = 1.0  # multiplies the first radius in the ∞-norm
    ball: float = 1.0  # likewise in the 2-norm
    huge_multipliers: float = 100.0  # their sum, over the gradient or the penalty
    first_mu: float = 1.0  # multiplies the first μ of a quadratic penalty
    corrections: int = 1  # of one step, to second order

    @staticmethod
    def of(rows: Rows) -> "Proportions":
        if not rows.sparse:
            return Proportions()
        return Proportions(
            box=100.0,  # a box that binds in thousands of variables makes a QP slow
            ball=100.0 * rows.n**0.5,  # a step that moves every variable is long
            # Along a chain of m rows each multiplier is of order m, and their sum of order m².
            huge_multipliers=100.0 * max(rows.m, 1) ** 2,
            first_mu=1e-8 / max(1.0, rows.objective_weight),
            corrections=8,  # the penalty sums all multipliers, so one row's miss weighs too much
        )
