"""`eqbench compare`."""

from collections.abc import Sequence
from pathlib import Path

import click

from eqbench.cli import stored
from eqbench.reports.inputs.formats import read_input
from eqbench.reports.inputs.labels import solver_label
from eqbench.reports.inputs.selection import split_labels
from eqbench.reports.tables.comparison import compare


@click.command("compare")
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@stored.algo_option
@stored.format_option
@stored.output_option("Write the tables here, not to standard output.")
@stored.cost_option
@stored.decimal_option
def command(
    old: Path,
    new: Path,
    algo: Sequence[str],
    form: str | None,
    output: Path | None,
    cost: str,
    decimal: str | None,
) -> None:
    """Show what was gained, lost and changed between two runs.

    OLD and NEW are runs' folders, CSV files or perprof-py files. The exit code is 0
    whatever differs; `eqbench check` is the gate.
    """
    before, after = (read_input(path, cost, decimal) for path in (old, new))
    known = list(dict.fromkeys(before.algorithms + after.algorithms))
    labels = list(dict.fromkeys(solver_label(word, known) for word in split_labels(algo, known)))
    form = stored.format_for(output, form)
    differences, totals = compare(before, after, labels, unmatched=form == "csv")
    if form == "csv":
        stored.warn(differences.notes)
        tables = [differences]
    else:
        tables = [differences, totals] if differences.rows else [totals]
    stored.show(tables, form, output, [old, new])
