"""A large x, kept beside its record in NumPy's format. The file's name is its checksum."""

import hashlib
import io
import math
import re
from dataclasses import replace
from pathlib import Path

from eqbench.errors import InputError
from eqbench.store.record import Record

POINTS_FOLDER = "points"
MAX_INLINE = 10_000  # entries of x

_NAME = re.compile(rf"{POINTS_FOLDER}/[0-9a-f]+\.npy")


def split_point(record: Record) -> tuple[Record, bytes | None]:
    """The record as it is stored, and the content of its `x_file` if it needs one."""
    if len(record.x or ()) <= MAX_INLINE:
        return record, None
    import numpy as np

    np.save(buffer := io.BytesIO(), np.array(record.x, dtype=float))
    content = buffer.getvalue()
    return replace(record, x=None, x_file=_name_of(content)), content


def has_point(folder: Path, record: Record) -> bool:
    """Whether the file that a stored record names, if any, is whole."""
    return record.x_file is None or _content(folder, record.x_file) is not None


def with_point(folder: Path, record: Record) -> Record:
    """A stored record as it was before `split_point`."""
    if record.x_file is None:
        return record
    import numpy as np

    if (content := _content(folder, record.x_file)) is None:
        raise InputError(
            f"{folder}: {str(record.x_file)[:80]} is missing or damaged; "
            f"`eqbench run --resume {folder}` makes it again"
        )
    values = np.load(io.BytesIO(content), allow_pickle=False).tolist()
    return replace(record, x=[v if math.isfinite(v) else None for v in values], x_file=None)


def _name_of(content: bytes) -> str:
    return f"{POINTS_FOLDER}/{hashlib.sha256(content).hexdigest()[:16]}.npy"


def _content(folder: Path, name: object) -> bytes | None:
    if not (isinstance(name, str) and _NAME.fullmatch(name) and (folder / name).is_file()):
        return None
    content = (folder / name).read_bytes()
    return content if _name_of(content) == name else None
