"""`eqbench verify`: supplied derivatives against finite differences."""

import contextlib
import sys
from collections.abc import Sequence

import click

from eqbench.cli.problem_options import source_option
from eqbench.errors import InputError
from eqbench.execution.ending import explain
from eqbench.files.user_code import describe_error
from eqbench.judge.derivative_check import MAX_COLUMNS, DerivativeFinding, check_derivatives
from eqbench.reports.wording import paragraph
from eqbench.sources import catalog


@click.command("verify")
@click.argument("names", metavar="PROBLEM...", nargs=-1, required=True)
@source_option
@click.pass_context
def command(context: click.Context, names: Sequence[str], source: str | None) -> None:
    """Compare supplied derivatives with finite differences, at the start and two points near it.

    PROBLEM is a name, a name with sizes (DTOC2:N=10), a set, or a .py or .nl file. The exit code
    is 1 if a derivative is wrong or cannot be checked, and 2 if a problem is broken.
    """
    context.exit(max([_verify(ref) for ref in catalog.select(names, source=source)]))


def _verify(ref: catalog.ProblemRef) -> int:
    """Print the findings on one problem, and return its exit code."""
    problem = None
    try:
        with contextlib.redirect_stdout(sys.stderr):  # what a user's functions print
            problem = ref.load()
            findings = check_derivatives(problem)
    except (Exception, SystemExit) as error:
        located = isinstance(error, InputError) and problem is None  # loading names the place
        cause = explain(error) if located or not ref.path else describe_error(error, ref.path)
        click.echo(f"Error: {cause}", err=True)
        return 2

    sampled = f"; {MAX_COLUMNS} variables checked at each point" * (problem.n > MAX_COLUMNS)
    click.echo(paragraph(f"{ref.label}: n={problem.n}, m={problem.m}{sampled}"))
    for finding in findings:
        click.echo(paragraph(_verdict(finding), f"  {finding.name:<10}"))
    unchecked = any(finding.supplied and not finding.compared for finding in findings[:-1])
    return int(unchecked or any(finding.wrong for finding in findings))


def _verdict(finding: DerivativeFinding) -> str:
    if not finding.supplied:
        return "not supplied; finite differences stand in for it"
    if worst := finding.worst:
        entry = worst.column if finding.name == "gradient" else f"{worst.row}, {worst.column}"
        count = "1 entry" if len(finding.wrong) == 1 else f"{len(finding.wrong):,} entries"
        return (
            f"WRONG in {count}: {finding.name}[{entry}] is {worst.supplied:.9g}, "
            f"differences give {worst.estimated:.9g} ({'near' if worst.point else 'at'} the start)"
        )
    if finding.compared:
        return "ok"
    if finding.name == "Hessian":
        return "not checked: that needs first derivatives that are supplied, finite and right"
    return "not checked: the function is not finite near the start, or no variable can move"
