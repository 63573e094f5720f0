"""How two runs differ in what their records depend on.

Reusing, resuming, repeating, merging and comparing all ask here.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any

from eqbench.store.manifest import Dependencies, Manifest
from eqbench.store.released import as_released

_NAMED = 4  # of the things that differ in one aspect


class Scope(StrEnum):
    PROBLEM = auto()
    SOLVER = auto()
    RUN = auto()


class Aspect(StrEnum):
    NAME = auto()
    SETTINGS = auto()
    FILES = auto()
    LIBRARIES = auto()
    CODE = auto()  # eqbench's own
    LIMITS = auto()
    JUDGE = auto()


@dataclass(frozen=True)
class Difference:
    scope: Scope
    label: str  # of the problem or solver; empty for the whole run
    aspect: Aspect
    what: str  # "the solver's files"
    detail: str = ""  # "utils.py"

    @property
    def phrase(self) -> str:
        """It completes "The runs differ in"."""
        return f"{self.what} ({self.detail})" if self.detail else self.what


_SETTINGS = {
    Scope.PROBLEM: "the problem's sizes, options or perturbation",
    Scope.SOLVER: "the solver's options, preset or retries",
}


def differences(a: Manifest, b: Manifest) -> list[Difference]:
    """Those of the whole runs, and those of each problem and solver that both have."""
    found = list(of_runs(a, b))
    if a.is_released or b.is_released:
        a, b = as_released(a, b), as_released(b, a)
    for scope in Scope.PROBLEM, Scope.SOLVER:
        theirs = parts(b, scope)
        for label, ours in parts(a, scope).items():
            if label in theirs:
                found += of_part(scope, label, ours, theirs[label])
    return found


def parts(meta: Manifest, scope: Scope) -> dict[str, Dependencies]:
    return meta.problem_dependencies if scope is Scope.PROBLEM else meta.solver_dependencies


def of_runs(a: Manifest, b: Manifest) -> Iterator[Difference]:
    """In what bears on every record."""

    def limits(meta: Manifest) -> dict[str, Any]:
        given = dict.fromkeys(("timeout", "memory", "evaluations"))
        return given | meta.limits | {"repeat": meta.config.get("repeat", 1)}

    judges = ({"version": meta.judge_version, "saddles": "report"} | meta.judge for meta in (a, b))
    codes = (meta.code or meta.fingerprints.harness for meta in (a, b))
    for aspect, what, detail in (
        (Aspect.JUDGE, "the judge", _values(*judges)),
        (Aspect.LIMITS, "the limits", _values(limits(a), limits(b))),
        (Aspect.LIBRARIES, "the versions", _values(a.versions, b.versions)),
    ):
        if detail:
            yield Difference(Scope.RUN, "", aspect, what, detail)
    if len(set(codes)) > 1 or a.is_mixed or b.is_mixed:
        yield Difference(Scope.RUN, "", Aspect.CODE, "eqbench's own code or its bundled problems")


def of_part(scope: Scope, label: str, a: Dependencies, b: Dependencies) -> Iterator[Difference]:
    """In one problem or solver. A file or library that only one of the two loaded is none."""

    def difference(aspect: Aspect, what: str, detail: str = "") -> Difference:
        return Difference(scope, label, aspect, what, detail)

    if a.name != b.name:
        yield difference(Aspect.NAME, f"which {scope} has the label")
        return
    if a.settings != b.settings:
        yield difference(Aspect.SETTINGS, _SETTINGS[scope])
    if changed := _differing(a.files, b.files):
        more = ["…"] * (len(changed) > _NAMED)
        yield difference(Aspect.FILES, f"the {scope}'s files", ", ".join(changed[:_NAMED] + more))
    elif a.listing != b.listing:
        yield difference(Aspect.FILES, f"the {scope}'s files", "one was added, removed or replaced")
    if detail := _values(a.libraries, b.libraries):
        yield difference(Aspect.LIBRARIES, f"a library of the {scope}", detail)
    if a.code != b.code:
        yield difference(Aspect.CODE, f"eqbench's code for the {scope}")
    if a.is_mixed or b.is_mixed:
        yield difference(Aspect.FILES, f"the {scope}'s files", "they changed during a run")


def _differing(a: Mapping[str, Any], b: Mapping[str, Any]) -> list[str]:
    return [key for key, value in a.items() if b.get(key, value) != value]


def _values(a: Mapping[str, Any], b: Mapping[str, Any]) -> str:
    def shown(value: Any) -> str:
        return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)

    return "; ".join(f"{key}: {shown(a[key])} and {shown(b[key])}" for key in _differing(a, b))
