"""Which problem a perturbed copy was made from, and at which levels and seed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from eqbench.reports.inputs.input import Input
from eqbench.store.manifest import Manifest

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


class CopyLabel(NamedTuple):
    original: str
    settings: Mapping[str, str]  # empty for a problem that was not perturbed


def copy_of(label: str) -> CopyLabel:
    """`HS6[noise=0.01,seed=2]` is a copy of HS6. `HS6[bounds=drop]` is another problem."""
    if not (tagged := _TAGS.fullmatch(label)):
        return CopyLabel(label, {})
    settings, kept = {}, []
    for tag in tagged[2].split(","):
        key, _, value = tag.partition("=")
        if value and key in (*LEVELS, SEED):
            settings[key] = value
        else:
            kept.append(tag)
    return CopyLabel(tagged[1] + f"[{','.join(kept)}]" * bool(kept), settings)


def shared_levels(meta: Manifest) -> dict[str, str]:
    """What all of a run's copies have in common. Their labels do not show it."""
    given = {key: meta.perturb[key] for key in LEVELS if meta.perturb.get(key)}
    return {
        key: str(value).lower().removesuffix(".0")
        for key, value in given.items()
        if not isinstance(value, list)
    }


def told_apart(inputs: Sequence[Input]) -> list[Input]:
    """The inputs, with each level that differs between them shown in their copies' labels."""
    levels = [shared_levels(origin.meta) for origin in inputs if origin.meta]
    varied = {key for key in LEVELS if len({own.get(key) for own in levels}) > 1}
    return [_showing(origin, varied) for origin in inputs]


def _showing(origin: Input, keys: set[str]) -> Input:
    meta = origin.meta
    if not (meta and (added := {k: v for k, v in shared_levels(meta).items() if k in keys})):
        return origin

    def relabelled(label: str) -> str:
        original, settings = copy_of(label)
        tags = {**added, **settings}
        return f"{original}[{','.join(f'{k}={tags[k]}' for k in (*LEVELS, SEED) if k in tags)}]"

    new = {label: relabelled(label) for label in origin.problems}
    problems = list(new.values())
    known = {new[label]: part for label, part in meta.problem_dependencies.items() if label in new}
    return replace(
        origin,
        records=[replace(record, problem=new[record.problem]) for record in origin.records],
        problems=problems,
        meta=replace(meta, problems=problems, problem_dependencies=known),
    )
