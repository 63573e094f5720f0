"""f and c as CasADi functions that it can differentiate twice, by the problem's own derivatives.

Each of CasADi's plugins asks for derivatives in a form of its own, and builds it from these.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import casadi
import numpy as np

from eqbench.model.arrays import AnyMatrix, Vector
from eqbench.solvers.peers import native
from eqbench.solvers.peers.nlpsol import Callback
from eqbench.solvers.scipy_form import remembered


def values_of(derivatives: native.Derivatives, guard: native.Guard) -> tuple[Callback, Callback]:
    problem, nonzeros = derivatives.problem, derivatives.jacobian()
    n, m = problem.n, problem.m
    row = native.Nonzeros((1, n), (np.zeros(n, dtype=np.intp), np.arange(n)))
    gradient = Callback(guard, [n], [row], problem.gradient)
    jacobian = Callback(guard, [n], [nonzeros], lambda x: nonzeros.of(problem.jacobian(x)))
    pattern = cache(lambda: derivatives.hessian(both_triangles=True))

    def hessian(size: int, matrix: Callable[[Vector, Vector], AnyMatrix]) -> Callable[[], Callback]:
        """Made on first use, since a quasi-Newton method never asks for it."""
        entries = remembered(lambda *at: pattern().of(matrix(*at)))  # for its many products
        return cache(lambda: Callback(guard, [n, size], [pattern()], entries))

    of_f = hessian(1, lambda x, weight: weight[0] * problem.hessian(x, np.zeros(m)))
    of_c = hessian(m, lambda x, y: native.weighted_hessian(problem, x, 0.0, y))
    return (
        _values(guard, problem.objective, gradient, of_f),
        _values(guard, problem.constraints, jacobian, of_c),
    )


def _values(
    guard: native.Guard,
    function: Callable[[Vector], Any],
    jacobian: Callback,
    hessian: Callable[[], Callback],
) -> Callback:
    """v(x), from its Jacobian J(x) and the Hessian H(x, y) of y·v."""
    sparsity, times = jacobian.sparsity_out(0), casadi.mtimes
    m, n = sparsity.shape
    rows, columns = (np.array(indices, dtype=np.intp) for indices in sparsity.get_triplet())

    def sums(x: Vector, factors: Vector, places: np.ndarray, size: int) -> np.ndarray:
        return np.bincount(places, jacobian.function(x) * factors, size)

    # The products with one vector are functions too, since they are differentiated again.
    gradient = _Differentiable(
        guard,
        [n, m],
        n,
        lambda x, y: sums(x, y[rows], columns, n),
        _Rules(
            [lambda: hessian().sparsity_out(0), lambda: sparsity.T],
            forward=lambda x, y, dx, dy: [times(hessian()(x, y), dx) + times(jacobian(x).T, dy)],
        ),
    )
    slope = _Differentiable(
        guard,
        [n, n],
        m,
        lambda x, dx: sums(x, dx[columns], rows, m),
        _Rules(
            [lambda: sparsity] * 2,
            reverse=lambda x, dx, y: [times(hessian()(x, y), dx), gradient(x, y)],
        ),
    )
    rules = _Rules(
        [lambda: sparsity],
        forward=lambda x, dx: [slope(x, dx) if dx.size2() == 1 else times(jacobian(x), dx)],
        reverse=lambda x, y: [gradient(x, y) if y.size2() == 1 else times(jacobian(x).T, y)],
    )
    return _Differentiable(guard, [n], m, function, rules)


@dataclass(frozen=True)
class _Rules:
    """A function's derivatives. A mode takes its inputs and then matrices of seeds, as symbols."""

    sparsities: Sequence[Callable[[], Any]]  # of the Jacobian by each input
    forward: Callable[..., list[Any]] | None = None
    reverse: Callable[..., list[Any]] | None = None


class _Differentiable(Callback):
    def __init__(
        self,
        guard: native.Guard,
        inputs: Sequence[int],
        output: int,
        function: Callable[..., Any],
        rules: _Rules,
    ) -> None:
        self._rules = rules
        super().__init__(guard, inputs, [output], function)

    def has_jac_sparsity(self, output: int, argument: int) -> bool:
        return True

    def get_jac_sparsity(self, output: int, argument: int, symmetric: bool) -> Any:
        return self._rules.sparsities[argument]()

    def has_forward(self, count: int) -> bool:
        return self._rules.forward is not None

    def has_reverse(self, count: int) -> bool:
        return self._rules.reverse is not None

    def get_forward(self, count: int, *naming: Any) -> Any:
        return self._derivative(self._rules.forward, self._inputs, count, *naming)

    def get_reverse(self, count: int, *naming: Any) -> Any:
        return self._derivative(self._rules.reverse, self._outputs, count, *naming)

    def _derivative(self, rule: Any, sizes: Any, count: int, name: str, *naming: Any) -> Any:
        inputs, seeds = self.mx_in(), [casadi.MX.sym("seeds", size, count) for size in sizes]
        unread = casadi.MX.sym("output", casadi.Sparsity(*self.size_out(0)))
        outputs = list(map(casadi.densify, rule(*inputs, *seeds)))
        return casadi.Function(name, [*inputs, unread, *seeds], outputs, *naming)
