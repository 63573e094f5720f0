"""The records as the page's script gets them."""

from typing import Any

from eqbench.reports.inputs.outcomes import at_best, outcome, value_of
from eqbench.reports.inputs.results import Results
from eqbench.reports.page.terms import HEADINGS
from eqbench.store.record import COLUMN_TYPES, Record

_RANKED = ("ni", "nf", "ng", "nf_solved", "ng_solved", "seconds")
_KINDS = {"outcome": str, **COLUMN_TYPES, "seconds_min": float, "seconds_max": float}


def record_data(results: Results) -> dict[str, Any]:
    """Rows of [problem, solver, *fields]. Labels and texts are given once, and then by position."""
    names = [
        name
        for name in _KINDS
        if name == "outcome" or (name not in ("problem", "algorithm") and results.has(name))
    ]
    texts: dict[str, int] = {}

    def cell(record: Record, name: str) -> object:
        if name == "at_best":
            return at_best(record)
        value = outcome(record) if name == "outcome" else value_of(record, name)
        return texts.setdefault(value or "", len(texts)) if _KINDS[name] is str else value

    rows = [
        [i, j, *(cell(record, name) for name in names)]
        for i, row in enumerate(results.grid)
        for j, record in enumerate(row)
        if record is not None
    ]
    return {
        "fields": [(name, _KINDS[name] is str) for name in names],
        "shown": [(name, heading) for name, heading in HEADINGS.items() if name in names],
        "ranked": {name: results.ranked_in(name).tolist() for name in _RANKED if name in names},
        "texts": list(texts),
        "rows": rows,
    }
