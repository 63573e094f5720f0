"""Laying out a run's copies of the users' files, so that its plan runs from those alone."""

import contextlib
import os
import shutil
import stat
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from eqbench.config.config import Config
from eqbench.errors import InputError
from eqbench.plan.stored import named_paths, nearby, stored_config
from eqbench.plan.surroundings import ON_PATH, WORKING, Surroundings, resolved
from eqbench.store.archive import copy_of, digest
from eqbench.store.manifest import Dependencies, Manifest
from eqbench.store.reading import META_FILE


@dataclass(frozen=True)
class Unpacked:
    config: Config
    run: Path  # where the run would lie among these files
    working: Path  # the folder for the workers


def is_at_hand(meta: Manifest, run: Path) -> bool:
    """Whether the files that the config names, and those found by sys.path or the working folder,
    are there. They may have been changed.
    """
    find, paths = nearby(meta, run), named_paths(stored_config(meta, run))
    for part in _parts(meta):
        afar = (name for name in _files(part) if name.startswith((ON_PATH, WORKING)))
        paths += [Surroundings(find(part.folder)).file_of(name) for name in afar]
        paths += [find(part.folder)] * bool(part.files)
    return all(map(os.path.exists, paths))


@contextlib.contextmanager
def unpacked(meta: Manifest, run: Path) -> Iterator[Unpacked]:
    """Meanwhile sys.path leads to the copies of the modules that it led to in that run."""
    with tempfile.TemporaryDirectory(prefix="eqbench-", ignore_cleanup_errors=True) as top:
        layout = _Layout(Path(top).resolve(), meta, run)
        config = stored_config(meta, run, layout.place)
        for path in named_paths(config):
            if not path.exists():  # an empty folder under `depends`
                path.mkdir(parents=True)
        first, last = layout.import_roots(config)
        sys.path[:] = [*first, *sys.path, *last]
        try:
            yield Unpacked(config, layout.run, layout.working)
        finally:
            sys.path[:] = [entry for entry in sys.path if entry not in (*first, *last)]


class _Layout:
    """The files under `top`, each as far from the others as it was."""

    def __init__(self, top: Path, meta: Manifest, run: Path) -> None:
        self._top, self._meta, self._stored = top, meta, run
        names = [f"{part.folder}/{name}" for part in _parts(meta) for name in ("", *part.files)]
        climbs = max((name.split("/").count("..") for name in names), default=0)
        climbs += max((name.split("/").count("..") for name in meta.folders.values()), default=0)
        self.run = top.joinpath(*"_" * climbs, "run")
        self.working = self.place(meta.folders.get("working", "."))
        self.working.mkdir(parents=True, exist_ok=True)
        self._starts = {ON_PATH: top / "on-path", WORKING: self.working}
        self._files = {self._lay(part, name) for part in _parts(meta) for name in _files(part)}

    def place(self, name: str, start: Path | None = None) -> Path:
        if name.startswith(("/", "~/")) or name[1:3] == ":/":
            start, name = self._top / "absolute", name.replace(":/", "/", 1).lstrip("/")
        if not (path := resolved(f"./{name}", start or self.run)).is_relative_to(self._top):
            raise InputError(f"{self._stored / META_FILE}: the path {name[:200]!r} is damaged")
        return path

    def import_roots(self, config: Config) -> tuple[list[str], list[str]]:
        """The folders to search first, and those to search last.

        The last stand in for folders that the code itself adds by the author's paths.
        """
        first = [self._starts[ON_PATH]]
        for entry in config.algorithms:
            part = self._meta.solver_dependencies.get(entry.label or "")
            if part and part.files and not os.path.dirname(entry.name):  # it names a module
                first.append(self.place(part.folder))
        tops = {self._top_module(file) for file in self._files if file.suffix == ".py"}
        uses = Counter(top.stem for top in tops)
        unfit = {top.parent for top in tops if uses[top.stem] > 1}
        unfit.update(first, (self.place(part.folder) for part in _parts(self._meta)))
        return list(map(str, first)), sorted(map(str, {top.parent for top in tops} - unfit))

    def _top_module(self, path: Path) -> Path:
        while path.with_name("__init__.py") in self._files:
            path = path.parent
        return path

    def _lay(self, part: Dependencies, name: str) -> Path:
        start, _, rest = name.partition("/")
        if start in self._starts:
            path = self.place(rest, self._starts[start])
        else:
            path = self.place(name, self.place(part.folder))
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self._source(part, name), path)
            path.chmod(stat.S_IRWXU)  # it may be a program
        return path

    def _source(self, part: Dependencies, name: str) -> Path:
        """The run's copy, or for a file that was too large, the original."""
        copy = copy_of(self._stored, name, checksum := str(part.files[name]))
        original = Surroundings(nearby(self._meta, self._stored)(part.folder)).file_of(name)
        for path in (copy, original):
            if digest(path) == checksum:
                return path
        fault = "has been changed" if copy.exists() else "is missing, or was too large to keep"
        raise InputError(
            f"the run's copy of {PurePosixPath(name).name} {fault}; put the original at {copy}"
        )


def _parts(meta: Manifest) -> list[Dependencies]:
    return [*meta.problem_dependencies.values(), *meta.solver_dependencies.values()]


def _files(part: Dependencies) -> list[str]:
    return [name for name, checksum in part.files.items() if checksum is not None]
