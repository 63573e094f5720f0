"""Calling a function in a worker process, under limits on time, memory and output."""

import contextlib
import math
import os
import pickle
import signal
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

import psutil

from eqbench.errors import OperationError
from eqbench.files.notices import LATER_SECONDS, notify
from eqbench.model.outcome import Status
from eqbench.workers.child import FAILURE, LAST_VALUE, NOTE, STAGE, send
from eqbench.workers.launch import SHARES_PROGRESS, Launcher, Process
from eqbench.workers.progress import SHARED_BYTES, Progress, SharedProgress

LOADING_PROBLEM, LOADING_SOLVER = "loading the problem", "loading the solver"  # two activities
MAX_OUTPUT_BYTES = 100 * 2**20
LOG_BYTES = 256 * 2**10  # of longer output, the start and the end are kept

_WATCH_SECONDS = 0.05
_GRACE_SECONDS = 1.5
_LIBRARY_SECONDS = 300
_ATTEMPTS = 3


@dataclass(frozen=True)
class Stage:
    """What a call announces before each part of its work. Each part has its own clock."""

    activity: str
    seconds: float
    facts: Any = None  # what is known should it fail
    pause: float = _LIBRARY_SECONDS  # the longest that its clock may stand still at a time
    notice: str = ""  # what to tell the user if it takes long


@dataclass(frozen=True)
class Failure:
    status: Status
    cause: str
    is_off_clock: bool = False  # whether it came about in the harness's own work


@dataclass(frozen=True)
class Reply:
    value: Any  # None after a failure
    failure: Failure | None
    stage: Stage  # the last one announced
    seconds: float  # spent in that stage
    output: bytes
    progress: Progress | None  # what was in shared memory after a failure
    notes: list[Any]


_STARTING = Stage("starting the worker", 300)


def around_solve(activity: str, timeout: float, is_users: bool, facts: Any = None) -> Stage:
    """Loading or judging. A collection's problem may have to be compiled, which takes longer."""
    seconds = timeout + _GRACE_SECONDS if is_users else max(timeout, _LIBRARY_SECONDS)
    return Stage(activity, seconds, facts, pause=seconds)


class Worker:
    """A process that stays warm between calls, and is replaced when it dies. For one thread."""

    def __init__(self, launcher: Launcher, memory: int | None = None) -> None:
        self._launcher, self._memory = launcher, memory
        self._log, self._shared_file = _scratch_file(), _scratch_file()
        self._shared_file.truncate(SHARED_BYTES)
        self._shared = SharedProgress(self._shared_file.fileno())
        self._watch: _Watch | None = None

    def call(self, function: Callable[..., Any], *arguments: Any) -> Reply:
        """function(parent, *arguments), which must announce a Stage before any risky work."""
        request = pickle.dumps((function, arguments))
        for attempt in range(1, _ATTEMPTS + 1):
            if reply := self._exchange(request, is_last=attempt == _ATTEMPTS):
                return reply
            last_words = self._take_output().decode(errors="replace").strip()[-500:]
        raise OperationError(f"worker processes keep dying. {last_words}".strip())

    def close(self) -> None:
        self._stop()
        self._log.close()
        self._shared_file.close()

    def _exchange(self, request: bytes, is_last: bool) -> Reply | None:
        """None if the worker was lost before the call, or with all the others during it."""
        if self._watch is None:
            process = self._launcher.start(self._log, self._shared_file)
            self._watch = _Watch(process, self._log, self._shared, self._memory)
        watch = self._watch
        self._shared.clear()  # a dead worker may have left its clock standing
        notes: list[Any] = []
        stage, kind, content = _converse(watch, request, notes)
        failure, seconds = watch.disarm(), self._shared.clock.seconds() - watch.began
        if kind is None:
            code = self._stop()
            if stage is _STARTING or (failure is None and code is None and not is_last):
                return None
            failure = failure or Failure(Status.CRASHED, _cause_of_death(code))
        else:
            # The answer came, so a time-out raised while this process was suspended is void.
            was_killed, failure = failure is not None, watch.excess()
            if was_killed or failure or kind == LAST_VALUE or watch.is_bloated():
                self._stop()
            if kind == FAILURE:
                failure = Failure(Status.ERROR, content)
        progress = self._shared.progress() if failure and SHARES_PROGRESS else None
        value = None if failure else content
        return Reply(value, failure, stage, seconds, self._take_output(), progress, notes)

    def _stop(self) -> int | None:
        watch, self._watch = self._watch, None
        return None if watch is None else watch.end()

    def _take_output(self) -> bytes:
        log, half = self._log, LOG_BYTES // 2
        if not (size := os.fstat(log.fileno()).st_size):
            return b""
        log.seek(0)
        output = log.read(LOG_BYTES if size <= LOG_BYTES else half)
        if size > LOG_BYTES:
            log.seek(size - half)
            output += b"\n[%d bytes left out]\n" % (size - LOG_BYTES) + log.read(half)
        log.seek(0)  # the worker shares this position
        log.truncate()
        return output


class _Watch:
    """A process, and a thread that kills it when it passes a limit during a call."""

    def __init__(
        self, process: Process, log: IO[bytes], shared: SharedProgress, memory: int | None
    ) -> None:
        self.process, self._log, self._shared, self._memory = process, log, shared, memory
        self._lock, self._ended = threading.Lock(), threading.Event()
        self._stage: Stage | None = None
        self.began = math.inf
        self._failure: Failure | None = None
        threading.Thread(target=self._patrol, daemon=True).start()

    def arm(self, stage: Stage) -> None:
        with self._lock:
            self._stage, self.began = stage, self._shared.clock.seconds()
            self._next_notice = LATER_SECONDS

    def disarm(self) -> Failure | None:
        """Why the process was killed, if it was."""
        with self._lock:
            self._stage = None
            return self._failure

    def is_bloated(self) -> bool:
        """Whether memory kept from earlier calls could push the next one past the limit."""
        return self._memory is not None and _resident(self.process.pid) > self._memory / 2

    def excess(self) -> Failure | None:
        """The limit on memory or on output that the process has passed, if any."""
        pid, memory = self.process.pid, self._memory
        if memory is not None and max(_resident(pid), _peak_resident(pid)) > memory:
            return Failure(Status.CRASHED, f"passed the memory limit of {memory / 2**20:g} MB")
        if os.fstat(self._log.fileno()).st_size > MAX_OUTPUT_BYTES:
            return Failure(Status.ERROR, f"passed the output limit of {MAX_OUTPUT_BYTES >> 20} MB")
        return None

    def end(self) -> int | None:
        """Kill the process, and give its exit code."""
        self._ended.set()
        self.process.kill()
        for stream in (self.process.requests, self.process.replies):
            with contextlib.suppress(OSError):
                stream.close()
        return self.process.reap()

    def _patrol(self) -> None:
        while not self._ended.wait(_WATCH_SECONDS):
            with self._lock:
                if self._stage is not None and (failure := self._breach(self._stage)):
                    self._failure = failure
                    self.process.kill()
                    return
                self._give_notice()

    def _give_notice(self) -> None:
        seconds = self._shared.clock.seconds() - self.began
        if self._stage is not None and self._stage.notice and seconds > self._next_notice:
            notify(self._stage.notice, seconds)
            self._next_notice = seconds + LATER_SECONDS

    def _breach(self, stage: Stage) -> Failure | None:
        if self._shared.clock.seconds() - self.began > stage.seconds:
            return overtime(stage)
        if self._shared.clock.present_pause() > stage.pause:
            cause = f"the harness's own use of the problem passed the limit of {stage.pause:g} s"
            return Failure(Status.TIMEOUT, cause, is_off_clock=True)
        return self.excess()


def overtime(stage: Stage) -> Failure:
    return Failure(Status.TIMEOUT, f"passed the time limit of {stage.seconds:g} s")


def _converse(watch: _Watch, request: bytes, notes: list[Any]) -> tuple[Stage, int | None, Any]:
    """The last stage, and the kind and content of the answer; the kind is None if none came."""
    watch.arm(stage := _STARTING)
    try:
        send(watch.process.requests, request)
        while True:
            kind, content = pickle.load(watch.process.replies)
            if kind == STAGE:
                watch.arm(stage := content)
            elif kind == NOTE:
                notes.append(content)
            else:
                return stage, kind, content
    except Exception:  # a dying process may leave any bytes in the pipe
        return stage, None, None


def _resident(pid: int) -> int:
    """The memory of a process and of those that it started."""
    total = 0
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        for member in [process, *process.children(recursive=True)]:
            total += member.memory_info().rss
    return total


def _peak_resident(pid: int) -> int:
    """Linux keeps the peak, so that a burst between two looks is seen. Elsewhere, 0."""
    with contextlib.suppress(OSError), open(f"/proc/{pid}/status", "rb") as lines:
        return sum(1024 * int(line.split()[1]) for line in lines if line.startswith(b"VmHWM"))
    return 0


def _cause_of_death(code: int | None) -> str:
    if code is None:
        return "the process and its parent were killed, again and again"
    if code >= 0:
        return f"the process exited with code {code}"
    name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
    meaning = (
        "from outside, or for lack of memory" if name == "SIGKILL" else signal.strsignal(-code)
    )
    return f"the process was killed by {name} ({meaning})"


def _scratch_file() -> IO[bytes]:
    """In memory where possible: on a full disk, a solver's `print` must not fail its solve."""
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("output"), "r+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)
