"""The named collections of problems, and finding a problem in them."""

import re
from collections.abc import Sequence

from eqbench.errors import InputError, fold, unknown
from eqbench.model.sizes import Sizes
from eqbench.sources.labels import labelled
from eqbench.sources.refs import COLLECTIONS, ProblemRef
from eqbench.sources.s2mpj import collection as s2mpj
from eqbench.sources.sets import SUMMARIES

SOURCES = tuple(COLLECTIONS)


def as_given(resolved: Sizes, sizes: Sizes) -> dict[str, float]:
    """The sizes that were given, in the problem's own spelling and order."""
    given = {key if key in resolved else fold(key) for key in sizes}
    return {key: value for key, value in resolved.items() if {key, fold(key)} & given}


class Finder:
    """Finds problems in one source, or by default among the bundled ones and then in S2MPJ."""

    def __init__(self, source: str | None) -> None:
        self._source = source
        self._names: dict[str, dict[str, str]] = {}

    def find(self, text: str, sizes: Sizes) -> ProblemRef:
        for source in self._sources():
            if name := self._spellings(source).get(spelling(text)):
                resolve = COLLECTIONS[source].resolve
                given = as_given(resolve(name, sizes), sizes) if sizes else {}
                return ProblemRef(labelled(name, given), source, name, tuple(given.items()))
        raise self._unknown(text)

    def known_names(self) -> list[str]:
        return [name for source in self._sources() for name in self._spellings(source).values()]

    def _sources(self) -> Sequence[str]:
        if self._source:
            return [self._source]
        return ["bundled", "s2mpj"] if s2mpj.folder() else ["bundled"]

    def _spellings(self, source: str) -> dict[str, str]:
        if source not in self._names:
            self._names[source] = {spelling(name): name for name in COLLECTIONS[source].names()}
        return self._names[source]

    def _unknown(self, text: str) -> InputError:
        kind = f"{self._source} problem" if self._source else "problem"
        error = unknown(kind, text, [*self.known_names(), *SUMMARIES])
        if self._source is None and not s2mpj.folder():
            return InputError(f"{error} Other CUTEst problems need: {s2mpj.INSTALL}")
        return error


def spelling(name: str) -> str:
    """What all spellings of a name share: hs071 and HS71, or ZAMB2-8 and S2MPJ's ZAMB2m8."""
    name = re.sub(r"^(hs|bt)-?0*(?=\d)", r"\1", fold(name))
    return re.sub(r"^n(?=\d)", "", name).replace("-", "m")
