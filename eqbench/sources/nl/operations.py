"""CasADi's formulas as a graph of the operations that an `.nl` file has."""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import casadi

from eqbench.errors import InputError
from eqbench.model.expressions import OPERATION_NAMES
from eqbench.sources.nl.graphs import UNARY


class Unwritable(InputError):
    """The problem has no `.nl` file. The message is the reason."""


class Op(IntEnum):
    """The format's codes for operators, and ours for the two kinds of leaf."""

    VARIABLE, NUMBER = -2, -1
    ADD, SUB, MUL, DIV, MOD, POW = range(6)
    MIN, MAX, FLOOR, ABS, NEG = 11, 12, 13, 15, 16
    OR, AND, LT, LE, EQ, NE = 20, 21, 22, 23, 24, 30
    IF, SQRT, LOG, EXP, ATAN2, SUM = 35, 39, 43, 44, 48, 54


COMPARISONS = frozenset((Op.LT, Op.LE, Op.EQ, Op.NE))
CONDITIONS = COMPARISONS | {Op.OR, Op.AND}  # these are no numbers, and stand only under an `if`


class Operation(NamedTuple):
    op: int
    operands: tuple[int, ...] = ()  # earlier nodes
    value: float = 0.0  # of a number


class Graph:
    """Nodes 0 to n − 1 are the variables. `outputs` has the node of each formula."""

    def __init__(self, x: Any, formulas: Any) -> None:
        self.nodes = [Operation(Op.VARIABLE)] * x.numel()
        self.outputs = [0] * formulas.numel()
        self._zero, self._one, self._two = map(self._number, (0.0, 1.0, 2.0))
        program = casadi.Function("formulas", [x], [casadi.densify(formulas)])
        builders, held = self._builders(), [0] * program.sz_w()  # the node in each register
        for k in range(program.n_instructions()):
            code, inputs = program.instruction_id(k), program.instruction_input(k)
            target = program.instruction_output(k)
            if code == casadi.OP_OUTPUT:
                self.outputs[target[1]] = held[inputs[0]]
            elif code == casadi.OP_INPUT:
                held[target[0]] = inputs[1]
            elif code == casadi.OP_CONST:
                held[target[0]] = self._number(program.instruction_constant(k))
            elif code in builders:
                held[target[0]] = builders[code](*[held[i] for i in inputs])
            else:
                raise Unwritable(f"the format has no operator for {OPERATION_NAMES[code]}")

    def linear_operands(self, node: Operation) -> tuple[tuple[int, float], ...]:
        """The node as a weighted sum of its operands; empty if it is none."""
        op, operands, _ = node
        if op == Op.ADD or op == Op.SUB:
            return (operands[0], 1.0), (operands[1], 1.0 if op == Op.ADD else -1.0)
        if op == Op.NEG:
            return ((operands[0], -1.0),)
        if op == Op.MUL or op == Op.DIV:
            if factor := self._factor(operands[1]):
                return ((operands[0], factor if op == Op.MUL else 1 / factor),)
            if op == Op.MUL and (factor := self._factor(operands[0])):
                return ((operands[1], factor),)
        return ()

    def _factor(self, index: int) -> float:
        """The node's value if it is a finite number, and else 0."""
        value = self.nodes[index].value
        return value if math.isfinite(value) else 0.0

    def _builders(self) -> dict[int, Callable[..., int]]:
        """For each of CasADi's operations, a function from the operands' nodes to its own."""
        make, zero, one, two = self._make, self._zero, self._one, self._two

        def truth(op: int, *operands: int) -> int:
            return make(Op.IF, make(op, *operands), one, zero)

        def nearest(a: int) -> int:
            return make(Op.FLOOR, make(Op.ADD, a, self._number(0.5)))

        def copysign(a: int, b: int) -> int:
            size = make(Op.ABS, a)
            return make(Op.IF, make(Op.LT, b, zero), make(Op.NEG, size), size)

        same = {name.upper(): code for code, name in UNARY.items() if name != "logic_not"}
        same |= {name: Op[name] for name in ("ADD", "SUB", "MUL", "DIV", "POW", "NEG", "ATAN2")}
        same |= {"CONSTPOW": Op.POW, "FMOD": Op.MOD, "FMIN": Op.MIN, "FMAX": Op.MAX}
        del same["LOG10"]  # CasADi states it by LOG
        by_name: dict[str, Callable[..., int]] = {
            **{name: partial(make, op) for name, op in same.items()},
            **{op.name: partial(truth, op) for op in COMPARISONS},
            "SQ": lambda a: make(Op.POW, a, two),
            "TWICE": lambda a: make(Op.MUL, two, a),
            "INV": lambda a: make(Op.DIV, one, a),
            "LOG1P": lambda a: make(Op.LOG, make(Op.ADD, one, a)),
            "EXPM1": lambda a: make(Op.SUB, make(Op.EXP, a), one),
            "HYPOT": lambda *ab: make(Op.SQRT, make(Op.ADD, *(make(Op.POW, a, two) for a in ab))),
            "REMAINDER": lambda a, b: make(Op.SUB, a, make(Op.MUL, b, nearest(make(Op.DIV, a, b)))),
            "SIGN": lambda a: make(Op.SUB, truth(Op.LT, zero, a), truth(Op.LT, a, zero)),
            "COPYSIGN": copysign,
            "NOT": lambda a: truth(Op.EQ, a, zero),
            "AND": lambda a, b: truth(Op.AND, self._condition(a), self._condition(b)),
            "OR": lambda a, b: truth(Op.OR, self._condition(a), self._condition(b)),
            "IF_ELSE_ZERO": lambda a, b: make(Op.IF, self._condition(a), b, zero),
        }
        return {getattr(casadi, f"OP_{name}"): builder for name, builder in by_name.items()}

    def _condition(self, index: int) -> int:
        """That a node is not 0: the comparison itself, if the node is its truth value."""
        op, operands, _ = self.nodes[index]
        if op == Op.IF and operands[1:] == (self._one, self._zero):
            inner = self.nodes[operands[0]]
            if inner.op in COMPARISONS:
                return self._make(inner.op, *inner.operands)
        return self._make(Op.NE, index, self._zero)

    def _make(self, op: int, *operands: int) -> int:
        self.nodes.append(Operation(op, operands))
        return len(self.nodes) - 1

    def _number(self, value: float) -> int:
        self.nodes.append(Operation(Op.NUMBER, (), value))
        return len(self.nodes) - 1
