"""The sparse back end's Hessians from first derivatives, against the exact ones."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import eqbench
from eqbench.model.counting import CountedProblem
from eqbench.numerics.curvature.limited_memory import LimitedMemory
from eqbench.numerics.curvature.structured import StructuredHessian
from eqbench.numerics.rows import Rows, Sample


def started(problem, *, pattern=True, probing=True):
    if not pattern:
        problem.functions = replace(problem.functions, objective_pattern=None)
    counted, random = CountedProblem(problem), np.random.default_rng(0)
    rows = Rows(counted, bound_rows=False, sparse=True)
    point = rows.point(Sample.at(counted, problem.x0 + random.uniform(0.1, 0.3, problem.n)))
    rows.differentiate(point)
    curvature = StructuredHessian(rows, partitioned=True, probing=probing)
    return counted, rows, point, curvature, random.normal(size=rows.m)


def error(B, rows, point, y):
    exact, v = rows.hessian(point, y), np.random.default_rng(1).normal(size=rows.n)
    return np.abs(B @ v - exact @ v).max() / np.abs(exact @ v).max()


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("DTOC6:N=30", True), *product(["GENHS28:N=50", "FISHERY:N=20", "HS77"], [True, False])],
)
def test_differences_give_the_hessian_at_once_and_after_a_long_step(name, pattern):
    counted, rows, point, curvature, y = started(eqbench.load(name), pattern=pattern)
    assert error(curvature.matrix(point, y), rows, point, y) < 1e-5
    assert 1 < counted.ng < 25
    rows.differentiate(new := rows.move(point, np.linspace(0.2, 0.7, rows.n)))
    curvature.update(point, new, y)
    assert error(curvature.matrix(new, -y), rows, new, -y) < 1e-5


def test_quadratic_functions_are_paid_for_once():
    counted, rows, point, curvature, y = started(eqbench.load("DTOC5:N=40"))
    curvature.matrix(point, y)
    rows.differentiate(new := rows.move(point, np.linspace(0.2, 0.7, rows.n)))
    paid = counted.ng
    curvature.update(point, new, y)
    assert error(curvature.matrix(new, 3 * y), rows, new, 3 * y) < 1e-5
    assert counted.ng == paid


def test_an_objective_that_fits_no_band_is_left_to_the_update():
    n = 60
    problem = eqbench.Problem.from_scipy(
        "wide", lambda x: x.sum() ** 2, np.ones(n), lambda x: np.full(n, 2 * x.sum())
    )
    counted, rows, point, curvature, y = started(problem)
    curvature.matrix(point, y)
    rows.differentiate(new := rows.move(point, s := np.linspace(0.2, 0.7, n)))
    paid = counted.ng
    curvature.update(point, new, y)
    assert curvature.matrix(new, y) @ s == pytest.approx(new.g - point.g)
    assert counted.ng == paid


def test_without_probing_no_gradient_is_spent():
    counted, _, point, curvature, y = started(eqbench.load("DTOC6:N=30"), probing=False)
    curvature.matrix(point, y)
    assert counted.ng == 1


@pytest.mark.parametrize("seed", range(4))
def test_limited_memory_satisfies_the_last_secant_equation(seed):
    random, memory = np.random.default_rng(seed), LimitedMemory(9)
    root = random.normal(size=(9, 9))
    for s in random.normal(size=(8, 9)):
        memory.update(s, u := root @ root.T @ s + s)
        diagonal, vectors, signs = memory.parts()
        assert diagonal * s + (signs * (vectors @ s)) @ vectors == pytest.approx(u)
