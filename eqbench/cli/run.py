"""`eqbench run`: run solvers on problems and store the results."""

import contextlib
import gc
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from eqbench.cli.problem_options import selection_options
from eqbench.cli.solver_options import solver_flags, solver_options
from eqbench.config.document import Node
from eqbench.sources.filters import Filters
from eqbench.store.record import Record
from eqbench.store.writing import LOGS_FOLDER
from eqbench.workers.launch import Launcher

if TYPE_CHECKING:
    from eqbench.config.config import Flags
    from eqbench.execution.faults import Faults
    from eqbench.execution.session import Session


@click.command()
@solver_options(default="all")
@selection_options
@click.option("--config", metavar="NAME|FILE", help="A YAML config. Flags override it.")
@click.option("--out", metavar="DIR", help="Default: a new folder under results/runs.")
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Default: all cores.")
@click.option("--timeout", metavar="SECONDS", help="For each solve. Default: 300.")
@click.option("--max-evaluations", metavar="N", help="A budget on NF, for each solve.")
@click.option("--repeat", metavar="N", help="Take the median time of N solves. Default: 1.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--resume", metavar="DIR", help="Finish a run that was cut short.")
@click.option(
    "--reuse", metavar="DIR", help="Take over this run's records where nothing has changed."
)
@click.option(
    "--again", metavar="DIR", help="Solve a run anew from the code that it holds, and compare."
)
def command(
    config: str | None,
    out: str | None,
    jobs: int | None,
    scheduler: str | None,
    resume: str | None,
    reuse: str | None,
    again: str | None,
    **settings: Any,
) -> None:
    """Run solvers on problems, judge the results and store them. By default, all on hs."""
    sys.setswitchinterval(2e-4)  # a worker that waits for its next task must not wait for an import
    with Launcher() as launcher:
        if scheduler is None and again is None:
            launcher.warm_up()  # before our own imports, so that they overlap with the workers'
        from eqbench import api
        from eqbench.execution.faults import Faults
        from eqbench.execution.repetition import describe_repetition
        from eqbench.execution.session import command_line

        typed = command_line(["eqbench", *sys.argv[1:]])
        flags = _flags(**settings)
        with api.open_session(flags, config, out, resume, typed, launcher, reuse, again) as session:
            if session.takeover is not None:
                click.echo(session.takeover, err=True)
            with progress(session, faults := Faults()) as on_record:
                tables = api.complete(session, jobs, scheduler, on_record)
    click.echo(tables)
    for line in faults.summary(session.folder / LOGS_FOLDER, not session.done):
        click.echo(line, err=True)
    click.echo(f"Stored in {session.folder}", err=True)
    if session.repeats is not None:
        click.echo(describe_repetition(session.repeats, session.folder))
    gc.freeze()  # spares the exit a last collection, which takes a tenth of a second


def _flags(
    algorithms: tuple[str, ...],
    problems: tuple[str, ...],
    source: str | None,
    filters: Filters,
    preset: str | None,
    options: tuple[str, ...],
    timeout: str | None,
    max_evaluations: str | None,
    repeat: str | None,
) -> "Flags":
    from eqbench.config.config import ProblemEntry
    from eqbench.config.config_format import read_evaluations, read_repeat, read_timeout

    budget = Node(max_evaluations, "--max-evaluations")
    return replace(
        solver_flags(algorithms, preset, options),
        problems=tuple(map(ProblemEntry, problems)),
        source=source,
        filters=filters,
        timeout=None if timeout is None else read_timeout(Node(timeout, "--timeout")),
        max_evaluations=None if max_evaluations is None else read_evaluations(budget),
        repeat=None if repeat is None else read_repeat(Node(repeat, "--repeat")),
    )


@contextlib.contextmanager
def progress(session: "Session", faults: "Faults") -> Iterator[Callable[[Record], None]]:
    """A bar on a terminal, and the first few faults as they happen."""
    with bar(len(session.done), len(session.plan)) as advance:

        def on_record(record: Record) -> None:
            advance()
            if faults.add(record):
                line = f"{record.algorithm} on {record.problem}: {record.status}: {record.message}"
                print(line, file=sys.stderr)  # not click's stream: the bar redirects this one

        yield on_record


@contextlib.contextmanager
def bar(done: int, total: int) -> Iterator[Callable[[], None]]:
    """Gives the function that advances a progress bar, which shows on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    shown = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4)
    with shown:
        task = shown.add_task("", total=total, completed=done)
        yield lambda: shown.advance(task)
