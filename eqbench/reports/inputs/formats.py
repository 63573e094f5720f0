"""Telling what kind of results a path holds, and reading them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eqbench.errors import InputError
from eqbench.files.text import read_text
from eqbench.model.arrays import Matrix
from eqbench.reports.inputs.input import Input
from eqbench.reports.inputs.outcomes import COSTS
from eqbench.store.reading import META_FILE, RECORDS_FILE, in_plan_order, read_meta, read_records
from eqbench.store.record import CountedBy, Record

MAX_BYTES = 100 * 2**20


def read_input(path: Path, cost: str = "seconds", decimal: str | None = None) -> Input:
    if path.is_dir() or (path.name in (META_FILE, RECORDS_FILE) and path.exists()):
        return _read_stored(path if path.is_dir() else path.parent)
    if path.suffix.lower() in (".xlsx", ".xls", ".ods") and path.exists():
        raise InputError(f"{path}: a workbook cannot be read; save the sheet as CSV")

    from eqbench.reports.inputs import csv_input, perprof_input

    text = read_text(path, MAX_BYTES)
    if perprof_input.recognizes(text):
        origin = perprof_input.read(path, text, cost, decimal)
    else:
        origin = csv_input.read(path, text, decimal)
    if not origin.records:
        raise InputError(f"{path}: holds no records")
    if {"nh", "kkt", "message"} <= set(origin.columns):  # a stored run's results.csv
        return replace(origin, records=list(map(_without_false_zeros, origin.records)))
    return origin


def _read_stored(folder: Path) -> Input:
    meta = read_meta(folder)
    try:
        limits = meta.judge.get("violation", 0.0), meta.judge.get("kkt", 0.0)
        records = [_compact(record, limits) for record in read_records(folder, meta)]
    except InputError:
        raise
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"{folder / RECORDS_FILE}: a record's history or measures are damaged"
        ) from None
    return Input(folder, in_plan_order(records, meta), meta.problems, meta.algorithms, meta)


def _compact(record: Record, limits: tuple[float, float]) -> Record:
    """What reports need of a record, in a fraction of the memory."""
    measures = {k: float(v) for k, v in (record.measures or {}).items() if v is not None}
    record = _without_false_zeros(record)
    if record.nf is None or record.counted_by == CountedBy.SOLVER:  # its progress went unseen
        record = replace(record, history=None, precision=None)
    history, precision = _triples(record.history), _precision(record, *limits)
    return replace(record, x=None, history=history, precision=precision, measures=measures)


def _without_false_zeros(record: Record) -> Record:
    """Older runs hold counts of 0 for a solver that found a point without the counted functions."""
    if record.nf == record.ng == record.nh == 0 and (record.solved or record.f is not None):
        unknown: dict[str, Any] = dict.fromkeys(COSTS.keys() - {"ni", "seconds"})
        return replace(record, **unknown)
    return record


def _precision(record: Record, violation: float, kkt: float) -> Matrix:
    """Rows of NF, NG and the error, under a judge with these tolerances."""
    found = np.array([record.violation, record.kkt], dtype=float)
    if not record.solved and (found <= (violation, kkt)).all():
        return _triples(None)  # refused on other grounds, so its small error means nothing
    rows, passing = _triples(record.precision), min(violation, kkt)
    solution = np.array([record.nf_solved, record.ng_solved], dtype=float)
    # A point that passed before the solution, such as a flat start, was not one.
    passed = rows[:, 2] <= passing
    rows[passed, :2] = np.fmax(rows[passed, :2], solution)
    return rows


def _triples(rows: list[list[float]] | None) -> Matrix:
    return np.array(rows or (), dtype=float).reshape(-1, 3)
