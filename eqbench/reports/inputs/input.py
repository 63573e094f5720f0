"""The records that one path holds."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from eqbench.store.manifest import Manifest
from eqbench.store.record import COLUMNS, Record


@dataclass(frozen=True)
class Input:
    """A stored run, a CSV or a perprof-py file, with its labels in order."""

    path: Path
    records: list[Record]
    problems: list[str]
    algorithms: list[str]
    meta: Manifest | None = None  # of a stored run
    note: str = ""  # what the reader should know of how it was read
    columns: Collection[str] = COLUMNS  # those that the file has

    @staticmethod
    def of(
        path: Path, records: list[Record], note: str = "", columns: Collection[str] = COLUMNS
    ) -> "Input":
        problems = list(dict.fromkeys(record.problem for record in records))
        algorithms = list(dict.fromkeys(record.algorithm for record in records))
        return Input(path, records, problems, algorithms, None, note, columns)
