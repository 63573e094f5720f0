"""Arguments and options that the commands on stored results share."""

import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from eqbench.errors import InputError, choose, fold
from eqbench.files.text import write_text
from eqbench.reports.inputs.outcomes import METRICS
from eqbench.reports.inputs.results import load
from eqbench.reports.inputs.selection import split_labels, with_problems, with_solvers
from eqbench.reports.profiles.costs import Rules
from eqbench.reports.tables.render import FORMATS, for_stdout, render
from eqbench.reports.tables.table import Table
from eqbench.reports.wording import paragraph
from eqbench.store.reading import META_FILE, RECORDS_FILE, RESULTS_FILE

_Command = Callable[..., None]
_SUFFIXES = {".md": "md", ".tex": "latex", ".csv": "csv"}


class Word(click.Choice):
    """A choice in any spelling, whose error names the nearest word."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return choose(f"{param.opts[-1]} value" if param else "value", value, self.choices)


class Between(click.FloatRange):
    """A finite number strictly between two limits."""

    def __init__(self, low: float, high: float | None = None) -> None:
        super().__init__(low, high, min_open=True, max_open=True)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not math.isfinite(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def output_option(help_text: str) -> Callable[[_Command], _Command]:
    kind = click.Path(dir_okay=False, path_type=Path)
    return click.option("-o", "--output", type=kind, metavar="FILE", help=help_text)


def by_option(help_text: str) -> Callable[[_Command], _Command]:
    return click.option("--by", multiple=True, metavar="K,L", help=help_text)


format_option = click.option(
    "--format", "form", type=Word(FORMATS), help="[default: by the name of --output, or text]"
)
cost_option = click.option(
    "--cost",
    type=Word(list(METRICS)),
    default="seconds",
    show_default=True,
    help="What the cost in a perprof-py file is.",
)
decimal_option = click.option(
    "--decimal",
    type=Word(["point", "comma"]),
    callback=lambda ctx, param, word: {"point": ".", "comma": ","}.get(word),
    help="The files' decimal mark, where a number such as 1,234 leaves it open.",
)
until_option = click.option(
    "--until",
    type=Word(["stop", "solved"]),
    default="stop",
    show_default=True,
    help="Count NF and NG to the solver's own stop, or to its solution.",
)
algo_option = click.option(
    "--algo", multiple=True, metavar="A,B", help="Only these solvers, in this order."
)


def rule_options(command: _Command) -> _Command:
    minima = click.option(
        "--minima",
        type=Word(["any", "fail", "omit"]),
        default=Rules.minima,
        help="When solvers reach different minima: count any, fail the worse solves, or omit the "
        "problem.",
    )
    missing = click.option(
        "--missing",
        type=Word(["omit", "unsolved"]),
        default=Rules.missing,
        help="When a solve is missing: omit the problem, or count the solve as unsolved.",
    )
    return minima(missing(command))


def with_results(command: _Command) -> _Command:
    """Give the command `results` in place of RUN... and the options on how to read them."""

    @click.argument(
        "runs", metavar="RUN...", nargs=-1, required=True, type=click.Path(path_type=Path)
    )
    @algo_option
    @click.option("--rename", multiple=True, metavar="OLD=NEW", help="Give a solver another label.")
    @click.option("--problem", multiple=True, metavar="P,Q", help="Only these problems.")
    @click.option("--set", "sets", multiple=True, metavar="S,T", help="Only these sets' problems.")
    @decimal_option
    @functools.wraps(command)
    def loading(
        runs: Sequence[Path],
        algo: Sequence[str],
        rename: Sequence[str],
        problem: Sequence[str],
        sets: Sequence[str],
        decimal: str | None,
        **rest: Any,
    ) -> None:
        cost = rest.pop("cost", None) or rest["metric"]
        results = load(runs, cost=cost if cost in METRICS else "seconds", decimal=decimal)
        results = with_problems(results, problem, _members(sets))
        command(with_solvers(results, algo, rename), **rest)

    return loading


def _members(texts: Sequence[str]) -> dict[str, Sequence[str]]:
    if not texts:
        return {}
    from eqbench.sources import catalog, sets
    from eqbench.sources.lists import is_list, read_list

    def members(name: str) -> list[str]:
        items = [item for item, _ in read_list(name, Path())] if is_list(name) else [name]
        return [
            member
            for item in items
            for member in (sets.members(fold(item)) if fold(item) in sets.SUMMARIES else [item])
        ]

    return {name: members(name) for name in map(catalog.checked_set, split_labels(texts, ()))}


def warn(notes: Sequence[str]) -> None:
    """Say on standard error what a CSV file has no room for."""
    for note in notes:
        click.echo(paragraph(note), err=True)


def format_for(output: Path | None, form: str | None) -> str:
    return form or _SUFFIXES.get(output.suffix.lower() if output else "", "text")


def spare_inputs(output: Path, inputs: Sequence[Path]) -> None:
    """Refuse to write over results."""
    stored = output.name in (META_FILE, RECORDS_FILE, RESULTS_FILE)
    if output.exists() and (
        any(map(output.samefile, inputs)) or (stored and (output.parent / META_FILE).exists())
    ):
        raise InputError(f"{output} holds results and would be overwritten; choose another name")


def save(text: str, output: Path, inputs: Sequence[Path]) -> None:
    spare_inputs(output, inputs)
    write_text(output, text)
    click.echo(f"Wrote {output}", err=True)


def show(tables: Sequence[Table], form: str, output: Path | None, inputs: Sequence[Path]) -> None:
    """Print the tables, or write them to `output`."""
    if output is None:
        click.echo("\n".join(for_stdout(table, form) for table in tables), nl=False)
    else:
        save("\n".join(render(table, form) for table in tables), output, inputs)
