"""The labels that problems and solvers get when inputs are merged."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from eqbench.errors import choose
from eqbench.reports.inputs.input import Input
from eqbench.reports.inputs.outcomes import problem_key
from eqbench.reports.inputs.provenance import source_names, unlike_solvers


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
    clashing = {label for label, held in holders.items() if _overlap(label, held)}
    clashing |= unlike_solvers(inputs)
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


def _overlap(label: str, inputs: Sequence[Input]) -> bool:
    """Whether two of the inputs have a record of this solver on one problem."""
    if len(inputs) == 1:
        return False
    problems = [
        key
        for origin in inputs
        for key in {problem_key(r.problem) for r in origin.records if r.algorithm == label}
    ]
    return len(set(problems)) < len(problems)
