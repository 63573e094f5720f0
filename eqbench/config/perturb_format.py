"""A config's `perturb` block: reading and checking it, and writing it back."""

from typing import Any

from eqbench.config.document import Node
from eqbench.perturb.perturbation import BY_POINT, DRAWS, LEVELLED, Perturbation

MAX_UNITS = 10  # decades; more could carry a bound past the size that counts as none
MAX_DIGITS = 16


def read_perturbation(node: Node) -> Perturbation:
    found = node.fields("perturb", [*LEVELLED, "permute", "draws", "seeds"])
    levels = {key: _levels(key, found[key]) for key in LEVELLED if key in found}
    settings: dict[str, Any] = {"levels": {key: v for key, v in levels.items() if any(v)}}
    if "permute" in found:
        settings["permute"] = found["permute"].truth("permute")
    if "seeds" in found:
        settings["seeds"] = tuple({seed.integer("a seed"): 0 for seed in found["seeds"].items()})
        if not settings["seeds"]:
            found["seeds"].fail("the list of seeds is empty")
    if not any(settings.values()):
        node.fail("perturb needs seeds or a change to make, as in {scale: 0.1, seeds: [1, 2]}")
    if "draws" in found:
        settings["draws"] = found["draws"].word("draws", DRAWS)
    return Perturbation(**settings)


def perturbation_data(how: Perturbation) -> dict[str, Any]:
    data: dict[str, Any] = {key: v[0] if len(v) == 1 else v for key, v in how.levels.items()}
    data |= {"seeds": how.seeds, "permute": how.permute}
    data["draws"] = how.draws != BY_POINT and how.draws
    return {key: value for key, value in data.items() if value}


def _levels(key: str, node: Node) -> tuple[float, ...]:
    if not (items := node.items()):
        node.fail(f"the list of levels of {key} is empty")
    return tuple(dict.fromkeys(_level(key, item) for item in items))


def _level(key: str, node: Node) -> float:
    if key == "digits":
        return node.integer(key, least=1, most=MAX_DIGITS)
    level = 0.0 if node.value == 0 else node.positive(key)
    if key == "units" and level > MAX_UNITS:
        node.fail(f"units counts powers of ten, and must be at most {MAX_UNITS}")
    if key == "nan_rate" and level >= 1:
        node.fail("nan_rate is a share of the points, and must be below 1, as in 0.05")
    return level
