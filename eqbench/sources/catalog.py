"""Turning what a user asks for, in sets, lists, names, sizes and files, into problems."""

import logging
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eqbench.errors import InputError, choose, fold
from eqbench.model.sizes import Sizes, resolve_sizes
from eqbench.sources import sets
from eqbench.sources.filters import Filters
from eqbench.sources.labels import labelled, numbered, parse_sizes
from eqbench.sources.lists import PROBLEM_FILE, is_list, read_list
from eqbench.sources.lookup import SOURCES, Finder, as_given
from eqbench.sources.refs import ProblemRef, is_nl
from eqbench.sources.sifting import sift

if TYPE_CHECKING:
    from eqbench.model.problem import Problem

__all__ = [
    "SOURCES",
    "Filters",
    "ProblemRef",
    "checked_set",
    "find",
    "load",
    "select",
    "set_names",
    "sift",
    "uniquely_labelled",
]

_log = logging.getLogger(__name__)


def load(name: str | os.PathLike[str], source: str | None = None, **sizes: Any) -> "Problem":
    """One problem, by its name in any letter case, or from a `.py` or `.nl` file.

    `source` is "bundled", "s2mpj" or "pycutest". By default a name that is not bundled is looked
    up in S2MPJ. Sizes use CUTEst's parameter names: `load("DTOC2", N=10)` or `load("DTOC2:N=10")`.
    """
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"a problem is given by its name or file, not by {name!r:.40}")
    return find(os.fspath(name), source, sizes).load()


def find(text: str, source: str | None = None, sizes: Sizes | None = None) -> ProblemRef:
    """The one problem that `text` names."""
    text = text.strip()
    if fold(text) in set_names():
        raise InputError(f"{text} is a set; name one problem")
    refs = _item(text, sizes or {}, Finder(_checked_source(source)), Path())
    if len(refs) > 1:
        example = f"{text.rsplit('.', 1)[0]}.py:{refs[0].name}"
        raise InputError(f"{text} has {len(refs)} problems; name one, as in {example}")
    return refs[0]


def set_names() -> list[str]:
    return list(sets.SUMMARIES)


def checked_set(name: str) -> str:
    """The set that `name` spells, or a user's list as it is."""
    if is_list(name):
        return name
    if os.path.isfile(name) and fold(name) not in set_names():
        raise InputError(f"{name}: a file that lists problems must end in .txt")
    return choose("set", name, set_names())


def select(
    items: Sequence[str],
    *,
    source: str | None = None,
    base: Path = Path("."),
    filters: Filters | None = None,
) -> list[ProblemRef]:
    """The problems that `items` name, in order and without repeats; for none, the whole source.

    Files are relative to `base`. A broken file passes every filter and raises when it is loaded,
    so that it is reported and costs its own rows only.
    """
    source = _checked_source(source)
    finder = Finder(source if items else source or "bundled")
    refs: list[ProblemRef] = []
    for item in map(str.strip, items):
        refs += _named(item, source, finder, base)
    if not items:
        refs = [finder.find(name, {}) for name in finder.known_names()]
    refs = uniquely_labelled(refs)
    if not refs:
        raise InputError(f"the source {source} has none of these problems")
    return sift(refs, filters).require_any() if filters else refs


def _named(item: str, source: str | None, finder: Finder, base: Path) -> list[ProblemRef]:
    if fold(item) in set_names():
        return _set(fold(item), source)
    if not is_list(item):
        return _item(item, {}, finder, base)
    refs = []
    for listed, place in read_list(item, base):
        try:
            refs += _named(listed, source, finder, base)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return refs


def _checked_source(source: str | None) -> str | None:
    return None if source is None else choose("source", str(source), SOURCES)


def _item(text: str, sizes: Sizes, finder: Finder, base: Path) -> list[ProblemRef]:
    if match := PROBLEM_FILE.fullmatch(text):
        path = Path(os.path.abspath(base / os.path.expanduser(match[1])))
        parts = match[2].split(":") if match[2] else []
        name = parts.pop(0) if parts and "=" not in parts[0] else ""
        return _file(path, name, {**parse_sizes(text, parts), **sizes})
    if "/" in text.partition(":")[0] or re.fullmatch(r"[^=]*\.[A-Za-z]+", text):
        raise InputError(f"{text[:200]}: a problem file must end in .py or .nl")
    name, *parts = text.split(":")
    return [finder.find(name, {**parse_sizes(text, parts), **sizes})]


def _file(path: Path, name: str, sizes: Sizes) -> list[ProblemRef]:
    if not os.path.isfile(path):
        raise InputError(f"{path}: no such problem file")
    if is_nl(path):
        resolve_sizes(path.name, {}, sizes)
        return [ProblemRef(name or path.stem, "user", name or path.stem, path=path)]
    from eqbench.sources import python_files

    try:
        members = list(python_files.contents(path))
    except InputError:
        return [ProblemRef(name or path.name, "user", name, tuple(sizes.items()), path)]
    refs = []
    for member in [python_files.find(path, name)] if name else members:
        given = as_given(python_files.resolve(path, member, sizes), sizes)
        refs.append(ProblemRef(labelled(member, given), "user", member, tuple(given.items()), path))
    return refs


def _set(name: str, source: str | None) -> list[ProblemRef]:
    """The members of a set that the source has. The others are named in a warning."""
    home = sets.home(name)
    originals = [_member(label, home) for label in sets.members(name)]
    if source in (None, home):
        return originals
    finder = Finder(source)
    finder.known_names()  # a source that is not installed is an error, not 100 omissions
    refs, missing = [], []
    for original in originals:
        try:
            refs.append(_counterpart(original, finder))
        except InputError:
            missing.append(original.name)
    if missing:
        shown = ", ".join(missing[:12]) + (", …" if len(missing) > 12 else "")
        _log.warning("The source %s lacks %d of the set %s: %s", source, len(missing), name, shown)
    return refs


def _member(label: str, source: str) -> ProblemRef:
    name, *parts = label.split(":")
    return ProblemRef(label, source, name, tuple(parse_sizes(label, parts).items()))


def _counterpart(original: ProblemRef, finder: Finder) -> ProblemRef:
    """A problem in another source, with the same sizes where that has other defaults."""
    defaults, wanted = finder.find(original.name, {}).parameters(), original.parameters()
    sizes = {key: value for key, value in wanted.items() if defaults.get(key, value) != value}
    return finder.find(original.name, sizes)


def uniquely_labelled(refs: Iterable[ProblemRef]) -> list[ProblemRef]:
    """Drop repeats. Where a user's problem has another's name, its label gains its file's."""
    distinct: dict[tuple[str, Path | None], ProblemRef] = {}
    for ref in refs:
        distinct.setdefault((ref.label, ref.path), ref)
    taken = {label for label, path in distinct if path is None}
    unique = []
    for ref in distinct.values():
        if ref.path is not None:
            label = f"{ref.path.name}:{ref.label}" if ref.label in taken else ref.label
            ref = replace(ref, label=numbered(label, taken))
            taken.add(ref.label)
        unique.append(ref)
    return unique
