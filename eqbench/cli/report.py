"""`eqbench report`."""

from pathlib import Path

import click

from eqbench.cli import stored
from eqbench.reports.inputs.results import Results
from eqbench.reports.page.page import page
from eqbench.reports.profiles.costs import Rules


@click.command("report", context_settings={"show_default": True})
@stored.output_option("[default: report.html]")
@stored.until_option
@stored.rule_options
@stored.cost_option
@stored.with_results
def command(results: Results, output: Path | None, until: str, minima: str, missing: str) -> None:
    """Write one self-contained HTML page.

    RUN is a run's folder, a CSV file or a perprof-py file.
    """
    html = page(results, Rules(minima=minima, missing=missing), until)
    stored.save(html, output or Path("report.html"), results.paths)
