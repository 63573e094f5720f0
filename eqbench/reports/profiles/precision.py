"""What it costs each solver to reach a tolerance, from loose to tight."""

import numpy as np
from numpy.typing import NDArray

from eqbench.errors import InputError
from eqbench.model.arrays import Matrix, Vector
from eqbench.reports.inputs.outcomes import judged_error
from eqbench.reports.inputs.results import Results
from eqbench.reports.means import default_shift, shifted_geometric_mean
from eqbench.store.record import Record

TOLERANCES = np.array([float(f"1e-{digits}") for digits in range(1, 9)])
FAILURE_CHARGE = 2

_COST_COLUMN = {"nf": 0, "ng": 1}


def costs_to_reach(results: Results, metric: str) -> NDArray[np.float64]:
    """By tolerance, problem and solver: the cost, inf if it is not reached, or NaN if unknown."""
    costs = np.full((len(TOLERANCES), *results.present.shape), np.nan)
    for i, row in enumerate(results.grid):
        for j, record in enumerate(row):
            if record is not None:
                costs[:, i, j] = _costs(record, _COST_COLUMN[metric])
    if results.solved.any() and np.isnan(costs[0, results.solved]).all():
        raise InputError(
            f"{results.place}: a precision profile needs the progress of "
            "each solve, which these results lack; the folder of a new run has it"
        )
    return costs


def mean_costs(costs: NDArray[np.float64]) -> Matrix:
    """By tolerance and solver, the mean over the problems on which any tolerance is reached.

    A failure's charge is one for the problem, and above all its other costs. So no curve falls,
    and no solver gains by failing.
    """
    reached = np.isfinite(costs)
    charge = FAILURE_CHARGE * np.where(reached, costs, 0).max(axis=(0, 2), keepdims=True)
    charged = np.where(reached, costs, charge)[:, reached.any(axis=(0, 2))]
    if not charged.size:
        return np.full((len(costs), costs.shape[2]), np.nan)
    return np.array([shifted_geometric_mean(level, default_shift("nf")) for level in charged])


def _costs(record: Record, column: int) -> Vector | float:
    if _is_no_solution(record):
        return np.inf
    if not len(rows := record.precision):
        return np.nan if record.solved else np.inf
    costs = np.where(rows[:, 2] <= TOLERANCES[:, None], rows[:, column], np.inf).min(axis=1)
    if record.solved:
        return costs
    # A failed solve has only what it delivered: the judge has not seen the points that it left.
    error = judged_error(record)
    return np.inf if error is None else np.where(error <= TOLERANCES, costs, np.inf)


def _is_no_solution(record: Record) -> bool:
    """Whether the judge refuses the point however small its error."""
    refused = bool(record.refuted) or record.status == "unbounded"
    return refused and not record.solved
