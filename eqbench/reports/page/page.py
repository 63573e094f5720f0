"""One self-contained HTML page. Everything on it is computed here; its script only rearranges."""

import functools
import json
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import jinja2

from eqbench import __version__
from eqbench.reports import wording
from eqbench.reports.inputs.labels import source_names
from eqbench.reports.inputs.outcomes import COSTS, METRICS, UNTIL_SOLVED, at_best, outcome
from eqbench.reports.inputs.results import Results
from eqbench.reports.page.charts import charts
from eqbench.reports.palette import line_style
from eqbench.reports.profiles.costs import Rules
from eqbench.reports.profiles.scale import RESOLUTION
from eqbench.reports.tables.ratios import ratios
from eqbench.reports.tables.summary import summary
from eqbench.store.record import Record

_LISTED_FAILURES = 100  # for each solver; the table of solves has them all
_MOST_FOR_RATIOS = 20_000  # solves; each ratio has a bootstrap of its own
_FIGURES = {
    "n": "n",
    "m": "m",
    **{name: COSTS[name] for name in ("ni", "nf", "ng", "nh", *UNTIL_SOLVED.values())},
    "f": "f",
    "violation": "violation",
    "kkt": "KKT",
    "seconds": "seconds",
}
_RANKED = ("ni", "nf", "ng", *UNTIL_SOLVED.values())
_WORDS = ("message", "refuted", "safeguards")


class _Failures(NamedTuple):
    solver: int
    reasons: list[tuple[str, int]]
    listed: list[Record]
    unlisted: int


@functools.cache
def template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("eqbench.reports.page"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "counted": wording.counted,
        "error": lambda value: wording.error_text(value, 1),
        "outcome": outcome,
        "yaml": _yaml,
    }
    return environment.get_template("report.html")


def page(results: Results, rules: Rules | None = None, until: str = "stop") -> str:
    """The reader can switch between counts to the stop and to the solution; `until` comes first."""
    views = [results]
    if until == "solved" or results.has_cost_to_solution:
        views.append(results.counted_until("solved"))
    with_ratios = len(results.algorithms) > 1 and results.present.size <= _MOST_FOR_RATIOS
    names = source_names(results.inputs)
    html = template().render(
        results=results,
        title=wording.listed(names, 3),
        inputs=list(zip(names, results.inputs, strict=True)),
        styles=list(map(line_style, results.style_positions)),
        until=until,
        views=[(view.until, summary(view), with_ratios and ratios(view)) for view in views],
        charts=list(charts(views, rules or Rules())),
        failures=_failures(results),
        runs=_runs(results),
        metrics=METRICS,
        resolution=RESOLUTION,
        version=__version__,
    )
    return html.encode(errors="replace").decode()  # a file's name may hold lone surrogates


def _failures(results: Results) -> list[_Failures]:
    by_solver = []
    for j, records in enumerate(results.by_algorithm):
        if failed := [record for record in records if not record.solved]:
            reasons = Counter(map(outcome, failed)).most_common()
            listed = failed[:_LISTED_FAILURES]
            by_solver.append(_Failures(j, reasons, listed, len(failed) - len(listed)))
    return by_solver


def _runs(results: Results) -> dict[str, Any]:
    """The records as rows [problem, solver, outcome, not at best, *words, *figures].

    Labels and other words are given once, and by position in the rows.
    """
    figures = {name: title for name, title in _FIGURES.items() if results.has(name)}
    words: dict[str, int] = {}
    rows = [
        [
            i,
            j,
            words.setdefault(outcome(record), len(words)),
            int(record.solved and at_best(record) is False),
            *(words.setdefault(getattr(record, name) or "", len(words)) for name in _WORDS),
            *(_rounded(getattr(record, name), 9 if name == "f" else 4) for name in figures),
        ]
        for i, row in enumerate(results.grid)
        for j, record in enumerate(row)
        if record is not None
    ]
    return {
        "problems": results.problems,
        "solvers": results.marked,
        "figures": list(figures.items()),
        "ranked": {name: results.ranked_in(name).tolist() for name in _RANKED},
        "words": list(words),
        "rows": rows,
    }


def _rounded(value: float | None, digits: int) -> float | None:
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value


def _yaml(config: Mapping[str, Any]) -> str:
    """The config as YAML, a line for each key and for each algorithm."""
    lines = []
    for key, value in config.items():
        if key == "algorithms" and isinstance(value, list):
            lines += [f"{key}:", *(f"  - {json.dumps(item, ensure_ascii=False)}" for item in value)]
        else:
            lines.append(f"{key}: {json.dumps(value, ensure_ascii=False)}")
    return "\n".join(lines)
