"""Writing a stored run: one command at a time, and each record on disk as it finishes."""

import contextlib
import csv
import hashlib
import itertools
import json
import os
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from typing import Any

from eqbench.errors import InputError, OperationError
from eqbench.files.spreadsheet import protect
from eqbench.files.text import remove_scratch, replacing
from eqbench.store import reading
from eqbench.store.archive import ARCHIVE_FOLDER
from eqbench.store.manifest import Manifest, to_json
from eqbench.store.points import POINTS_FOLDER, has_point, split_point
from eqbench.store.record import COLUMNS, Key, Record

RUNS_FOLDER = Path("results", "runs")
LOGS_FOLDER = "logs"

_LOCK_FILE = ".lock"
_DERIVED = ("table.md", "table.tex", "profile-nf.png", "profile-nf.pdf", "report.html")
_SYNC_SECONDS = 1.0


def new_folder(name: str) -> Path:
    """Make a folder under results/runs that no other run has."""
    stem = f"{_slug(name)}-{time.strftime('%Y%m%d-%H%M%S')}"
    RUNS_FOLDER.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        folder = RUNS_FOLDER / (stem if number == 1 else f"{stem}-{number}")
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def require_unused(folder: Path) -> None:
    """Raise InputError if a new run in `folder` would overwrite anything."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    if (folder / reading.META_FILE).exists():
        raise InputError(
            f"{folder} already holds a run: choose another folder, or go on with --resume {folder}"
        )
    for name in (reading.RECORDS_FILE, reading.RESULTS_FILE, *_DERIVED):
        if (folder / name).exists():
            raise InputError(f"{folder / name} would be overwritten: choose another folder")


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder for this command. The system frees it however the command ends."""
    from filelock import FileLock, Timeout

    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK_FILE)
        lock.acquire(blocking=False)
    except Timeout:
        raise OperationError(f"{folder} is in use by another eqbench command") from None
    except OSError as error:
        raise OperationError(f"cannot write to {folder}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def remove_scratch_files(folder: Path) -> None:
    """Those of a command that was killed. The folder may hold the user's own files too."""
    own = reading.META_FILE, reading.RECORDS_FILE, reading.RESULTS_FILE, *_DERIVED
    patterns = [f".{Path(name).stem}.*{Path(name).suffix}" for name in own]
    for pattern in (*patterns, f"{ARCHIVE_FOLDER}/*/.*"):
        remove_scratch(folder.glob(pattern))
    for path in folder.glob(f"{POINTS_FOLDER}/.*.*.npy"):  # only the lock's holder writes there
        path.unlink(missing_ok=True)


def write_meta(folder: Path, meta: Manifest) -> None:
    text = json.dumps(meta, indent=1, default=to_json)
    # An option may be infinite, which strict JSON can only say by a number too large.
    text = re.sub(r'("(?:\\.|[^"\\])*")|Infinity', lambda found: found[1] or "1e999", text)
    with _durably_replacing(folder / reading.META_FILE) as file:
        file.write(text.encode() + b"\n")


def mend_records(folder: Path, meta: Manifest) -> set[Key]:
    """Drop torn, damaged and repeated lines from runs.jsonl, and give the keys that it holds."""
    done, intact = set(), True
    for line, record in reading.scan_lines(folder, meta):
        if record is not None and has_point(folder, record):
            done.add(record.key)
            intact &= line.endswith(b"\n")
        else:
            intact = False
    if not intact:
        with _durably_replacing(folder / reading.RECORDS_FILE) as file:
            for line, record in reading.scan_lines(folder, meta):
                if record is not None and record.key in done:
                    file.write(line.rstrip() + b"\n")
    return done


def revise_records(
    folder: Path, meta: Manifest, revised: Callable[[Record], Record | None], backup: str
) -> Path:
    """Replace each record, or drop it for None. Gives the file that keeps them as they were."""
    journal, kept = folder / reading.RECORDS_FILE, folder / backup
    if not kept.exists():  # or a revision was cut short, and this holds the true originals
        with _durably_replacing(kept) as file:
            file.write(journal.read_bytes() if journal.exists() else b"")
    with _durably_replacing(journal) as file:
        for line, record in reading.scan_lines(folder, meta):
            if record is not None and (new := revised(record)) is not None:
                file.write(line if new == record else _line(new))
    return kept


class Journal:
    """Appends to runs.jsonl, and keeps what solves print, and their large points, beside it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file = (folder / reading.RECORDS_FILE).open("ab", buffering=0)
        self._synced = time.monotonic()

    def append(self, record: Record, output: bytes) -> None:
        if output:
            log = self._folder / LOGS_FOLDER / log_name(record.key)
            log.parent.mkdir(exist_ok=True)
            log.write_bytes(output)
        record, point = split_point(record)
        if point is not None:  # first, so that no record names a file that a kill cut short
            with _durably_replacing(self._folder / str(record.x_file)) as file:
                file.write(point)
        line = _line(record)
        while line:  # a disk that is filling up takes a part, and refuses the rest
            line = line[self._file.write(line) :]
        # The write survives any end of this process. A power cut is rarer, and a sync is slow.
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def close(self) -> None:
        with self._file:
            os.fsync(self._file.fileno())


def _line(record: Record) -> bytes:
    return json.dumps(record.as_json(), allow_nan=False, separators=(",", ":")).encode() + b"\n"


def log_name(key: Key) -> str:
    """Labels never become paths. The hash keeps apart those that look alike without their signs."""
    fingerprint = hashlib.sha256(json.dumps(key).encode()).hexdigest()[:8]
    return f"{_slug(key[0])}_{_slug(key[1])}_{fingerprint}.log"


def write_results(folder: Path, meta: Manifest) -> None:
    """Make results.csv from runs.jsonl."""
    rows = [replace(r, x=None, history=()) for r in reading.read_records(folder, meta)]  # lighter
    with (
        replacing(folder / reading.RESULTS_FILE) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for row in map(attrgetter(*COLUMNS), reading.in_plan_order(rows, meta)):
            writer.writerow(protect(v) if isinstance(v, str) else v for v in row)


@contextlib.contextmanager
def _durably_replacing(path: Path) -> Iterator[Any]:
    with replacing(path) as scratch, scratch.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def _slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", text)[:60].strip("-") or "run"
