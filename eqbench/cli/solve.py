"""`eqbench solve`: one problem in this process, with the iterations."""

import contextlib
import json
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from eqbench.cli.iteration_log import IterationLog
from eqbench.cli.problem_options import source_option
from eqbench.cli.solver_options import solver_flags, solver_options
from eqbench.config.config import Config, overridden
from eqbench.errors import InputError, choose
from eqbench.execution.solving import seed_global_generators, solve_and_judge
from eqbench.model.outcome import Iteration
from eqbench.model.problem import Problem
from eqbench.perturb.transforms import changed
from eqbench.plan.solvers import PlannedSolver, plan_solvers
from eqbench.reports.figures.trail import AXES, Trail
from eqbench.reports.inputs.outcomes import judged_error
from eqbench.reports.tables.render import for_stdout
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import error_text, paragraph
from eqbench.solvers import registry
from eqbench.sources import catalog
from eqbench.store.record import CountedBy, Record

_SHOWN_ENTRIES = 20
_REFUTATIONS = {
    "slope": "slope: f still falls from this point, so it is no solution",
    "saddle": "saddle: a KKT point that is no minimizer",
}


@click.command("solve")
@click.argument("name", metavar="PROBLEM")
@solver_options(default=registry.DEFAULT)
@click.option("--x0", "start", metavar="1,2,3", help="Start here, not at the problem's own point.")
@source_option
@click.option("--json", "as_json", is_flag=True, help="Print the record, or a list for several.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Draw the convergence, as PNG, PDF or SVG.",
)
@click.option(
    "--against",
    metavar="|".join(AXES),
    callback=lambda _context, _option, word: word and choose("--against value", word, AXES),
    help="The plot's horizontal axis. Default: iterations, if every solver reports them.",
)
def command(
    name: str,
    algorithms: Sequence[str],
    preset: str | None,
    options: Sequence[str],
    start: str | None,
    source: str | None,
    as_json: bool,
    plot: Path | None,
    against: str | None,
) -> None:
    """Solve one problem and show the iterations.

    PROBLEM is a name, a name with sizes (DTOC2:N=10), or a .py or .nl file.
    """
    flags = solver_flags(algorithms or [registry.DEFAULT], preset, options)
    with _output_to_stderr():  # a user's file may be run
        solvers = plan_solvers(overridden(Config(), flags))
    if plot is not None:
        from eqbench.reports.figures.figures import check_suffix

        check_suffix(plot)
    elif against:
        raise InputError("--against applies only with --plot")
    records: list[Record] = []
    documents = []
    trails = {solver.label: Trail() for solver in solvers} if plot else {}
    with _output_to_stderr() if as_json else contextlib.nullcontext():
        problem = catalog.load(name, source=source)
        if start is not None:
            problem = _started_at(problem, start)
        for solver in solvers:
            solver.ref.load()  # a broken solver file is reported before anything runs
        for solver in solvers:
            if not as_json:
                click.echo(_heading(problem, solver, first=not records))
            log = IterationLog(problem, None if as_json else click.echo)
            records.append(record := _solve(problem, solver, log, trails.get(solver.label)))
            documents.append(record.as_json() | {"iterations": log.rows})
            if not as_json:
                if notes := log.notes(record.ni):
                    click.echo(paragraph(notes))
                click.echo(_outcome(record))
    if as_json:
        click.echo(json.dumps(documents if len(records) > 1 else documents[0], allow_nan=False))
    elif len(records) > 1:
        click.echo("\n" + for_stdout(_comparison(records)), nl=False)
    if plot is not None:
        from eqbench.reports.figures.convergence import plot_convergence

        with _output_to_stderr():
            plot_convergence(problem, trails, plot, against)
        click.echo(f"Wrote {plot}", err=True)


def _solve(
    problem: Problem, solver: PlannedSolver, log: IterationLog, trail: Trail | None
) -> Record:
    def observe(iteration: Iteration) -> None:
        log(iteration)
        if trail:
            trail.iterated(iteration)

    seed_global_generators()
    record = solve_and_judge(
        problem,
        problem.name,
        solver.ref,
        solver.label,
        observe=observe,
        on_evaluation=trail.evaluated if trail else None,
    )
    if trail:
        trail.ended(record.x)
    return replace(record, seconds=(record.seconds or 0) - log.seconds)


def _started_at(problem: Problem, text: str) -> Problem:
    words = text.replace("−", "-").strip(" [](),").replace(",", " ").split()
    try:
        x0 = np.array([float(word) for word in words])
    except ValueError:
        x0 = np.array([np.nan])
    if not np.isfinite(x0).all():
        raise InputError(f"--x0 takes finite numbers, as in 1,2.5,-3, got {text[:80]!r}")
    if x0.size != problem.n:
        raise InputError(
            f"--x0 has {x0.size:,} values, but {problem.name} has {problem.n:,} variables"
        )
    return changed(problem, x0=x0)


@contextlib.contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Keep what users' code prints, from Python or from C, out of the JSON."""
    sys.stdout.flush()
    real = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        if os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(real, 1)
        os.close(real)


def _heading(problem: Problem, solver: PlannedSolver, first: bool) -> str:
    preset = f" ({solver.ref.preset})" if solver.ref.has_presets else ""
    facts = f"n = {problem.n}, m = {problem.m}, {problem.source}"
    return (
        "\n" * (not first) + paragraph(f"{solver.label}{preset} on {problem.name} ({facts})") + "\n"
    )


def _outcome(record: Record) -> str:
    verdict = "solved" if record.solved else "not solved"
    if record.at_best:
        verdict += ", at the best known value"
    elif record.solved and record.best_f is not None:
        verdict += f", above the best known value {record.best_f:.10g}"
    x = [_number(value, ".8g") for value in record.x or []]
    if len(x) > _SHOWN_ENTRIES:
        x[_SHOWN_ENTRIES:] = [f"... ({len(x)} in all; --json has them)"]
    counts = ", ".join(
        f"{name.upper()} {_number(getattr(record, name))}" for name in ("ni", "nf", "ng", "nh")
    )
    if record.counted_by == CountedBy.SOLVER:
        counts += " (the solver's own counts)"
    lines = {
        "status": f"{record.status}: {record.message}".removesuffix(": "),
        "judge": verdict,
        "refuted": _REFUTATIONS.get(record.refuted or ""),
        "f": _number(record.f, ".10g"),
        "violation": _number(record.violation, ".2e"),
        "kkt": _number(record.kkt, ".2e"),
        "x": " ".join(x) or "-",
        "cost": f"{counts}, {record.seconds:.3f} s",
        "to solve": f"NF {record.nf_solved}, NG {record.ng_solved}"
        * (record.nf_solved is not None),
        "safeguards": record.safeguards,
        "measures": " ".join(f"{k}={_number(v, 'g')}" for k, v in record.measures.items()),
    }
    return "".join("\n" + paragraph(text, f"{name:<11}") for name, text in lines.items() if text)


def _comparison(records: Sequence[Record]) -> Table:
    forms = {"ni": "", "nf": "", "ng": "", "nh": "", "f": ".8g"}
    columns = [Column(title, numeric=False) for title in ("algorithm", "status", "solved")]
    rows = []
    for record in records:
        words = [record.algorithm, str(record.status), "yes" if record.solved else "no"]
        words += [_number(getattr(record, name), form) for name, form in forms.items()]
        rows.append([*map(Cell, words), Cell(error_text(judged_error(record)))])
    return Table("Side by side", [*columns, *map(Column, forms), Column("error")], rows, keys=1)


def _number(value: float | None, form: str = "") -> str:
    return "-" if value is None else format(value, form)
