"""On a Dask worker: receive the users' files, and perform tasks in killable workers of our own."""

import contextlib
import queue
import tempfile
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from eqbench import __version__
from eqbench.errors import OperationError
from eqbench.execution.shipping import Shipment, unpack_task
from eqbench.execution.tasks import Finished, Slot
from eqbench.model.outcome import Status
from eqbench.workers.launch import Launcher

_WATCH_SECONDS = 0.25
_LINGER_SECONDS = 1.5
_DYING_SECONDS = 2  # within which the signal that ends a batch job reaches all its processes


def as_is(shipment: Shipment) -> Shipment:
    return shipment


@dataclass(frozen=True)
class Call:
    """What Dask runs for one task."""

    task: bytes

    def __call__(self, shipment: Shipment) -> Finished:
        if shipment.version != __version__:
            raise OperationError(f"it has eqbench {__version__}, not {shipment.version}")
        with _lock:
            if shipment.name not in _sites:
                _sites[shipment.name] = _Site(shipment)
            site = _sites[shipment.name]
        return site.perform(self.task)


class _Site:
    """One command's files and workers on this Dask worker. They go when its tasks are gone."""

    def __init__(self, shipment: Shipment) -> None:
        from distributed import get_worker

        self._shipment = shipment
        self._resources = contextlib.ExitStack()
        self._copies: str | None = None
        self._places: dict[str, Path] = {}
        if not shipment.is_in_place():
            folder = tempfile.TemporaryDirectory(prefix="eqbench-")
            self._copies = self._resources.enter_context(folder)
            self._places = shipment.unpack(Path(self._copies))
        self._idle: queue.SimpleQueue[Slot] = queue.SimpleQueue()
        self._launcher = self._resources.enter_context(Launcher())
        threading.Thread(target=self._close_when_unused, args=(get_worker(),), daemon=True).start()

    def perform(self, task: bytes) -> Finished:
        try:
            slot = self._idle.get_nowait()
        except queue.Empty:
            slot = Slot(self._launcher)
        try:
            finished = slot.perform(unpack_task(task, self._places))
        except BaseException:
            slot.close()
            raise
        self._idle.put(slot)
        if finished.record.status == Status.CRASHED:
            # If the job's end killed the solve, this worker goes too, and Dask redoes the task.
            time.sleep(_DYING_SECONDS)
        if self._copies is not None:  # messages name the user's own files, as in a local run
            message = finished.record.message.replace(self._copies, "")
            return replace(finished, record=replace(finished.record, message=message))
        return finished

    def _close_when_unused(self, worker: Any) -> None:
        """Dask cancels a command's tasks however it ends, but cannot stop one that is running."""
        last_used = time.monotonic()
        while True:
            time.sleep(_WATCH_SECONDS)
            with _lock:
                if any(map(self._is_live, list(worker.state.tasks.values()))):
                    last_used = time.monotonic()
                elif time.monotonic() - last_used > _LINGER_SECONDS:
                    del _sites[self._shipment.name]
                    break
        self._resources.close()
        while not self._idle.empty():
            self._idle.get().close()

    def _is_live(self, task: Any) -> bool:
        return str(task.key).startswith(self._shipment.name) and task.state != "cancelled"


_lock = threading.Lock()
_sites: dict[str, _Site] = {}
