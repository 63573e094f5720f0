import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import eqbench
from eqbench.cli.iteration_log import IterationLog
from eqbench.cli.main import cli
from eqbench.model.outcome import Iteration
from eqbench.solvers.registry import ALGORITHMS
from eqbench.store.record import COLUMNS


def solve(*arguments):
    return CliRunner().invoke(cli, ["solve", *map(str, arguments)])


def record_of(*arguments):
    result = solve(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_the_log_has_a_line_per_iteration():
    record, lines = record_of("hs071"), solve("hs071").stdout.splitlines()
    assert set(COLUMNS) <= set(record)
    assert (record["problem"], record["algorithm"], record["solved"]) == ("HS71", "liu-yuan", True)
    log = [line.split() for line in lines if line[:4].strip().isdigit()]
    assert [int(row[0]) for row in log] == list(range(record["ni"] + 1))
    assert [float(cell) for cell in log[0][1:3]] == [16, 12]
    assert float(log[-1][1]) == pytest.approx(17.0140173)
    assert "judge      solved, at the best known value" in lines


def test_several_solvers_each_get_the_options_that_they_have():
    options = ("--option", "max_iterations=2", "--option", "ftol=1e-9")
    records = record_of("HS71", "--algo", "all,SLSQP", "--algo", "el_alem", *options)
    assert [record["algorithm"] for record in records] == [*ALGORITHMS, "slsqp"]
    assert {record["status"] for record in records} == {"iteration_limit"}


def test_several_solvers_end_with_a_comparison():
    head, _, *rows = solve("HS71", "--algo", "ipopt,slsqp").stdout.splitlines()[-4:]
    assert [row.split()[:3:2] for row in (head, *rows)] == [
        ["algorithm", "solved"],
        ["ipopt", "yes"],
        ["slsqp", "yes"],
    ]


def test_the_log_marks_safeguards_within_the_line():
    lines = []
    log = IterationLog(eqbench.load("HS6"), lines.append)
    own = {"radius": 1e-100, "ratio": -1e100, "penalty": 1.0}
    log(Iteration(x=np.zeros(2), safeguards=("restart",), **own))
    log(Iteration(x=np.zeros(2), accepted=False, safeguards=("restart", "restoration"), **own))
    assert " ".join(lines[2:]).count("[restart]") == 2
    assert lines[-1].endswith("[restoration]")
    assert max(map(len, lines)) <= 80
    assert log.rows[-1]["safeguards"] == ["restart", "restoration"]


def test_the_outcome_has_the_cost_to_the_solution():
    record = record_of("HS71", "--algo", "slsqp")
    line = f"to solve   NF {record['nf_solved']}, NG {record['ng_solved']}\n"
    assert line in solve("HS71", "--algo", "slsqp").stdout


def test_the_preset_reaches_the_algorithm():
    assert record_of("HS71", "--preset", "paper")["x"] != record_of("HS71")["x"]


def test_json_stands_alone_whatever_a_solver_prints(tmp_path):
    path = tmp_path / "noisy.py"
    path.write_text(
        "import ctypes, os\n"
        "print('importing')\n"
        "def solve(fun, x0, scale, **_):\n"
        "    print('python')\n"
        "    os.write(1, b'descriptor')\n"
        "    if os.name == 'posix':\n"
        "        ctypes.CDLL(None).puts(b'c')\n"
        "    return x0 * scale\n"
    )
    arguments = ["solve", "HS71", "--algo", f"{path}:solve", "--option", "scale=inf", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "eqbench", *arguments], capture_output=True, text=True, check=True
    )
    record = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (record["solved"], record["x"]) == (False, [None] * 4)
    assert all(word in done.stderr for word in ("importing", "python", "descriptor"))


def test_a_solver_that_raises_is_a_result(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text("def solve(fun, x0):\n    return 1 / 0\n")
    result = solve("HS71", "--algo", f"{path}:solve")
    assert result.exit_code == 0
    assert "error: ZeroDivisionError" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["HS711"], "did you mean"),
        (["HS71", "--algo", "liu-yan"], "did you mean 'liu-yuan'"),
        (["HS71", "--algo", ","], "--algo is empty"),
        (["HS71", "--preset", "papr"], "did you mean 'paper'"),
        (["HS71", "--option", "tolerance"], "KEY=VALUE"),
        (["HS71", "--option", "tolerence=1"], "did you mean 'tolerance'"),
        (["HS71", "--option", "tolerance=tight"], "must be a number"),
        (["HS71", "--source", "bundle"], "did you mean 'bundled'"),
        (["HS71", "--plot", "plot.doc"], "plot.doc"),
    ],
)
def test_a_wrong_call_runs_nothing(arguments, said):
    result = solve(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr


def test_plot(tmp_path):
    path = tmp_path / "new" / "paths.png"
    assert len(record_of("HS6", "--algo", "liu-yuan,ipopt", "--plot", path)) == 2
    assert path.read_bytes().startswith(b"\x89PNG")


def test_heavy_libraries_stay_unloaded():
    script = (
        "import sys; from eqbench.cli.main import cli\n"
        "cli(['solve', 'HS71'], standalone_mode=False)\n"
        "heavy = {'pandas', 'matplotlib', 'rich', 'ruamel.yaml', 'jinja2'}\n"
        "sys.exit(', '.join(heavy & set(sys.modules)) or None)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_solve_and_run_plan_their_solvers_alike(tmp_path):
    refused = "--algo", "slsqp", "--preset", "paper"
    ran = CliRunner().invoke(cli, ["run", *refused])
    assert (solve("HS71", *refused).stderr, ran.exit_code) == (ran.stderr, 2)

    plot = tmp_path / "both.svg"
    records = record_of("HS71", "--option", "max_iterations=[1,2]", "--plot", plot)
    labels = [f"liu-yuan[max_iterations={k}]" for k in (1, 2)]
    assert [(r["algorithm"], r["ni"]) for r in records] == list(zip(labels, (1, 2), strict=True))
    assert all(label in plot.read_text() for label in labels)


@pytest.mark.parametrize("text", ["1,2,3,4", "[1, 2, 3, 4.0]"])
def test_a_start_of_ones_own(text):
    assert record_of("HS71", "--x0", text)["iterations"][0]["f"] == 1 * 4 * (1 + 2 + 3) + 3


@pytest.mark.parametrize(("text", "said"), [("-1,2", "has 2 values"), ("1,2,nan,4", "finite")])
def test_a_bad_start_is_refused(text, said):
    assert said in solve("HS71", "--x0", text).stderr


def test_a_rejected_step_is_marked_with_its_length_and_the_count_is_explained():
    arguments = "HS6", "--preset", "paper"
    rows, text = record_of(*arguments)["iterations"], solve(*arguments).stdout
    (rejected,) = (row for row in rows[1:] if not row["accepted"])
    assert rejected["f"] == rows[rejected["iter"] - 1]["f"]
    assert 0 < rejected["step"] <= 2**0.5 * rows[rejected["iter"] - 1]["radius"]
    assert f"\n  {rejected['iter']}r " in text
    assert "NI leaves out its rejected steps" in " ".join(text.split())
    assert max(map(len, text.splitlines())) <= 80


def test_a_rejected_step_never_shows_another_length_than_its_own():
    log = IterationLog(problem := eqbench.load("HS71"), None)
    log(Iteration(x=problem.x0 + 0.01, accepted=False, trial_length=3.0))  # the start was moved
    log(Iteration(x=problem.x0 + 0.01, accepted=False))
    assert [row["step"] for row in log.rows[1:]] == [3.0, None]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_merit_value_ends_at_the_minimum(algorithm):
    last = record_of("HS7", "--algo", algorithm, "--preset", "paper")["iterations"][-1]
    assert last["merit"] == pytest.approx(-(3**0.5), abs=1e-5)
