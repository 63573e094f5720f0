"""Lists of problems, exclusions, halves and the filters that papers state."""

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.optimize import NonlinearConstraint
from scipy.sparse import vstack

import eqbench
from eqbench import InputError
from eqbench.cli.main import cli
from eqbench.config.config_format import as_data
from eqbench.model.arrays import dense
from eqbench.sources import catalog, traits
from eqbench.sources.filters import Filters
from eqbench.sources.refs import ProblemRef


def labels(*items, **filters):
    return [ref.label for ref in catalog.select(items, filters=Filters(**filters))]


def with_rows(function, n, jac="3-point"):
    rows = NonlinearConstraint(function, 0, 0, jac=jac)
    return eqbench.Problem.from_scipy("p", lambda x: 7.0, np.ones(n), constraints=rows)


@pytest.fixture(scope="module")
def problems():
    return [ref.load() for ref in catalog.select(["hs", "bt"])]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_reads_as_people_save_it(tmp_path, encoding):
    text = '# Table 1\r\n hs006 \r\n\r\n"DTOC2:N=5";;\r\nHS7, HS6  # again\r\ngenerated\xa0'
    (tmp_path / "Mine.TXT").write_bytes(text.encode(encoding))
    assert labels(str(tmp_path / "Mine.TXT")) == ["HS6", "DTOC2:N=5", "HS7", "TEST1", "TEST2"]


@pytest.mark.parametrize(
    "text",
    [
        "HS6 DTOC2:N=5\nhs 7\n",
        "Problems\nHS6\nDTOC2:N=5\nHS7 # last\n",
        "# problem\nHS6\nDTOC2:N=5\nHS7\n",
        'Table 2;;\r\n;;\r\nnote;Problem;n\r\n"as BT1; easy";HS6;2\r\n;DTOC2:N=5\r\nx;HS7;2\r\n;;',
    ],
)
def test_a_list_may_be_a_line_of_names_or_a_column_of_a_table(tmp_path, text):
    (tmp_path / "mine.csv").write_bytes(text.encode())
    assert labels(str(tmp_path / "mine.csv")) == ["HS6", "DTOC2:N=5", "HS7"]


def test_a_listing_is_a_list(tmp_path):
    listing = CliRunner().invoke(cli, ["list", "problems", "--set", "dtoc", "--format", "csv"])
    (tmp_path / "mine.csv").write_text(listing.stdout)
    (tmp_path / "spaced.txt").write_text("hs equality")
    assert labels(str(tmp_path / "mine.csv")) == labels("dtoc")
    assert labels(str(tmp_path / "spaced.txt")) == labels("hs-equality")


def test_a_config_keeps_a_lists_items_and_finds_its_files_beside_it(tmp_path, plan_of):
    (tmp_path / "sets").mkdir()
    (tmp_path / "sets/names.txt").write_text("HS6\nmine.py\n")
    (tmp_path / "sets/mine.py").write_text(
        "import eqbench\nPROBLEMS = [eqbench.Problem.from_scipy('own', sum, [1.0])]"
    )
    plan = plan_of("problems: sets/names.txt")
    assert [problem.label for problem in plan.problems] == ["HS6", "own"]
    assert as_data(plan.config)["problems"] == ["HS6", "sets/mine.py"]


@pytest.mark.parametrize("command", ["run", "list problems"])
@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("a.txt", "HS6\n\nHS7l\n", "a.txt, line 3: unknown problem 'HS7l'"),
        ("a.txt", "# none\n", "a.txt names no problems"),
        ("a.txt", "a.txt", "line 1: a list of problems cannot name another"),
        ("a.doc", "HS6", "must end in .txt"),
    ],
)
def test_a_bad_list_is_refused(tmp_path, monkeypatch, command, file, text, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / file).write_text(text)
    result = CliRunner().invoke(cli, [*command.split(), "--set", file])
    assert result.exit_code == 2
    assert message in result.stderr


def test_an_exclusion_is_a_name_a_label_a_pattern_or_a_set(caplog):
    items = "HS1", "HS13", "HS6", "DTOC2:N=5", "DTOC2:N=6", "BT1"
    assert labels(*items, exclude=("hs001", "dtoc*")) == ["HS13", "HS6", "BT1"]
    assert labels(*items, exclude=("HS?", "DTOC2:N=5", "bt")) == ["HS13", "DTOC2:N=6"]
    assert "matches none" not in caplog.text
    assert labels("HS6", exclude=("HS66",)) == ["HS6"]
    assert "'HS66' matches none" in caplog.text


def test_the_halves_are_those_of_the_published_benchmarks():
    names = ["HS6", "HS7", "GODDARD", "TRAINF", "GASOIL", "TRAINH", "READING3", "SOSQP2"]
    refs = [ProblemRef(f"{name}:N=9", "s2mpj", name) for name in names]
    assert catalog.sift(refs, Filters(half="tune")).kept == refs[:5]
    assert catalog.sift(refs, Filters(half="test")).kept == refs[5:]


def test_each_filter_counts_among_what_the_earlier_ones_left(plan_of, caplog):
    plan = plan_of(
        "problems: HS1, HS6, HS7, HS8, HS28, HS61, HS71\n"
        "filters: {full_rank: true, constraints: nonlinear, fewer_equalities: true,\n"
        "  objective: nonconstant, kind: equality, exclude: HS7}"
    )
    assert [problem.label for problem in plan.problems] == ["HS6"]
    assert (
        "kept 1 of 7 problems: exclude removed 1, kind removed 2, fewer_equalities removed 1, "
        "objective removed 0, constraints removed 1, full_rank removed 1."
    ) in caplog.text


def test_a_problem_without_constraints_has_neither_kind():
    with pytest.raises(InputError, match="none of the 1"):
        labels("HS1", constraints="linear")


def test_traits_agree_with_the_formulas_and_with_a_dense_rank(problems):
    for problem in problems:
        rows = dense(problem.jacobian(problem.x0))[problem.c_lower == problem.c_upper]
        full = not len(rows) or np.linalg.matrix_rank(rows) == len(rows)
        assert traits.has_full_rank(problem) == full, problem.name
        assert traits.has_constant_objective(problem) == (problem.name == "HS8")
        if problem.m:
            x, y = problem.x0 + 0.1, np.sqrt(np.arange(2, problem.m + 2))
            flat = np.array_equal(problem.hessian(x, y), problem.hessian(x, 0 * y))
            assert traits.has_linear_constraints(problem) == flat, problem.name


@pytest.mark.parametrize("seed", range(6))
def test_a_planted_dependence_is_found_whatever_the_rows_units(seed):
    random = np.random.default_rng(seed)
    A = random.normal(size=(12, 20))
    if is_dependent := seed % 2:
        A[5] = random.normal(size=3) @ A[:3]
    A *= 10.0 ** random.integers(-10, 10, (12, 1))
    for jac in ("3-point", lambda x: A):
        problem = with_rows(lambda x: A @ x, 20, jac)
        assert traits.has_full_rank(problem) != is_dependent
        assert traits.has_linear_constraints(problem)


@pytest.mark.parametrize("name", ["ORTHREGD:NPTS=2000", "PORTFOLIO:ASSETS=5000"])
def test_a_dependence_is_found_beside_full_columns_or_rows(name):
    problem = eqbench.load(name)
    assert traits.has_full_rank(problem)
    J = problem.jacobian(problem.x0)[problem.c_lower == problem.c_upper]
    A = vstack([J, 0.3 * J[[0]] - 1.3 * J[[5]]], format="csr")
    assert not traits.has_full_rank(with_rows(lambda x: A @ x, problem.n, lambda x: A))


def test_a_kink_away_from_the_start_is_not_linear():
    assert not traits.has_linear_constraints(with_rows(np.abs, 3))
