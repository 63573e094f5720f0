"""Turning what users write into CasADi columns, and naming the usual mistakes in formulas."""

import numbers
import traceback
from collections.abc import Iterable
from typing import Any

import casadi
import numpy as np

from eqbench.errors import InputError
from eqbench.model.arrays import Mask

_COMPARISONS = (casadi.OP_LE, casadi.OP_LT, casadi.OP_EQ, casadi.OP_NE)
OPERATION_NAMES = {code: key[3:].lower() for key, code in vars(casadi).items() if key[:3] == "OP_"}

_NO_COMPARISONS = (
    "a comparison (==, <=, >=) is not a formula; write equal(left, right), "
    "at_most(left, right), at_least(left, right) or between(low, formula, high)"
)
_NO_MATH_MODULE = "take sin, exp, sqrt and the like from casadi or numpy, not from math"
# What to say instead, by the method of CasADi's that raised the error.
_ADVICE = {
    "__bool__": (
        "a formula was compared or used as a condition; state constraints with equal(), "
        "at_most(), at_least() or between(), and branch with casadi.if_else, fmax or fmin"
    ),
    "__iter__": "a CasADi vector cannot be unpacked or looped over; use variables()",
}


def column(formulas: Any) -> Any:
    """A number, a formula, or any nesting of them as one SX column. Matrices go row by row."""
    if isinstance(formulas, bool | np.bool_):
        raise InputError(_NO_COMPARISONS)
    if isinstance(formulas, casadi.SX | casadi.DM):
        entries = casadi.SX(formulas if formulas.is_column() else casadi.vec(formulas.T))
        if entries.nnz() and _is_comparison(entries.nz[0]):
            raise InputError(_NO_COMPARISONS)
        return entries
    if isinstance(formulas, numbers.Real):
        return casadi.SX(float(formulas))
    if isinstance(formulas, np.ndarray):
        flat = formulas.ravel()
        return casadi.SX(flat.astype(float)) if flat.dtype.kind in "fiu" else column(list(flat))
    if isinstance(formulas, Iterable) and not isinstance(formulas, str | bytes | dict | set):
        return casadi.vertcat(casadi.SX(0, 1), *map(column, formulas))
    raise InputError(f"expected a formula in the model's variables, not {formulas!r:.60}")


def gated(condition: Any, inputs: Any) -> Any:
    """The inputs of a branch, cut off where it is not taken.

    That keeps a NaN in the branch out of the derivatives, which reverse mode would multiply by 0.
    """
    return casadi.if_else(condition, inputs, 0)


def reject_lost_symbols(x: Any, rows: Any, is_nan: Mask) -> None:
    """Refuse a row of [f; c] that is NaN at the start because it holds the constant NaN.

    That is what `math.sin(x1)` leaves behind, since CasADi converts a symbol to the float NaN.
    """
    if not is_nan.any():
        return
    row = int(is_nan.argmax())
    steps = casadi.Function("row", [x], [rows[row]])
    for k in range(steps.n_instructions()):
        if steps.instruction_id(k) == casadi.OP_CONST and np.isnan(steps.instruction_constant(k)):
            where = f"constraint {row}" if row else "the objective"
            raise InputError(f"{where} holds the constant NaN; {_NO_MATH_MODULE}")


def reject_foreign_symbols(x: Any, rows: Any) -> None:
    if casadi.Function("rows", [x], [rows], {"allow_free": True}).has_free():
        raise InputError("a formula uses a symbol that variables() or vector() did not make")


def explain(error: BaseException) -> str:
    """One line on an error that was raised while a model was being stated."""
    if isinstance(error, InputError):
        return str(error)
    for frame, _ in traceback.walk_tb(error.__traceback__):
        is_casadis = frame.f_globals.get("__package__") == "casadi"
        if is_casadis and (advice := _ADVICE.get(frame.f_code.co_name)):
            return advice
    return f"{type(error).__name__}: {' '.join(str(error).split()):.300}"


def _is_comparison(entry: Any) -> bool:
    return entry.op() in _COMPARISONS
