from eqbench.perturb.disguise import Disguise, View, view_of

__all__ = ["Disguise", "View", "view_of"]
