"""In a worker: learning which files and libraries a user's solver or problem really loads.

Python's audit events show each file that is opened, and a hook shows each import, also of a module
that is there already. Both are edges of a graph, from the code that asked. A solver or a problem
depends on all that it reaches. The parent is told at once, since the worker may be killed.
"""

import contextlib
import importlib.util
import math
import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

from eqbench.files import neighbours
from eqbench.files.ownership import Owner, owner_of
from eqbench.plan.dependencies import OURS
from eqbench.plan.surroundings import WORKING, Surroundings, import_path
from eqbench.sources.cache import cache_folder
from eqbench.store.archive import digest
from eqbench.store.dependencies import Scope
from eqbench.workers.child import Parent

_STARTING = frozenset(("subprocess.Popen", "os.system", "os.fork"))
_EVENTS = _STARTING | {"open", "import", "ctypes.dlopen"}
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr", "/lib", "/lib64", "/bin", "/run", sys.prefix)
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC  # not "r+", which is also for reading
_COARSE_SECONDS = 0.01  # by which the time of a file may lag


@dataclass(frozen=True)
class Loaded:
    """What a problem or a solver has loaded since the last such note."""

    scope: Scope
    files: dict[str, str | None] = field(default_factory=dict)
    libraries: dict[str, str | None] = field(default_factory=dict)
    written: set[str] = field(default_factory=set)  # files that are its products, and no input


class _Library(NamedTuple):
    name: str


class _File(NamedTuple):
    path: str
    as_opened: str = ""  # if that was from the working folder


@dataclass
class _Root:
    """A problem's file or a solver, during one task."""

    node: object
    surroundings: Surroundings
    reached: set[object] = field(default_factory=set)


class Tracer:
    """One for a worker's whole life, like the modules that it sees loaded."""

    def __init__(self) -> None:
        self.path = import_path()  # before any user's code has added to it
        self._first_program = math.inf  # when a solver first started one
        self._edges: dict[object, set[object]] = defaultdict(set)
        self._digests: dict[str, str | None] = {}  # as each file was when it was last opened
        self._stamps: dict[str, object] = {}
        self._version = cache(_version)
        self._written: set[str] = set()
        self._parent: Parent | None = None
        self._roots: dict[Scope, _Root] = {}
        self._loading: list[object] = []
        self._lock, self._is_busy, self._is_hooked = threading.RLock(), False, False

    def begin_task(self, parent: Parent) -> None:
        self._parent, self._roots = parent, {}

    @contextlib.contextmanager
    def loading(self, scope: Scope, name: str, folder: Path | None) -> Iterator[None]:
        """What eqbench loads meanwhile is for this problem or solver. It is followed from here."""
        if not self._is_hooked:  # only users' code pays for the hooks
            self._is_hooked = True
            neighbours.watch_imports()
            neighbours.import_listeners.append(self._imported)
            sys.addaudithook(self._audit)
        node = scope, name
        self._roots[scope] = root = _Root(node, Surroundings(folder or Path.cwd(), self.path))
        with self._own_work():
            self._report(scope, root, node)
        self._loading = [node]
        try:
            yield
        finally:
            self._loading = []

    @contextlib.contextmanager
    def _own_work(self) -> Iterator[None]:
        assert self._parent is not None
        with self._lock, self._parent.shared.clock.paused():
            self._is_busy = True
            try:
                yield
            finally:
                self._is_busy = False

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or not self._roots:
            return
        if event in _STARTING:
            self._first_program = min(self._first_program, time.time() - _COARSE_SECONDS)
        if event in ("os.system", "os.fork"):
            return
        given = arguments[1] if event == "import" else arguments[0]
        if not isinstance(given, str | bytes | os.PathLike):
            return
        with self._lock, contextlib.suppress(OSError, ValueError):  # the call itself will say so
            if self._is_busy or (event != "open" and not os.path.dirname(given)):
                return  # a bare name is the system's to look up
            is_writing = event == "open" and bool(arguments[2] & _WRITING)
            with self._own_work():
                self._opened(os.fsdecode(given), is_writing, event == "open")

    def _opened(self, given: str, is_writing: bool, may_be_data: bool) -> None:
        path = os.path.abspath(given)
        if is_writing:
            self._written.add(path)
            for scope, root in self._roots.items():
                files = (n for n in root.reached if isinstance(n, _File) and n.path == path)
                if names := {self._name(file, root) for file in files}:
                    self._tell(Loaded(scope, written=names))
            return
        if "__pycache__" in path:
            path = importlib.util.source_from_cache(path)
        if owner_of(path) is Owner.USER and self._is_input(Path(path)):
            from_here = may_be_data and not os.path.isabs(given) and not path.endswith(".py")
            file = self._file(path, Path(os.path.normpath(given)).as_posix() * from_here)
            self._link(self._askers(sys._getframe(2), past_libraries=True), file)

    def _is_input(self, path: Path) -> bool:
        if str(path) in self._written or (path.exists() and not path.is_file()):
            return False
        if path.suffix == ".py":
            return True
        is_new = path.exists() and str(path) not in self._digests
        if is_new and path.stat().st_ctime > self._first_program:
            return False  # a program that the solver started has made it
        folders = [root.surroundings.folder for root in self._roots.values()]
        common = max((Path(os.path.commonpath([path, f])) for f in folders), key=str)
        if any(part.startswith(".") for part in path.relative_to(common).parts):
            return False  # settings, caches and credentials
        elsewhere = (*_SYSTEM, cache_folder())
        return not any(path.is_relative_to(p) and not common.is_relative_to(p) for p in elsewhere)

    def _imported(self, frame: FrameType, names: Sequence[str]) -> None:
        with self._lock:
            if self._is_busy or not self._roots:
                return
            if not (askers := self._askers(frame, past_libraries=False)):
                return
            nodes = self._modules(names)
            if any(not self._edges[asker].issuperset(nodes) for asker in askers):
                with self._own_work():
                    for node in nodes:
                        self._link(askers, node)

    def _modules(self, names: Sequence[str]) -> list[object]:
        """The library that an import names, or the files of the user's modules."""
        top = names[0].partition(".")[0]
        if top in sys.stdlib_module_names or top == "__main__":
            return []
        parts = names[0].split(".")
        above = (".".join(parts[:i]) for i in range(1, len(parts)))
        modules = [sys.modules.get(name) for name in (*above, *names)]
        files = [file for m in modules if (file := getattr(m, "__dict__", {}).get("__file__"))]
        if own := [_File(file) for file in files if owner_of(file) is Owner.USER]:
            return [*own]
        return [_Library(top)] if files or top not in sys.modules else []

    def _askers(self, frame: FrameType | None, past_libraries: bool) -> list[object]:
        """The nearest code that is in the graph.

        A function from a pickle or a library is in no file of it, and may be either root's.
        """
        is_users = False
        while frame is not None:
            file = frame.f_code.co_filename
            owner = owner_of(file)
            if owner is Owner.USER and file in self._digests:
                return [_File(file)]
            if owner is Owner.LIBRARY and not past_libraries:
                return [_Library(frame.f_globals.get("__name__", "").partition(".")[0])]
            if owner is Owner.EQBENCH and file != neighbours.__file__:
                break
            is_users |= owner in (Owner.USER, Owner.LIBRARY)
            is_users |= file.startswith("<") and not file.startswith("<frozen")
            frame = frame.f_back
        return self._loading or [root.node for root in self._roots.values() if is_users]

    def _file(self, path: str, as_opened: str = "") -> _File:
        stamp = None
        with contextlib.suppress(OSError):
            stamp = (facts := os.stat(path)).st_mtime_ns, facts.st_size
        if path not in self._digests or self._stamps[path] != stamp:
            self._digests[path], self._stamps[path] = digest(Path(path)), stamp
        return _File(path, as_opened)

    def _link(self, askers: Sequence[object], node: object) -> None:
        for asker in askers:
            self._edges[asker].add(node)
            for scope, root in self._roots.items():
                if asker in root.reached:
                    self._report(scope, root, node)

    def _report(self, scope: Scope, root: _Root, start: object) -> None:
        """Tell of all that `start` leads to, unless it has been told."""
        note, pending = Loaded(scope), [start]
        while pending:
            if (node := pending.pop()) in root.reached:
                continue
            root.reached.add(node)
            pending += self._edges[node]
            if isinstance(node, _File) and node.path not in self._written:
                note.files[self._name(node, root)] = self._digest_of(node.path)
            elif isinstance(node, _Library):
                note.libraries[node.name] = self._version(root.surroundings, node.name)
        if note.files or note.libraries:
            self._tell(note)

    def _digest_of(self, path: str) -> str | None:
        """A module that stays loaded is what it was, whatever has become of its file."""
        return self._digests[path if path in self._digests else self._file(path).path]

    def _name(self, file: _File, root: _Root) -> str:
        if file.as_opened:
            return f"{WORKING}/{file.as_opened}"
        return root.surroundings.name_of(Path(file.path))

    def _tell(self, note: Loaded) -> None:
        assert self._parent is not None
        self._parent.note(note)


def _version(around: Surroundings, library: str) -> str | None:
    return "" if library == OURS else around.version_of(library)  # the command knows its own
