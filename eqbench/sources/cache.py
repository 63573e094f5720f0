"""The disk cache: entries that are built once, under a lock, and rebuilt when damaged."""

import contextlib
import hashlib
import json
import os
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from eqbench.files.text import remove_scratch, replacing


def cache_folder() -> Path:
    """The folder that EQBENCH_CACHE names, or else the platform's usual one."""
    if override := os.environ.get("EQBENCH_CACHE"):
        return Path(override).expanduser().absolute()
    import platformdirs

    return platformdirs.user_cache_path("eqbench")


def digest(key: Any) -> str:
    """A short name for everything that an entry depends on."""
    return hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest()[:16]


def cached(stem: str, key: Any, build: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """The JSON object that `build` returns, kept on disk for as long as `key` stays the same.

    A cache that cannot be written costs time, and nothing else.
    """
    path = cache_folder() / f"{stem}-{digest(key)}.json.z"
    _tidy(path.parent)
    if (entry := _read(path)) is not None:
        return entry
    with locked(path):
        if (entry := _read(path)) is None:  # unless another process built it while we waited
            entry = build()
            with contextlib.suppress(OSError), replacing(path) as scratch:
                scratch.write_bytes(zlib.compress(json.dumps([path.name, entry]).encode()))
    return entry


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold the lock on `path`, where one can be had. It is released if the process is killed."""
    from filelock import FileLock

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_name(f"{path.name}.lock")))
        yield


@cache  # once in a process
def _tidy(folder: Path) -> None:
    with contextlib.suppress(OSError):
        remove_scratch(folder.glob(".*"))


def _read(path: Path) -> dict[str, Any] | None:
    # zlib's checksum catches damage before CasADi, which may crash on it, sees the content.
    try:
        name, entry = json.loads(zlib.decompress(path.read_bytes()))
    except (OSError, zlib.error, ValueError, TypeError):
        return None
    return entry if name == path.name else None
