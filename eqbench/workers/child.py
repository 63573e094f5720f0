"""Inside a worker process: take a call, make it, send back its value."""

import contextlib
import faulthandler
import gc
import importlib
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from dataclasses import dataclass
from typing import Any, BinaryIO, NoReturn

import psutil

from eqbench.workers.progress import SharedProgress

STAGE, NOTE, VALUE, LAST_VALUE, FAILURE = range(1, 6)  # the kinds of reply

# All that solvers and the judge import on first use, so that no solve's time includes it.
_PRELOADED = (
    "scipy.optimize",
    "daqp",
    "piqp",
    "eqbench.numerics.sparse.backend",
    "eqbench.numerics.curvature.structured",
    "eqbench.model.formulas",
    "eqbench.execution.tasks",
)


def preload() -> None:
    gc.disable()
    for module in _PRELOADED:
        importlib.import_module(module)
    gc.freeze()  # collections during a solve then pass over the libraries' objects
    gc.enable()


def send(stream: BinaryIO, message: Any) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


@dataclass(frozen=True)
class Parent:
    """What a function that is called in a worker has of the process that called it."""

    shared: SharedProgress
    _replies: BinaryIO

    def announce(self, stage: Any) -> None:
        send(self._replies, (STAGE, stage))

    def note(self, fact: Any) -> None:
        """Tell of something that the caller should know even if the call fails."""
        send(self._replies, (NOTE, fact))

    def answer_and_exit(self, value: Any) -> NoReturn:
        """End the call from within code that will not return."""
        send(self._replies, (LAST_VALUE, value))
        os._exit(0)


def serve(requests: BinaryIO, replies: BinaryIO, shared: SharedProgress) -> NoReturn:
    """Answer each (function, arguments) with function(parent, *arguments), until the end."""
    faulthandler.enable()  # a segmentation fault leaves its traceback in the log
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=lambda: _disconnect(shared, requests, replies))
    folder, streams, threads = os.getcwd(), (sys.stdout, sys.stderr), threading.active_count()

    while requests.peek(1):  # type: ignore[attr-defined]
        shared.clear()
        try:
            function, arguments = pickle.loads(pickle.load(requests))
            reply = VALUE, function(Parent(shared, replies), *arguments)
        except BaseException as error:
            traceback.print_exc(file=streams[1])
            reply = FAILURE, traceback.format_exception_only(error)[0]
        sys.stdout, sys.stderr = streams
        if hasattr(signal, "alarm"):
            signal.alarm(0)
        with contextlib.suppress(OSError):
            os.chdir(folder)
        is_spoilt = threading.active_count() > threads or any(s.closed for s in streams)
        send(replies, reply)
        if is_spoilt:  # the next call finds this worker gone, and starts another
            break
    os._exit(0)


def _disconnect(shared: SharedProgress, *streams: BinaryIO) -> None:
    """A solver's own forks must neither answer for it nor hold the pipes open after its death."""
    shared.attach()
    with open(os.devnull, "r+b") as nothing:
        for stream in streams:
            os.dup2(nothing.fileno(), stream.fileno(), inheritable=False)


def _exit_with(parent: int) -> None:
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


def main(parent: int, shared: int = -1) -> NoReturn:
    """The start of a worker that was not forked. Its standard error is the log."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    preload()
    serve(requests, replies, SharedProgress(shared))
