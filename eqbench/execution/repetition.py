"""What `--again` ends with: how a run differs from the one that it repeats."""

import math
from collections.abc import Iterator
from pathlib import Path

from eqbench.store import reading
from eqbench.store.dependencies import Aspect, Scope, differences, parts
from eqbench.store.manifest import Manifest
from eqbench.store.record import COLUMNS, Record

_SHOWN = 20
# Times always differ, and a message may hold a path. The points' files are named by checksums.
_COMPARED = (*(c for c in COLUMNS if c not in ("seconds", "message")), "x", "x_file")
_OF_THE_POINT = ("f", "violation", "kkt", "x", "x_file")
_ROUNDING = 1e-9


def describe_repetition(old: Path, new: Path) -> str:
    was, now = reading.read_meta(old), reading.read_meta(new)
    return "\n".join([*_of_records(old, was, new, now), *_of_versions(was, now)])


def _of_records(old: Path, was: Manifest, new: Path, now: Manifest) -> Iterator[str]:
    earlier = {record.key: record for record in reading.read_records(old, was)}
    later = reading.in_plan_order(list(reading.read_records(new, now)), now)
    pairs = [(earlier[record.key], record) for record in later if record.key in earlier]
    changed = [(a, b, fields) for a, b in pairs if (fields := _differing(a, b))]
    if not changed:
        yield f"No record differs from {old}: all {len(pairs):,} are the same, apart from times."
    else:
        yield f"{len(changed):,} of {len(pairs):,} records differ from {old}:"
        changed.sort(key=lambda change: _is_rounding(*change))
        for a, b, fields in changed[:_SHOWN]:
            yield f"  {a.algorithm} on {a.problem}: {_change(a, b, fields)}"
        if len(changed) > _SHOWN:
            yield f"  … and {len(changed) - _SHOWN:,} more; see `eqbench compare {old} {new}`."
    for count, run in ((len(earlier) - len(pairs), old), (len(later) - len(pairs), new)):
        if count:
            yield f"Records that only {run} has: {count:,}."


def _differing(old: Record, new: Record) -> list[str]:
    """A field that the old record lacks says nothing, unless the solve ended otherwise."""
    values = ((name, getattr(old, name), getattr(new, name)) for name in _COMPARED)
    return [name for name, a, b in values if a != b and a is not None]


def _is_rounding(old: Record, new: Record, fields: list[str]) -> bool:
    f = [math.nan if record.f is None else record.f for record in (old, new)]
    is_close = math.isclose(*f, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
    return is_close and set(fields) <= set(_OF_THE_POINT)


def _change(old: Record, new: Record, fields: list[str]) -> str:
    if _is_rounding(old, new, fields):
        return "the point, with the same counts and nearly the same f"
    shown = [name for name in fields if name not in _OF_THE_POINT or name == "f"][:4]
    changes = (f"{name} {_shown(old, name)} → {_shown(new, name)}" for name in shown)
    return ", ".join(changes) or "the point"


def _shown(record: Record, name: str) -> str:
    return "none" if (value := getattr(record, name)) in (None, "") else str(value)


def _of_versions(was: Manifest, now: Manifest) -> Iterator[str]:
    found = [d for d in differences(was, now) if d.scope is Scope.RUN or d.aspect != Aspect.FILES]
    phrases = dict.fromkeys(difference.phrase for difference in found)
    for scope in Scope.PROBLEM, Scope.SOLVER:
        # By content, since a copy may be found under another name than its original.
        copied = {value for part in parts(was, scope).values() for value in part.files.values()}
        for part in parts(now, scope).values():
            others = (name for name, value in part.files.items() if value and value not in copied)
            phrases |= {f"a file that the first did not load ({name})": None for name in others}
    if not phrases:
        yield "No version differs."
    else:
        yield "The runs differ in these, with the stored run's first:"
        yield from (f"  {phrase}" for phrase in phrases)
    if was.machine != now.machine:
        yield "The machines differ, so rounding and times may too."
