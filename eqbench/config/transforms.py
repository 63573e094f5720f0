from eqbench.perturb.transforms import PerturbStart, Transform, changed

__all__ = ["PerturbStart", "Transform", "changed"]
