"""`eqbench profile`."""

from collections.abc import Sequence
from pathlib import Path

import click

from eqbench.cli import stored
from eqbench.errors import InputError
from eqbench.reports.inputs.outcomes import METRICS, UNTIL_SOLVED
from eqbench.reports.inputs.results import Results
from eqbench.reports.inputs.selection import split_labels
from eqbench.reports.profiles.boxes import Boxes, boxes
from eqbench.reports.profiles.costs import Rules
from eqbench.reports.profiles.profiles import KINDS, profile
from eqbench.reports.quartiles import QUANTITIES
from eqbench.reports.tables.render import csv_text
from eqbench.reports.wording import paragraph


@click.command("profile", context_settings={"show_default": True})
@click.option(
    "--metric",
    type=stored.Word(list(QUANTITIES)),
    default="nf",
    metavar="M",
    help="nf, ng, ni or seconds; for a box plot also error, violation, kkt or any other cost.",
)
@click.option("--kind", type=stored.Word([*KINDS, "box"]), default="performance")
@stored.by_option(
    "Group boxes by problem, seed or a level such as noise. [default: each that varies]"
)
@stored.output_option(
    "A .png, .pdf or .svg figure, or its numbers as .csv. [default: profile-METRIC.png]"
)
@stored.until_option
@stored.rule_options
@click.option(
    "--accuracy", type=stored.Between(0, 1), default=Rules.accuracy, help="A data profile's ε."
)
@click.option("--max-tau", type=stored.Between(1), help="End the horizontal axis here.")
@click.option("--width", type=stored.Between(2, 20), default=3.4, help="In inches.")
@click.option("--caption/--no-caption", default=True, help="Draw the caption under the figure.")
@stored.with_results
def command(
    results: Results,
    metric: str,
    kind: str,
    by: Sequence[str],
    output: Path | None,
    until: str,
    minima: str,
    missing: str,
    accuracy: float,
    max_tau: float | None,
    width: float,
    caption: bool,
) -> None:
    """Draw a profile or a box plot, and print its caption.

    RUN is a run's folder, a CSV file or a perprof-py file.
    """
    rules = Rules(metric=metric, minima=minima, missing=missing, accuracy=accuracy)
    idle = {
        "--max-tau": max_tau and kind in ("precision", "box"),
        "--by": by and kind != "box",
        f"--metric {metric}": metric not in METRICS and kind != "box",
        "--minima": minima != Rules.minima and kind == "box",
        "--missing": missing != Rules.missing and kind == "box",
        "--until solved": until == "solved" and metric not in UNTIL_SOLVED and kind == "box",
    }
    for flag in filter(idle.get, idle):
        hint = "; it is for --kind box" * (kind != "box" and flag != "--max-tau")
        raise InputError(f"{flag} does not apply to --kind {kind} of {metric}{hint}")
    results = results.counted_until(until)
    drawn = (
        boxes(results, metric, split_labels(by, ()))
        if kind == "box"
        else profile(results, kind, rules)
    )
    stem = f"profile-{metric}" if kind == "performance" else f"profile-{metric}-{kind}"
    output = output or Path(f"{stem}{'-solved' * (until == 'solved')}.png")
    if output.suffix.lower() == ".csv":
        stored.save(csv_text(drawn.steps()), output, results.paths)
    else:
        from eqbench.reports.figures.box_plot import plot_boxes
        from eqbench.reports.figures.figures import check_suffix
        from eqbench.reports.figures.profile_plot import plot_profile

        check_suffix(output, others=[".csv"])
        if isinstance(drawn, Boxes):
            plot_boxes(drawn, output, width=width, captioned=caption)
        else:
            plot_profile(drawn, output, width=width, max_tau=max_tau, captioned=caption)
        click.echo(f"Wrote {output}", err=True)
    click.echo(paragraph(drawn.caption))
