"""A `.sol` file, in the text and binary forms of Gay's "Hooking Your Solver to AMPL" (1997).

Both hold a message, the options that the `.nl` file began with, four sizes, the multipliers, the
point, and a code for the ending. Suffixes may follow.
"""

import itertools
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eqbench.model.arrays import Vector

_WITH_TOLERANCE = 3  # as the second option: a number follows the sizes, and counts as two options


class SolFile(NamedTuple):
    message: str
    x: Vector  # empty if the solver gave no point
    code: int | None  # AMPL's solve_result_num


def parse(data: bytes) -> SolFile:
    """The content of a file, or ValueError."""
    try:
        if data[4:10] == b"binary":
            return _binary(data)
        return _text(data.decode("utf-8-sig", errors="replace"))
    except (IndexError, StopIteration, struct.error):
        raise ValueError("it ends too early") from None


def _text(text: str) -> SolFile:
    parts = re.split(r"^[ \t]*Options[ \t]*\r?$", text, maxsplit=1, flags=re.MULTILINE)
    if len(parts) == 1:
        raise ValueError("it has no line `Options`")
    words = iter(parts[1].split())
    count = int(next(words))
    options = [int(next(words)) for _ in range(min(count, 2))]
    has_tolerance = options[1:] == [_WITH_TOLERANCE]
    options += [int(next(words)) for _ in range(count - 2 - 2 * has_tolerance)]
    _, multipliers, _, variables = [int(next(words)) for _ in range(4)]
    for _ in range(has_tolerance + multipliers):
        next(words)
    x = np.array([float(next(words).lower().replace("d", "e")) for _ in range(variables)])
    ending = list(itertools.islice(words, 3))
    if ending and ending[0] not in ("objno", "suffix"):
        raise ValueError(f"{ending[0][:40]!r} follows the point")
    code = int(ending[2]) if ending[:1] == ["objno"] and len(ending) == 3 else None
    return SolFile(_one_line(parts[0]), x, code)


def _binary(data: bytes) -> SolFile:
    order = "<" if data[0] else ">"  # the first length is 6
    records = _records(data, order)
    next(records)
    message = b"\n".join(itertools.takewhile(bool, records)).decode(errors="replace")
    if next(records).startswith(b"Options"):  # or else that record held the multipliers
        next(records)
    x = np.frombuffer(next(records), f"{order}f8").astype(float)
    ending = next(records, b"")
    code = struct.unpack_from(f"{order}2i", ending)[1] if len(ending) == 8 else None
    return SolFile(_one_line(message), x, code)


def _records(data: bytes, order: str) -> Iterator[bytes]:
    """Each stands between two copies of its length, as in Fortran's unformatted files."""
    start = 0
    while start < len(data):
        (length,) = struct.unpack_from(f"{order}I", data, start)
        end = start + 4 + length
        if struct.unpack_from(f"{order}I", data, end) != (length,):
            raise ValueError(f"the record at byte {start} is damaged")
        yield data[start + 4 : end]
        start = end + 4


def _one_line(message: str) -> str:
    """A message may begin with backspaces, to rub out the solver's name on a terminal."""
    return " ".join(message.replace("\b", "").split())
