"""The nine problems of `large`, beside IPOPT in the same run."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.stats import gmean

from benchmarks.runs import BARRIER_RULES, IPOPTS, PATTERN_NOTE, run
from benchmarks.targets import Figure, figure_table, plain_table
from eqbench.reports.inputs.outcomes import outcome
from eqbench.reports.inputs.results import Results
from eqbench.reports.tables.table import Table
from eqbench.solvers.registry import ALGORITHMS
from eqbench.store.record import Record

LIMITS = {"timeout": 90, "memory": "2 GB"}
SAME_F = 1e-4  # relative
SET_UP = "ipopt's set-up"
EXACT = [f"{name}[exact]" for name in ALGORITHMS]
_SET_UP_NOTE = (
    "Much of IPOPT's time on ORTHREGC is set-up, which depends on MUMPS's ordering. At "
    "NPTS=30000, mumps_pivot_order=6 halves it."
)


def measure() -> Iterator[Table]:
    entries = [
        {"name": "all", "label": "exact", "options": {"hessian": "exact"}},
        *IPOPTS,
        {"name": "ipopt", "label": SET_UP, "options": {"max_iterations": 0}},
        "all",
        "ipopt-lbfgs",
    ]
    results = run(problems="large", algorithms=entries, limits=LIMITS)
    yield _times(results, "With exact Hessians", [*EXACT, *BARRIER_RULES, SET_UP])
    yield _times(results, "With first derivatives", [*ALGORITHMS, "ipopt-lbfgs"])

    seconds = dict(zip(results.algorithms, results.values("seconds").T, strict=True))
    solved = dict(zip(results.algorithms, results.solved.T, strict=True))
    ipopt = min(BARRIER_RULES, key=lambda name: (-solved[name].sum(), gmean(seconds[name])))
    iterating = seconds[ipopt] - seconds[SET_UP]
    figures, best = [], np.inf
    for name in EXACT:
        both = solved[name] & solved[ipopt]
        best = min(best, ratio := gmean((seconds[name] / seconds[ipopt])[both]))
        without = gmean(seconds[name][both] / np.maximum(iterating[both], 0.01))
        basis = f"{both.sum()} problems; {without:.2f} without IPOPT's set-up"
        figures.append(Figure(f"{name} / {ipopt}", ratio, "{:.2f}×", ("≤", 1), basis))
    figures.append(Figure("the best of these", best, "{:.2f}×", ("≤", 0.6)))
    best = np.inf
    for name in ALGORITHMS:
        both = solved[name] & solved["ipopt-lbfgs"]
        best = min(best, ratio := gmean((seconds[name] / seconds["ipopt-lbfgs"])[both]))
        figures.append(
            Figure(f"{name} / ipopt-lbfgs", ratio, "{:.2f}×", None, f"{both.sum()} problems")
        )
    figures.append(Figure("the best of these", best, "{:.2f}×", ("≤", 0.6)))
    yield figure_table(
        "Time, as a geometric mean over the problems that both solve",
        figures,
        _SET_UP_NOTE,
        PATTERN_NOTE,
    )


def _times(results: Results, title: str, labels: Sequence[str]) -> Table:
    references = results.only(["ipopt"]).values("f")[:, 0]
    rows = (
        [problem, *(_cell(record, f) for record in row)]
        for problem, row, f in zip(
            results.problems, results.only(labels).grid, references, strict=True
        )
    )
    note = f"Where f differs from ipopt's by over {SAME_F:g} of it, the difference follows. "
    note += f"Each solve has {LIMITS['timeout']} s and {LIMITS['memory']}, the problem included."
    return plain_table(f"{title}: seconds (iterations)", ["problem", *labels], rows, note)


def _cell(record: Record | None, reference: float) -> str:
    if record and record.algorithm == SET_UP and record.seconds:
        return f"{record.seconds:.2f}"
    if not (record and record.solved and record.f is not None):
        return outcome(record)
    gap = record.f / reference - 1
    return f"{record.seconds:.2f} ({record.ni})" + f", f {gap:+.2%}" * bool(abs(gap) > SAME_F)
