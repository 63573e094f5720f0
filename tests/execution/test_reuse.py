"""A study that grows: each thing that can change a record makes it run again, and nothing else."""

import functools
import json
import shutil
from pathlib import Path

import pytest

from eqbench import api
from eqbench.config.config import AlgorithmEntry, Flags, ProblemEntry
from eqbench.errors import InputError
from eqbench.plan import dependencies, problems
from eqbench.plan.plan import make_plan
from tests.execution.support import Borrowed, stored

FILES = {
    "study.yaml": """
problems: [HS6, {name: "DTOC5:N=4", label: D}, {name: mine.py, depends: start.txt}]
algorithms:
  - slsqp
  - {name: el-alem, options: {max_iterations: 9}}
  - {name: "solver.py:solve", label: own, depends: [data.bin]}
""",
    "mine.py": "from eqbench import Problem\n"
    "PROBLEMS = [Problem.from_scipy('P', sum, [1], bounds=[(0, 2)])]\n",
    "solver.py": "import helper\ndef solve(fun, x0):\n    print(1)\n",
    "helper.py": "",
    "data.bin": "",
    "start.txt": "",
}


@pytest.fixture(scope="module")
def study(tmp_path_factory, launcher):
    home = tmp_path_factory.mktemp("study")
    for name, text in FILES.items():
        (home / name).write_text(text)
    arguments = Flags(), home / "study.yaml", home / "old", None, "", Borrowed(launcher)
    with api.open_session(*arguments) as opened:
        opened.complete(jobs=1)
    return home


@pytest.fixture
def reuse(study, launcher, tmp_path, monkeypatch):
    """Opens a run that reuses the old one, in a copy of the study, which is the working folder."""
    monkeypatch.chdir(shutil.copytree(study, tmp_path / "copy"))

    def opened(config="study.yaml", **flags):
        return api.open_session(Flags(**flags), config, "new", None, "", Borrowed(launcher), "old")

    return opened


def edit(name, old="", new="# edited\n"):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new, 1))


def assert_runs(session, count, reason):
    with session as opened:
        [(why, number)] = opened.takeover.reasons.items()
    assert (number, len(opened.done)) == (count, len(opened.plan) - count)
    assert reason in why


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("config", ["study.yaml", None])
def test_with_nothing_changed_all_is_taken_over_with_its_logs(reuse, config):
    before = contents("old")
    with reuse(config) as opened:
        opened.complete(on_record=pytest.fail)
    assert str(opened.takeover) == "Reused 9 from old; 0 to run."
    assert Path("new/results.csv").read_text() == Path("old/results.csv").read_text()
    assert sorted(contents("new/logs").values()) == sorted(contents("old/logs").values()) != []
    assert contents("old") == before


@pytest.mark.parametrize(
    ("change", "count", "reason"),
    [
        (["solver.py"], 3, "solver's files"),
        (["helper.py"], 3, "solver's files"),
        (["data.bin"], 3, "solver's files"),
        (["mine.py"], 3, "problem's files"),
        (["start.txt"], 3, "problem's files"),
        (["study.yaml", "N=4", "N=5"], 3, "sizes"),
        (["study.yaml", "label: D", "label: D, bounds: drop"], 3, "problem's"),
        (["study.yaml", "label: D", "label: D, options: {max_iterations: 3}"], 3, "problem's"),
        (["study.yaml", "DTOC5", "DTOC6"], 3, "which problem"),
        (["study.yaml", "HS6", "HS6, HS7"], 3, "problem is new"),
        (["study.yaml", "- slsqp", "- slsqp, ipopt"], 3, "solver is new"),
        (["study.yaml", ": 9", ": 8"], 3, "options"),
        (["study.yaml", ": 9", ": [9, 8]"], 3, "solver is new"),
        (["study.yaml", "el-alem", "el-alem, preset: paper"], 3, "preset"),
        (["study.yaml", "label: own", "label: own, retries: 1"], 3, "retries"),
        (["study.yaml", "", "perturb: {noise: 1e-8}"], 9, "problem is new"),
        (["study.yaml", "", "limits: {evaluations: 50}"], 9, "limits"),
        (["study.yaml", "", "judge: {saddles: fail}"], 9, "judge"),
        (["old/run.json", '"judge_version"', '"unknown"'], 9, "the judge (version: 1 and"),
        (["old/run.json", '"scipy": "', '"scipy": "0'], 9, "scipy: 0"),
        (["old/runs.jsonl", "{", "["], 1, "no whole record"),
    ],
)
def test_a_change_costs_only_the_solves_that_it_touches(reuse, change, count, reason):
    edit(*change)
    assert_runs(reuse(), count, reason)


@pytest.mark.parametrize(
    ("file", "count"),
    [
        ("algorithms/el_alem.py", 3),
        ("algorithms/mayne_polak.py", 0),
        ("algorithms/options.py", 6),
        ("solvers/peers/slsqp.py", 3),
        ("judge/verdict.py", 9),
        ("problems/dtoc.py", 9),
        ("cli/run.py", 0),
    ],
)
def test_eqbenchs_own_code_counts_without_a_new_version(reuse, monkeypatch, file, count):
    real = dependencies.digest
    monkeypatch.setattr(dependencies, "digest", lambda p: "edited" if p.match(file) else real(p))
    with reuse() as opened:
        assert opened.takeover.reasons.total() == count


def test_flags_replace_a_part_of_the_old_plan_and_the_result_is_a_fresh_runs(reuse, launcher):
    flags = {"algorithms": (AlgorithmEntry("slsqp", "renamed"), AlgorithmEntry("liu-yuan"))}
    with reuse(None, **flags) as opened:
        opened.complete(jobs=1)
    assert "3  the solver is new: liu-yuan" in str(opened.takeover)
    fresh = Flags(**flags), "study.yaml", "fresh", None, "", Borrowed(launcher)
    with api.open_session(*fresh) as opened:
        opened.complete(jobs=1)
    assert stored("new") == stored("fresh")


def test_a_file_that_changed_during_the_old_run_is_trusted_in_neither_version(reuse):
    with reuse(problems=(ProblemEntry("HS7"),)) as opened:
        edit("solver.py")
        opened.complete(jobs=1)
    Path("solver.py").write_text(FILES["solver.py"])
    shutil.rmtree("old")
    Path("new").rename("old")
    assert_runs(reuse(None), 1, "solver's files")


def test_a_changed_problem_is_the_same_in_another_process(reuse, monkeypatch):
    edit("study.yaml", "label: D", "label: D, bounds: drop")
    with reuse() as opened:
        elsewhere = functools.wraps(problems.drop_bounds)(lambda problem: problem)
        monkeypatch.setattr(problems, "drop_bounds", elsewhere)
        plan = make_plan(opened.plan.config, opened.launcher)
        survey = dependencies.Survey(plan, opened.folder, Path.cwd())
        assert opened.ledger.changes(survey) == []


def test_a_flag_cannot_falsify_a_stored_label(reuse):
    meta = json.loads(Path("old/run.json").read_text())
    meta["config"]["algorithms"][1]["label"] = "el-alem[max_iterations=9]"
    Path("old/run.json").write_text(json.dumps(meta))
    with pytest.raises(InputError, match="would override the max_iterations"):
        reuse(None, options={"max_iterations": 5})
