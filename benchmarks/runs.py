"""Running solvers under the harness and its judge, and splitting the problems."""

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


def run(transform: Transform | None = None, **config: Any) -> Results:
    """The results of a config with these keys, on all cores. Nothing is stored."""
    plan = make_plan(read_config(Node.of(config, "benchmark"), Config()))
    records = execute(plan.transformed(transform) if transform else plan)
    return merge([Input.of(Path("benchmark"), records)])


def solved_counts(results: Results) -> dict[str, int]:
    return dict(zip(results.algorithms, results.solved.sum(axis=0).tolist(), strict=True))


def is_tuned_on(label: str) -> bool:
    return half_of(label.partition(":")[0]) == "tune"


def untuned(results: Results) -> Results:
    return results.on([label for label in results.problems if not is_tuned_on(label)])


def tuned(results: Results) -> Results:
    return results.on([label for label in results.problems if is_tuned_on(label)])
