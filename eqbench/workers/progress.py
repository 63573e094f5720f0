"""Memory that a worker shares with its parent: a solve's clock, and its progress so far.

The parent can read it while the worker is stuck inside C, and after the worker's death.
"""

import mmap
import struct
from typing import Any, NamedTuple

from eqbench.model.counting import COUNTS
from eqbench.model.history import MAX_ROWS, Row
from eqbench.workers.clock import CELLS, Clock

_ROW_COUNT, _IS_THINNED = len(CELLS), len(CELLS) + 1  # their cells follow the clock's
_ROW = struct.Struct("qdd")
_COUNTS_AT = 8 * (_IS_THINNED + 1)
_REMARK_AT = _COUNTS_AT + 8 * len(COUNTS)
_REMARK_BYTES = 512
_ROWS_AT = _REMARK_AT + _REMARK_BYTES
SHARED_BYTES = _ROWS_AT + MAX_ROWS * _ROW.size


class Progress(NamedTuple):
    counts: tuple[int, ...]  # as in COUNTS
    history: list[Row]
    remark: str
    is_thinned: bool  # whether the history passed over points for lack of time


class SharedProgress:
    """On the file with this descriptor; without one, private to this process."""

    def __init__(self, descriptor: int = -1) -> None:
        self.clock = Clock([])
        self.attach(descriptor)

    def attach(self, descriptor: int = -1) -> None:
        self._memory = bytearray(SHARED_BYTES) if descriptor < 0 else mmap.mmap(descriptor, 0)
        self._cells = self.clock.cells = memoryview(self._memory)[:_COUNTS_AT].cast("d")
        self.counts = memoryview(self._memory)[_COUNTS_AT:_REMARK_AT].cast("q")  # as in COUNTS

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedProgress, ()  # a solver may pickle its functions, for processes of its own

    def clear(self) -> None:
        self._memory[:_ROWS_AT] = bytes(_ROWS_AT)

    def post_row(self, number: int, row: Row) -> None:
        """Make this the last row of the history, and `number` the count of rows."""
        _ROW.pack_into(self._memory, _ROWS_AT + (number - 1) * _ROW.size, *row)
        self._cells[_ROW_COUNT] = number

    def post_thinned(self) -> None:
        self._cells[_IS_THINNED] = 1

    def post_remark(self, text: str) -> None:
        encoded = text.encode(errors="replace")[:_REMARK_BYTES]
        self._memory[_REMARK_AT:_ROWS_AT] = encoded.ljust(_REMARK_BYTES, b"\0")

    def progress(self) -> Progress:
        rows = self._memory[_ROWS_AT : _ROWS_AT + int(self._cells[_ROW_COUNT]) * _ROW.size]
        remark = self._memory[_REMARK_AT:_ROWS_AT].rstrip(b"\0").decode(errors="ignore")
        counts = tuple(self.counts)
        return Progress(
            counts, list(_ROW.iter_unpack(rows)), remark, bool(self._cells[_IS_THINNED])
        )
