"""Starting worker processes.

They never come from `multiprocessing`, which would run the caller's script again, nor from a fork
of the caller, which may have threads and a threaded BLAS.
"""

import contextlib
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

from eqbench.errors import OperationError
from eqbench.workers.nursery import MESSAGE_BYTES, kill_group
from eqbench.workers.threads import ONE_THREAD

SHARES_PROGRESS = os.name == "posix"  # Windows passes no descriptors to a child

_WORKER_MARK = "EQBENCH_WORKER"
_ENVIRONMENT = {
    _WORKER_MARK: "1",
    **ONE_THREAD,
    "PYTHONHASHSEED": "0",  # a solver that walks a set gives the same record every time
    "PYTHONIOENCODING": "utf-8:backslashreplace",
    "PYTHONUNBUFFERED": "1",  # C's streams too: no output is left over for the next solve's log
}


def in_worker() -> bool:
    return _WORKER_MARK in os.environ


@dataclass(frozen=True)
class Process:
    pid: int
    requests: Any
    replies: Any
    kill: Callable[[], None]
    reap: Callable[[], int | None]  # the exit code; None if it ended through no fault of its own


class Launcher:
    """Starts workers from any thread. Closing it ends them all.

    With `fork`, a new worker costs a few milliseconds; without, it imports the libraries anew.
    The workers start in the folder `working`, by default this process's.
    """

    def __init__(self, fork: bool = sys.platform == "linux", working: Path | None = None) -> None:
        self._fork, self._working = fork, working
        self._lock = threading.RLock()
        self._closed = False
        self._nursery: _Nursery | None = None
        self._spawned: list[subprocess.Popen] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def warm_up(self) -> None:
        """Begin the workers' imports, which then overlap with whatever the caller does next."""
        if self._fork:
            self._living_nursery()

    def start(self, log: IO[bytes], shared: IO[bytes]) -> Process:
        """A new worker, whose output goes to `log`, and whose progress to the file `shared`."""
        if not self._fork:
            return self._spawn(log, shared)
        for _ in range(2):  # the nursery may have been killed a moment ago
            if process := self._living_nursery().fork(log, shared):
                return process
        raise OperationError("worker processes cannot be started")

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._nursery is not None:
                self._nursery.close()
            for child in self._spawned:
                _kill_spawned(child)
                child.wait()

    def _require_open(self) -> None:
        if self._closed:
            raise OperationError("the workers have been stopped")

    def _living_nursery(self) -> "_Nursery":
        with self._lock:
            self._require_open()
            if self._nursery is None or self._nursery.lost:
                if self._nursery is not None:
                    self._nursery.close()
                self._nursery = _Nursery(self._working)
            return self._nursery

    def _spawn(self, log: IO[bytes], shared: IO[bytes]) -> Process:
        with self._lock:
            self._require_open()
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": self._working}
            passed = [shared.fileno()] if SHARES_PROGRESS else []
            child = _python("child", os.getpid(), *passed, stderr=log, pass_fds=passed, **pipes)
            self._spawned = [other for other in self._spawned if other.returncode is None]
            self._spawned.append(child)
        return Process(
            child.pid, child.stdin, child.stdout, partial(_kill_spawned, child), child.wait
        )


class _Nursery:
    """The command's end of the socket to `nursery.py`."""

    def __init__(self, working: Path | None) -> None:
        self._control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            self._process = _python("nursery", stdin=theirs, stdout=subprocess.DEVNULL, cwd=working)
        self._lock = threading.Lock()
        self._has_forked = self.lost = False

    def fork(self, log: IO[bytes], shared: IO[bytes]) -> Process | None:
        ours, theirs = socket.socketpair()
        with ours, theirs:
            descriptors = theirs.fileno(), log.fileno(), shared.fileno()
            if (pid := self._ask(b"fork", descriptors)) is None:
                return None
            self._has_forked = True
            streams = ours.makefile("wb"), ours.makefile("rb")  # these keep the socket open
        return Process(pid, *streams, partial(kill_group, pid), partial(self._ask, b"%d" % pid))

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._control.shutdown(socket.SHUT_RDWR)
        if not self._has_forked:
            self._process.kill()  # rather than wait for its imports
        self._process.wait()
        with self._lock:
            self._control.close()

    def _ask(self, request: bytes, descriptors: Sequence[int] = ()) -> int | None:
        with self._lock:
            try:
                socket.send_fds(self._control, [request], descriptors)
                return int(self._control.recv(MESSAGE_BYTES))
            except (OSError, ValueError):
                self.lost = True
                return None


def _python(module: str, *arguments: int, **streams: Any) -> subprocess.Popen:
    """Run the `main` of a module of this package, out of Ctrl-C's reach."""
    # Not through PYTHONPATH, which would mislead any other Python that a solver starts.
    path = [os.path.abspath(entry) for entry in sys.path]
    code = f"'eqbench worker'; import sys; sys.path[:] = {path!a}; "  # the text is for `ps`
    code += f"from {__package__}.{module} import main; main(*{arguments})"
    return subprocess.Popen(
        [sys.executable, "-c", code],
        env=os.environ | _ENVIRONMENT,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **streams,
    )


def _kill_spawned(child: subprocess.Popen) -> None:
    if child.returncode is None and hasattr(os, "killpg"):
        kill_group(child.pid)
    child.kill()
