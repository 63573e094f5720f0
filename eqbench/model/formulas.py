"""Writing a problem as formulas: `@problem` marks a function that fills in a `Model`."""

import inspect
import traceback
import warnings
from collections.abc import Callable
from typing import Any, overload

import casadi
import numpy as np
from numpy.typing import ArrayLike, NDArray

from eqbench.errors import InputError
from eqbench.model.arrays import Vector
from eqbench.model.compiled import compile_functions
from eqbench.model.expressions import column, explain, reject_foreign_symbols, reject_lost_symbols
from eqbench.model.parts import checked_limits, checked_start
from eqbench.model.problem import Problem
from eqbench.model.sizes import MAX_SIZE, SizeLimits, is_finite_number, parameter, resolve_sizes

MAXIMIZATION = "maximization: f is the negated objective"


class Model:
    """The variables, objective and constraints of one problem, in the order they are stated.

    A formula is a number or an expression in the variables. Wherever a constraint takes one,
    a list, an array or a CasADi vector of them states one constraint for each entry.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._variables: list[tuple[Any, Vector, Vector, Vector]] = []
        self._constraints: list[tuple[Any, Vector, Vector]] = []
        self._n = self._m = 0
        self._objective: Any = None
        self._sign = 1

    def variables(
        self,
        start: ArrayLike,
        lower: ArrayLike | list[float | None] | None = None,
        upper: ArrayLike | list[float | None] | None = None,
        *,
        size: int | None = None,
    ) -> NDArray[Any]:
        """New variables, as a NumPy array that can be unpacked, indexed and summed.

        There is one for each entry of `start`, or `size` of them if `start` is one number.
        A bound is one number for all or one for each; None and ±inf are no bound.
        """
        symbols = casadi.vertsplit(self.vector(start, lower, upper, size=size))
        return np.fromiter(symbols, dtype=object, count=len(symbols))

    def vector(
        self,
        start: ArrayLike,
        lower: ArrayLike | list[float | None] | None = None,
        upper: ArrayLike | list[float | None] | None = None,
        *,
        size: int | None = None,
    ) -> Any:
        """Like `variables`, but as one CasADi column, whose slices build large models fast."""
        x0 = checked_start(start)
        size = x0.size if size is None else size
        if x0.size not in (1, size) or size < 1:
            raise InputError(f"cannot make {size} variables from a start of length {x0.size}")
        self._n = _within_limit("variables", self._n + size)
        limits = checked_limits("variable", _bound(lower, -np.inf), _bound(upper, np.inf), size)
        symbols = casadi.SX.sym("x", size)
        self._variables.append((symbols, np.broadcast_to(x0, size), *limits))
        return symbols

    def minimize(self, formula: Any) -> None:
        """State the objective."""
        if self._objective is not None:
            raise InputError("the objective is stated twice")
        objective = column(formula)
        if objective.numel() != 1:
            raise InputError(f"the objective must be one number, but has {objective.numel()}")
        self._objective = objective

    def maximize(self, formula: Any) -> None:
        """State an objective to maximize. Solvers and tables see its negative."""
        self.minimize(-column(formula))
        self._sign = -1

    def equal(self, left: Any, right: Any = 0) -> None:
        """left = right, held as c = left − right = 0."""
        self._constrain(left, right, 0, 0)

    def at_least(self, left: Any, right: Any = 0) -> None:
        """left ≥ right, held as c = left − right ≥ 0."""
        self._constrain(left, right, 0, np.inf)

    def at_most(self, left: Any, right: Any = 0) -> None:
        """left ≤ right, held as c = left − right ≤ 0."""
        self._constrain(left, right, -np.inf, 0)

    def between(self, low: ArrayLike, formula: Any, high: ArrayLike) -> None:
        """low ≤ formula ≤ high. As in CUTEst, c = formula − low, unless `high` is already 0."""
        rows = column(formula)
        if not all(column(limit).is_constant() for limit in (low, high)):
            raise InputError("between(low, formula, high) takes numbers as low and high")
        low, high = checked_limits("range", low, high, rows.numel())
        shift = np.where(np.isfinite(low) & (high != 0), low, 0.0)
        self._constrain(rows, shift, low - shift, high - shift)

    def compile(self, best_f: float | None = None) -> Problem:
        """The problem stated so far, with exact derivatives."""
        if not self._variables:
            raise InputError("there are no variables; make them with variables(start)")
        if self._objective is None:
            raise InputError("there is no objective; state it with minimize() or maximize()")
        symbols, *per_variable = zip(*self._variables, strict=True)
        rows, *per_row = zip((casadi.SX(0, 1), [], []), *self._constraints, strict=True)
        x, c = casadi.vertcat(*symbols), casadi.vertcat(*rows)
        x0, lower, upper, c_lower, c_upper = map(np.concatenate, (*per_variable, *per_row))
        try:
            functions = compile_functions(x, self._objective, c)
        except RuntimeError:
            reject_foreign_symbols(x, casadi.vertcat(self._objective, c))
            raise
        at_start = np.append(functions.objective(x0), functions.constraints(x0))
        reject_lost_symbols(x, casadi.vertcat(self._objective, c), np.isnan(at_start))
        return Problem(
            self._name,
            functions,
            x0,
            lower=lower,
            upper=upper,
            c_lower=c_lower,
            c_upper=c_upper,
            best_f=None if best_f is None else self._sign * best_f,
            note=MAXIMIZATION if self._sign < 0 else "",
        )

    def _constrain(self, left: Any, right: Any, low: ArrayLike, high: ArrayLike) -> None:
        left, right = column(left), column(right)
        sizes = left.numel(), right.numel()
        if sizes[0] != sizes[1] and 1 not in sizes:
            raise InputError(f"the sides of a constraint have {sizes[0]} and {sizes[1]} entries")
        rows = left - right
        size = rows.numel()
        self._m = _within_limit("constraints", self._m + size)
        self._constraints.append((rows, np.full(size, low, float), np.full(size, high, float)))


class Definition:
    """A named recipe for a problem. `sizes` maps each of its parameters to the default."""

    def __init__(
        self,
        function: Callable[..., Problem | None],
        name: str | None,
        best_f: float | None,
        limits: SizeLimits,
        check: Callable[..., None] | None,
    ) -> None:
        self.name = name or function.__name__.upper()
        self.sizes = _default_sizes(function)
        self.__doc__ = function.__doc__
        if best_f is not None and not is_finite_number(best_f):
            raise InputError(f"{self.name}: best_f must be a finite number, not {best_f!r}")
        for key, pair in limits.items():
            if np.shape(pair) != (2,) or not pair[0] <= pair[1]:
                raise InputError(f"{self.name}: the limits of {key} must be (least, greatest)")
        self._function, self._best_f, self._check = function, best_f, check
        self._limits = {parameter(self.name, self.sizes, key): limits[key] for key in limits}

    def __repr__(self) -> str:
        return f"<Definition {self.name}>"

    @property
    def function(self) -> Callable[..., Problem | None]:
        return self._function  # the name that stored pickles have

    def resolve(self, /, **sizes: Any) -> dict[str, Any]:
        """Every parameter's value, checked: those given, in any letter case, and the defaults."""
        values = resolve_sizes(self.name, self.sizes, sizes, self._limits)
        if sizes and self._check:
            try:
                self._check(**values)
            except Exception as error:
                raise InputError(f"{self.name}: {explain(error)}") from error
        return values

    def build(self, /, **sizes: Any) -> Problem:
        """The problem at these sizes. It has `best_f` at the default sizes only."""
        values = self.resolve(**sizes)
        best_f = self._best_f if values == self.sizes else None
        model = Model(self.name)
        try:
            with warnings.catch_warnings():
                # CasADi 3.8 announces a change to NumPy functions that formulas do not notice.
                warnings.filterwarnings("ignore", r"\s*casadi: a numpy function", FutureWarning)
                returned = self.function(model, **values)
            if not isinstance(returned, Problem):
                return model.compile(best_f)
        except (Exception, SystemExit) as error:
            raise InputError(f"{self._place(error)}: {explain(error)}") from error
        returned.name = self.name
        if best_f is not None:
            returned.best_f = best_f
        return returned

    def _place(self, error: BaseException) -> str:
        """The problem's name, after the file and line at which its function failed."""
        code = self.function.__code__
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == code.co_filename]
        line = lines[-1] if lines else code.co_firstlineno
        return f"{code.co_filename}, line {line}: {self.name}"


@overload
def problem(function: Callable[..., Problem | None], /) -> Definition: ...
@overload
def problem(
    *,
    name: str | None = None,
    best_f: float | None = None,
    limits: SizeLimits | None = None,
    check: Callable[..., None] | None = None,
) -> Callable[[Callable[..., Problem | None]], Definition]: ...
def problem(
    function: Callable[..., Problem | None] | None = None,
    /,
    *,
    name: str | None = None,
    best_f: float | None = None,
    limits: SizeLimits | None = None,
    check: Callable[..., None] | None = None,
) -> Any:
    """Mark a function `def name(model, SIZE=default, ...)` as the definition of a problem.

    The function fills in the `Model` it is given, or returns a `Problem` of its own making.
    `name` defaults to the function's, in upper case. `best_f` is the best known objective at the
    default sizes. `limits` maps a size parameter to its least and greatest value. `check` takes
    all the sizes as keywords, and raises for a combination that must not be built.
    """

    def define(function: Callable[..., Problem | None]) -> Definition:
        if not inspect.isfunction(function):
            raise InputError('write @problem or @problem(name="...") above a function')
        return Definition(function, name, best_f, limits or {}, check)

    return define if function is None else define(function)


def _default_sizes(function: Callable[..., Any]) -> dict[str, Any]:
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters or parameters[0].default is not inspect.Parameter.empty:
        raise InputError(f"{function.__name__}() must take the model as its first parameter")
    for size in parameters[1:]:
        if not is_finite_number(size.default):
            raise InputError(f"{function.__name__}(): {size.name} needs a number as default")
    return {size.name: size.default for size in parameters[1:]}


def _bound(values: Any, missing: float) -> Any:
    if isinstance(values, list | tuple):
        return [missing if value is None else value for value in values]
    return missing if values is None else values


def _within_limit(what: str, count: int) -> int:
    if count > MAX_SIZE:
        raise InputError(f"{count:,} {what} are more than the limit of {MAX_SIZE:,}")
    return count
