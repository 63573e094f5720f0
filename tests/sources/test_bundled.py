import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import eqbench
from eqbench import InputError
from eqbench.files import text as files
from eqbench.judge.derivative_check import check_derivatives
from eqbench.sources import bundled, catalog

OURS = (*bundled.SETS["generated"], *bundled.SETS["applied"])
IN_CUTEST = [name for name in bundled.names() if name not in OURS]

TOLERANCE = 1e-9  # on the scale of a value's terms
EXCEPTIONS = {
    # CUTEst codes these derivatives by hand, with their own constants in single precision.
    **dict.fromkeys([("HS62", "Hv"), ("HS73", "Hv"), ("HS110", "Hv")], 1e-7),
    **dict.fromkeys([("HS67", "g"), ("HS67", "Jv")], 1e-7),
    # CUTEst's Hessians disagree with its own gradients. Ours are tested by differences below.
    **dict.fromkeys([("HS70", "Hv"), ("HS85", "Hv")], np.inf),
}


@pytest.fixture(scope="module")
def cutest(reference):
    values, corrections = (reference / f"{name}.json" for name in ("cutest", "cutest-corrections"))
    return json.loads(values.read_text()) | json.loads(corrections.read_text())


def limits(values, missing):
    return [missing if value is None else value for value in values]


def test_every_problem_of_the_reference_is_bundled(cutest):
    assert set(cutest) == set(IN_CUTEST)


@pytest.mark.parametrize("name", IN_CUTEST)
def test_a_problem_agrees_with_the_fortran_cutest(cutest, name):
    expected = cutest[name]
    problem = eqbench.load(name, **(expected["sizes"] or {}))
    assert (problem.name, problem.n, problem.m) == (name, expected["n"], expected["m"])
    assert problem.best_f == expected["best_f"] or name == "ORTHREGE"  # which has a test below
    for field in ("lower", "upper", "c_lower", "c_upper"):
        wanted = limits(expected[field], -np.inf if "lower" in field else np.inf)
        assert_allclose(getattr(problem, field), wanted, rtol=TOLERANCE)
    assert_allclose(problem.x0, expected["points"][0]["x"], rtol=TOLERANCE, atol=1e-12)

    v, y = np.cos(np.arange(1, problem.n + 1)), np.sin(np.arange(1, problem.m + 1))
    for point in expected["points"]:
        x = np.array(point["x"])
        g, jacobian, hessian = problem.gradient(x), problem.jacobian(x), problem.hessian(x, y)
        values_and_terms = {
            "f": (problem.objective(x), abs(g) @ abs(x)),
            "c": (problem.constraints(x), abs(jacobian) @ abs(x)),
            "g": (g, abs(problem.hessian(x, 0 * y)) @ abs(x)),
            "Jv": (jacobian @ v, abs(jacobian) @ abs(v)),
            "Hv": (hessian @ v, abs(hessian) @ abs(v)),
        }
        for key, (value, terms) in values_and_terms.items():
            error = np.abs(value - np.array(point[key])) / (1 + np.abs(point[key]) + terms)
            assert np.all(error <= EXCEPTIONS.get((name, key), TOLERANCE)), key


@pytest.mark.parametrize(
    "name", [*sorted({name for name, _ in EXCEPTIONS}), "TEST1:n=9:m=4", "TEST2:n=9:m=4:seed=3"]
)
def test_derivatives_without_a_reference_agree_with_differences(name):
    findings = check_derivatives(eqbench.load(name))
    assert all(finding.compared and not finding.wrong for finding in findings)


def test_the_index_names_exactly_what_the_files_define():
    sources = "".join(path.read_text("utf-8") for path in files.shipped("problems").glob("*.py"))
    defined = re.findall(r"^@problem(?s:.*?)\ndef (\w+)", sources, re.MULTILINE)
    assert sorted(map(str.upper, defined)) == sorted(bundled.names())


def test_orthrege_attains_a_lower_value_than_the_reference_has():
    problem = eqbench.load("ORTHREGE")
    near = np.fromstring(
        "0.04 -0.003 1.524 2.116 -0.025 0.251 2.05 -0.026 0.028 1.297 -0.017 1.29 0.401 -0.007 "
        "1.876 -0.596 0.005 4.206 -1.553 0.016 5.645 -1.384 0.014 5.256 -1.316 0.014 7.26 -0.614 "
        "0.005 10.508 0.52 -0.008 9.742 1.135 -0.015 9.147",
        sep=" ",
    )
    rows = {"type": "eq", "fun": problem.constraints}
    found = minimize(problem.objective, near, method="SLSQP", constraints=rows, tol=1e-10)
    assert np.abs(problem.constraints(found.x)).max() < 1e-8
    assert found.fun == pytest.approx(problem.best_f)
    assert found.fun < 3.66


def test_the_sets_have_their_sizes():
    sizes = {name: len(set(members)) for name, members in bundled.SETS.items()}
    assert sizes == {
        **{"hs": 115, "hs-equality": 22, "bt": 13, "equality": 52},
        **{"dtoc": 6, "orthreg": 6, "generated": 2, "applied": 13, "large": 9},
    }


def test_the_equality_sets_follow_from_the_problems():
    shapes = {ref.name: ref.shape() for ref in catalog.select([])}
    pure = {name for name, shape in shapes.items() if shape.kind == "equality"}
    families = {*bundled.SETS["dtoc"], *bundled.SETS["orthreg"], *bundled.SETS["generated"]}
    assert set(bundled.SETS["hs-equality"]) == pure & set(bundled.SETS["hs"])
    assert set(bundled.SETS["equality"]) == pure | families
    assert not any(shapes[name].inequalities for name in families)


@pytest.mark.parametrize(
    ("label", "n", "m"),
    [
        # The sizes of DTOC and ORTHREG are those that their SIF files print.
        ("DTOC1L:N=50:NX=5:NY=10", 745, 490),
        ("DTOC2:N=100", 598, 396),
        ("DTOC3:N=500", 1499, 998),
        ("DTOC4:N=50", 149, 98),
        ("DTOC5:N=50", 99, 49),
        ("DTOC6:N=101", 201, 100),
        ("ORTHREGA:LEVELS=3", 133, 64),
        ("ORTHREGC:NPTS=50", 105, 50),
        ("ORTHREGD:NPTS=10", 23, 10),
        ("ORTHREGE:NPTS=50", 156, 100),
        ("ORTHREGF:NPTS=7", 152, 49),
        ("GENHS28:N=10", 10, 8),
        ("TEST1:n=50:m=40:seed=3", 50, 40),
    ],
)
def test_a_family_scales_and_then_has_no_best_value(label, n, m):
    problem = eqbench.load(label)
    assert (problem.n, problem.m, problem.best_f) == (n, m, None)


def test_derivatives_of_a_large_problem_stay_sparse():
    problem = eqbench.load("DTOC5", N=5000)
    assert problem.jacobian(problem.x0).nnz == 3 * problem.m
    assert problem.hessian(problem.x0, np.ones(problem.m)).nnz < problem.n


@pytest.mark.parametrize("name", bundled.SETS["generated"])
def test_generated_problems_depend_on_their_seed_alone_and_are_feasible_at_zero(name):
    first, again, other = (eqbench.load(name, n=12, m=7, seed=seed) for seed in (1, 1, 2))
    assert_array_equal(first.constraints(first.x0), again.constraints(first.x0))
    assert not np.allclose(first.constraints(first.x0), other.constraints(first.x0))
    assert_array_equal(first.constraints(np.zeros(12)), 0)
    assert first.objective(np.zeros(12)) == 11


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("DTOC2:N=1", "N must be a whole number from 2 to 100,000, not 1"),
        ("DTOC2:N=1000000000000", "from 2 to 100,000"),
        ("DTOC2:N=2.5", "whole number"),
        ("DTOC2:N=nan", "whole number"),
        ("DTOC2:N=" + "9" * 400, "whole number"),
        ("DTOC2:N=50000", "variables are more than the limit of 250,000"),
        ("DTOC1L:N=100:NX=100:NY=100", "more than the limit of 5,000,000"),
        ("DTOC3:N=90000", "from 2 to 83,333"),
        ("TEST1:n=2000", "more than the limit of 64,000,000"),
        ("ORTHREGA:LEVELS=30", "from 1 to 8"),
        ("ORTHREGD:N=10", "did you mean 'NPTS'"),
        ("HS71:N=3", "HS71 has no size parameters"),
        ("DTOC2:N=3:n=4", "given twice"),
        ("DTOC2:N", "NAME=NUMBER"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_size_is_refused_before_anything_is_built(label, message):
    with pytest.raises(InputError, match=message):
        catalog.select([label])
