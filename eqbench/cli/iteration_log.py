"""The lines that `eqbench solve` shows for each iteration."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from eqbench.execution.ending import finite
from eqbench.judge.first_order import evaluate_optimality
from eqbench.model.arrays import Vector
from eqbench.model.outcome import Iteration
from eqbench.model.problem import Problem
from eqbench.reports.wording import paragraph, terminal_width

Row: TypeAlias = dict[str, float | bool | list[str] | None]

_KKT_SIZE = 1000  # beyond this n + m, the KKT error can cost more than the iteration did
_SOLVERS_OWN = ("merit", "radius", "ratio", "penalty", "step_length")
_WIDTHS = {"iter": 4, "f": 13, "violation": 9, "merit": 11}
_WIDTH = 7
_TITLES = {"step_length": "length"}
_DECIMALS = {"f": 6, "violation": 2, "merit": 4}


class IterationLog:
    """An observer that measures each iterate, uncounted. `seconds` is the time that this took."""

    def __init__(self, problem: Problem, show: Callable[[str], None] | None) -> None:
        self._problem, self._show = problem, show
        self._x = problem.x0
        self._columns: list[str] = []
        self.rows: list[Row] = [{"iter": 0, **self._measure(problem.x0)}]
        self.seconds = 0.0

    def __call__(self, iteration: Iteration) -> None:
        began = time.perf_counter()
        x = np.array(iteration.x, dtype=float)
        if x.shape == self._x.shape:  # a user's solver may report a point of its own working space
            self._add(replace(iteration, x=x))
        self.seconds += time.perf_counter() - began

    def notes(self, ni: int | None) -> str:
        """What a reader of these lines may wonder about."""
        steps, notes = self.rows[1:], []
        if rejected := sum(not row["accepted"] for row in steps):
            notes.append("r marks a rejected step, which leaves the point where it was.")
        if rejected and ni is not None and len(steps) - rejected <= ni < len(steps):
            notes.append("This method's NI leaves out its rejected steps.")
        if any(row.get("radius") for row in steps):
            notes.append(
                "A step is a 2-norm in the problem's units. The radius, which is for the next "
                "step, is in the method's own norm and scales, so a step can exceed it."
            )
        return " ".join(notes)

    def _add(self, iteration: Iteration) -> None:
        own = {name: getattr(iteration, name) for name in _SOLVERS_OWN}
        length = (
            np.linalg.norm(iteration.x - self._x) if iteration.accepted else iteration.trial_length
        )
        step = None if length is None else finite(length)
        row: Row = {"iter": len(self.rows), **self._measure(iteration.x), "step": step}
        row |= {name: finite(value) for name, value in own.items() if value is not None}
        self.rows.append(
            row | {"accepted": bool(iteration.accepted), "safeguards": list(iteration.safeguards)}
        )
        self._x = iteration.x
        if self._show is None:
            return
        if not self._columns:
            self._columns = list(row)
            self._show(
                " ".join(_TITLES.get(name, name).rjust(_width(name)) for name in self._columns)
            )
            self._show(self._line(self.rows[0]))
        marks = [f"[{name}]" for name in iteration.safeguards]
        line = self._line(self.rows[-1])
        while marks and len(line) + 1 + len(marks[0]) <= terminal_width():
            line += " " + marks.pop(0)
        self._show(line)
        if marks:
            self._show(paragraph(" ".join(marks), " " * (_width("iter") + 2)))

    def _measure(self, x: Vector) -> Row:
        problem = self._problem
        f = violation = kkt = math.nan
        try:
            with np.errstate(all="ignore"):
                if problem.n + problem.m <= _KKT_SIZE:
                    f, optimality = evaluate_optimality(problem, x)
                    violation, kkt = optimality.violation, optimality.kkt
                else:
                    f = problem.objective(x)
                    violation = problem.violation(x, problem.constraints(x))
        except Exception:  # the solver did not ask for these values, so it must not fail by them
            pass
        return {"f": finite(f), "violation": finite(violation), "kkt": finite(kkt)}

    def _line(self, row: Row) -> str:
        cells = {name: _cell(name, row.get(name)) for name in self._columns}
        cells["iter"] += " " if row.get("accepted", True) else "r"
        return " ".join(text.rjust(_width(name)) for name, text in cells.items())


def _width(name: str) -> int:
    return _WIDTHS.get(name, _WIDTH)


def _cell(name: str, value: object) -> str:
    if value is None or name == "iter":
        return "-" if value is None else str(value)
    if name == "ratio" and isinstance(value, float):
        return f"{value:.2f}" if abs(value) < 999 else f"{value:.0e}"
    decimals = _DECIMALS.get(name, 1)
    text = f"{value:.{decimals}e}"
    return text if len(text) <= _width(name) else f"{value:.{decimals - 1}e}"  # a long exponent
