"""A solve's clock, which stands still during the harness's own work."""

from collections.abc import MutableSequence
from contextlib import AbstractContextManager
from time import perf_counter  # one clock for all the processes of a machine

_SPARED, _PAUSED_AT = CELLS = range(2)


class Clock:
    """Its state is in `cells`, which another process may read."""

    def __init__(self, cells: "MutableSequence[float] | memoryview[float]") -> None:
        self.cells = cells
        self._pause = _Pause(self)

    def paused(self) -> AbstractContextManager[None]:
        return self._pause

    def seconds(self) -> float:
        """Since some moment, without the pauses."""
        return (self.cells[_PAUSED_AT] or perf_counter()) - self.cells[_SPARED]

    def present_pause(self) -> float:
        """How long it has lasted. A pause within a pause counts anew."""
        since = self.cells[_PAUSED_AT]
        return since and perf_counter() - since


class _Pause:
    """A class, since a generator would cost each evaluation several times as much."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._depth = clock, 0

    def __enter__(self) -> None:
        self._mark(1)

    def __exit__(self, *exception: object) -> None:
        self._mark(-1)

    def _mark(self, change: int) -> None:
        cells, now = self._clock.cells, perf_counter()
        self._depth += change
        if since := cells[_PAUSED_AT]:
            cells[_SPARED] += now - since
        cells[_PAUSED_AT] = now if self._depth else 0.0
