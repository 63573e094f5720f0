"""Running solvers under the harness and its judge, and splitting the problems."""

import re
from pathlib import Path
from typing import Any

from eqbench.config.config import Config
from eqbench.config.config_format import read_config
from eqbench.config.document import Node
from eqbench.execution.local import execute
from eqbench.perturb.transforms import Transform
from eqbench.plan.plan import make_plan
from eqbench.reports.inputs.input import Input
from eqbench.reports.inputs.results import Results, merge
from eqbench.sources.sifting import half_of

EVALUATIONS = ("nf", "ng")
TO_SOLUTION = ("nf_solved", "ng_solved")
SECONDS = ("seconds",)
BARRIER_RULES = MONOTONE, ADAPTIVE = "ipopt", "ipopt[adaptive]"
_ADAPTIVE_RULE = {"mu_strategy": "adaptive"}
IPOPTS = [MONOTONE, {"name": "ipopt", "label": ADAPTIVE, "options": _ADAPTIVE_RULE}]
RETRIED = "ipopt[retries=3]", "ipopt[adaptive,retries=3]"
RETRIED_IPOPTS = [
    {"name": "ipopt", "retries": 3},
    {"name": "ipopt", "label": RETRIED[1], "retries": 3, "options": _ADAPTIVE_RULE},
]
PATTERN_NOTE = (
    "On sparse problems with first derivatives, the five use the pattern of f's Hessian, and "
    "spend gradients on differences, which NG counts. The first-order peers do neither."
)


def run(transform: Transform | None = None, **config: Any) -> Results:
    """The results of a config with these keys, on all cores. Nothing is stored."""
    plan = make_plan(read_config(Node.of(config, "benchmark"), Config()))
    records = execute(plan.transformed(transform) if transform else plan)
    return merge([Input.of(Path("benchmark"), records)])


def solved_counts(results: Results) -> dict[str, int]:
    return dict(zip(results.algorithms, results.solved.sum(axis=0).tolist(), strict=True))


def stronger(results: Results) -> str:
    """The setting of IPOPT that solves more."""
    return max(BARRIER_RULES, key=solved_counts(results).__getitem__)


def is_tuned_on(label: str) -> bool:
    return half_of(label.partition(":")[0]) == "tune"


def untuned(results: Results) -> Results:
    return results.on([label for label in results.problems if not is_tuned_on(label)])


def unrelated(results: Results) -> Results:
    """The untuned problems that have no tuned sibling."""
    families = {_family(label) for label in results.problems if is_tuned_on(label)}
    return results.on([label for label in results.problems if _family(label) not in families])


def _family(label: str) -> str:
    """A name's first letters, at most five."""
    return re.split(r"[\d:-]", label)[0][:5] or label
