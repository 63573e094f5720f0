"""Whether inputs were made alike. Only stored runs say how they were made."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from eqbench.reports.inputs.copies import shared_levels
from eqbench.reports.inputs.input import Input
from eqbench.reports.wording import counted, listed
from eqbench.store.dependencies import Aspect, Difference, Scope, differences

_MOST_NOTES = 8


def unlike_solvers(inputs: Sequence[Input]) -> set[str]:
    """The labels that stand for different solvers, or versions of one, in these inputs."""
    return {found.label for _, found in _differences(inputs) if found.scope is Scope.SOLVER}


def difference_notes(inputs: Sequence[Input]) -> list[str]:
    """A sentence for each reason why one run could not take over another's records."""
    kinds: dict[str, tuple[str, list[Difference]]] = {}
    for runs, found in _differences(inputs):
        kinds.setdefault(found.phrase, (runs, []))[1].append(found)
    notes = []
    for phrase, (runs, alike) in kinds.items():
        labels = listed(list(dict.fromkeys(found.label for found in alike)), 3)
        note = f"{runs} differ in {phrase}{f', for {labels}' * bool(labels)}."
        if alike[0].aspect is Aspect.JUDGE:
            note += " So a point that one accepts may be refused by the other."
        notes.append(note)
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [
            f"The runs differ in {counted(len(notes) - _MOST_NOTES, 'more way')}."
        ]
    return notes


def source_names(inputs: Sequence[Input]) -> list[str]:
    """Short names that tell the inputs apart."""
    paths = [origin.path.resolve() for origin in inputs]
    for names in (
        [path.name if path.is_dir() else path.stem for path in paths],
        [f"{path.parent.name}/{path.name}" for path in paths],
    ):
        if len(set(names)) == len(names):
            return names
    return [f"{path.name} #{number}" for number, path in enumerate(paths, 1)]


def _differences(inputs: Sequence[Input]) -> Iterator[tuple[str, Difference]]:
    """Each with the names of its two runs."""
    named = zip(source_names(inputs), inputs, strict=True)
    runs = [(name, origin.meta) for name, origin in named if origin.meta]
    for (first, a), (second, b) in combinations(runs, 2):
        ours, theirs = shared_levels(a), shared_levels(b)
        levels = "; ".join(
            f"{key}: {ours.get(key, 'none')} and {theirs.get(key, 'none')}"
            for key in ours | theirs
            if ours.get(key) != theirs.get(key)
        )
        for found in differences(a, b):
            if levels and (found.scope, found.aspect) == (Scope.PROBLEM, Aspect.SETTINGS):
                found = replace(found, detail=levels)
            yield f"The runs {first} and {second}", found
