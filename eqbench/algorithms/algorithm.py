"""An algorithm as the registry sees it."""

from eqbench.algorithms.options import Algorithm

__all__ = ["Algorithm"]
