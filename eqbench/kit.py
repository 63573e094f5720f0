"""All that a main loop of one's own needs. See docs/write-an-algorithm.md."""

from eqbench.algorithms.algorithm import Algorithm
from eqbench.algorithms.forms.choice import qp_form, slack_form
from eqbench.algorithms.options import Options, option
from eqbench.algorithms.ratio import reduction_ratio
from eqbench.algorithms.safeguards.attempt import Attempt, End, Reason

__all__ = [
    "Algorithm",
    "Attempt",
    "End",
    "Options",
    "Reason",
    "option",
    "qp_form",
    "reduction_ratio",
    "slack_form",
]
