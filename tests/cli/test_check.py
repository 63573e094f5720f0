"""`eqbench check` on a user's solver, from the outside."""

import csv
import shlex
from importlib.metadata import version
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from eqbench.cli.main import cli
from eqbench.gate import baseline
from eqbench.gate import gate as runs
from eqbench.judge.version import JUDGE_VERSION

# It knows the solutions of HS28, HS48 and HS51, so only its first line can move its counts.
SOLVER = """
from scipy.optimize import OptimizeResult

def solve(fun, x0, hess=None, **_):
    {first}
    fun(x0)
    return OptimizeResult(x=[0.5, -0.5, 0.5] if len(x0) == 3 else [1] * 5, success=True, nit=1)
"""
LABEL = "a|<b>&"
FIXTURES = Path(__file__).parents[1] / "gate" / "fixtures" / "v1"


def check(*flags):
    return CliRunner().invoke(cli, ["check", "--config", "gate.yaml", "--jobs", "1", *flags])


def set_up(first="pass", problems="HS28, HS48", more=""):
    Path("mine.py").write_text(SOLVER.format(first=first))
    solver = f"{{name: 'mine.py:solve', label: '{LABEL}'}}"
    Path("gate.yaml").write_text(f"problems: [{problems}]\nalgorithms: [{solver}]\n{more}")


def advised(result):
    """The arguments of each command that the output advises."""
    lines = result.stderr.splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("  eqbench ")]


def prose(result):
    return " ".join(result.stdout.split())


def baseline_rows():
    return list(csv.DictReader(Path("gate.baseline.csv").read_text().splitlines()))


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EQBENCH_CACHE", str(tmp_path / "cache"))


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """The baseline of a solver that wastes two evaluations."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("gate"))
        set_up("fun(x0 + 1); fun(x0 + 2)")
        result = check("--update")
        assert result.exit_code == 0
        assert "2 of 2 rows (100.0%) are compared exactly" in result.stdout
        return Path("gate.baseline.csv").read_text()


@pytest.fixture
def gate(measured):
    Path("gate.baseline.csv").write_text(measured)


def test_one_more_evaluation_fails_in_every_report(gate, measured):
    set_up("fun(x0 + 1); fun(x0 + 2); fun(x0 + 3)")
    result = check("--junit", "out/junit.xml", "--summary", "out/summary.md")
    assert result.exit_code == 1
    row = baseline_rows()[0]
    old, new = (f"{row['ni']}-{int(row['nf']) + more}-{row['ng']}" for more in (0, 1))
    line = next(line for line in result.stdout.splitlines() if "HS28" in line)
    assert line.split()[-3:] == [old, new, "exact"]
    root = ElementTree.parse("out/junit.xml").getroot()
    suite = root.find("testsuite")
    assert (root.get("skipped"), suite.get("skipped")) == (None, "0")  # as Jenkins' schema has it
    assert (suite.get("tests"), suite.get("failures")) == ("2", "2")
    assert [case.get("classname") for case in suite.iterfind(".//failure/..")] == [LABEL] * 2
    assert "| HS28 | a\\|&lt;b&gt;&amp; |" in Path("out/summary.md").read_text()
    assert Path("gate.baseline.csv").read_text() == measured


def test_improvements_and_new_rows_are_named_and_pass(gate):
    set_up(problems="HS28, HS48, HS51")
    result = check()
    assert result.exit_code == 0
    assert "Passed: 2 improved, 1 not in baseline." in result.stdout
    assert "HS51" in result.stdout


def test_a_missing_row_fails(gate):
    set_up(problems="HS28")
    result = check()
    assert result.exit_code == 1
    assert "missing row  HS48" in result.stdout


def test_a_fault_at_the_exact_start_is_not_taken_for_rounding(gate):
    set_up("assert x0[0] != -4, 'bad start'")
    result = check()
    assert result.exit_code == 1
    assert "FAILED: 1 lost" in result.stdout
    assert "bad start" in prose(result)


def test_failures_that_other_rounding_removes_are_excused(gate, monkeypatch):
    monkeypatch.setattr(runs, "_CONFIRMED_AT_ONCE", 1)
    set_up("[fun(x0 + k) for k in range(1, 9 if fun(x0 + 1) % 1 == 0 else 3)]")
    result = check()
    assert result.exit_code == 0
    assert "Passed: 2 rounding." in result.stdout


def test_a_policy_limits_each_row_and_the_mean(gate):
    one_more_on_hs28 = "[fun(x0 + k) for k in range(1, 4 if len(x0) == 3 else 3)]"
    set_up(one_more_on_hs28, more="gate: {row: 34%, mean: 17%}")
    result = check()
    assert (result.exit_code, "Passed: 1 rise allowed, 1 unchanged." in result.stdout) == (0, True)
    assert f"{LABEL} 2 → 2 2 → 2 6 → 7 0 → 0 0 → 0" in prose(result)

    set_up(one_more_on_hs28, more="gate: {mean: 16%}")
    result = check("--junit", "junit.xml", "--summary", "summary.md")
    assert result.exit_code == 1
    for said in (
        prose(result),
        Path("junit.xml").read_text("utf-8"),
        Path("summary.md").read_text("utf-8"),
    ):
        assert "NF 6 → 7 (+16.7%)" in said
    assert ElementTree.parse("junit.xml").getroot().get("failures") == "1"


def test_under_a_policy_no_rounding_excuses_a_lost_problem(gate):
    set_up("assert fun(x0 + 1) % 1", more="gate: {row: 500%}")
    result = check()
    assert (result.exit_code, "FAILED: 2 lost" in result.stdout) == (1, True)


def test_an_added_hessian_fails(gate):
    set_up("fun(x0 + 1); fun(x0 + 2); hess(x0)", "HS28, HS48")
    result = check()
    assert result.exit_code == 1
    assert "count rose HS28 a|<b>& 1-3-0-0 1-3-0-1 exact" in prose(result)


def test_a_row_that_moves_with_the_start_gets_a_tolerance():
    set_up("[fun(x0 + k) for k in range(1, 4 if x0[0] > -4 else 1)]", "HS28")
    assert check("--update").exit_code == 0
    assert [row["nf_tolerance"] for row in baseline_rows()] == ["6"]


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ((), "no such baseline"),
        (("--update", "--baseline", "mine.py"), "not a baseline"),
        (("--summary", "gate.baseline.csv"), "named twice"),
        (("--update", "--junit", "./gate.yaml"), "named twice"),
    ],
)
def test_wrong_calls_change_nothing(flags, complaint):
    set_up()
    before = {file: file.read_bytes() for file in Path().iterdir()}
    result = check(*flags)
    assert result.exit_code == 2
    assert complaint in result.stderr
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


@pytest.mark.parametrize("flags", [(), ("--baseline", "my gate's.csv")])
def test_the_advice_without_a_baseline_makes_one(flags):
    set_up(problems="HS28")
    [command] = advised(check(*flags))
    assert CliRunner().invoke(cli, [*command, "--jobs", "1"]).exit_code == 0
    assert check(*flags).exit_code == 0


def test_no_update_is_advised_that_would_be_refused():
    set_up()
    result = check("--baseline", "mine.py")
    assert (result.exit_code, advised(result)) == (2, [])


def test_the_advice_after_a_failure_leaves_an_installed_baseline_alone(measured, monkeypatch):
    set_up(problems="HS28")
    Path("installed.csv").write_text(measured)
    assert advised(check("--baseline", "installed.csv"))[0][-2:] == ["installed.csv", "--update"]
    monkeypatch.setattr(baseline, "is_installed", lambda path: path.name == "installed.csv")
    commands = advised(check("--baseline", "installed.csv"))
    assert [CliRunner().invoke(cli, [*words, "--jobs=1"]).exit_code for words in commands] == [0, 0]
    assert Path("installed.csv").read_text() == measured


@pytest.mark.parametrize(("judge", "file"), [(1, "baseline.csv"), (2, "with-conditions.csv")])
def test_a_baseline_of_an_earlier_release_and_judge_still_gates(judge, file):
    header = (FIXTURES / file).read_text("utf-8").splitlines()[0]
    row = f"HS28,{LABEL},converged,True,1,1,0,0,0,0,,1" + ",2,," * (judge == 2)
    Path("gate.baseline.csv").write_text(f"{header}\n{row}\n")
    set_up("fun(x0 + 1)", "HS28")
    assert "FAILED: 1 count rose" in check().stdout
    set_up(problems="HS28")
    result = check("--junit", "junit.xml", "--summary", "summary.md")
    assert "Passed: 1 unchanged" in result.stdout
    for said in (prose(result), Path("junit.xml").read_text(), Path("summary.md").read_text()):
        assert "baseline has no NH" in said
        assert f"baseline comes from judge {judge}" in said
        assert f"this check from judge {JUDGE_VERSION}" in said


def test_other_settings_of_the_judge_are_named(gate):
    set_up()
    assert "judge" not in check().stdout
    Path("gate.yaml").write_text(Path("gate.yaml").read_text() + "judge: {saddles: fail}")
    assert "differ from the baseline's: saddles fail (was report)." in prose(check())


def test_only_a_failing_check_names_the_libraries_that_differ(measured):
    Path("gate.baseline.csv").write_text(measured.replace("daqp=", "daqp=0!"))
    set_up()
    assert "daqp" not in check().stdout
    set_up(problems="HS28")
    said = prose(check())
    assert f"daqp {version('daqp')} (was 0!{version('daqp')})" in said
    assert "numpy" not in said


@pytest.mark.parametrize("words", [["--help"], ["check", "--help"]])
def test_help_fits_80_columns(words):
    assert max(map(len, CliRunner().invoke(cli, words).stdout.splitlines())) <= 80
