"""`eqbench table`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from eqbench.cli import stored
from eqbench.errors import InputError
from eqbench.reports.inputs.labels import solver_label
from eqbench.reports.inputs.results import Results
from eqbench.reports.inputs.selection import split_labels
from eqbench.reports.tables import styles
from eqbench.reports.tables.ratios import ratios
from eqbench.reports.tables.seeds import over_seeds
from eqbench.reports.tables.summary import summary

_PAPERS = {"liu-yuan": styles.liu_yuan, "coleman-liu-yuan": styles.coleman_liu_yuan}
_STYLES_OF_FLAG = {
    "columns": ("counts", "summary", "ratios", "quartiles"),
    "unsolved": ("counts", *_PAPERS),
    "by": ("quartiles",),
    "shift": ("summary", "ratios"),
    "charge": ("summary",),
    "against": ("ratios",),
}
_LATEX_KEY = re.compile(r"[\w:.+/-]*", re.ASCII)


@click.command("table")
@click.option(
    "--style",
    type=stored.Word(["counts", "summary", "ratios", "quartiles", *_PAPERS]),
    default="counts",
    show_default=True,
)
@click.option(
    "--columns",
    multiple=True,
    metavar="C,D",
    help="Such as ni,nf,f,seconds: columns of results.csv, error, or a solver's own measures.",
)
@click.option(
    "--unsolved",
    type=stored.Word(["status", "values"]),
    help="What a failure shows. [default: values if --columns names an error; else status]",
)
@stored.by_option("The rows of --style quartiles. [default: problem, and each level that varies]")
@click.option("--caption", default="", help="In place of the title.")
@click.option("--label", default="", metavar="KEY", help="For LaTeX's \\ref.")
@stored.until_option
@stored.format_option
@stored.output_option("Write the table here, not to standard output.")
@click.option(
    "--shift",
    type=stored.Between(0),
    help="Of the means. [default: 10; 0.01 for seconds]",
)
@click.option(
    "--charge",
    type=stored.Between(0),
    help="The cost of a failure in the summary's means. Without it they cover only the problems "
    "that all solve.",
)
@click.option(
    "--against", metavar="A", help="The solver that ratios divide by. [default: the first]"
)
@stored.cost_option
@stored.with_results
def command(
    results: Results,
    style: str,
    columns: Sequence[str],
    unsolved: str | None,
    by: Sequence[str],
    caption: str,
    label: str,
    until: str,
    form: str | None,
    output: Path | None,
    shift: float | None,
    charge: float | None,
    against: str | None,
) -> None:
    """Print a table of stored results.

    RUN is a run's folder, a CSV file or a perprof-py file.
    """
    for flag, having in _STYLES_OF_FLAG.items():
        if click.get_current_context().params[flag] and style not in having:
            raise InputError(f"--{flag} applies only to --style {' or '.join(having)}")
    if not _LATEX_KEY.fullmatch(label):
        raise InputError(f"--label takes letters, digits and : . + / - _ only, got {label[:80]!r}")
    results, names = results.counted_until(until), split_labels(columns, ())
    if style == "summary":
        table = summary(results, shift=shift, charge=charge, costs=names)
    elif style == "ratios":
        against = against and solver_label(against, results.algorithms)
        table = ratios(results, against, shift=shift, costs=names)
    elif style == "quartiles":
        table = over_seeds(results, names, split_labels(by, ()))
    elif style == "counts":
        table = styles.counts(results, names, unsolved)
    else:
        table = _PAPERS[style](results, unsolved)
    form = stored.format_for(output, form)
    stored.show([replace(table, caption=caption, label=label)], form, output, results.paths)
    if form == "csv":
        stored.warn(results.count_notes + list(results.notes))
