"""The fields of a record. Kept apart from the code that fills them, which needs NumPy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from typing import Any, Self, TypeAlias, get_args

Key: TypeAlias = tuple[str, str]  # the labels of a problem and an algorithm

_MESSAGE_LENGTH = 1000
_DETAIL = {"detail": True}  # marks a field that is no column of results.csv
_RARE = {"detail": True, "rare": True}  # and one that is stored only where it has a value
_UNSAID: dict[str, Any] = {"source": "", "counted_by": "eqbench"}


class CountedBy(StrEnum):
    EQBENCH = "eqbench"
    SOLVER = "solver"  # NF, NG and NH are the solver's own word


@dataclass(frozen=True, slots=True, kw_only=True)
class Record:
    """What is kept of a solve; docs/runs.md describes each field. What is unknown is None."""

    problem: str
    algorithm: str
    n: int | None = None
    m: int | None = None
    status: str | None = None
    solved: bool = False
    at_best: bool | None = None
    ni: int | None = None
    nf: int | None = None
    ng: int | None = None
    nh: int | None = None
    f: float | None = None
    violation: float | None = None
    kkt: float | None = None
    seconds: float | None = None
    message: str = ""
    refuted: str | None = None
    nf_solved: int | None = None
    ng_solved: int | None = None
    f_calls: int | None = None
    c_calls: int | None = None
    safeguards: str | None = None
    counted_by: str | None = None  # one of CountedBy
    best_f: float | None = field(default=None, metadata=_DETAIL)
    source: str | None = field(default=None, metadata=_DETAIL)
    reformulation: str = field(default="", metadata=_DETAIL)
    measures: Mapping[str, Any] = field(default_factory=dict, metadata=_DETAIL)
    x: Sequence[float | None] | None = field(default=None, metadata=_DETAIL)
    history: Any = field(default_factory=list, metadata=_DETAIL)  # rows; in reports, a matrix
    precision: Any = field(default_factory=list, metadata=_DETAIL)  # likewise
    x_file: str | None = field(default=None, metadata=_RARE)
    times: Sequence[float] = field(default=(), metadata=_RARE)  # of repeated solves
    cause: str | None = field(default=None, metadata=_RARE)  # one of model.outcome.Cause

    @property
    def key(self) -> Key:
        return self.problem, self.algorithm

    @property
    def is_foreign(self) -> bool:
        """Whether it comes from a CSV or perprof-py file, which has columns only."""
        return self.source is None

    def ended(self, status: str, *remarks: str) -> Self:
        """With this status, and the remarks as one printable line of bounded length."""
        text = " ".join("; ".join(filter(None, remarks))[: 2 * _MESSAGE_LENGTH].split())
        text = "".join(letter if letter.isprintable() else "?" for letter in text)
        if len(text) > _MESSAGE_LENGTH:
            text = text[: _MESSAGE_LENGTH - 1] + "…"
        return replace(self, status=str(status), message=text)

    def remarking(self, *remarks: str) -> Self:
        return self.ended(str(self.status), self.message, *remarks) if any(remarks) else self

    def as_json(self) -> dict[str, Any]:
        values = ((name, getattr(self, name)) for name in _FIELDS)
        return {name: v for name, v in values if v or "rare" not in _FIELDS[name].metadata}

    @classmethod
    def from_json(cls, data: object) -> Self | None:
        """None unless it is a whole record. Fields of later releases are passed over."""
        if not (isinstance(data, dict) and data.keys() >= _ALWAYS_STORED):
            return None
        if not all(isinstance(data[name], kind) for name, kind in _CHECKS if name in data):
            return None
        known = _UNSAID | data
        record = cls(**{name: known[name] for name in known.keys() & _FIELDS})
        return None if None in (record.status, record.at_best) else record


def new_record(key: Key, source: str = "") -> Record:
    """The record of a solve of which nothing is known yet."""
    known: dict[str, Any] = _UNSAID | {"source": source}
    return Record(problem=key[0], algorithm=key[1], at_best=False, **known)


_FIELDS = {one.name: one for one in fields(Record)}
# The type of each column, in the order of results.csv.
COLUMN_TYPES: dict[str, Any] = {
    name: (*get_args(one.type), one.type)[0] for name, one in _FIELDS.items() if not one.metadata
}
COLUMNS = tuple(COLUMN_TYPES)
_ALWAYS_STORED = set(COLUMNS[: COLUMNS.index("message") + 1])  # older runs lack the later ones
_CHECKS: list[tuple[str, Any]] = [
    (name, int | float | None if kind in (int, float) else _FIELDS[name].type)
    for name, kind in COLUMN_TYPES.items()
]
