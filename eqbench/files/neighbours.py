"""Giving each user's file its own neighbours, though another file's have the same names.

Python keeps one module under a name. So each import that a user's code makes first puts that
file's own module there, loading it if need be. A file that two users' files import runs once.
"""

import builtins
import contextlib
import importlib
import importlib.util
import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any

from eqbench.files.ownership import Owner, find_module, is_users, location_of, owner_of
from eqbench.files.text import read_text

MAX_SOURCE_BYTES = 64 * 2**20

# Each is told of every import once it is over: the caller's frame, and the dotted names.
import_listeners: list[Callable[[FrameType, Sequence[str]], None]] = []

_plain_import, _plain_import_module = builtins.__import__, importlib.import_module
_homes: dict[str, "Home"] = {}  # by the location of a user's file or package
_shelved: dict[str, dict[str, ModuleType]] = {}  # by location: a module with its submodules


@dataclass(eq=False)
class Home:
    """Where the imports of one user's file, and of the modules that it loads, are looked up."""

    folder: str
    added: set[str] = field(default_factory=set)  # what its loading put on sys.path
    inserted: list[str] = field(default_factory=list)  # those of them that it put first
    found: dict[str, str] = field(default_factory=dict)  # each top-level module's location
    _path_before: list[str] | None = None  # while it loads

    @staticmethod
    def of(location: Path, folder: Path) -> "Home":
        watch_imports()
        return _homes.setdefault(str(location), Home(str(folder)))

    @contextlib.contextmanager
    def loading(self) -> Iterator[None]:
        """Meanwhile sys.path has no other file's entries, and those that appear are its own."""
        hidden = self._others_entries()
        sys.path[:] = self._path_before = [entry for entry in sys.path if entry not in hidden]
        sys.path.extend({self.folder}.difference(sys.path))  # last, behind Python's own modules
        try:
            yield
        finally:
            self._note_entries()
            self._path_before = None
            sys.path.extend(entry for entry in hidden if entry not in sys.path)

    def provide(self, name: str) -> str | None:
        """Have sys.modules hold this file's module under a top-level name.

        Gives the location of any module of the calling program's own that had to make way.
        """
        held = _holder_of(name)
        if held == self.found.get(name) if held else name in sys.modules:
            return None
        if (wanted := self._find(name)) is None and (held is None or held in _homes):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        if wanted is None or not is_users(wanted):
            return None
        if (location := self.found.setdefault(name, location_of(wanted))) == held:
            return None
        _homes.setdefault(location, self)
        if not _swap(name, location):
            _load(wanted)
        return None if held in _homes else held

    def reinstate(self) -> None:
        """Give its modules their names again, for code that looks them up, as pickle does."""
        for name, location in self.found.items():
            if location in _shelved and _holder_of(name) in _homes:
                _swap(name, location)

    def _note_entries(self) -> None:
        if (before := self._path_before) is not None:
            self.added.update(set(sys.path).difference(before))
            first = itertools.takewhile(lambda entry: entry not in before, sys.path)
            self.inserted = list(first) or self.inserted

    def _others_entries(self) -> list[str]:
        others = {entry for home in _homes.values() for entry in home.added} - self.added
        return [entry for entry in sys.path if entry in others]

    def _find(self, name: str) -> ModuleSpec | None:
        self._note_entries()
        others, folders = self._others_entries(), {home.folder for home in _homes.values()}
        path = [entry for entry in sys.path if entry not in others]
        # A module that two files share has added its entries for the first alone.
        shared = [entry for entry in others if entry not in folders]
        return find_module(name, [*path, *shared], [*self.inserted, self.folder])


def watch_imports() -> None:
    vars(builtins)["__import__"], importlib.import_module = _import, _import_module
    if _Submodules not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _Submodules)


class _FromSource(SourceFileLoader):
    """Cached bytecode can outlive an edit that keeps a file's size, within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(read_text(Path(self.path), MAX_SOURCE_BYTES), self.path)


class _Submodules:
    """Finds the modules inside a user's package, so that they too are run from their text."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        folder = next(iter(path or ()), None)
        if folder is None or owner_of(folder) is not Owner.USER or _home_at(folder) is None:
            return None
        return (spec := PathFinder.find_spec(name, path)) and _uncached(spec)


def _uncached(spec: ModuleSpec) -> ModuleSpec:
    if type(spec.loader) is SourceFileLoader:
        spec.loader = _FromSource(spec.name, str(spec.origin))
    elif spec.submodule_search_locations:  # a folder without __init__.py would follow sys.path
        spec.submodule_search_locations = list(spec.submodule_search_locations)
    return spec


def _load(spec: ModuleSpec) -> None:
    module = sys.modules[spec.name] = importlib.util.module_from_spec(_uncached(spec))
    try:
        if spec.loader is not None:
            spec.loader.exec_module(module)
    except BaseException:
        sys.modules.pop(spec.name, None)
        raise


def _holder_of(name: str) -> str | None:
    """The location of the user's module that has this name at present."""
    spec = getattr(sys.modules.get(name), "__spec__", None)
    return location_of(spec) if spec and is_users(spec) else None


def _swap(name: str, wanted: str) -> bool:
    """Shelve the module that has the name, and bring back the one at `wanted` if it was loaded."""
    if spec := getattr(sys.modules.get(name), "__spec__", None):
        names = [other for other in list(sys.modules) if other.partition(".")[0] == name]
        _shelved[location_of(spec)] = {other: sys.modules.pop(other) for other in names}
    sys.modules.update(_shelved.pop(wanted, {}))
    return name in sys.modules


def _home_at(location: str) -> Home | None:
    places = map(str, (location, *Path(location).parents))
    return next(filter(None, map(_homes.get, places)), None)


def _home_of(frame: FrameType | None) -> Home | None:
    """That of the code that asks for an import. Python's own may ask on a user's behalf."""
    while frame is not None:
        file = frame.f_code.co_filename
        if (owner := owner_of(file)) is Owner.USER:
            if home := _home_at(file):
                return home
        elif owner is not Owner.PYTHON:
            break
        frame = frame.f_back
    return None


def _imported(
    frame: FrameType, name: str, members: Sequence[str], plain: Callable[[], ModuleType]
) -> ModuleType:
    top, home = name.partition(".")[0], _home_of(frame)
    try:
        displaced = home and home.provide(top)
        module = plain()
    finally:
        for listener in import_listeners:
            listener(frame, [name, *(f"{name}.{member}" for member in members)])
    if displaced:
        _swap(top, displaced)
    return module


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> ModuleType:
    package = globals.get("__package__") if level and globals else None
    is_standard = not level and name.partition(".")[0] in sys.stdlib_module_names
    if is_standard or (level and not package) or (caller := sys._getframe().f_back) is None:
        return _plain_import(name, globals, locals, fromlist, level)
    absolute = importlib.util.resolve_name("." * level + name, package)
    plain = partial(_plain_import, name, globals, locals, fromlist, level)
    return _imported(caller, absolute, fromlist or (), plain)


def _import_module(name: str, package: str | None = None) -> ModuleType:
    absolute = importlib.util.resolve_name(name, package)
    return _imported(sys._getframe(1), absolute, (), partial(_plain_import_module, absolute))
