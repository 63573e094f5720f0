"""Suffixes: named values on variables, constraints or objectives. Some change the model."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from eqbench.model.arrays import Vector
from eqbench.sources.nl.streams import Stream

_REAL = 4  # the bit of a suffix's kind that says its values are not whole numbers

# Each set's members have a nonzero number under these names; `ref` and `sosref` only order them.
_SETS = dict.fromkeys(("sosno", "sos"), "special ordered sets")
_REFUSED = _SETS | dict.fromkeys(("objpriority", "objweight"), "ranked or weighted objectives")

# Advice on how to solve the model, which leaves its solutions as they are.
_HINTS = {
    "scaling_factor",
    "sstatus",
    "dual",
    "ipopt_zl_in",
    "ipopt_zu_in",
    "priority",
    "direction",
}


# What an exported file says of the problem that it came from. A value that is left out is 0.
ORIGIN = "eqbench_index"  # the place, from 1, that a variable or a constraint has there
SHIFT = "eqbench_shift"  # the constant that went from a linear constraint into its limits
ON_VARIABLES, ON_CONSTRAINTS = 0, 1


class Suffix(NamedTuple):
    name: str
    target: int  # what it is attached to
    values: dict[int, float]


def read_suffix(stream: Stream) -> Suffix:
    """Read an S segment. One that makes another model of the file is refused."""
    kind, count, name = stream.integer(), stream.integer(), stream.name()
    read_value = stream.real if kind & _REAL else stream.integer
    values = {}
    for _ in range(count):
        stream.record()
        index = stream.integer()
        values[index] = read_value()
        if values[index] and (what := _REFUSED.get(name.lower())):
            stream.fail(f"{what} are not supported, and the suffix {name!r} declares some")
    return Suffix(name, kind % _REAL, values)


def origin_lines(variables: list[int], rows: list[int], shifts: list[float]) -> Iterator[str]:
    """The S segments from which `values_of` gives back these orders and shifts."""
    for target, order in ((ON_VARIABLES, variables), (ON_CONSTRAINTS, rows)):
        if order != sorted(order):
            yield f"S{target} {len(order)} {ORIGIN}"
            yield from (f"{k} {index + 1}" for k, index in enumerate(order))
    if lines := [f"{k} {shift!r}" for k, shift in enumerate(shifts) if shift]:
        yield f"S{ON_CONSTRAINTS + _REAL} {len(lines)} {SHIFT}"
        yield from lines


def values_of(suffixes: Iterable[Suffix], name: str, target: int, size: int) -> Vector:
    values = next((s.values for s in suffixes if (s.name, s.target) == (name, target)), {})
    return np.array([values.get(k, 0) for k in range(size)], dtype=float)


def notes_on(suffixes: Iterable[Suffix]) -> list[str]:
    """Anyone may define a suffix, so one that we do not know is named in the records."""
    known = _HINTS | {ORIGIN, SHIFT}
    unknown = dict.fromkeys(name for name, *_ in suffixes if name.lower() not in known)
    return [f"suffixes ignored: {', '.join(repr(name[:40]) for name in unknown)}"] * bool(unknown)
