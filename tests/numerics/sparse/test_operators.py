"""Each operator of the back ends by its identity, and the sparse one against the dense one."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.linalg import norm
from scipy.optimize import lsq_linear
from scipy.sparse import csr_array

from eqbench.numerics.dense.backend import DenseBackend
from eqbench.numerics.region import boxed, violation, violations
from eqbench.numerics.sparse import qp
from eqbench.numerics.sparse.augmented import Ordering, System
from eqbench.numerics.sparse.backend import SparseBackend
from eqbench.numerics.sparse.basis import SparseBasis
from eqbench.numerics.sparse.hessian import SparseHessian
from tests.numerics.sparse.support import densely, hessian, jacobian, region

seeds = pytest.mark.parametrize("seed", range(6))


@seeds
def test_a_hessian_acts_as_its_matrix(seed):
    random = np.random.default_rng(seed)
    B, M = hessian(random, 12, definite=False, terms=seed % 3)
    v = random.normal(size=12)
    assert pytest.approx(M @ v) == B @ v
    assert v @ B.shifted(2.0) == pytest.approx(M @ v + 2 * v)
    assert B.extended(np.array([3.0])) @ np.append(v, 2) == pytest.approx(np.append(M @ v, 6))
    assert B.norm >= np.abs(M).sum() * (1 - 1e-12)
    if not B.signs.size:
        assert np.linalg.eigvalsh(M + np.diag(B.dominance()))[0] > 0
    assert SparseBackend().is_indefinite(B) == DenseBackend().is_indefinite(M)


@seeds
def test_the_system_solves_and_counts_as_its_matrix(seed):
    random = np.random.default_rng(seed)
    A, (B, M) = jacobian(random, 8, 12), hessian(random, 12, definite=seed < 2, terms=seed % 3)
    system, right = System(Ordering(), B, A), random.normal(size=20)
    K = np.block([[M, A.T.toarray()], [A.toarray(), np.zeros((8, 8))]])
    assert K @ np.concatenate(system.solve(right[:12], right[12:])) == pytest.approx(
        right, abs=1e-6
    )
    assert system.is_definite() == ((np.linalg.eigvalsh(K) > 0).sum() == 12)


def test_a_zero_pivot_after_an_update_gives_no_stale_answer(monkeypatch):
    monkeypatch.setattr("eqbench.numerics.sparse.augmented._REGULARIZATIONS", (0.0,))
    ordering, swap, none = Ordering(), csr_array([[0.0, 1], [1, 0]]), csr_array((0, 2))
    first = System(ordering, SparseHessian(swap, np.full(2, 2.0)), none)
    assert first.is_definite()
    second = System(ordering, SparseHessian(swap, np.zeros(2)), none)
    assert not second.is_definite()
    found = second.solve(np.array([1.0, 2.0]), 0.0)
    assert found is None or found[0] == pytest.approx([2, 1])


@seeds
@pytest.mark.parametrize("dependent", [False, True])
def test_the_bases_agree_with_the_pseudoinverse(seed, dependent):
    random = np.random.default_rng(seed)
    A, v = jacobian(random, 5, 12).toarray(), random.normal(size=12)
    A = np.vstack((A, 2 * A[:1])) if dependent else A
    inverse, r = np.linalg.pinv(A), A @ random.normal(size=12)
    for basis in (DenseBackend().basis(A), SparseBackend().basis(csr_array(A))):
        assert basis.least_norm(r) == pytest.approx(inverse @ r, abs=1e-7)
        assert basis.project(v) == pytest.approx(v - inverse @ A @ v, abs=1e-7)
        assert v + basis.multipliers(v) @ A == pytest.approx(basis.project(v), abs=1e-7)
        assert basis.fall(r, v) == pytest.approx(r @ r - norm(r + A @ v) ** 2)


@seeds
@pytest.mark.parametrize("radius", [0.1, 10.0])
def test_sparse_trust_region_steps_come_close_to_the_exact_ones(seed, radius):
    random = np.random.default_rng(seed)
    A, (B, M) = jacobian(random, 5, 12), hessian(random, 12, definite=seed % 2 == 0)
    c, g = random.normal(size=5), random.normal(size=12)
    exact, sparse = DenseBackend().basis(A.toarray()), SparseBackend().basis(A)
    v, u = sparse.normal_step(c, radius), sparse.tangential(B, g, radius)
    best = exact.tangential(M, g, radius)
    assert max(norm(v), norm(u)) <= radius * (1 + 1e-9)
    assert exact.fall(c, v) >= 0.9 * exact.fall(c, exact.normal_step(c, radius))
    assert norm(A @ u) <= 1e-8 * radius
    assert g @ u + u @ M @ u / 2 <= 0.02 * (g @ best + best @ M @ best / 2)


def test_a_tangential_step_is_never_worse_than_the_cauchy_point(monkeypatch):
    monkeypatch.setattr("eqbench.numerics.sparse.basis._MAX_FACTORIZATIONS", 0)
    basis = SparseBackend().basis(csr_array([[0.0, 0.0, 1.0]]))
    assert isinstance(basis, SparseBasis)
    B, g = SparseHessian.of_diagonal(np.array([2.0, 8.0, 1.0])), np.array([1.0, 1.0, 5.0])
    assert basis.tangential(B, g, 10.0) == pytest.approx([-0.2, -0.2, 0])


@seeds
def test_the_qps_agree(seed):
    random = np.random.default_rng(seed)
    (B, M), g = hessian(random, 14, definite=True, terms=seed % 3), random.normal(size=14)
    ours = region(random, 14, 3, 6)
    sparse, dense = SparseBackend(), DenseBackend()
    pairs = [
        (sparse.solve_qp(B, g, ours), dense.solve_qp(M, g, densely(ours))),
        (qp.by_interior_points(B, g, ours), dense.solve_qp(M, g, densely(ours))),
        (sparse.model(g, B, ours, None, 1.0).minimize(ours), dense.solve_qp(M, g, densely(ours))),
        (sparse.elastic_qp(B, g, ours, 0.5, 1.0), dense.elastic_qp(M, g, densely(ours), 0.5, 1.0)),
    ]
    for found, exact in pairs:
        assert found.d == pytest.approx(exact.d, abs=1e-4)
        assert g + M @ found.d + found.y @ ours.A + found.z == pytest.approx(0 * g, abs=1e-3)
    damped = (b.damped_least_squares(r, 0.3) for b, r in ((sparse, ours), (dense, densely(ours))))
    assert next(damped) == pytest.approx(next(damped), abs=1e-4)
    small = boxed(ours, 0.3)
    assert violation(small, sparse.least_violation(small)) < violation(small)


@seeds
def test_signed_least_squares_agree_with_scipys(seed):
    random = np.random.default_rng(seed)
    N, g, signed = jacobian(random, 9, 10), random.normal(size=10), np.arange(9) >= 3
    slacks = signed * random.uniform(0, 1, 9)
    tall, right = np.vstack((N.T.toarray(), np.diag(slacks))), np.append(-g, np.zeros(9))
    exact = lsq_linear(tall, right, (np.where(signed, 0, -np.inf), np.inf), "bvls").x
    for backend, matrix in ((SparseBackend(), N), (DenseBackend(), N.toarray())):
        assert backend.signed_least_squares(matrix, slacks, g, signed) == pytest.approx(
            exact, abs=1e-3
        )


def test_dependent_and_badly_scaled_rows_do_not_make_a_qp_empty():
    for seed in range(60):
        random = np.random.default_rng(seed)
        (B, M), g = hessian(random, 30, definite=True), random.normal(size=30)
        plain = region(random, 30, 8, 8)
        order, weights = np.append(0, np.arange(16)), 10 ** random.uniform(-4, 4, 17) ** (seed % 2)
        A = csr_array(plain.A.toarray()[order] * weights[:, None])
        hard = replace(plain, c=plain.c[order] * weights, A=A, equalities=9)
        found = qp.by_interior_points(B, g, hard)
        assert found.d == pytest.approx(DenseBackend().solve_qp(M, g, densely(plain)).d, abs=1e-3)


def test_only_a_region_that_is_empty_is_called_so():
    random = np.random.default_rng(0)
    (B, _), g, wide = hessian(random, 8, definite=True), np.ones(8), region(random, 8, 3, 0)
    assert np.abs(violations(wide.c, 3)).max() > 1
    with pytest.raises(qp.Empty):
        qp.by_interior_points(B, g, boxed(wide, 1e-3))
    assert qp.by_interior_points(B, g, boxed(wide, 1e-3), feasible=True) is None
