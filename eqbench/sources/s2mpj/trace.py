"""Tracing an S2MPJ problem into CasADi functions, and verifying the trace.

CUTEst writes f and each cᵢ with groups, g(a·x − b + Σ wₑ·e(x)) / scale, where the e are element
functions of a few variables. f is a sum of groups plus ½ x'Hx, and each cᵢ is one group.
"""

import contextlib
import copy
import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import casadi
import numpy as np
from scipy.sparse import coo_array

from eqbench.model.arrays import Vector, dense
from eqbench.model.problem import Problem
from eqbench.sources.s2mpj.stages import Trace
from eqbench.sources.s2mpj.symbols import UntraceableError, expression, symbolic_twin

_TOLERANCE = 1e-10  # relative to the size of a function's terms
_SPREADS = (0.01, 0.3, 1.0, 3.0)  # of the test points about x0, relative to 1 + |x0|
_MANY = 40  # functions of one kind
_LARGE = 2000  # variables and constraints; S2MPJ then takes seconds for each point
_SAMPLED_ROWS = 300
_LEAST_SCALE = 1e-15  # S2MPJ reads a smaller scale as 1


def trace(native: Any, original: Problem) -> Trace:
    """The problem's trace, verified against `original`; or UntraceableError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            traced = _assemble(native, original.n)
            large = original.n + original.m > _LARGE
            if not (large and _agrees_in_sample(traced, native, original)):
                _verify(traced, original)
    except UntraceableError:
        raise
    except Exception as error:
        raise UntraceableError(f"{type(error).__name__}: {error}"[:120]) from error
    return traced


def _assemble(native: Any, n: int) -> Trace:
    native.getglobs()
    twin = symbolic_twin(native)
    of_f, of_c = (np.array(getattr(native, name, ()), int) for name in ("objgrps", "congrps"))
    count = of_f.size + of_c.size
    linear = casadi.SX.sym("linear", count)
    constants = [_number(_entry(twin, "gconst", group, 0.0)) for group in range(count)]
    inputs, variables, elements = _elements(twin, count)
    w, totals = casadi.vertcat(linear, inputs), casadi.SX.sym("totals", count)
    inner = casadi.Function("inner", [w], [linear - casadi.DM(constants) + elements])
    groups = _groups(twin, casadi.SX(totals))
    f = casadi.sum1(groups[of_f.tolist(), 0]) if of_f.size else casadi.SX(0)
    outer = casadi.Function("outer", [totals], [f, groups[of_c.tolist(), 0]])

    copies = coo_array(
        (np.ones(len(variables)), (range(len(variables)), variables)), (len(variables), n)
    )
    A = _sparse(twin.A, (count, n)) if hasattr(twin, "A") else casadi.DM(count, n)
    H = _sparse(native.H, (n, n)) if hasattr(native, "H") else casadi.DM(n, n)
    return Trace(outer, inner, casadi.vertcat(A, _sparse(copies, copies.shape)), H)


def _elements(twin: Any, count: int) -> tuple[Any, list[int], Any]:
    """The elements' inputs, the variable that each one is, and each group's weighted sum."""
    uses = [
        (group, int(element), 1.0 if weights is None else _number(weights[position]))
        for group in range(count)
        for weights in [_entry(twin, "grelw", group, None)]
        for position, element in enumerate(_entry(twin, "grelt", group, ()))
    ]
    if not uses:
        return casadi.SX(0, 1), [], casadi.SX(count, 1)
    groups, elements, weights = map(np.array, zip(*uses, strict=True))
    used, columns = np.unique(elements, return_inverse=True)
    variables: list[int] = []
    places = {}
    for element in used.tolist():
        places[element] = list(range(len(variables), len(variables) + len(twin.elvar[element])))
        variables += map(int, twin.elvar[element])
    inputs = casadi.SX.sym("inputs", len(variables))
    sums = _sparse(coo_array((weights, (groups, columns))), (count, used.size))
    return (
        inputs,
        variables,
        casadi.mtimes(sums, _applied(twin, twin.elftype, "elpar", inputs, places)),
    )


def _groups(twin: Any, totals: Any) -> Any:
    """The value of every group, from the sum that is its argument."""
    groups = range(totals.numel())
    if curved := [g for g in groups if _entry(twin, "grftype", g, "TRIVIAL") != "TRIVIAL"]:
        totals[curved] = _applied(twin, twin.grftype, "grpar", totals, {g: [g] for g in curved})
    scales = np.array([_number(_entry(twin, "gscale", group, 1.0)) for group in groups])
    return casadi.densify(totals / casadi.DM(np.where(np.abs(scales) > _LEAST_SCALE, scales, 1.0)))


def _applied(twin: Any, kinds: Any, field: str, inputs: Any, places: dict[int, list[int]]) -> Any:
    """Element or group functions, of the `inputs` at their `places`. `field` has constants.

    Many of one kind are traced once, with the constants as further inputs, and then mapped.
    """
    by_kind = defaultdict(list)
    for index in places:
        by_kind[kinds[index], len(places[index]), len(_entry(twin, field, index, ()))].append(index)
    parts = []
    for (kind, width, count), members in by_kind.items():
        chosen = inputs[[place for index in members for place in places[index]], 0]
        arguments = casadi.reshape(chosen, width, len(members))
        if len(members) >= _MANY:
            with contextlib.suppress(Exception):  # a constant may be needed as a whole number
                constants = [list(map(_number, _entry(twin, field, i, ()))) for i in members]
                columns = casadi.vertcat(arguments, np.reshape(constants, (len(members), count)).T)
                parts.append(_general(twin, kind, field, width, count).map(len(members))(columns).T)
                continue
        for index, column in zip(members, casadi.horzsplit(arguments), strict=True):
            call = partial(_call, twin, kind, field, index)
            parts.append(expression(call, casadi.vertsplit(column)))
    order = np.argsort([index for members in by_kind.values() for index in members])
    return casadi.vertcat(*parts)[order.tolist(), 0]


def _general(twin: Any, kind: str, field: str, width: int, count: int) -> Any:
    """One kind of function, of its inputs and then its constants."""
    symbols, other = casadi.SX.sym("v", width + count), copy.copy(twin)

    def call(inputs: list[Any]) -> Any:
        setattr(other, field, [inputs[width:]])
        return _call(other, kind, field, 0, inputs[:width])

    return casadi.Function("general", [symbols], [expression(call, casadi.vertsplit(symbols))])


def _call(twin: Any, kind: str, field: str, index: int, inputs: list[Any]) -> Any:
    argument = inputs[0] if field == "grpar" else np.array(inputs)[:, None]
    return getattr(twin, kind)(twin, 1, argument, index)


def _entry(twin: Any, field: str, index: int, default: Any) -> Any:
    """S2MPJ leaves out a default in three ways: no array, a short array, or None."""
    values = getattr(twin, field, ())
    return default if index >= len(values) or values[index] is None else values[index]


def _number(value: Any) -> float:
    return value if isinstance(value, float) else float(np.ravel(value)[0])


def _sparse(matrix: Any, shape: tuple[int, int]) -> Any:
    entries = matrix.tocsr().tocoo()
    entries.eliminate_zeros()
    return casadi.DM.triplet(entries.row.tolist(), entries.col.tolist(), entries.data, *shape)


def _agrees_in_sample(traced: Trace, native: Any, original: Problem) -> bool:
    """f and a sample of the constraints, at one point where no variable is a round number."""
    _, x, *_ = _test_points(original)
    rows = np.sort(np.random.default_rng(0).permutation(original.m)[:_SAMPLED_ROWS])
    expected = np.append(original.objective(x), native.cIx(x, rows) if rows.size else [])
    f, c = (value.full().ravel() for value in traced.values(x))
    values = np.append(f, c[rows])
    return bool((np.abs(values - expected) <= _TOLERANCE * (1 + np.abs(expected))).all())


def _verify(trace: Trace, original: Problem) -> None:
    """Values must agree. Derivatives are exact, but must also be finite wherever S2MPJ's are."""
    traced = Problem(original.name, trace.functions(), original.x0)
    for x in _test_points(original):
        values = np.append(traced.objective(x), traced.constraints(x))
        expected = np.append(original.objective(x), original.constraints(x))
        gradient, jacobian = traced.gradient(x), traced.jacobian(x)
        slopes = np.append(np.abs(gradient) @ np.abs(x), abs(jacobian) @ np.abs(x))
        terms = 1 + np.abs(expected) + np.nan_to_num(slopes, posinf=0)
        defined = np.isfinite(expected)
        close = np.abs(values - expected) <= _TOLERANCE * terms
        if not np.where(defined, close, ~np.isfinite(values)).all():
            raise UntraceableError("the trace differs from S2MPJ's values")
        if defined.all() and not np.isfinite(slopes).all() and _has_derivatives(original, x):
            raise UntraceableError("the trace has no derivative at a point where S2MPJ has one")


def _has_derivatives(problem: Problem, x: Vector) -> bool:
    return bool(np.isfinite(np.append(problem.gradient(x), dense(problem.jacobian(x)))).all())


def _test_points(problem: Problem) -> Iterator[Vector]:
    """x0, and points ever farther from it, moved back into the bounds."""
    yield problem.x0.copy()
    random = np.random.default_rng(0)
    for spread in _SPREADS:
        step = spread * (1 + np.abs(problem.x0)) * random.uniform(-1, 1, problem.n)
        yield np.clip(problem.x0 + step, problem.lower, problem.upper)
