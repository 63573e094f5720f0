"""CasADi's formulas as people write them: x1*x4*(x1 + x2 + x3), with few parentheses."""

from collections import Counter
from itertools import permutations
from typing import Any, NamedTuple

import casadi

from eqbench.model.expressions import OPERATION_NAMES

_LONGEST_REPEATED, _LONGEST = 40, 2000  # characters; a longer part gets a name
# How tightly a text holds together, from the loosest.
_COMPARISON, _SUM, _SIGNED, _PRODUCT, _POWER, _ATOM = range(6)


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM
    case: tuple[str, str] | None = None  # a condition, and the value where it holds; elsewhere 0

    def at_least(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


class Written(NamedTuple):
    formulas: list[str]
    parts: dict[str, str]  # those that have names, each after the ones that it uses


# Each operator's sign, how tightly it binds, and how tightly its two operands must.
_INFIX = {
    casadi.OP_ADD: (" + ", _SUM, _SUM, _SUM),
    casadi.OP_SUB: (" - ", _SUM, _SUM, _PRODUCT),
    casadi.OP_MUL: ("*", _PRODUCT, _PRODUCT, _PRODUCT),
    casadi.OP_DIV: ("/", _PRODUCT, _PRODUCT, _POWER),
    casadi.OP_POW: ("^", _POWER, _ATOM, _ATOM),
    casadi.OP_CONSTPOW: ("^", _POWER, _ATOM, _ATOM),
    casadi.OP_LT: (" < ", _COMPARISON, _SUM, _SUM),
    casadi.OP_LE: (" <= ", _COMPARISON, _SUM, _SUM),
    casadi.OP_EQ: (" == ", _COMPARISON, _SUM, _SUM),
    casadi.OP_NE: (" != ", _COMPARISON, _SUM, _SUM),
}
_NAMES = OPERATION_NAMES | {casadi.OP_FABS: "abs", casadi.OP_FMIN: "min", casadi.OP_FMAX: "max"}


def number(value: float) -> str:
    return f"{value + 0.0:.15g}"


def written(x: Any, formulas: Any) -> Written:
    """A column of formulas in the symbols x, which are called x1, x2, …."""
    program = casadi.Function("formulas", [x], [casadi.densify(formulas)])
    steps = [
        (program.instruction_id(k), program.instruction_input(k), program.instruction_output(k))
        for k in range(program.n_instructions())
    ]
    uses, writer = Counter[int](), dict[int, int]()
    for k, (code, inputs, output) in enumerate(steps):
        if code != casadi.OP_INPUT:
            uses.update(writer[register] for register in inputs)
        if code != casadi.OP_OUTPUT:
            writer[output[0]] = k

    result = Written([""] * formulas.numel(), {})
    held: dict[int, _Text] = {}
    for k, (code, inputs, output) in enumerate(steps):
        if code == casadi.OP_OUTPUT:
            result.formulas[output[1]] = held[inputs[0]].text
            continue
        if code == casadi.OP_INPUT:
            part = _Text(f"x{inputs[1] + 1}")
        elif code == casadi.OP_CONST:
            value = program.instruction_constant(k)
            part = _Text(number(value), _SIGNED if value < 0 else _ATOM)
        else:
            part = _applied(code, *(held[register] for register in inputs))
        if len(part.text) > (_LONGEST_REPEATED if uses[k] > 1 else _LONGEST):
            result.parts[name := f"t{len(result.parts) + 1}"] = part.text
            part = _Text(name)
        held[output[0]] = part
    return result


def _applied(code: int, *operands: _Text) -> _Text:
    first, last = operands[0], operands[-1]
    if code == casadi.OP_ADD and first.case and last.case:  # CasADi's form of if-else
        for (test, value), (opposite, other) in permutations((first.case, last.case)):
            if opposite == f"(not {test})":
                return _Text(f"({value} if {test} else {other})")
    if code in _INFIX:
        sign, binding, left, right = _INFIX[code]
        if binding == _PRODUCT and first.binding == _SIGNED:
            binding = left = _SIGNED
        before, after = first.at_least(left), last.at_least(right)
        if code == casadi.OP_ADD and after.startswith("-"):
            sign, after = " - ", after[1:]
        return _Text(before + sign + after, binding)
    match code:
        case casadi.OP_NEG:
            return _Text(f"-{first.at_least(_PRODUCT)}", _SIGNED)
        case casadi.OP_SQ:
            return _applied(casadi.OP_POW, first, _Text("2"))
        case casadi.OP_TWICE:
            return _applied(casadi.OP_MUL, _Text("2"), first)
        case casadi.OP_INV:
            return _applied(casadi.OP_DIV, _Text("1"), first)
        case casadi.OP_IF_ELSE_ZERO:
            test = first.at_least(_ATOM)
            return _Text(f"({last.text} if {test} else 0)", case=(test, last.text))
        case casadi.OP_NOT | casadi.OP_AND | casadi.OP_OR:
            before = "" if code == casadi.OP_NOT else f"{first.at_least(_ATOM)} "
            return _Text(f"({before}{_NAMES[code]} {last.at_least(_ATOM)})")
    return _Text(f"{_NAMES[code]}({', '.join(operand.text for operand in operands)})")
