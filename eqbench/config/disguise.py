"""Where a released eqbench has these names. They live in eqbench.perturb."""

from eqbench.perturb.disguise import Disguise, View, view_of

__all__ = ["Disguise", "View", "view_of"]
