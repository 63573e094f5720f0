"""The five algorithms beside the peers on small problems. It writes results/comparison."""

from collections.abc import Iterator

from benchmarks.algorithms.comparison_page import Comparison
from benchmarks.commands import ROOT
from benchmarks.runs import (
    BARRIER_RULES,
    IPOPTS,
    RETRIED,
    RETRIED_IPOPTS,
    SECONDS,
    TO_SOLUTION,
    run,
    solved_counts,
)
from benchmarks.targets import Figure, figure_table
from eqbench.reports.inputs.results import Results
from eqbench.reports.means import paired_ratio
from eqbench.reports.tables.table import Table
from eqbench.solvers.registry import ALGORITHMS, DEFAULT

SETS = ("hs", "cutest-small", "cutest-equations")
TIMEOUT = 20
SOLVERS = ["all", "peers", IPOPTS[1], *RETRIED_IPOPTS, {"name": "uno", "retries": 3}]


def measure() -> Iterator[Table]:
    sets = {
        name: run(problems=name, algorithms=SOLVERS, limits={"timeout": TIMEOUT}) for name in SETS
    }
    comparison = Comparison(sets, TIMEOUT)
    comparison.write(ROOT / "results" / "comparison")
    yield comparison.solved_table()
    yield figure_table("Against the targets", _figures(comparison))


def _figures(comparison: Comparison) -> Iterator[Figure]:
    parts = comparison.parts
    for name in ALGORITHMS:
        yield Figure(f"hs: {name} solves", solved_counts(parts["hs"])[name], "{}", ("≥", 114))
    for part in ("cutest-small", "untuned", "unrelated"):
        counts = solved_counts(parts[part])
        ipopt = max(counts[name] for name in RETRIED)
        yield Figure(f"{part}: {DEFAULT} solves", counts[DEFAULT], "{}", (">", ipopt))
    counts = solved_counts(parts["cutest-equations"])
    ours, peers = (max(counts[name] for name in side) for side in (ALGORITHMS, comparison.peers))
    yield Figure("cutest-equations: the most that one of ours solves", ours, "{}", ("≥", peers))

    for part in ("hs", "untuned"):
        for peer in comparison.first_order_peers:
            yield _ratio(parts[part], part, DEFAULT, peer, TO_SOLUTION, 0.8)
    for name in ("powell-yuan", "coleman-liu-yuan", "el-alem"):
        for peer in comparison.first_order_peers:
            yield _ratio(parts["cutest-small"], "cutest-small", name, peer, TO_SOLUTION, 1.1)
    for peer in BARRIER_RULES:
        yield _ratio(parts["hs"], "hs", DEFAULT, peer, SECONDS, 1.0)


def _ratio(
    results: Results, part: str, name: str, peer: str, cost: tuple[str, ...], most: float
) -> Figure:
    ratio = paired_ratio(results, name, peer, cost)
    what = f"{part}: {'time' if cost == SECONDS else 'NF + NG'}, {name} / {peer}"
    return Figure(what, ratio.value, "{:.2f}×", ("≤", most), ratio.interval)
