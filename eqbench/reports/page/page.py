"""One self-contained HTML page. Its script lets the reader choose, read off and save."""

import functools
import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jinja2

from eqbench import __version__
from eqbench.reports import wording
from eqbench.reports.inputs.outcomes import METRICS, outcome
from eqbench.reports.inputs.provenance import source_names
from eqbench.reports.inputs.results import Results
from eqbench.reports.page.charts import Chart, charts
from eqbench.reports.page.records import record_data
from eqbench.reports.page.terms import preset_notes, terms
from eqbench.reports.palette import line_style, on_dark
from eqbench.reports.profiles.costs import Rules
from eqbench.reports.profiles.scale import RESOLUTION
from eqbench.reports.quartiles import varied_levels
from eqbench.reports.tables.ratios import ratios
from eqbench.reports.tables.render import render
from eqbench.reports.tables.seeds import over_seeds
from eqbench.reports.tables.summary import summary
from eqbench.reports.tables.table import Cell, Table
from eqbench.store.record import Record

_LISTED_FAILURES = 100  # for each solver; the table of records has them all
_MOST_FOR_RATIOS = 20_000  # solves; each ratio has a bootstrap of its own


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
        "csv": lambda table: render(table, "csv"),
        "on_dark": on_dark,
        "outcome": outcome,
        "sort_key": _sort_key,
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
    figures = list(charts(views, rules or Rules()))
    ends = {"until": until, "ends": [view.until for view in views]}
    html = template().render(
        results=results,
        title=wording.listed(names, 3),
        inputs=list(zip(names, results.inputs, strict=True)),
        preset_notes=preset_notes(results),
        styles=list(map(line_style, results.style_positions)),
        until=until,
        views=[(view.until, summary(view), with_ratios and ratios(view)) for view in views],
        by_level=_by_level(results),
        charts=figures,
        failures=_failures(results),
        terms=terms(results, {chart.profile.kind for chart in figures}),
        data=_script_data(results, figures) | ends,
        metrics=METRICS,
        resolution=RESOLUTION,
        version=__version__,
    )
    return html.encode(errors="replace").decode()  # a file's name may hold lone surrogates


def _by_level(results: Results) -> Table | None:
    """For a study at several levels, which solves too little for the means to tell its story."""
    if not ((levels := varied_levels(results)) and results.has("error")):
        return None
    return over_seeds(results, ["error"], levels)


def _failures(results: Results) -> list[_Failures]:
    by_solver = []
    for j, records in enumerate(results.by_algorithm):
        if failed := [record for record in records if not record.solved]:
            reasons = Counter(map(outcome, failed)).most_common()
            listed = failed[:_LISTED_FAILURES]
            by_solver.append(_Failures(j, reasons, listed, len(failed) - len(listed)))
    return by_solver


def _script_data(results: Results, figures: Sequence[Chart]) -> dict[str, Any]:
    costs: dict[str, dict[int, list[float | None]]] = {}
    described = []
    for chart in figures:
        drawn, ranking = chart.profile, None
        if chart.octaves:
            key = f"{drawn.metric} {chart.until}"  # a nested profile shares its costs
            columns = zip(drawn.solvers, drawn.costs.values.T.tolist(), strict=True)
            costs[key] = costs.get(key) or {j: list(map(_compact, own)) for j, own in columns}
            ranking = {"costs": key, "octaves": chart.octaves}
        stops = [stop._asdict() for stop in chart.stops]
        described.append(
            {"stops": stops, "readings": chart.readings, "rest": chart.rest, "ranking": ranking}
        )
    return {
        "problems": results.problems,
        "solvers": results.algorithms,
        "marked": results.marked,
        "resolution": RESOLUTION,
        "charts": described,
        "costs": costs,
        "records": record_data(results),
    }


def _compact(cost: float) -> float | None:
    return None if math.isinf(cost) else int(cost) if cost.is_integer() else cost


def _sort_key(cell: Cell) -> object:
    value = cell.values[0] if cell.values else cell.text
    return "" if value is None else "Infinity" if value == math.inf else value


def _yaml(config: Mapping[str, Any]) -> str:
    """The config as YAML, a line for each key and for each algorithm."""
    lines = []
    for key, value in config.items():
        if key == "algorithms" and isinstance(value, list):
            lines += [f"{key}:", *(f"  - {json.dumps(item, ensure_ascii=False)}" for item in value)]
        else:
            lines.append(f"{key}: {json.dumps(value, ensure_ascii=False)}")
    return "\n".join(lines)
