"""Noise in derivatives, fresh draws, few digits and failed evaluations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint
from scipy.sparse import csr_array

import eqbench
from eqbench.model.arrays import dense
from eqbench.model.outcome import Result, Status
from eqbench.perturb.disguise import Disguise, view_of
from tests.execution.support import record_of

X = np.array([1.5, 4.5, 3.5, 1.25])


def seen(problem="HS71", seed=1, **changes):
    problem = eqbench.load(problem) if isinstance(problem, str) else problem
    return view_of(problem, Disguise(seed=seed, **changes)).problem


def points(count, n=4):
    return np.random.default_rng(0).uniform(1, 5, (count, n))


def test_a_stored_config_keeps_its_draws():
    problem = seen(seed=2, units=1, permute=True, noise=1e-2)
    # As the release bf8ba7f gives them.
    assert_allclose(
        problem.x0, [25.641357278445, 8.5426529712974, 1.2882515029229, 6.1556655720355]
    )
    assert_allclose(problem.objective(X), 15.003199902472)
    assert_allclose(problem.constraints(X), [-24.769461480523, 143.87889419046])


@pytest.mark.parametrize("fresh", [False, True])
def test_each_entry_of_the_gradient_gains_its_own_normal_draw_and_nothing_else_does(fresh):
    true, noisy = eqbench.load("HS71"), seen(gradient_noise=0.01, fresh=fresh)
    errors = np.array([noisy.gradient(x) - true.gradient(x) for x in points(1000)]) / 0.01
    assert_allclose(errors.mean(axis=0), 0, atol=0.12)
    assert_allclose(np.cov(errors.T), np.eye(4), atol=0.15)
    assert noisy.objective(X) == true.objective(X)
    assert_array_equal(noisy.jacobian(X), true.jacobian(X))
    assert_array_equal(noisy.hessian(X, [1, 1]), true.hessian(X, [1, 1]))


@pytest.mark.parametrize("name", ["DTOC5:N=20", "DTOC5:N=200"], ids=["dense", "sparse"])
def test_the_jacobian_is_noisy_on_its_whole_pattern_and_only_there(name):
    true, noisy = eqbench.load(name), seen(name, jacobian_noise=0.1)
    x = np.full(true.n, -0.5 * (true.m + 1))  # where entries of the pattern are zero
    assert type(noisy.jacobian(x)) is type(true.jacobian(x))
    errors = dense(noisy.jacobian(x) - true.jacobian(x))
    assert_array_equal(errors != 0, dense(true.jacobian(true.x0 + 1)) != 0)
    assert errors[errors != 0].std() == pytest.approx(0.1, rel=0.25)


@pytest.mark.parametrize(
    ("jac", "n", "entries"), [("3-point", 4, 16), (lambda x: csr_array(np.diag(2 * x)), 150, 150)]
)
def test_a_users_problem_gets_noise_with_or_without_its_own_derivatives(jac, n, entries):
    rows, x = NonlinearConstraint(np.square, 1, 1, jac=jac), np.linspace(1, 2, n)
    true = eqbench.Problem.from_scipy("p", lambda x: x @ x, x, constraints=rows)
    noisy = seen(true, gradient_noise=1e-2, jacobian_noise=1e-2)
    errors = np.append(noisy.gradient(x) - 2 * x, dense(noisy.jacobian(x)) - np.diag(2 * x))
    assert np.count_nonzero(abs(errors) > 1e-6) == n + entries
    assert abs(errors).max() < 0.05


def test_a_level_means_the_same_in_any_units():
    plain, scaled = (seen(gradient_noise=1, fresh=True, units=units) for units in (0, 3))
    assert_allclose(scaled.gradient(scaled.x0) * scaled.x0, plain.gradient(plain.x0) * plain.x0)


@pytest.mark.parametrize("function", ["objective", "constraints", "gradient", "jacobian"])
def test_fresh_draws_differ_at_each_call_and_repeat_from_their_seed(function):
    def two_calls(**settings):
        problem = seen(noise=0.1, gradient_noise=0.1, jacobian_noise=0.1, **settings)
        return np.array([getattr(problem, function)(X) for _ in range(2)])

    first, second = both = two_calls(fresh=True)
    assert np.all(first != second)
    assert_array_equal(two_calls(fresh=True), both)
    assert np.all(two_calls(fresh=True, seed=2) != both)
    assert_array_equal(*two_calls())


@pytest.mark.parametrize("digits", [1, 3, 6, 12])
def test_values_are_rounded_as_printing_rounds_them(digits):
    random = np.random.default_rng(digits)
    values = random.normal(size=300) * 10.0 ** random.integers(-8, 15, 300)
    values = np.append(values, [0, np.inf, np.nan, 1000, -1e-3])
    rows = NonlinearConstraint(lambda x: values, 0, np.inf)
    problem = eqbench.Problem.from_scipy("p", lambda x: values[0], [0], constraints=rows)
    printed = [float(f"{value:.{digits}g}") for value in values]
    assert_array_equal(seen(problem, digits=digits).constraints([0]), printed)
    assert seen(problem, digits=digits).objective([0]) == printed[0]


@pytest.mark.parametrize("fresh", [False, True])
def test_f_and_c_fail_together_at_the_stated_share_of_points(fresh):
    problem = seen(nan_rate=0.2, fresh=fresh)

    def failures():
        return np.isnan([[problem.objective(x), *problem.constraints(x)] for x in points(1000)])

    failed = failures()
    assert (failed == failed[:, :1]).all()
    assert failed.mean() == pytest.approx(0.2, abs=0.04)
    assert np.array_equal(failures(), failed) != fresh
    assert len({np.isnan(problem.objective(X)) for _ in range(50)}) == 1 + fresh


def test_the_start_always_has_a_value_also_when_moved_into_the_bounds():
    for seed in range(5):
        problem = seen("HS2", seed, nan_rate=0.99, units=1)
        for x in (problem.x0, problem.x0.clip(problem.lower, problem.upper)):
            assert np.isfinite(problem.objective(x))


def test_levels_multiply_and_those_that_vary_show_in_the_label(plan_of):
    plan = plan_of(
        "problems: HS6\n"
        "perturb: {seeds: [2, 1], gradient_noise: [0, 1e-2], digits: 6, scale: [1, 0.5, 1]}"
    )
    assert [problem.label for problem in plan.problems] == [
        f"HS6[scale={scale},gradient_noise={level},seed={seed}]"
        for scale in (1, 0.5)
        for level in (0, 0.01)
        for seed in (2, 1)
    ]
    last = plan.problems[-1]
    assert last.disguise == Disguise(seed=1, gradient_noise=0.01, digits=6)
    assert [(start.scale, start.seed) for start in last.transforms] == [(0.5, 1)]


def test_seeds_alone_change_nothing_but_the_seed(plan_of):
    plan = plan_of("problems: HS6\nperturb: {seeds: [4, 5]}")
    found = [(p.label, p.seed, p.transforms, p.disguise) for p in plan.problems]
    assert found == [("HS6[seed=4]", 4, (), None), ("HS6[seed=5]", 5, (), None)]


def three_of_each(problem, observe):
    values = {problem.objective(problem.x0) for _ in range(3)}
    problem.constraints(problem.x0)
    slopes = {problem.gradient(problem.x0)[0] for _ in range(3)}
    problem.jacobian(problem.x0)
    return Result(problem.x0, Status.RETURNED, 10 * len(values) + len(slopes))


@pytest.mark.parametrize(
    ("settings", "nf", "ng"),
    [
        ({"noise": 1, "gradient_noise": 1}, 1, 1),
        ({"noise": 1, "fresh": True}, 3, 1),
        ({"gradient_noise": 1, "fresh": True}, 1, 3),
    ],
)
def test_each_sample_counts_and_the_record_has_the_true_values(settings, nf, ng):
    record = record_of(three_of_each, eqbench.load("HS71"), disguise=Disguise(**settings))
    assert (record.nf, record.ng, record.ni) == (nf, ng, 10 * nf + ng)
    assert (record.f, record.violation) == (16, 12)


def test_a_study_is_the_same_on_any_number_of_jobs(tmp_path):
    (config := tmp_path / "study.yaml").write_text(
        "problems: HS6, HS71\nalgorithms: slsqp, liu-yuan\nlimits: {evaluations: 20}\n"
        "perturb: {noise: 1e-6, gradient_noise: 1e-3, jacobian_noise: 1e-3, digits: 9,\n"
        "  nan_rate: 0.1, draws: fresh, seeds: [1, 2]}"
    )
    one, three = (
        eqbench.run(config=config, jobs=jobs, out=tmp_path / str(jobs)).drop(columns="seconds")
        for jobs in (1, 3)
    )
    assert one.equals(three)
    assert one.f.nunique() > 4
