"""The expression graphs of an `.nl` file, which are in prefix order, as CasADi expressions."""

import functools
import math
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import casadi

from eqbench.model.expressions import gated
from eqbench.sources.nl.streams import Stream


def _logistic(a: Any) -> Any:
    """In two forms, so that the exponential never overflows."""
    rise, fall = casadi.exp(gated(a < 0, a)), casadi.exp(-gated(a >= 0, a))
    return casadi.if_else(a >= 0, 1 / (1 + fall), rise / (1 + rise))


def _folded(combine: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *operands: functools.reduce(combine, operands)


UNARY = {
    **{13: "floor", 14: "ceil", 15: "fabs", 34: "logic_not", 37: "tanh", 38: "tan", 39: "sqrt"},
    **{40: "sinh", 41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos"},
    **{47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos"},
}
_COUNTED = None  # the number of operands is the next record
_OPERATORS: Mapping[int, tuple[int | None, Callable[..., Any]]] = {
    **{code: (1, getattr(casadi, name)) for code, name in UNARY.items()},
    0: (2, operator.add),
    1: (2, operator.sub),
    2: (2, operator.mul),
    3: (2, operator.truediv),
    4: (2, casadi.fmod),
    5: (2, operator.pow),
    6: (2, lambda a, b: casadi.fmax(a - b, 0)),  # AMPL's `less`
    11: (_COUNTED, _folded(casadi.fmin)),
    12: (_COUNTED, _folded(casadi.fmax)),
    16: (1, operator.neg),
    20: (2, casadi.logic_or),
    21: (2, casadi.logic_and),
    22: (2, operator.lt),
    23: (2, operator.le),
    24: (2, operator.eq),
    28: (2, operator.ge),
    29: (2, operator.gt),
    30: (2, operator.ne),
    35: (3, casadi.if_else),
    48: (2, casadi.atan2),
    54: (_COUNTED, _folded(operator.add)),
    55: (2, lambda a, b: casadi.sign(a / b) * casadi.floor(casadi.fabs(a / b))),  # AMPL's `div`
    70: (_COUNTED, _folded(casadi.logic_and)),
    71: (_COUNTED, _folded(casadi.logic_or)),
    76: (2, operator.pow),  # with a constant exponent
    77: (1, lambda a: a**2),
    78: (2, operator.pow),  # with a constant base
    79: (1, _logistic),
    80: (2, lambda a, b: casadi.sign(a) * casadi.fabs(a) ** b),  # AMPL's `signpow`
}
_REFUSED = {  # by their names in AMPL
    **{56: "precision", 57: "round", 58: "trunc", 59: "count", 60: "numberof", 61: "numberof"},
    **{64: "a piecewise-linear term", 65: "an if with strings", 74: "alldiff"},
}


class Expressions:
    """Reads expressions in the variables, and in the defined variables read so far."""

    def __init__(self, stream: Stream, x: Any) -> None:
        self._stream = stream
        self._variables = dict(enumerate(casadi.vertsplit(x)))
        self._branching: set[int] = set()  # the defined variables that hold an `if`
        self._met_branch = False

    def define(self, index: int, records: Iterable[None]) -> None:
        """A defined variable: a linear term in each of the records, then an expression."""
        if index in self._variables:
            self._stream.fail(f"variable {index} is defined twice")
        self._met_branch = False
        terms = [self._variable(None) * self._stream.real() for _ in records]
        self._variables[index] = sum(terms, self.read())
        if self._met_branch:
            self._branching.add(index)

    def read(self) -> Any:
        """The next expression. Writers nest long sums deeply, so this does not recurse."""
        waiting: list[tuple[Callable[..., Any], int, list[Any], Any]] = []
        gate = None  # whether the branch that is being read is taken
        while True:
            letter = self._stream.letter()
            if letter == "o":
                waiting.append((*_operator(self._stream), [], gate))
                continue
            value = self._variable(gate) if letter == "v" else _number(letter, self._stream)
            while waiting:
                apply, count, operands, gate = waiting[-1]
                operands.append(value)
                if len(operands) < count:
                    break
                value = apply(*operands)
                waiting.pop()
            else:
                return value
            if apply is casadi.if_else:
                self._met_branch = True
                taken = operands[0] if len(operands) == 1 else casadi.logic_not(operands[0])
                gate = taken if gate is None else casadi.logic_and(gate, taken)

    def _variable(self, gate: Any) -> Any:
        index = self._stream.integer()
        if index not in self._variables:
            self._stream.fail(f"there is no variable {index}")
        formula = self._variables[index]
        self._met_branch |= index in self._branching
        if gate is None:
            return formula
        if index in self._branching:  # a copy for each branch would double at each level
            return gated(gate, formula)
        symbols = casadi.vertcat(casadi.SX(0, 1), *casadi.symvar(formula))
        return casadi.substitute(formula, symbols, gated(gate, symbols))


def read_finite(stream: Stream) -> float:
    if not math.isfinite(value := stream.real()):
        stream.fail(f"expected a finite number, not {value}")
    return value


def _operator(stream: Stream) -> tuple[Callable[..., Any], int]:
    code = stream.integer()
    if code not in _OPERATORS:
        name = f" ({_REFUSED[code]})" if code in _REFUSED else ""
        stream.fail(f"the operator o{code}{name} is not supported")
    count, apply = _OPERATORS[code]
    if count is _COUNTED:
        stream.record()
        if (count := stream.integer()) < 1:
            stream.fail(f"the operator o{code} cannot take {count} operands")
    return apply, count


def _number(letter: str, stream: Stream) -> Any:
    if letter == "n":
        return casadi.SX(stream.real())
    if letter in "sl":
        return casadi.SX(float(stream.integer(2 if letter == "s" else 4)))
    stream.fail(f"expected an operator (o), a variable (v) or a number (n), not {letter!r}")
