"""A report on 100,000 records."""

import random
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import eqbench
from benchmarks.commands import scratch, time_eqbench
from benchmarks.targets import Figure, figure_table
from eqbench.reports.tables.table import Table
from eqbench.store.reading import RECORDS_FILE, read_run
from eqbench.store.writing import Journal, write_meta

PROBLEMS, SOLVERS = 10_000, 10


def measure() -> Iterator[Table]:
    with scratch() as folder:
        eqbench.run(algo="liu-yuan,el-alem,slsqp", set="hs", out=folder)
        _enlarge(folder)
        usage = time_eqbench("report", folder, "-o", folder / "large.html")
    figures = [
        Figure("time", usage.seconds, "{:.1f} s", ("<", 30)),
        Figure("memory", usage.megabytes, "{:.0f} MB", ("<", 1000)),
    ]
    note = "The records are drawn from a run on hs, with their points and histories."
    yield figure_table(f"A report on {PROBLEMS * SOLVERS:,} records", figures, note)


def _enlarge(folder: Path) -> None:
    """Replace a run by relabelled draws from it, with costs that vary so that few of them tie."""
    run, draws = read_run(folder), random.Random(0)
    rows = [[r for r in run.records if r.problem == name] for name in run.meta.problems]
    problems = [f"P{i}" for i in range(PROBLEMS)]
    solvers = [f"solver-{j}" for j in range(SOLVERS)]
    write_meta(folder, replace(run.meta, problems=problems, algorithms=solvers))
    (folder / RECORDS_FILE).unlink()
    with closing(Journal(folder)) as journal:
        for i, problem in enumerate(problems):
            for solver in solvers:
                record = draws.choice(rows[i % len(rows)])
                nf = (record.nf or 0) + draws.randrange(30)
                record = replace(record, nf=nf, seconds=(record.seconds or 0) * draws.uniform(1, 2))
                journal.append(replace(record, problem=problem, algorithm=solver), b"")
