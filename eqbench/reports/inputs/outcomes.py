"""What reports read from one record."""

from collections.abc import Callable
from typing import Any

from eqbench.store.record import CountedBy, Record

METRICS = {"nf": "NF", "ng": "NG", "ni": "NI", "seconds": "seconds"}
UNTIL_SOLVED = {"nf": "nf_solved", "ng": "ng_solved"}
COSTS = {  # every column that a table can rank, with its heading
    "ni": "NI",
    "nf": "NF",
    "ng": "NG",
    "nh": "NH",
    "nf_solved": "NF solved",
    "ng_solved": "NG solved",
    "f_calls": "f calls",
    "c_calls": "c calls",
    "seconds": "seconds",
}
ERRORS = {"error": "error", "violation": "violation", "kkt": "KKT"}
OWN_COUNTS, UNKNOWN_COUNTS = "§", "¶"
MARKS = {
    "†": "Used second derivatives.",
    "‡": "Used no derivatives; not ranked by NG.",
    OWN_COUNTS: "The counts are the solver's own; eqbench did not count them.",
    UNKNOWN_COUNTS: "Has unknown counts, which are left out of rankings by count.",
}
FALSE_CLAIM = "false claim"
FALSE_CLAIM_NOTE = "A false claim is a solve that reports convergence and is not solved."


def outcome(record: Record | None) -> str:
    """`solved`, `missing`, or the reason for a failure."""
    if record is None:
        return "missing"
    if record.solved:
        return "solved"
    status = record.status or "failed"
    if status == "converged":
        return FALSE_CLAIM
    return "failed" if status in ("solved", "missing", "returned") else status


def at_best(record: Record | None) -> bool | None:
    """Whether the problem is solved at the best known value; None if there is no telling."""
    if (
        record is None
        or record.at_best is None
        or (record.best_f is None and not record.is_foreign)
    ):
        return None
    return record.solved and record.at_best


def has_own_counts(record: Record) -> bool:
    counts = record.nf, record.ng, record.nh
    return record.counted_by == CountedBy.SOLVER and counts != (None, None, None)


def judged_error(record: Record) -> float | None:
    """The larger of the violation and the KKT residual."""
    violation, kkt = record.violation, record.kkt
    return None if violation is None or kkt is None else max(violation, kkt)


_DERIVED: dict[str, Callable[[Record], float | None]] = {
    "error": judged_error,
    "seconds_min": lambda record: min(record.times or (), default=None),
    "seconds_max": lambda record: max(record.times or (), default=None),
}


def value_of(record: Record, column: str) -> Any:
    """A field of the record, or a figure that follows from its fields."""
    derive = _DERIVED.get(column)
    return derive(record) if derive else getattr(record, column)


def problem_key(name: str) -> str:
    """The form in which problems from different files are matched: `hs071` is `HS71`."""
    key = name.casefold().replace("_", "-")
    return f"hs{key[2:].lstrip('0')}" if key.startswith("hs0") else key
