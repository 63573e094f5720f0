"""Writing the comparison: its page, and each set's tables, profiles and records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from benchmarks.runs import (
    EVALUATIONS,
    PATTERN_NOTE,
    SECONDS,
    TO_SOLUTION,
    solved_counts,
    unrelated,
    untuned,
)
from benchmarks.targets import machine_line, plain_table
from eqbench.files.text import write_text
from eqbench.reports.figures.profile_plot import plot_profile
from eqbench.reports.inputs.results import Results
from eqbench.reports.means import paired_ratio
from eqbench.reports.profiles.costs import Rules
from eqbench.reports.profiles.profiles import profile
from eqbench.reports.tables.render import csv_text, render
from eqbench.reports.tables.summary import summary
from eqbench.reports.tables.table import Table
from eqbench.solvers.registry import ALGORITHMS

_COLUMNS = (
    *("problem", "algorithm", "n", "m", "status", "solved", "at_best", "refuted"),
    *("ni", "nf", "ng", "nh", "nf_solved", "ng_solved", "safeguards"),
)
_COSTS: dict[tuple[str, ...], str] = {
    TO_SOLUTION: "NF + NG to the solution",
    EVALUATIONS: "NF + NG to the stop",
    SECONDS: "Time",
}
_WIDTH = 5.5  # inches


class Comparison:
    """`parts` has the sets, and the problems of cutest-small that nothing was tuned on."""

    def __init__(self, sets: Mapping[str, Results], timeout: float) -> None:
        self._sets, self._timeout = sets, timeout
        small = sets["cutest-small"]
        halves = {"untuned": untuned(small), "unrelated": unrelated(small)}
        self.parts = {"hs": sets["hs"], "cutest-small": small, **halves, **sets}
        self.peers = [name for name in small.algorithms if name not in ALGORITHMS]
        exact = dict(zip(small.algorithms, small.used_hessians, strict=True))
        self.first_order_peers = [peer for peer in self.peers if not exact[peer]]

    def write(self, folder: Path) -> None:
        for name, results in self._sets.items():
            _write_files(name, results, folder)
        templates = Environment(
            loader=PackageLoader(__package__, "."),
            undefined=StrictUndefined,
            trim_blocks=True,
            keep_trailing_newline=True,
        )
        templates.filters["markdown"] = lambda table: render(table, "md").strip()
        page = templates.get_template("comparison.md").render(
            untuned=len(self.parts["untuned"].problems),
            unrelated=len(self.parts["unrelated"].problems),
            pattern_note=PATTERN_NOTE,
            to_solution=[self._ratios(part, TO_SOLUTION) for part in self.parts],
            to_stop=self._ratios("cutest-small", EVALUATIONS),
            times=[self._ratios(part, SECONDS) for part in ("hs", "cutest-small")],
            solved=self.solved_table(),
            sets={name: self._findings(name) for name in self._sets},
            timeout=self._timeout,
            machine=machine_line().strip(),
        )
        write_text(folder / "README.md", page)

    def solved_table(self) -> Table:
        parts, small = self.parts, self.parts["cutest-small"]
        counts = [solved_counts(results).values() for results in parts.values()]
        return plain_table(
            "Problems solved",
            ["solver", *(f"{name} ({len(results.problems)})" for name, results in parts.items())],
            zip(small.marked, *counts, strict=True),
            *small.mark_notes,
        )

    def _ratios(self, part: str, cost: tuple[str, ...]) -> Table:
        results = self.parts[part]
        marked = results.only(self.peers).marked
        rows = (
            [label, *(paired_ratio(results, name, peer, cost) for name in ALGORITHMS)]
            for peer, label in zip(self.peers, marked, strict=True)
        )
        title = f"{_COSTS[cost]} on {part}: ours over each peer's"
        return plain_table(title, ["peer", *ALGORITHMS], rows)

    def _findings(self, name: str) -> dict[str, object]:
        results = self._sets[name]
        ours, peers = (results.only(side).solved.any(axis=1) for side in (ALGORITHMS, self.peers))
        names = np.array(results.problems)
        return {
            "summary": replace(
                summary(results.counted_until("solved")), title=f"Summary on {name}"
            ),
            "only_ours": names[ours & ~peers].tolist(),
            "only_peers": names[peers & ~ours].tolist(),
            "nobody": names[~peers & ~ours].tolist(),
            "timeouts": [r.algorithm for r in results.records() if r.status == "timeout"],
        }


def _write_files(name: str, results: Results, folder: Path) -> None:
    to_solution = results.counted_until("solved")
    write_text(folder / f"{name}-results.csv", csv_text(rows_of(results)))
    write_text(folder / f"{name}-summary.tex", render(summary(to_solution), "latex"))
    for metric, drawn in (("nf", to_solution), ("seconds", results)):
        curves = profile(drawn, rules=Rules(metric=metric))
        plot_profile(curves, folder / f"{name}-{metric}.png", width=_WIDTH, max_tau=64)


def rows_of(results: Results) -> Iterator[Sequence[object]]:
    """The records as a table that eqbench's reports read, with no more digits than matter."""
    yield *_COLUMNS, "f", "seconds"
    for record in results.records():
        numbers = (
            None if getattr(record, name) is None else float(f"{getattr(record, name):.{digits}g}")
            for name, digits in (("f", 8), ("seconds", 3))
        )
        yield *(getattr(record, column) for column in _COLUMNS), *numbers
