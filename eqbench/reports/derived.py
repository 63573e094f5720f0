"""The reports that every stored run gets."""

import importlib
from pathlib import Path

from eqbench.errors import InputError
from eqbench.files.text import write_text
from eqbench.reports.figures.profile_plot import plot_message, plot_profile
from eqbench.reports.inputs.results import load
from eqbench.reports.page.page import page, template
from eqbench.reports.profiles.profiles import profile
from eqbench.reports.tables.render import for_stdout, render
from eqbench.reports.tables.seeds import over_seeds
from eqbench.reports.tables.styles import counts
from eqbench.reports.tables.summary import summary


def warm_up() -> None:
    """Do what needs no results, for a caller that is waiting for them."""
    for backend in ("agg", "pdf"):
        importlib.import_module(f"matplotlib.backends.backend_{backend}")
    template()


def write_reports(folder: Path) -> str:
    """Write table.md, table.tex, profile-nf.png, profile-nf.pdf and report.html.

    Returns the tables as text for standard output, where quartiles stand in for a study's copies.
    """
    results = load([folder])
    tables = [counts(results), summary(results, timed=False)]
    if results.has_copies and results.has("error"):
        tables.insert(1, over_seeds(results))
    for name, form in (("table.md", "md"), ("table.tex", "latex")):
        write_text(folder / name, "\n".join(render(table, form) for table in tables))
    write_text(folder / "report.html", page(results))
    figures = folder / "profile-nf.png", folder / "profile-nf.pdf"
    try:
        curves = profile(results)
    except InputError as error:
        plot_message(f"No profile: {error}", *figures)
    else:
        plot_profile(curves, *figures)
    return "\n".join(map(for_stdout, tables[-2:])).rstrip()
