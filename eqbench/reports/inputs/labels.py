"""The labels that problems and solvers get when inputs are merged."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from eqbench.errors import choose
from eqbench.reports.inputs.input import Input
from eqbench.reports.inputs.outcomes import problem_key
from eqbench.reports.inputs.provenance import edited, same_settings


def solver_label(name: str, labels: Sequence[str]) -> str:
    return name if name in labels else choose("algorithm", name, labels)


def problem_labels(inputs: Sequence[Input]) -> list[dict[str, str]]:
    """For each input, its problems' merged labels: the first spelling of each that was seen."""
    spellings = [Counter(map(problem_key, origin.problems)) for origin in inputs]
    distinct = {key for seen in spellings for key, count in seen.items() if count > 1}
    first: dict[str, str] = {}

    def label(name: str) -> str:
        key = problem_key(name)
        return name if key in distinct else first.setdefault(key, name)

    return [{name: label(name) for name in origin.problems} for origin in inputs]


def algorithm_labels(inputs: Sequence[Input]) -> list[dict[str, str]]:
    """For each input, its algorithms' merged labels. A clash gets the input's name added."""
    holders = defaultdict(list)
    for origin in inputs:
        for label in origin.algorithms:
            holders[label].append(origin)
    clashing = {label for label, held in holders.items() if not _one_solver(label, held)}
    taken = set(holders)

    def merged(label: str, source_name: str) -> str:
        if label not in clashing:
            return label
        while (label := f"{label} ({source_name})") in taken:
            pass
        taken.add(label)
        return label

    named = zip(inputs, source_names(inputs), strict=True)
    return [{label: merged(label, name) for label in origin.algorithms} for origin, name in named]


def _one_solver(label: str, inputs: Sequence[Input]) -> bool:
    """Whether the inputs hold one version of a solver, set alike, on different problems."""
    if len(inputs) == 1:
        return True
    problems = [
        key
        for origin in inputs
        for key in {problem_key(r.problem) for r in origin.records if r.algorithm == label}
    ]
    disjoint = len(set(problems)) == len(problems)
    return disjoint and same_settings(label, inputs) and not edited(label, inputs)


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
