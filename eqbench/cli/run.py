"""`eqbench run`: run solvers on problems and store the results."""

import contextlib
import gc
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from eqbench.algorithms.options import PRESETS
from eqbench.cli.problem_options import selection_options
from eqbench.config.document import Node
from eqbench.errors import InputError, choose
from eqbench.solvers.values import literal
from eqbench.sources.filters import Filters
from eqbench.store.record import Record
from eqbench.store.writing import LOGS_FOLDER
from eqbench.workers.launch import Launcher

if TYPE_CHECKING:
    from eqbench.config.config import Flags
    from eqbench.execution.session import Session

_FAULTS = ("error", "crashed", "timeout")
_FAULTS_SHOWN = 10


@click.command()
@click.option(
    "--algo",
    "algorithms",
    multiple=True,
    metavar="A,B",
    help="Solvers: names, all, peers, or file.py:function. Default: all.",
)
@selection_options
@click.option("--config", metavar="NAME|FILE", help="A YAML config. Flags override it.")
@click.option("--preset", metavar="|".join(PRESETS), help="For the papers' algorithms.")
@click.option(
    "--option",
    "options",
    multiple=True,
    metavar="KEY=VALUE",
    help="For the solvers that have it. KEY=[1,2] gives a variant for each value.",
)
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
        from eqbench.execution.repetition import describe_repetition
        from eqbench.execution.session import command_line

        typed = command_line(["eqbench", *sys.argv[1:]])
        flags = _flags(**settings)
        with api.open_session(flags, config, out, resume, typed, launcher, reuse, again) as session:
            if session.takeover is not None:
                click.echo(session.takeover, err=True)
            with progress(session) as on_record:
                tables = api.complete(session, jobs, scheduler, on_record)
    click.echo(tables)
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
    from eqbench.config.config import Flags, ProblemEntry
    from eqbench.config.config_format import (
        read_algorithms,
        read_evaluations,
        read_repeat,
        read_timeout,
    )

    budget = Node(max_evaluations, "--max-evaluations")
    return Flags(
        algorithms=read_algorithms(Node.of(algorithms, "--algo")) if algorithms else (),
        problems=tuple(map(ProblemEntry, problems)),
        source=source,
        filters=filters,
        preset=None if preset is None else choose("preset", preset, PRESETS),
        options=_options(options),
        timeout=None if timeout is None else read_timeout(Node(timeout, "--timeout")),
        max_evaluations=None if max_evaluations is None else read_evaluations(budget),
        repeat=None if repeat is None else read_repeat(Node(repeat, "--repeat")),
    )


def _options(assignments: Sequence[str]) -> dict[str, Any]:
    options = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        if not key or not text:
            raise InputError(f"--option takes KEY=VALUE, got {assignment[:80]!r}")
        if text.startswith("["):
            from eqbench.config.yaml_reader import parse_yaml

            options[key] = parse_yaml(text, f"--option {key}").plain()
        else:
            options[key] = Node.of(literal(text), f"--option {key}").plain()
    return options


@contextlib.contextmanager
def progress(session: "Session") -> Iterator[Callable[[Record], None]]:
    """A bar on a terminal, and the first few faults as they happen."""
    from eqbench.solvers.scipy_form import SPARSE_ADVICE

    faults: Counter[str] = Counter()
    advised: set[str] = set()
    with bar(len(session.done), len(session.plan)) as advance:

        def on_record(record: Record) -> None:
            advance()
            if record.status in _FAULTS:
                faults[str(record.status)] += 1
                if faults.total() <= _FAULTS_SHOWN:
                    _show(record)
            elif SPARSE_ADVICE in record.message and record.algorithm not in advised:
                advised.add(record.algorithm)
                _show(record)

        yield on_record
    if faults:
        counts = ", ".join(f"{count} {status}" for status, count in faults.items())
        logs = session.folder / LOGS_FOLDER
        where = f" What the solves printed is in {logs}." if logs.is_dir() else ""
        click.echo(f"Faults: {counts}.{where}", err=True)


def _show(record: Record) -> None:
    line = f"{record.algorithm} on {record.problem}: {record.status}: {record.message}"
    print(line, file=sys.stderr)  # not click's stream: the bar redirects this one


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
