"""A process that imports the libraries once, and then forks workers on request (Linux).

Its standard input is a socket to the command. It runs no user's code, so it always sees that
socket close, however the command ended, and then it kills every worker.
"""

import contextlib
import ctypes
import os
import signal
import socket
import traceback
from pathlib import Path
from typing import NoReturn

import psutil

from eqbench.workers.child import preload, serve
from eqbench.workers.progress import SharedProgress

MESSAGE_BYTES = 32

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def kill_group(pid: int) -> None:
    """Kill a worker and the processes that it started."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


def main() -> NoReturn:
    """A request with three descriptors gets a new worker's pid; one with a pid, its exit code."""
    control = socket.socket(fileno=os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)  # what a dead worker leaves running becomes ours
    preload()
    workers: set[int] = set()
    with contextlib.suppress(OSError):
        while True:
            request, descriptors, _, _ = socket.recv_fds(control, MESSAGE_BYTES, 3)
            if not request:
                break
            if descriptors:
                workers.add(answer := _fork(control, *descriptors))
            else:
                workers.remove(int(request))
                answer = _reap(int(request))
                _kill_children(sparing=workers)
            control.send(b"%d" % answer)
    for pid in workers:
        kill_group(pid)
    _kill_children(sparing=set())
    os._exit(0)


def _kill_children(sparing: set[int]) -> None:
    """This reaches a solver's processes that left its group, one generation at a time."""
    while children := {child.pid for child in psutil.Process().children()} - sparing:
        for pid in children:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def _reap(pid: int) -> int:
    kill_group(pid)
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def _fork(control: socket.socket, channel: int, log: int, shared: int) -> int:
    if (pid := os.fork()) == 0:
        try:
            control.close()
            _become_worker(channel, log, shared)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)
    os.setpgid(pid, pid)  # done here, so that the group exists before anyone learns the pid
    for descriptor in (channel, log, shared):
        os.close(descriptor)
    return pid


def _become_worker(channel: int, log: int, shared: int) -> NoReturn:
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)  # in case the nursery is killed
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)  # a solver's daemons are safe for as long as it lives
    with contextlib.suppress(OSError):  # a machine short of memory should kill a worker first
        Path("/proc/self/oom_score_adj").write_text("1000")
    os.dup2(log, 1)
    os.dup2(log, 2)
    os.close(log)
    os.set_inheritable(channel, False)
    serve(os.fdopen(channel, "rb"), os.fdopen(os.dup(channel), "wb"), SharedProgress(shared))


def _prctl(option: int, value: int) -> None:
    ctypes.CDLL(None).prctl(option, ctypes.c_ulong(value))
