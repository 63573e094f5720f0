"""`eqbench list`: the solvers, sets, problems and configs that there are."""

import itertools
from collections.abc import Sequence

import click

from eqbench.cli.problem_options import selection_options
from eqbench.errors import InputError, choose
from eqbench.files.text import shipped
from eqbench.reports.tables.render import FORMATS, for_stdout
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import counted, terminal_width
from eqbench.sources import catalog, sets

_TOPICS = ("algos", "sets", "problems", "configs")
_SYNONYMS = {"algorithms": "algos", "solvers": "algos"}

_format_option = click.option(
    "--format",
    "form",
    default="text",
    metavar="|".join(FORMATS),
    callback=lambda _context, _option, form: choose("format", form, FORMATS),
    help="Default: text.",
)


class _Topics(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return self.commands[choose("list", _SYNONYMS.get(cmd_name.lower(), cmd_name), _TOPICS)]


@click.group("list", cls=_Topics)
def command() -> None:
    """List algorithms, sets, problems or configs."""


@command.command("algos")
def _algos() -> None:
    """Solvers, with their options and defaults."""
    from eqbench.solvers import listing

    click.echo(listing.describe(terminal_width()))


@command.command("sets")
@_format_option
def _sets(form: str) -> None:
    """Sets of problems, for --set."""
    rows = []
    for name, summary in sets.SUMMARIES.items():
        try:
            rows.append([name, len(sets.members(name)), summary])
        except InputError as error:
            rows.append([name, "", f"{summary}; {error}"])
    _show("Sets of problems", ["set", "problems", "content"], rows, form)


@command.command("problems")
@selection_options
@_format_option
@click.pass_context
def _problems(
    context: click.Context,
    problems: Sequence[str],
    source: str | None,
    filters: catalog.Filters,
    form: str,
) -> None:
    """Problems, with their sizes, kinds and source. By default, all that are bundled."""
    rows, broken = [], []
    for ref in catalog.sift(catalog.select(problems, source=source), filters).kept:
        try:
            shape = ref.shape()
        except InputError as error:
            broken.append(ref)
            click.echo(f"{'Error' if problems else 'Left out'}: {error}", err=True)
            continue
        counts = [shape.n, shape.m, shape.equalities, shape.inequalities, shape.bounded]
        sizes = " ".join(f"{key}={value}" for key, value in ref.parameters().items())
        rows.append([ref.label, *counts, shape.kind, ref.source, sizes])
    titles = ["problem", "n", "m", "equalities", "inequalities", "bounded", "kind", "source"]
    _show(counted(len(rows), "problem"), [*titles, "parameters"], rows, form)
    if broken and problems:
        context.exit(2)


@command.command("configs")
@_format_option
def _configs(form: str) -> None:
    """The configs that ship with eqbench, for --config."""
    rows = []
    for path in sorted(shipped("configs").glob("*.yaml"), key=lambda path: path.stem):
        lines = path.read_text(encoding="utf-8").splitlines()
        comment = " ".join(line[1:].strip() for line in itertools.takewhile(_is_comment, lines))
        rows.append([path.stem, comment.partition(". ")[0].removesuffix(".")])
    _show(f"Configs in {shipped('configs')}", ["config", "content"], rows, form)


def _is_comment(line: str) -> bool:
    return line.startswith("#")


def _show(title: str, titles: Sequence[str], rows: Sequence[Sequence[object]], form: str) -> None:
    columns = [
        Column(heading, numeric=any(isinstance(row[j], int) for row in rows))
        for j, heading in enumerate(titles)
    ]
    cells = [[Cell(str(value)) for value in row] for row in rows]
    click.echo(for_stdout(Table(title, columns, cells, keys=1), form), nl=False)
