"""The five, with first derivatives, beside IPOPT on the models of `applied`."""

from collections.abc import Iterator

from benchmarks.runs import IPOPTS, PATTERN_NOTE, run
from benchmarks.targets import Figure, figure_table, plain_table
from eqbench.reports.inputs.outcomes import outcome
from eqbench.reports.tables.table import Table
from eqbench.store.record import Record

TIMEOUT = 20


def measure() -> Iterator[Table]:
    entries = ["all", "ipopt-lbfgs", *IPOPTS]
    results = run(problems="applied", algorithms=entries, limits={"timeout": TIMEOUT})
    yield plain_table(
        f"Seconds (iterations), within {TIMEOUT} s",
        ["problem", *results.marked],
        (
            [name, *map(_cell, row)]
            for name, row in zip(results.problems, results.grid, strict=True)
        ),
        "* A local minimum above the best known value.",
        *results.mark_notes,
        PATTERN_NOTE,
    )
    ipopts = [label for label in results.algorithms if label.startswith("ipopt")]
    theirs = results.only(ipopts).solved.any(axis=1)
    figures = (
        Figure(name, results.only([name]).solved[theirs].sum(), "{}", ("≥", theirs.sum()))
        for name in ("liu-yuan", "mayne-polak")
    )
    yield figure_table(f"Solved, of the {theirs.sum()} that IPOPT solves at any setting", figures)


def _cell(record: Record | None) -> str:
    if not (record and record.solved):
        return outcome(record)
    is_above = record.best_f is not None and not record.at_best
    return f"{record.seconds:.2f} ({record.ni})" + "*" * is_above
