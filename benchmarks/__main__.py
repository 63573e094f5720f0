"""`python -m benchmarks [NAME...]` runs some parts, or all, and prints their tables as Markdown.

The same tables, less the targets, go to results/benchmarks.
"""

import importlib
import os

import click

from eqbench.workers.threads import ONE_THREAD

# Each module has a function `measure`, which yields tables.
PARTS = {
    "startup": "harness.startup",
    "evaluation": "harness.evaluation",
    "slsqp": "harness.slsqp",
    "jobs": "harness.jobs",
    "reproduce": "harness.reproduce",
    "report": "harness.report",
    "tracing": "harness.tracing",
    "comparison": "algorithms.comparison",
    "presets": "algorithms.presets",
    "safeguards": "algorithms.safeguards",
    "reliability": "algorithms.reliability",
    "units": "algorithms.units",
    "switch": "sparse.switch",
    "large": "sparse.large",
    "growth": "sparse.growth",
    "applied": "sparse.applied",
    "cutest-large": "sparse.cutest",
}


@click.command(epilog=f"Parts: {', '.join(PARTS)}.")
@click.argument("names", nargs=-1, type=click.Choice(list(PARTS)), metavar="[NAME]...")
def main(names: tuple[str, ...]) -> None:
    """Measure eqbench against its targets. Keep the machine otherwise idle."""
    os.environ.update(ONE_THREAD)  # as in a worker, and before NumPy loads
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every command would compile eqbench
    from benchmarks.targets import publish
    from eqbench.reports.tables.render import render

    for name in names or PARTS:
        click.echo(f"Measuring {name}", err=True)
        tables = []
        for table in importlib.import_module(f"benchmarks.{PARTS[name]}").measure():
            click.echo(render(table, "md"))
            tables.append(table)
        if name != "comparison":  # which writes a page of its own
            publish(name, tables)


if __name__ == "__main__":
    main()
