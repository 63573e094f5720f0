"""An `.nl` file as a Problem: its header, then its segments in any order.

CasADi's own reader is not used: it lacks many operators, and cannot say where a file is wrong.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import casadi
import numpy as np

from eqbench.model.arrays import Matrix
from eqbench.model.compiled import compile_functions
from eqbench.model.formulas import MAXIMIZATION
from eqbench.model.problem import Problem
from eqbench.model.sizes import MAX_SIZE
from eqbench.sources.nl import suffixes
from eqbench.sources.nl.graphs import Expressions, read_finite
from eqbench.sources.nl.streams import BinaryStream, Stream, TextStream, open_file

# The header counts these too, but a file that miscounts them must not pass.
_REFUSED_SEGMENTS = {"F": "imported functions", "L": "logical constraints"}
_COMPLEMENTARITY = "5"  # a kind of limit


@dataclass(frozen=True)
class _Header:
    n: int
    m: int
    objectives: int
    linear_terms: int  # in all J and G segments
    arithmetic: int


def read_problem(path: Path, name: str) -> Problem:
    """The problem in a file. Of several objectives it has the first, as AMPL's solvers do."""
    text, binary = open_file(path)
    header = _read_header(text)
    stream = text if binary is None else BinaryStream(path, binary, header.arithmetic)
    segments = _Segments(stream, header)
    segments.read_all()
    return segments.problem(name)


def _read_header(text: TextStream) -> _Header:
    def refuse(count: int, what: str) -> None:
        if count:
            text.fail(f"{what} are not supported, and the model has {count}")

    if text.at_end() or text.letter() not in "gGbB":
        text.fail("not an .nl file, which starts with a line such as `g3 1 1 0`")
    n, m, objectives, _, _, logical = text.integers(3, 6)
    if n < 1 or min(m, objectives) < 0:
        text.fail(f"a model cannot have {n} variables, {m} constraints and {objectives} objectives")
    if max(n, m, objectives) > MAX_SIZE:
        text.fail(f"the model is larger than the limit of {MAX_SIZE:,} variables or constraints")
    refuse(logical, "logical constraints")
    refuse(sum(text.integers(2, 4)[2:]), "complementarity conditions")
    text.record()  # network constraints, which the segments state like any others
    text.record()  # nonlinear variables
    _, functions, arithmetic = text.integers(2, 3)
    refuse(functions, "imported functions")
    refuse(sum(text.integers(2, 5)), "integer variables")
    linear_terms = sum(text.integers(2, 2))
    text.record()  # lengths of names
    text.record()  # common expressions
    return _Header(n, m, objectives, linear_terms, arithmetic)


class _Segments:
    """What the segments state. Rows 0 to m − 1 are the constraints, and the objectives follow."""

    def __init__(self, stream: Stream, header: _Header) -> None:
        self._stream, self._header = stream, header
        self._x = casadi.SX.sym("x", header.n)
        self._expressions = Expressions(stream, self._x)
        self._nonlinear: dict[int, Any] = {}
        self._linear: dict[int, dict[int, float]] = {}
        self._limits: dict[str, Matrix] = {} if header.m else {"r": np.zeros((2, 0))}
        self._x0 = np.zeros(header.n)
        self._maximize = False
        self._suffixes: list[suffixes.Suffix] = []

    def read_all(self) -> None:
        stream, header = self._stream, self._header
        readers: dict[str, Callable[[], Any]] = {
            "C": lambda: self._nonlinear_part(self._constraint()),
            "O": self._objective_part,
            "J": lambda: self._linear_part(self._constraint()),
            "G": lambda: self._linear_part(self._objective()),
            "V": self._defined_variable,
            "x": self._start,
            "r": lambda: self._read_limits("r", header.m),
            "b": lambda: self._read_limits("b", header.n),
            "S": lambda: self._suffixes.append(suffixes.read_suffix(stream)),
            # First guesses of the multipliers, and the Jacobian's column counts in two forms.
            "d": lambda: [(stream.integer(), stream.real()) for _ in self._records()],
            **dict.fromkeys("kK", lambda: [stream.integer() for _ in self._records()]),
        }
        while not stream.at_end():
            if (letter := stream.letter()) in _REFUSED_SEGMENTS:
                stream.fail(f"{_REFUSED_SEGMENTS[letter]} are not supported")
            if letter not in readers:
                stream.fail(f"expected a segment ({', '.join(readers)}), not {letter!r}")
            readers[letter]()
        for missing in self._missing():
            stream.fail(f"the file ends without {missing}")

    def problem(self, name: str) -> Problem:
        m, objectives = self._header.m, self._header.objectives
        rows = self._rows(m + min(objectives, 1))
        f = rows[m] if objectives else casadi.SX(0)
        c = rows[:m, 0] if m else casadi.SX(0, 1)
        notes = [MAXIMIZATION] * self._maximize
        notes += [f"the first of {objectives} objectives is used"] * (objectives > 1)
        notes += suffixes.notes_on(self._suffixes)
        # An exported problem gets back its own order and its own constants.
        stated = partial(suffixes.values_of, self._suffixes)
        by_x = stated(suffixes.ORIGIN, suffixes.ON_VARIABLES, self._header.n).argsort(stable=True)
        by_c = stated(suffixes.ORIGIN, suffixes.ON_CONSTRAINTS, m).argsort(stable=True)
        shifts = stated(suffixes.SHIFT, suffixes.ON_CONSTRAINTS, m)
        x, c = self._x[by_x.tolist(), 0], (c + shifts)[by_c.tolist(), 0]
        lower, upper = self._limits["b"][:, by_x]
        c_lower, c_upper = (self._limits["r"] + shifts)[:, by_c]
        return Problem(
            name,
            compile_functions(x, -f if self._maximize else f, c),
            self._x0[by_x],
            lower=lower,
            upper=upper,
            c_lower=c_lower,
            c_upper=c_upper,
            note="; ".join(notes),
        )

    def _rows(self, count: int) -> Any:
        terms = [
            (row, column, value)
            for row in range(count)
            for column, value in self._linear.get(row, {}).items()
            if value
        ]
        rows, columns, values = ([term[k] for term in terms] for k in range(3))
        matrix = casadi.DM.triplet(rows, columns, casadi.DM(values), count, self._header.n)
        nonlinear = casadi.vertcat(casadi.SX(0, 1), *map(self._nonlinear.get, range(count)))
        return nonlinear + casadi.mtimes(matrix, self._x)

    def _missing(self) -> Iterator[str]:
        m = self._header.m
        for row in range(m + self._header.objectives):
            if row not in self._nonlinear:
                yield f"the segment C{row}" if row < m else f"the segment O{row - m}"
        yield from (f"the segment {letter}" for letter in "rb" if letter not in self._limits)
        lacking = self._header.linear_terms - sum(map(len, self._linear.values()))
        if lacking > 0:
            yield f"{lacking} of the linear terms that its header declares"

    def _constraint(self) -> int:
        return self._stream.index("constraint", self._header.m)

    def _objective(self) -> int:
        return self._header.m + self._stream.index("objective", self._header.objectives)

    def _records(self, count: int | None = None) -> Iterator[None]:
        """Begin each of `count` records; by default, of as many as the next number says."""
        for _ in range(self._stream.integer() if count is None else count):
            self._stream.record()
            yield

    def _values_by_variable(self) -> dict[int, float]:
        stream, values = self._stream, {}
        for _ in self._records():
            if (index := stream.index("variable", self._header.n)) in values:
                stream.fail(f"variable {index} is stated twice in this segment")
            values[index] = read_finite(stream)
        return values

    def _nonlinear_part(self, row: int) -> None:
        if row in self._nonlinear:
            self._stream.fail("this segment is stated twice")
        self._nonlinear[row] = self._expressions.read()

    def _objective_part(self) -> None:
        row, sense = self._objective(), self._stream.integer()
        if row == self._header.m:
            self._maximize = sense != 0
        self._nonlinear_part(row)

    def _linear_part(self, row: int) -> None:
        if row in self._linear:
            self._stream.fail("this segment is stated twice")
        self._linear[row] = self._values_by_variable()

    def _defined_variable(self) -> None:
        index, count, _ = (self._stream.integer() for _ in range(3))
        self._expressions.define(index, self._records(count))

    def _start(self) -> None:
        values = self._values_by_variable()
        self._x0[list(values)] = list(values.values())

    def _read_limits(self, letter: str, count: int) -> None:
        if count and letter in self._limits:
            self._stream.fail("this segment is stated twice")
        self._limits[letter] = np.reshape([self._pair() for _ in range(count)], (count, 2)).T

    def _pair(self) -> tuple[float, float]:
        """The kinds of limit are 0: both, 1: upper, 2: lower, 3: none, 4: equal."""
        stream = self._stream
        if (kind := stream.letter()) == _COMPLEMENTARITY:
            stream.fail("complementarity conditions are not supported")
        if kind not in "01234":
            stream.fail(f"expected a kind of limit from 0 to 4, not {kind!r}")
        low = stream.real() if kind in "024" else -math.inf
        high = stream.real() if kind in "01" else low if kind == "4" else math.inf
        if not low <= high or low == math.inf or high == -math.inf:
            stream.fail(f"no number lies between the limits {low} and {high}")
        return low, high
