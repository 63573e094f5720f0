"""Reading a stored run. Its format is described in docs/runs.md."""

import codecs
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from eqbench import __version__
from eqbench.errors import InputError
from eqbench.files.text import read_text
from eqbench.store.manifest import FORMAT_VERSION, Manifest, from_json
from eqbench.store.points import with_point
from eqbench.store.record import Key, Record

META_FILE, RECORDS_FILE, RESULTS_FILE = "run.json", "runs.jsonl", "results.csv"

_META_BYTES = 256 * 2**20


@dataclass(frozen=True)
class StoredRun:
    meta: Manifest
    records: list[Record]  # in plan order; fewer than planned if the run was cut short


def read_run(folder: Path | str) -> StoredRun:
    """A stored run, finished or not."""
    folder = Path(folder)
    meta = read_meta(folder)
    records = [with_point(folder, record) for record in read_records(folder, meta)]
    return StoredRun(meta, in_plan_order(records, meta))


def read_meta(folder: Path) -> Manifest:
    path = folder / META_FILE
    if not path.is_file():
        reason = f"it has no {META_FILE}" if folder.exists() else "there is no such folder"
        raise InputError(f"{folder} is not a stored run: {reason}")
    text = read_text(path, _META_BYTES)
    try:
        meta = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError) as error:  # too deep, or a number too long
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(meta, dict) or type(meta.get("format_version")) is not int:
        raise InputError(f"{path}: no format_version, so eqbench did not write it")
    require_format(meta["format_version"], FORMAT_VERSION, str(path))
    try:
        return from_json(Manifest, meta)
    except KeyError as error:
        raise InputError(f"{path}: {error} is missing or damaged") from None


def require_format(found: int, supported: int, place: str) -> None:
    """Refuse a file in a format newer than this release knows."""
    if found > supported:
        raise InputError(
            f"{place}: format version {found} is newer than eqbench {__version__} reads "
            f"(up to {supported}); upgrade eqbench"
        )


def read_records(folder: Path, meta: Manifest) -> Iterator[Record]:
    """The records in the order they finished, without a torn last line. A large x is not read."""
    for number, (line, record) in enumerate(scan_lines(folder, meta), start=1):
        if record is not None:
            yield record
        elif line.strip() and line.endswith(b"\n") and not _is_last(folder, line):
            raise InputError(
                f"{folder / RECORDS_FILE}:{number}: a damaged or repeated record; "
                f"`eqbench run --resume {folder}` mends the file"
            )


def scan_lines(folder: Path, meta: Manifest) -> Iterator[tuple[bytes, Record | None]]:
    """Each line of runs.jsonl, with its record if that is whole, in the plan and not a repeat."""
    if not (folder / RECORDS_FILE).exists():
        return
    problems, algorithms = set(meta.problems), set(meta.algorithms)
    seen: set[Key] = set()
    with (folder / RECORDS_FILE).open("rb") as file:
        for line in file:
            record = _parse(line)
            if record is not None:
                key = record.key
                if key in seen or key[0] not in problems or key[1] not in algorithms:
                    record = None
                seen.add(key)
            yield line, record


def in_plan_order(records: list[Record], meta: Manifest) -> list[Record]:
    """Sorted by problem, then by algorithm, each as the plan lists them."""
    problems = {label: i for i, label in enumerate(meta.problems)}
    algorithms = {label: i for i, label in enumerate(meta.algorithms)}
    return sorted(records, key=lambda r: (problems[r.problem], algorithms[r.algorithm]))


def _is_last(folder: Path, line: bytes) -> bool:
    """A torn line may have gained its line end from an editor."""
    with (folder / RECORDS_FILE).open("rb") as file:
        file.seek(-len(line), 2)
        return file.read() == line


def _parse(line: bytes) -> Record | None:
    try:
        return Record.from_json(_STRICT_JSON.decode(line.removeprefix(codecs.BOM_UTF8).decode()))
    except (ValueError, RecursionError):
        return None


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not JSON")


_STRICT_JSON = json.JSONDecoder(parse_constant=_refuse_constant)
