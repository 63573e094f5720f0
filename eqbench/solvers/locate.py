"""Finding a user's solver: `file.py:function`, `package.module:function` or an entry point."""

import importlib.util
import os
import pkgutil
import sys
from collections.abc import Callable
from importlib.machinery import PathFinder
from pathlib import Path
from types import CodeType
from typing import Any

from eqbench.algorithms.algorithm import Algorithm
from eqbench.errors import InputError, unknown
from eqbench.files import user_code

ENTRY_POINT_GROUP = "eqbench.solvers"


def entry_points() -> dict[str, str]:
    """The solvers that installed packages offer: name → `package.module:function`."""
    from importlib import metadata

    return {e.name: f"{e.module}:{e.attr}" for e in metadata.entry_points(group=ENTRY_POINT_GROUP)}


def find_file(target: str, base: Path) -> Path | None:
    """The user's file that `target` names, or None for a module. Runs none of the user's code."""
    place, _, function = target.rpartition(":")
    if not (place and _is_dotted(function)) or function.lower().endswith(".py"):
        raise InputError(f"{target[:200]!r} must name a function, as in my_solver.py:solve")
    if _is_dotted(place) and not place.lower().endswith(".py"):
        if not os.path.isfile(base / f"{place}.py"):
            _require_module(place, base)
            return None
        place += ".py"
    path = Path(os.path.abspath(base / os.path.expanduser(place)))
    _require_name(user_code.compile_file(path), function.partition(".")[0], path)
    return path


def _is_dotted(name: str) -> bool:
    return all(part.isidentifier() for part in name.split("."))


def _require_module(name: str, base: Path) -> None:
    """Refuse a module that is nowhere to be found, without importing the packages above it."""
    top, *inner = name.split(".")
    if name in sys.modules:
        return
    spec = importlib.util.find_spec(top) or PathFinder.find_spec(top, [str(base)])
    if spec is None:
        raise InputError(f"no module named {top!r}")
    folders = list(spec.submodule_search_locations or ())
    for part in inner:
        modules = {module.name for module in pkgutil.iter_modules(folders)}
        folders = [inside for f in folders if os.path.isdir(inside := os.path.join(f, part))]
        if part not in modules and not folders:
            raise InputError(f"no module named {name!r}")


def _require_name(code: CodeType, name: str, path: Path) -> None:
    """Refuse a name that the file never mentions, unless it makes names while it runs."""
    star_import = ("*",) in code.co_consts
    if name in code.co_names or star_import or {"globals", "__getattr__"} & set(code.co_names):
        return
    defined = [c.co_name for c in code.co_consts if isinstance(c, CodeType)]
    raise InputError(f"{path}: {unknown('function', name, filter(str.isidentifier, defined))}")


def load_solver(
    target: str, path: Path | None, base: Path | None
) -> Callable[..., Any] | Algorithm:
    """Run the file, or import the module, and give the solver. `base` is searched last."""
    if ":" not in target:
        if target not in (offered := entry_points()):
            raise InputError(f"no installed package offers the solver {target!r}")
        target = offered[target]
    place, _, function = target.rpartition(":")
    found: Any = user_code.import_file(path) if path else _import_module(place, base)
    for name in function.split("."):
        if not hasattr(found, name):
            choices = [n for n in dir(found) if n[0] != "_" and callable(getattr(found, n, None))]
            raise InputError(f"{path or place}: {unknown('function', name, choices)}")
        found = getattr(found, name)
    if not (callable(found) or isinstance(found, Algorithm)):
        what = f"{function} is a {type(found).__name__}"
        raise InputError(f"{path or place}: {what}, not a function or an Algorithm")
    return found


def _import_module(name: str, base: Path | None) -> Any:
    try:
        return user_code.import_module(name, base)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {name}: {type(error).__name__}: {error}") from error
