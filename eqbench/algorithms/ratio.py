"""The ratio of the actual to the predicted reduction in a merit function."""

import math


def reduction_ratio(actual: float, predicted: float, noise: float = 0.0) -> float:
    """−∞ if the trial point has no value, or no reduction was predicted.

    Reductions within `noise` cannot be told apart, and give a ratio near 1.
    """
    if math.isnan(actual) or not predicted + noise > 0:
        return -math.inf
    return (actual + noise) / (predicted + noise)
