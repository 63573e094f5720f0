"""`eqbench export`: problems as AMPL's `.nl` files."""

import contextlib
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from eqbench.cli.problem_options import selection_options
from eqbench.errors import InputError
from eqbench.execution.ending import explain
from eqbench.files.text import write_text
from eqbench.reports.wording import counted
from eqbench.sources import catalog
from eqbench.sources.nl.writer import nl_file


@click.command("export")
@selection_options
@click.option("--out", required=True, type=Path, metavar="DIR", help="The folder for the files.")
@click.pass_context
def command(
    context: click.Context,
    problems: Sequence[str],
    source: str | None,
    filters: catalog.Filters,
    out: Path,
) -> None:
    """Write each problem as an .nl file, such as DIR/HS71.nl. By default, all that are bundled.

    A problem that cannot be written is named, with the reason. The exit code is 1 if none can.
    """
    if out.exists() and not out.is_dir():
        raise InputError(f"--out must be a folder, but {out} is a file")
    refs = catalog.select(problems, source=source, filters=filters)
    sources = {ref.path.resolve() for ref in refs if ref.path}
    written = 0
    for ref, name in zip(refs, _file_names(refs), strict=True):
        try:
            if (out / name).resolve() in sources:
                raise InputError(f"it would replace {out / name}, which is one of the problems")
            with contextlib.redirect_stdout(sys.stderr):  # what a user's file prints
                text = nl_file(ref.load()).text
        except (Exception, SystemExit) as error:
            click.echo(f"Not written: {ref.label}: {explain(error)}", err=True)
            continue
        write_text(out / name, text)
        written += 1
    click.echo(f"Wrote {written:,} of {counted(len(refs), 'problem')} to {out}")
    context.exit(0 if written else 1)


def _file_names(refs: Sequence[catalog.ProblemRef]) -> list[str]:
    """Names that differ on any file system: DTOC2:N=10 gives DTOC2_N=10.nl."""
    names: dict[str, str] = {}
    for ref in refs:
        name = stem = re.sub(r"[^\w=.+-]+", "_", ref.label.removesuffix(".nl")).strip("._")[:200]
        copies = 1
        while name.casefold() in names:
            name = f"{stem}_{(copies := copies + 1)}"
        names[name.casefold()] = f"{name}.nl"
    return list(names.values())
