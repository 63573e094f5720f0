"""`eqbench show`, and the formulas that it prints."""

import re

import casadi
import numpy as np
import pytest
from click.testing import CliRunner

from eqbench.cli.main import cli
from eqbench.sources import catalog
from eqbench.sources.notation import written


def show(*words, exit_code=0):
    result = CliRunner().invoke(cli, ["show", *map(str, words)], env={"COLUMNS": "80"})
    assert result.exit_code == exit_code, result.output
    return " ".join(result.output.split())


def values_of(text, x):
    """What Python makes of the printed formulas."""
    names = vars(casadi) | {"min": min, "max": max, "abs": abs}
    names |= {f"x{j + 1}": np.float64(value) for j, value in enumerate(x)}
    for name, part in text.parts.items():
        names[name] = eval(part.replace("^", "**"), names)
    return [eval(formula.replace("^", "**"), names) for formula in text.formulas]


def test_a_small_problem_is_shown_whole():
    shown = show("hs071")
    assert "f = 16, violation = 12 best known f 17.01401729" in shown
    assert (
        "minimize f x1*x4*(x1 + x2 + x3) + x3 subject to "
        "c1 x1*x2*x3*x4 - 25 ≥ 0 c2 x1^2 + x2^2 + x3^2 + x4^2 - 40 = 0"
    ) in shown
    assert shown.endswith("x1 1 1 5 x2 1 5 5 x3 1 5 5 x4 1 1 5")
    assert "(30 if (x1 < 300) else 31)*x1" in show("HS87")


def test_a_large_problem_shows_its_function_unless_all_is_asked_for():
    shown = show("DTOC5:N=300")
    assert "f (a long formula)" in shown
    assert "and 294 more constraints" in shown
    assert "def dtoc5(" in shown
    whole = show("DTOC5:N=300", "--all")
    assert re.search(r"c299 .* x599 -inf 0 inf$", whole)
    assert "long formula" not in whole


def test_a_users_problem_has_formulas_only_if_it_is_written_so(tmp_path):
    (file := tmp_path / "mine.py").write_text(
        "import eqbench\n"
        "@eqbench.problem\n"
        "def ring(m):\n"
        "    x, y = m.variables([1, 2])\n"
        "    m.maximize(x)\n"
        "    m.between(1, x * y, 4)\n"
        "rows = {'type': 'ineq', 'fun': sum}\n"
        "PROBLEMS = [eqbench.Problem.from_scipy('box', lambda x: 1 // 0, [3], constraints=rows)]\n"
    )
    assert "f -x1 subject to c1 0 ≤ x1*x2 - 1 ≤ 3" in show(f"{file}:ring")
    box = show(f"{file}:box")
    assert "undefined: ZeroDivisionError" in box
    assert "given by functions, not by formulas. subject to c1 c1(x) ≥ 0" in box
    assert "name one" in show(file, exit_code=2)


def test_the_printed_formulas_give_the_problems_values():
    for ref in catalog.select(["hs", "bt", "POWERFLOW:BUSES=5"]):
        problem = ref.load()
        symbols, x = casadi.SX.sym("x", problem.n), problem.x0.clip(problem.lower, problem.upper)
        text = written(symbols, casadi.vertcat(*problem.functions.formulas(symbols)))
        expected = np.append(problem.objective(x), problem.constraints(x))
        assert values_of(text, x) == pytest.approx(expected, rel=1e-9, abs=1e-7), ref.label


def test_parentheses_keep_the_meaning_of_random_formulas():
    random, symbols, x = np.random.default_rng(0), casadi.SX.sym("x", 3), [0.7, 1.3, 1.9]
    operations = [
        *(casadi.plus, casadi.minus, casadi.times, casadi.rdivide),
        *(lambda a, b: -a, lambda a, b: -2.5 * a, lambda a, b: a**2, lambda a, b: 1 / a),
        lambda a, b: (1 + a**2) ** casadi.sin(b),
        lambda a, b: casadi.if_else(a < b - 0.01, a, b),
    ]

    def formula(depth):
        if depth == 0:
            return symbols[int(random.integers(3))] - random.normal() * random.integers(2)
        return random.choice(operations)(formula(depth - 1), formula(depth - 1))

    formulas = casadi.vertcat(*(formula(3) for _ in range(300)))
    expected = casadi.Function("f", [symbols], [formulas])(x).full().ravel()
    formulas = formulas[np.flatnonzero(np.isfinite(expected)).tolist()]
    with np.errstate(all="ignore"):
        found = values_of(written(symbols, formulas), x)
    assert found == pytest.approx(expected[np.isfinite(expected)], rel=1e-7, abs=1e-9)
