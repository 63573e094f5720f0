"""Exported `.nl` files. tests/solvers/test_ampl.py has another reader solve some."""

import re

import casadi
import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import eqbench
from eqbench.cli.main import cli
from eqbench.model.formulas import Model
from eqbench.sources.nl.writer import nl_file
from tests.sources.agreement import assert_same, needs_s2mpj


def export(*words):
    return CliRunner().invoke(cli, ["export", *map(str, words)])


def read_back(problem, folder):
    (folder / "p.nl").write_text(nl_file(problem).text)
    return eqbench.load(folder / "p.nl")


def stated(state, start=(0.3, 0.7)):
    model = Model("p")
    state(model, model.variables(start))
    return model.compile()


@pytest.mark.parametrize(
    "label",
    [
        *["HS1", "HS25", "HS62", "HS71", "HS87", "HS99", "HS114", "HS118", "DTOC2:N=4"],
        "TEST1:n=6:m=3",
        *(pytest.param(name, marks=needs_s2mpj) for name in ("HUBFIT", "ALLINITC", "EIGENACO")),
    ],
)
def test_a_problem_reads_back_with_its_values_derivatives_and_order(label, tmp_path):
    problem = eqbench.load(label)
    assert_same(read_back(problem, tmp_path), problem)


UNARY = "sqrt exp log log10 log1p expm1 fabs floor ceil sign logic_not"
UNARY += " sin cos tan asin acos atan sinh cosh tanh asinh atanh"
BINARY = "fmin fmax fmod remainder atan2 hypot copysign power logic_and logic_or lt le eq ne"


def test_every_operator_reads_back(tmp_path):
    def state(model, x):
        model.minimize(casadi.if_else(x[0] < x[1], 1 / x[0], casadi.acosh(x[0] + 2)))
        for a, b in ((x[0], x[1]), (x[1] + 0.1, -x[0])):
            model.equal([x[1] * getattr(casadi, name)(a) for name in UNARY.split()])
            model.equal([x[1] * getattr(casadi, name)(a, b) for name in BINARY.split()])

    problem = stated(state, (0.4, 0.55))
    assert_same(read_back(problem, tmp_path), problem)


def test_the_file_has_the_order_and_the_counts_that_the_format_asks_for():
    def state(model, x):
        model.minimize(x[0] + x[1] ** 2 + x[3] ** 3)
        model.equal(2 * (x[0] - x[2] / 4) + 3, 4)
        model.between(1, x[2] * x[3] + x[0], 2)

    file = nl_file(stated(state, [1, 2, 3, 4]))
    lines = [line.partition("#")[0].strip() for line in file.text.splitlines()]
    assert file.variables == [3, 2, 1, 0]  # nonlinear in both, in c, in f, and linear
    assert [lines[k] for k in (1, 2, 4, 7)] == ["4 2 1 1 1", "1 1", "2 3 1", "5 3"]
    assert "C1\nn0\n" in file.text
    assert "J1 2\n1 -0.5\n3 2.0\n" in file.text
    assert "r\n0 0.0 1.0\n4 1.0\n" in file.text
    assert file.restore(np.array([4, 3, 2, 1])).tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("step", [lambda v: casadi.sin(v) * v + 0.2, lambda v: (v + v / 2) / 2 + 1])
def test_a_deep_shared_graph_is_written_once_and_without_recursion(step, tmp_path):
    depth = 600

    def state(model, x):
        value = x[0] + x[1]
        for _ in range(depth):
            model.at_most(value := step(value) / 2, 9)
        model.minimize(value)

    problem = stated(state)
    assert nl_file(problem).text.count("\n") < 40 * depth
    twin = read_back(problem, tmp_path)
    assert_allclose(twin.constraints(twin.x0), problem.constraints(problem.x0))


def test_what_only_a_branch_needs_is_not_named_since_solvers_evaluate_every_name():
    def state(model, x):
        root = casadi.sqrt(x[0])
        model.minimize(casadi.if_else(x[0] > 0, root * casadi.sin(root), x[1]))

    assert not re.search(r"(?m)^V", nl_file(stated(state)).text)


def test_export_names_what_it_cannot_write_and_writes_the_rest(write, tmp_path):
    own = write(
        "own.py", "import eqbench\nPROBLEMS = [eqbench.Problem.from_scipy('MINE', sum, [1])]"
    )
    done = export("--problem", f"HS71,HS68,DTOC2:N=4,{own}", "--out", tmp_path / "a b")
    assert (done.exit_code, "Wrote 2 of 4" in done.stdout) == (0, True)
    assert re.search("HS68: .*no operator for erf\n.*MINE: .*not by formulas", done.stderr)
    assert {file.name for file in (tmp_path / "a b").iterdir()} == {"HS71.nl", "DTOC2_N=4.nl"}
    assert export("--problem", "HS68", "--out", tmp_path).exit_code == 1


def test_export_leaves_a_file_alone_that_is_one_of_its_problems(tmp_path):
    export("--problem", "HS71", "--out", tmp_path)
    file = tmp_path / "HS71.nl"
    file.write_text(text := file.read_text().replace("written by eqbench", "mine"))
    assert "it would replace" in export("--problem", file, "--out", tmp_path).stderr
    assert file.read_text() == text
    assert export("--problem", "HS71", "--out", file).exit_code == 2
