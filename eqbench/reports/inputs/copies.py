"""Which problem a perturbed copy was made from, and at which levels and seed."""

import re
from collections.abc import Mapping
from typing import NamedTuple

SEED = "seed"
LEVELS = (
    "scale",
    "units",
    "permute",
    "noise",
    "gradient_noise",
    "jacobian_noise",
    "draws",
    "digits",
    "nan_rate",
)

_TAGS = re.compile(r"(.+)\[([^\[\]]*)\]", re.DOTALL)


class Copy(NamedTuple):
    original: str
    settings: Mapping[str, str]  # empty for a problem that was not perturbed


def copy_of(label: str) -> Copy:
    """`HS6[noise=0.01,seed=2]` is a copy of HS6. `HS6[bounds=drop]` is another problem."""
    if not (tagged := _TAGS.fullmatch(label)):
        return Copy(label, {})
    settings, kept = {}, []
    for tag in tagged[2].split(","):
        key, _, value = tag.partition("=")
        if value and key in (*LEVELS, SEED):
            settings[key] = value
        else:
            kept.append(tag)
    return Copy(tagged[1] + f"[{','.join(kept)}]" * bool(kept), settings)
