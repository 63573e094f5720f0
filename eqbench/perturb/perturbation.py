"""What a config's `perturb` asks for: a copy of each problem for each level and seed."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from eqbench.perturb.disguise import Disguise
from eqbench.perturb.transforms import PerturbStart, Transform

# The keys that take levels, in the order in which a label shows them.
LEVELLED = ("scale", "units", "noise", "gradient_noise", "jacobian_noise", "digits", "nan_rate")
BY_POINT, FRESH = DRAWS = ("by_point", "fresh")


@dataclass(frozen=True)
class Copy:
    seed: int
    tags: Mapping[str, float]  # what tells it from the other copies
    transforms: tuple[Transform, ...]
    disguise: Disguise | None


@dataclass(frozen=True)
class Perturbation:
    levels: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # by keys of LEVELLED
    seeds: tuple[int, ...] = (1,)
    permute: bool = False
    draws: str = BY_POINT

    @property
    def count(self) -> int:
        """Of the copies of each problem."""
        return math.prod(map(len, self.levels.values())) * len(self.seeds)

    def copies(self) -> Iterator[Copy]:
        keys = [key for key in LEVELLED if key in self.levels]
        combinations = itertools.product(*(self.levels[key] for key in keys))
        for values, seed in itertools.product(combinations, self.seeds):
            chosen: dict[str, Any] = dict(zip(keys, values, strict=True))
            tags = {key: _shown(chosen[key]) for key in keys if len(self.levels[key]) > 1}
            scale = chosen.pop("scale", 0)
            disguise = Disguise(
                permute=self.permute, seed=seed, fresh=self.draws == FRESH, **chosen
            )
            yield Copy(
                seed,
                tags | {"seed": seed},
                (PerturbStart(scale, seed),) if scale else (),
                disguise if self.permute or any(chosen.values()) else None,
            )


def _shown(level: float) -> float:
    return int(level) if level == int(level) < 1e6 else level
