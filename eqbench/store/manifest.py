"""The content of run.json: a run's plan and its provenance."""

from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

FORMAT_VERSION = 1

_Class = TypeVar("_Class")


@dataclass(frozen=True, kw_only=True)
class Dependencies:
    """What a problem or a solver brings to a record. Its label plays no part."""

    # Hashes, known before the run.
    name: str = ""
    settings: str = ""
    listing: str = ""  # of the names of the files under `depends`
    code: str = ""  # eqbench's, for a built-in solver
    # These grow as workers load them. None is for one that was sought and not found.
    files: dict[str, str | None] = field(default_factory=dict)  # the SHA-256 of each
    libraries: dict[str, str | None] = field(default_factory=dict)  # each one's version
    folder: str = "."  # from which the files' names start, itself from the run's
    is_mixed: bool = False  # whether any of this changed while the records were made


@dataclass(frozen=True)
class ReleasedHashes:
    harness: str = ""
    problems: dict[str, dict[str, str]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """docs/runs.md describes each key. A key that has its default is not stored."""

    format_version: int
    judge_version: int = 1
    name: str = ""
    created: str = ""
    command: str = ""
    config: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    machine: dict[str, Any] = field(default_factory=dict)
    commit: str | None = None
    location: str = "."  # of the run, from the working folder
    folders: dict[str, str] = field(default_factory=dict)
    reuses: str | None = None
    repeats: str | None = None
    problems: list[str]
    algorithms: list[str]
    filtered: dict[str, int] = field(default_factory=dict)
    code: str = ""
    is_mixed: bool = False  # whether `code` or `versions` changed while the records were made
    problem_dependencies: dict[str, Dependencies] = field(default_factory=dict)
    solver_dependencies: dict[str, Dependencies] = field(default_factory=dict)
    # Only released runs have these.
    files: dict[str, str | None] = field(default_factory=dict)
    solver_digests: dict[str, str] = field(default_factory=dict)
    fingerprints: ReleasedHashes = ReleasedHashes()

    @property
    def is_released(self) -> bool:
        """Whether it was stored by a release that read import statements, and kept no copies."""
        return not self.code

    @property
    def perturb(self) -> dict[str, Any]:
        return self._section("perturb")

    @property
    def judge(self) -> dict[str, Any]:
        return self._section("judge")

    @property
    def limits(self) -> dict[str, Any]:
        return self._section("limits")

    @property
    def presets(self) -> dict[str, str]:
        """By label, those of the papers' algorithms. A user's has a colon in its name."""
        entries = self.config.get("algorithms")
        return {
            str(entry.get("label")): str(entry["preset"])
            for entry in (entries if isinstance(entries, list) else [])
            if isinstance(entry, dict) and "preset" in entry and ":" not in str(entry.get("name"))
        }

    def _section(self, key: str) -> dict[str, Any]:
        return section if isinstance(section := self.config.get(key), dict) else {}


def to_json(value: Any) -> dict[str, Any]:
    """A dataclass's fields, less those that have their defaults. For `json.dumps`'s `default`."""
    return {
        one.name: content
        for one in fields(value)
        if (content := getattr(value, one.name)) not in (one.default, {})
    }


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
