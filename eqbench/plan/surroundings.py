"""Naming a user's files and libraries without this machine's paths, and finding them again."""

import contextlib
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from eqbench.files.ownership import find_module, is_users, location_of
from eqbench.solvers import locate
from eqbench.solvers.registry import SolverRef
from eqbench.sources import cache as disk_cache
from eqbench.store.archive import digest
from eqbench.store.reading import META_FILE

# A file's name starts from its solver's or problem's folder, or else from one of these.
ON_PATH, WORKING = "<path>", "<cwd>"

_CODE_SUFFIXES = (".py", ".so", ".pyd", ".dll", ".dylib")


def import_path() -> tuple[str, ...]:
    return tuple(map(os.path.abspath, sys.path))


@dataclass(frozen=True)
class Surroundings:
    """Those of one problem or solver."""

    folder: Path
    path: tuple[str, ...] = field(default_factory=import_path)
    working: Path = field(default_factory=Path.cwd)

    def name_of(self, file: Path) -> str:
        for top in (file, *file.parents):
            if self.folder.is_relative_to(top):
                break
            if top.parent != self.folder and top.parent == self._root(top.name):
                return f"{ON_PATH}/{file.relative_to(top.parent).as_posix()}"
        return portable(file, self.folder)

    def file_of(self, name: str) -> Path:
        start, _, rest = name.partition("/")
        if start == ON_PATH:
            return (self._root(rest.partition("/")[0]) or self.folder) / rest
        return resolved(rest, self.working) if start == WORKING else resolved(name, self.folder)

    def version_of(self, library: str) -> str | None:
        """None if it cannot be imported. A hash of its code stands in where a version may not."""
        from importlib import metadata

        if (spec := find_module(library, self.path, [str(self.folder)])) is None:
            return None
        version = ""
        if not is_users(spec):
            with contextlib.suppress(metadata.PackageNotFoundError, KeyError):
                package = metadata.distribution(_package_of(library))
                if package.read_text("direct_url.json") is None:  # as an index published it
                    return package.version
                version = f"{package.version}+"
        files = files_under(Path(location_of(spec)))
        code = [(file.name, digest(file)) for file in files if file.suffix in _CODE_SUFFIXES]
        return version + disk_cache.digest(code)

    def _root(self, entry: str) -> Path | None:
        """The folder from which a top-level module of the user's is imported."""
        name = entry.partition(".")[0]
        spec = name.isidentifier() and find_module(name, self.path, [str(self.folder)])
        return Path(location_of(spec)).parent if spec and spec.origin and is_users(spec) else None


def folder_of(main: Path | None, depends: Sequence[Path]) -> Path | None:
    """From which the names of a problem's or a solver's files start, if it has any."""
    return next((path.parent for path in (main, *depends) if path), None)


def solver_folder(solver: SolverRef, path: Sequence[str]) -> Path | None:
    return module_root(solver, path) or folder_of(solver.path or solver.executable, solver.depends)


def target_of(solver: SolverRef) -> str:
    """A solver's name, or what its entry point stands for."""
    is_offered = solver.is_users and ":" not in solver.name
    return locate.entry_points().get(solver.name, solver.name) if is_offered else solver.name


def module_root(solver: SolverRef, path: Sequence[str]) -> Path | None:
    """For `package.module:function`, the folder that holds the package, unless it is installed."""
    if solver.path or not solver.is_users:
        return None
    package = target_of(solver).partition(":")[0].partition(".")[0]
    spec = find_module(package, path, [str(solver.base)] if solver.base else [])
    return Path(location_of(spec)).parent if spec and is_users(spec) else None


def portable(path: Path, start: Path) -> str:
    """The way from `start` to a path that may move with it. Any other stays absolute."""
    path, start = resolved(path), resolved(start)
    cache = disk_cache.cache_folder()
    if path.is_relative_to(cache) and not start.is_relative_to(cache):
        with contextlib.suppress(ValueError, RuntimeError):
            return f"~/{path.relative_to(Path.home()).as_posix()}"
    elif path.parts[:2] == start.parts[:2]:
        return Path(os.path.relpath(path, start)).as_posix()
    return path.as_posix()


def resolved(name: str | Path, start: Path = Path()) -> Path:
    return Path(os.path.abspath(start / os.path.expanduser(name)))


def files_under(path: Path) -> list[Path]:
    """A file; or a folder's files, less hidden ones, Python's caches and stored runs."""
    if not path.is_dir():
        return [path]
    found: list[Path] = []
    for folder, subfolders, names in os.walk(path, followlinks=True):
        here = Path(folder)
        is_circle = here.is_symlink() and any(map(here.samefile, here.parents))
        if here != path and (is_circle or META_FILE in names):
            subfolders.clear()
            continue
        subfolders[:] = [name for name in subfolders if name[0] != "." and name != "__pycache__"]
        found += [here / name for name in names if name[0] != "."]
    return sorted(filter(Path.is_file, found))


def _launched_by(name: str) -> str:
    from importlib import metadata

    scripts = metadata.entry_points(group="console_scripts", name=name)
    return "".join(f"{script.dist.version}+" for script in scripts if script.dist)


def program_version(program: Path) -> str:
    """Its hash, after its package's version: the launcher that pip writes is always the same."""
    return _launched_by(program.stem) + str(digest(program))[:16]


def _package_of(library: str) -> str:
    from importlib import metadata

    with contextlib.suppress(metadata.PackageNotFoundError):
        return metadata.distribution(library).name
    return _packages()[library][0]


@cache  # it reads every package's list of files
def _packages() -> dict[str, list[str]]:
    from importlib import metadata

    return dict(metadata.packages_distributions())
