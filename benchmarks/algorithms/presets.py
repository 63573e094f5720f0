"""What each algorithm owes to its paper, and what to us: the three presets on hs."""

from collections.abc import Iterator

import numpy as np

from benchmarks.runs import EVALUATIONS, run, solved_counts
from benchmarks.targets import Figure, figure_table, plain_table
from eqbench.reports.inputs.results import Results
from eqbench.reports.means import default_shift, mean_text, shifted_geometric_mean
from eqbench.reports.tables.table import Table
from eqbench.solvers.registry import ALGORITHMS

PRESETS = ("paper", "guarded", "robust")
STRICT = "strict"


def measure() -> Iterator[Table]:
    entries = [{"name": "all", "label": preset, "preset": preset} for preset in PRESETS]
    strict = {"name": "all", "label": STRICT, "preset": "paper", "options": {"tolerance": 1e-9}}
    results = run(problems="hs", algorithms=[*entries, strict])
    counts = solved_counts(results)
    own = {name: results.only([f"{name}[{preset}]" for preset in PRESETS]) for name in ALGORITHMS}
    yield plain_table(
        f"The three presets on the {len(results.problems)} problems of hs",
        [
            "algorithm",
            *(f"{p}: {what}" for what in ("solved", "NF + NG") for p in PRESETS),
            "all solve",
            "paper at 1e-9: solved",
        ],
        (
            [name, *solved_counts(three).values(), *_costs(three), counts[f"{name}[{STRICT}]"]]
            for name, three in own.items()
        ),
        "NF + NG is counted to the stop. It is a geometric mean, shifted by 10, over the problems "
        "that all three presets of the algorithm solve.",
        "A printed stop test may end sooner than the judge allows. The last column has the steps "
        "of paper with a tolerance of 1e-9, and so shows how many problems that costs. "
        "mayne-polak prints no stop test, and has the judge's in every preset.",
    )
    worst = min(solved_counts(three)[f"{name}[guarded]"] for name, three in own.items())
    yield figure_table(
        "Guarded", [Figure("fewest solved by a guarded preset", worst, "{}", ("≥", 108))]
    )


def _costs(three: Results) -> list[object]:
    common = three.solved.all(axis=1)
    costs = np.sum([three.values(column) for column in EVALUATIONS], axis=0)[common]
    return [*map(mean_text, shifted_geometric_mean(costs, default_shift("nf"))), common.sum()]
