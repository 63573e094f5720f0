"""Whose a file of code is, and where an import would find it. Nothing here runs any of it."""

import sys
import sysconfig
from collections.abc import Sequence
from enum import Enum, auto
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from eqbench.files.text import shipped


class Owner(Enum):
    PYTHON = auto()
    EQBENCH = auto()
    LIBRARY = auto()  # installed as a copy, so that its version stands for its content
    USER = auto()


@cache
def owner_of(file: str) -> Owner:
    path = Path(file)
    if any(map(path.is_relative_to, (Path(__file__).parents[1], shipped("problems")))):
        return Owner.EQBENCH
    if not {"site-packages", "dist-packages"}.isdisjoint(path.parts):
        return Owner.LIBRARY
    standard = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix, "DLLs")
    is_pythons = file.startswith("<") or any(map(path.is_relative_to, standard))
    return Owner.PYTHON if is_pythons else Owner.USER


def location_of(spec: ModuleSpec) -> str:
    """A package's folder, or a module's file."""
    return next(iter(spec.submodule_search_locations or ()), None) or (
        spec.origin if spec.origin and spec.has_location else "<built-in>"
    )


def is_users(spec: ModuleSpec | None) -> bool:
    return spec is not None and owner_of(location_of(spec)) is Owner.USER


def find_module(name: str, path: Sequence[str], near: Sequence[str] = ()) -> ModuleSpec | None:
    """The top-level module, on `path` or in the folders `near`, which outrank other users' code.

    They do not outrank Python or a library, or a user's `random.py` would replace ours.
    """
    search = [*path, *near]
    specs = (
        finder.find_spec(name, search if finder is PathFinder else None) for finder in sys.meta_path
    )
    found = next(filter(None, specs), None)
    if is_users(found) and (nearer := PathFinder.find_spec(name, list(near))) and nearer.origin:
        return nearer
    return found
