"""A problem's sizes and kind, and the filters that choose by them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from eqbench.errors import InputError, choose

if TYPE_CHECKING:
    from eqbench.model.problem import Problem

KINDS = ("unconstrained", "bounds", "equality", "inequality", "mixed")
# The filters that take one of a few words.
WORDS = {
    "half": ("tune", "test"),
    "constraints": ("linear", "nonlinear"),
    "objective": ("constant", "nonconstant"),
}
SIZE_LIMITS = ("min_n", "max_n", "min_m", "max_m")
BY_SHAPE = (*SIZE_LIMITS, "kind", "fewer_equalities")
BY_EVALUATION = ("objective", "constraints", "full_rank")


@dataclass(frozen=True)
class Shape:
    """How many variables, constraints, equalities among those, and bounded variables there are."""

    n: int
    m: int
    equalities: int
    bounded: int

    @staticmethod
    def of(problem: "Problem") -> "Shape":
        equalities = problem.c_lower == problem.c_upper
        bounded = (problem.lower > -float("inf")) | (problem.upper < float("inf"))
        return Shape(problem.n, problem.m, int(equalities.sum()), int(bounded.sum()))

    @property
    def inequalities(self) -> int:
        return self.m - self.equalities

    @property
    def kind(self) -> str:
        """One of KINDS. A problem with equalities is `mixed` if it has any other limit."""
        if self.equalities:
            return "mixed" if self.inequalities or self.bounded else "equality"
        if self.inequalities:
            return "inequality"
        return "bounds" if self.bounded else "unconstrained"


@dataclass(frozen=True, kw_only=True)
class Filters:
    """In the order in which they apply. The defaults keep everything, and limits are inclusive."""

    exclude: tuple[str, ...] = ()
    half: str | None = None
    min_n: int | None = None
    max_n: int | None = None
    min_m: int | None = None
    max_m: int | None = None
    kind: tuple[str, ...] = ()
    fewer_equalities: bool = False  # than variables
    objective: str | None = None
    constraints: str | None = None
    full_rank: bool = False  # of the equalities' Jacobian at the start

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", tuple(choose("kind", word, KINDS) for word in self.kind))
        for size, low, high in (("n", self.min_n, self.max_n), ("m", self.min_m, self.max_m)):
            if low is not None and high is not None and low > high:
                raise InputError(f"the least {size}, {low}, is above the greatest, {high}")

    def __bool__(self) -> bool:
        return bool(self.given())

    def given(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value != getattr(Filters, key)}

    def refusing_shape(self, shape: Shape) -> str | None:
        """The first filter that removes a problem of this shape."""
        fails = {
            "min_n": self.min_n is not None and shape.n < self.min_n,
            "max_n": self.max_n is not None and shape.n > self.max_n,
            "min_m": self.min_m is not None and shape.m < self.min_m,
            "max_m": self.max_m is not None and shape.m > self.max_m,
            "kind": shape.kind not in (self.kind or KINDS),
            "fewer_equalities": self.fewer_equalities and shape.equalities >= shape.n,
        }
        return next(filter(fails.get, fails), None)

    def refusing_problem(self, problem: "Problem") -> str | None:
        """The first filter that removes a problem for its values or derivatives."""
        from eqbench.sources import traits

        if self.objective and traits.has_constant_objective(problem) != (
            self.objective == "constant"
        ):
            return "objective"
        if self.constraints and (
            problem.m == 0
            or traits.has_linear_constraints(problem) != (self.constraints == "linear")
        ):
            return "constraints"
        return "full_rank" if self.full_rank and not traits.has_full_rank(problem) else None
