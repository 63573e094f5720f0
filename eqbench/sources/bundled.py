"""The problems that ship in `problems/`. Loading one runs only the file that defines it."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from eqbench.errors import choose
from eqbench.files import text as files
from eqbench.model.sizes import Sizes
from eqbench.sources.modules import run_module

if TYPE_CHECKING:
    from eqbench.model.formulas import Definition
    from eqbench.model.problem import Problem

_NOT_IN_CUTEST = (58, 82, 94, 115)
_HS_FILES = ((1, 30), (31, 57), (59, 70), (71, 84), (85, 93), (95, 108), (109, 119))
_HS_EQUALITY = (6, 7, 8, 9, 26, 27, 28, 39, 40, 42, *range(46, 53), 56, 61, 77, 78, 79)


def _hs(numbers: Sequence[int]) -> tuple[str, ...]:
    return tuple(f"HS{number}" for number in numbers if number not in _NOT_IN_CUTEST)


_APPLIED = {
    "control": ("GODDARD", "LEASTTIME", "FISHERY", "PENDULUM", "CARTPOLE", "REACTOR", "DETOUR"),
    "mechanics": ("HANGCHAIN", "OBSTACLE", "STEPBEAM", "HEATING"),
    "markets": ("POWERFLOW", "PORTFOLIO"),
}
_CONTENTS: Mapping[str, Sequence[str]] = {
    **{f"hs{first:03}_{last:03}": _hs(range(first, last + 1)) for first, last in _HS_FILES},
    "hs_colville": ("HS86", "HS117"),  # later entries win, so these leave their ranges
    "bt": tuple(f"BT{number}" for number in range(1, 14)),
    "assorted": ("BYRDSPHR", "DIPIGRI", "GENHS28", "MARATOS", "MWRIGHT"),
    "dtoc": ("DTOC1L", "DTOC2", "DTOC3", "DTOC4", "DTOC5", "DTOC6"),
    "orthreg": tuple(f"ORTHREG{letter}" for letter in "ABCDEF"),
    "generated": ("TEST1", "TEST2"),
    **_APPLIED,
}
_FILE_OF = {name: stem for stem, members in _CONTENTS.items() for name in members}
_MODELS = tuple(name for members in _APPLIED.values() for name in members)
_WITH_INEQUALITIES = ("BT13", "DIPIGRI", *_MODELS)

SETS: Mapping[str, Sequence[str]] = {
    "hs": _hs(range(1, 120)),
    "hs-equality": _hs(_HS_EQUALITY),
    "bt": _CONTENTS["bt"],
    "equality": (
        *_hs(_HS_EQUALITY),
        *(name for name in _FILE_OF if name[:2] != "HS" and name not in _WITH_INEQUALITIES),
    ),
    "dtoc": _CONTENTS["dtoc"],
    "orthreg": _CONTENTS["orthreg"],
    "generated": _CONTENTS["generated"],
    "applied": _MODELS,
    "large": (
        *("DTOC1L:N=16667", "DTOC2:N=16667", "DTOC3:N=33333", "DTOC4:N=33333"),
        *("DTOC5:N=50000", "DTOC6:N=50000", "GENHS28:N=100000"),
        *("ORTHREGC:NPTS=50000", "ORTHREGD:NPTS=50000"),
    ),
}


def names() -> list[str]:
    return list(_FILE_OF)


def resolve(name: str, sizes: Sizes) -> Sizes:
    """Every parameter's value: those given, checked, and the defaults. Nothing is built."""
    return definition(name).resolve(**sizes)


def load(name: str, sizes: Sizes) -> "Problem":
    problem = definition(name).build(**sizes)
    problem.source = "bundled"
    return problem


def definition(name: str) -> "Definition":
    name = name if name in _FILE_OF else choose("problem", name, _FILE_OF)
    return _namespace(_FILE_OF[name])[name.lower()]


@cache
def _namespace(stem: str) -> dict[str, Any]:
    return vars(run_module(files.shipped("problems") / f"{stem}.py"))
