"""A solve's clock, which stands still during the harness's own work."""

from collections.abc import MutableSequence
from contextlib import AbstractContextManager
from time import perf_counter  # one clock for all the processes of a machine

_SPARED, _PAUSED_AT = CELLS = range(2)


class Clock:
    """Its state is in `cells`, which another process may read."""

    def __init__(self, cells: "MutableSequence[float] | memoryview[float]") -> None:
        self.cells = cells
        self._pause = Pause(self)
        self.depth = 0  # of the pauses

    def paused(self) -> AbstractContextManager[None]:
        return self._pause

    def seconds(self) -> float:
        """Since some moment, without the pauses."""
        return (self.cells[_PAUSED_AT] or perf_counter()) - self.cells[_SPARED]

    def present_pause(self) -> float:
        """How long it has lasted. A pause within a pause counts anew."""
        since = self.cells[_PAUSED_AT]
        return since and perf_counter() - since


class Pause:
    """It adds up its own time. A generator would cost each evaluation several times as much."""

    def __init__(self, clock: Clock) -> None:
        self.clock, self.seconds = clock, 0.0

    def __enter__(self) -> None:
        now, clock = perf_counter(), self.clock
        if since := clock.cells[_PAUSED_AT]:
            clock.cells[_SPARED] += now - since
        clock.cells[_PAUSED_AT] = now
        clock.depth += 1
        self._spared_before = clock.cells[_SPARED]

    def __exit__(self, *exception: object) -> None:
        clock, cells = self.clock, self.clock.cells
        clock.depth -= 1
        now = perf_counter()
        cells[_SPARED] = spared = cells[_SPARED] + now - (cells[_PAUSED_AT] or now)
        cells[_PAUSED_AT] = now if clock.depth else 0.0
        self.seconds += spared - self._spared_before
