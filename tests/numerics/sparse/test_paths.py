"""The primal-dual paths, against the exact QP solver and an LP solver."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from eqbench.numerics.cauchy import cauchy_decrease
from eqbench.numerics.dense.backend import DenseBackend
from eqbench.numerics.region import LARGEST, SUM, Polyhedron, Solution, boxed
from eqbench.numerics.sparse.hessian import SparseHessian
from eqbench.numerics.sparse.interior import solver
from eqbench.numerics.sparse.interior.mehrotra import PrimalDual
from eqbench.numerics.sparse.interior.path import Effort, PathEnd, follow
from eqbench.numerics.sparse.interior.system import FactorMemory
from tests.numerics.sparse.support import densely, hessian, region

COLD = Solution(*np.zeros((3, 0)))
norms = pytest.mark.parametrize("norm", [LARGEST, SUM], ids=["largest", "sum"])


def best_linear_decrease(g, ours, norm, price):
    """Ψ, by an LP with a variable for each violation, or one for all."""
    e, unit = ours.equalities, boxed(ours, 1.0)
    order = np.append(np.arange(ours.c.size), np.arange(e))
    signs = np.append(np.ones(ours.c.size), -np.ones(e))
    misses = np.eye(ours.c.size)[order] if norm is SUM else np.ones((order.size, 1))
    rows, count = -signs[:, None] * ours.A.toarray()[order], misses.shape[1]
    bounds = [*zip(unit.lower, unit.upper, strict=True), *[(0, None)] * count]
    cost = np.append(g, np.full(count, price))
    least = linprog(cost, np.hstack((rows, -misses)), signs * ours.c[order], bounds=bounds).fun
    return price * norm.violation(ours) - least


@pytest.mark.parametrize("seed", range(8))
def test_a_long_path_ends_at_the_minimizer(seed):
    random = np.random.default_rng(seed)
    (B, M), g = hessian(random, 14, definite=True, terms=seed % 3), random.normal(size=14)
    qp = PrimalDual(g, B, ours := region(random, 14, 3, 6), 0.0, FactorMemory())
    path = follow(qp, qp.start(None, 100.0), 100.0, 1.0, SUM, Effort(1e-10, 50))
    exact = DenseBackend().solve_qp(M, g, densely(ours))
    assert path.ending is PathEnd.SOLVED
    assert path.iterates[-1].d == pytest.approx(exact.d, abs=1e-4)
    assert path.iterates[-1].y == pytest.approx(exact.y, abs=1e-3)


@norms
@pytest.mark.parametrize("seed", range(8))
def test_the_cauchy_bound_holds_for_any_multipliers(seed, norm):
    random = np.random.default_rng(seed)
    g, ours, y = random.normal(size=10), region(random, 10, 2, 4), random.normal(size=6)
    y[2:] = -np.abs(y[2:])
    psi = best_linear_decrease(g, ours, norm, price := norm.dual(y))
    bound = cauchy_decrease(g, 7.0, ours, y, price * norm.violation(ours), 0.5)
    assert bound >= psi / 2 * min(0.5, psi / 8) * (1 - 1e-9)


@norms
def test_every_step_keeps_within_its_limits_and_has_the_cauchy_decrease(norm):
    share, taken = solver.CAUCHY_SHARE, 0
    for seed in range(25):
        random = np.random.default_rng(seed)
        (B, M), g = hessian(random, 12, definite=False, terms=seed % 3), random.normal(size=12)
        ours, paths = region(random, 12, 4, 4, miss=seed % 2), solver.PathSolver(norm)
        paths.move_to(g, B, ours, COLD)
        for radius in 10.0, 1.0, 0.1, 0.01:  # as after steps that were rejected
            if (found := paths.step(radius, 2.0)) is None:
                continue
            d, price, taken = found.d, max(2.0, 4 * norm.dual(found.y) + 4), taken + 1
            assert np.abs(d).max() <= radius * (1 + 1e-9)
            assert ((ours.lower < d) & (d < ours.upper)).all()
            assert (found.y[4:] <= 0).all()
            fall = norm.violation(ours) - norm.violation(ours, d)
            psi = best_linear_decrease(g, ours, norm, price)
            cauchy = psi / 2 * min(1, radius, psi / (1 + B.norm))
            assert price * max(fall, 0) - g @ d - d @ M @ d / 2 >= share * cauchy - 1e-7
    assert taken >= 90


def test_a_rejected_step_is_cut_shorter_without_a_factorization():
    random = np.random.default_rng(0)
    (B, _), g = hessian(random, 12, definite=True), random.normal(size=12)
    paths = solver.PathSolver(SUM)
    paths.move_to(g, B, region(random, 12, 4, 4), COLD)
    radius, first = np.abs(paths.step(100.0, 10.0).d).max() / 2, paths._path
    assert np.abs(paths.step(radius, 10.0).d).max() == pytest.approx(radius)
    assert paths._path is first


def test_a_path_that_runs_off_along_a_flat_direction_gives_no_step():
    """Cut at the radius, Newton's step would gain 2e-6, where the Cauchy point gains ½."""
    g, B = np.array([1.0, 1e-6]), SparseHessian.of_diagonal(np.array([1.0, 1e-15]))
    free = Polyhedron(np.zeros(0), csr_array((0, 2)), 0, np.full(2, -np.inf), np.full(2, np.inf))
    paths = solver.PathSolver(SUM)
    paths.move_to(g, B, free, COLD)
    d = paths.step(1.0, 1.0).d
    assert g @ d + d @ B @ d / 2 < -0.4
