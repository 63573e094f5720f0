"""The content of run.json: a run's plan and its provenance."""

from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from types import UnionType
from typing import Any, TypeAlias, TypeVar, get_args, get_origin

FORMAT_VERSION = 1

Fingerprint: TypeAlias = dict[str, str]  # a hash for each aspect
_Class = TypeVar("_Class")


@dataclass(frozen=True)
class Hashes:
    harness: str = ""
    problems: dict[str, Fingerprint] = field(default_factory=dict)
    algorithms: dict[str, Fingerprint] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """docs/runs.md describes each key. A default stands for what an older run lacks."""

    format_version: int = FORMAT_VERSION
    judge_version: int = 1
    name: str = ""
    created: str = ""
    command: str = ""
    config: dict[str, Any] = field(default_factory=dict)
    folders: dict[str, str] = field(default_factory=dict)
    files: dict[str, str | None] = field(default_factory=dict)
    solver_digests: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    machine: dict[str, Any] = field(default_factory=dict)
    commit: str | None = None
    problems: list[str]
    algorithms: list[str]
    filtered: dict[str, int] = field(default_factory=dict)
    fingerprints: Hashes = Hashes()
    reuses: str | None = None


def from_json(kind: type[_Class], data: dict[str, Any]) -> _Class:
    """The dataclass with these fields, checked. Raises KeyError with a damaged field's name."""
    values = {}
    for one in fields(kind):  # type: ignore[arg-type]
        if one.name in data or one.default is one.default_factory is MISSING:
            try:
                values[one.name] = _checked(data[one.name], one.type)
            except (KeyError, TypeError):
                raise KeyError(one.name) from None
    return kind(**values)


def _checked(value: Any, kind: Any) -> Any:
    container, inner = get_origin(kind), get_args(kind)
    if container is UnionType:  # with None
        return None if value is None else _checked(value, inner[0])
    if kind is not Any and type(value) is not (dict if is_dataclass(kind) else container or kind):
        raise TypeError
    if container is dict:
        return {key: _checked(item, inner[1]) for key, item in value.items()}
    if container is list:
        return [_checked(item, inner[0]) for item in value]
    return from_json(kind, value) if isinstance(kind, type) and is_dataclass(kind) else value
