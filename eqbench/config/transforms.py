"""Where a released eqbench has these names. They live in eqbench.perturb."""

from eqbench.perturb.transforms import PerturbStart, Transform, changed

__all__ = ["PerturbStart", "Transform", "changed"]
