"""The two SQP methods beside IPOPT on CUTEst's medium and large problems."""

from collections.abc import Iterator, Mapping

from benchmarks.algorithms.comparison_page import rows_of
from benchmarks.commands import ROOT
from benchmarks.runs import (
    BARRIER_RULES,
    IPOPTS,
    PATTERN_NOTE,
    SECONDS,
    run,
    solved_counts,
    stronger,
    untuned,
)
from benchmarks.targets import Figure, figure_table, plain_table
from eqbench.files.text import write_text
from eqbench.reports.inputs.results import Results
from eqbench.reports.means import paired_ratio
from eqbench.reports.tables.render import csv_text
from eqbench.reports.tables.table import Table

SETS = ["cutest-medium", "cutest-large"]
LIMITS = {"timeout": 20, "memory": "8 GB"}
OURS, SECOND = "liu-yuan[exact]", "mayne-polak[exact]"
ALL, UNTUNED, UNSEEN = "all", "untuned", "untuned and unseen"
# These lie in the untuned half, but the first design of the primal-dual paths was tried on them.
SEEN = (
    *("ALJAZZAF", "C-RELOAD", "CORKSCRW", "DRUGDIS", "HADAMARD", "LISWET6", "LUKVLI8"),
    *("RDW2D52B", "READING1", "READING2", "SOSQP1", "TRAINH", "YORKNET"),
)


def measure() -> Iterator[Table]:
    exact = [
        {"name": label.partition("[")[0], "label": label, "options": {"hessian": "exact"}}
        for label in (OURS, SECOND)
    ]
    entries = [*exact, *IPOPTS, "liu-yuan", "ipopt-lbfgs"]
    results = run(problems=SETS, algorithms=entries, limits=LIMITS)
    write_text(ROOT / "results" / "benchmarks" / "cutest-large.csv", csv_text(rows_of(results)))
    half = untuned(results)
    unseen = half.on([label for label in half.problems if label.partition(":")[0] not in SEEN])
    parts = {ALL: results, UNTUNED: half, UNSEEN: unseen}
    yield plain_table(
        f"Solved within {LIMITS['timeout']} s",
        ["solver", *(f"{name} ({len(part.problems)})" for name, part in parts.items())],
        zip(
            results.marked, *(solved_counts(part).values() for part in parts.values()), strict=True
        ),
        *results.mark_notes,
    )
    yield _ratios(parts)
    yield figure_table("Against IPOPT at its stronger setting", _figures(parts))


def _ratios(parts: Mapping[str, Results]) -> Table:
    pairs = [("time", name, ipopt, SECONDS) for name in (OURS, SECOND) for ipopt in BARRIER_RULES]
    pairs += [
        (what, "liu-yuan", "ipopt-lbfgs", cost)
        for what, cost in (("time", SECONDS), ("NF", ("nf",)), ("NG", ("ng",)))
    ]
    return plain_table(
        "Our cost over IPOPT's",
        ["measure", *parts],
        (
            [f"{what}: {a} / {b}", *(paired_ratio(part, a, b, cost) for part in parts.values())]
            for what, a, b, cost in pairs
        ),
        "Ratios of shifted geometric means over the problems that both solve, with paired 95% "
        "intervals.",
        PATTERN_NOTE,
    )


def _figures(parts: Mapping[str, Results]) -> Iterator[Figure]:
    """For each measure, IPOPT takes the setting that does better in it."""
    counts, half = solved_counts(results := parts[ALL]), solved_counts(parts[UNTUNED])
    most, most_untuned = counts[stronger(results)], half[stronger(parts[UNTUNED])]
    yield Figure(f"{OURS} solves", counts[OURS], "{}", (">", most), f"IPOPT {most}")
    yield Figure("of the untuned", half[OURS], "{}", ("≥", most_untuned), f"IPOPT {most_untuned}")
    time = max(paired_ratio(results, OURS, ipopt, SECONDS) for ipopt in BARRIER_RULES)
    yield Figure("its time over IPOPT's", time.value, "{:.2f}×", ("≤", 0.8), time.interval)
    yield Figure(f"{SECOND} solves, over IPOPT", counts[SECOND] / most, "{:.0%}", ("≥", 0.95))
    peer, time = counts["ipopt-lbfgs"], paired_ratio(results, "liu-yuan", "ipopt-lbfgs", SECONDS)
    yield Figure("liu-yuan solves", counts["liu-yuan"], "{}", (">", peer), f"ipopt-lbfgs {peer}")
    yield Figure("its time over ipopt-lbfgs's", time.value, "{:.2f}×", ("≤", 1), time.interval)
