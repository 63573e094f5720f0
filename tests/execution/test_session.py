"""Stored runs: made, cut short and resumed."""

import json
import shutil

import pytest

from eqbench.config.config_format import load_config
from eqbench.errors import InputError, OperationError
from eqbench.execution import session
from eqbench.execution.local import execute
from eqbench.plan.plan import make_plan
from tests.execution.support import UNRULY, Borrowed, stored, untimed

STUDY = """
problems: [HS6, HS28, mine.py, HS71]
algorithms:
  - {name: liu-yuan, options: {max_iterations: [2, 100]}}
  - {name: solver.py:fail, label: ../../escape}
"""
MINE = """
from eqbench import Problem
PROBLEMS = [Problem.from_scipy("=1", sum, [1], bounds=[(0, 2)])]
"""
FILES = {
    "study.yaml": STUDY,
    "solver.py": "from unruly import fail\n",
    "unruly.py": UNRULY.read_text(),
    "mine.py": MINE,
}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    home = tmp_path_factory.mktemp("study")
    for name, text in FILES.items():
        (home / name).write_text(text)
    with session.begin(load_config(home / "study.yaml"), home / "run", "a test") as opened:
        opened.complete(jobs=1)
    return home / "run"


@pytest.fixture
def copy(unbroken, tmp_path):
    return shutil.copytree(unbroken.parent, tmp_path / "copy") / "run"


def test_the_order_and_the_number_of_jobs_change_no_record(unbroken, launcher):
    plan = make_plan(load_config(unbroken.parent / "study.yaml"), launcher)
    backwards = type(plan)(plan.config, plan.problems[::-1], plan.solvers[::-1])
    assert untimed(execute(backwards, jobs=3))[::-1] == stored(unbroken)


def test_results_csv_is_in_plan_order_and_holds_no_formula(unbroken):
    header, *rows = (unbroken / "results.csv").read_text().splitlines()
    assert header == (
        "problem,algorithm,n,m,status,solved,at_best,ni,nf,ng,nh,f,violation,kkt,seconds,message,"
        "refuted,nf_solved,ng_solved,f_calls,c_calls,safeguards,counted_by"
    )
    assert [row.split(",")[0] for row in rows[::3]] == ["HS6", "HS28", "'=1", "HS71"]


def test_a_label_never_becomes_a_path(unbroken):
    [log] = unbroken.parent.parent.glob(f"{unbroken.parent.name}/**/*escape*")
    assert log.parent == unbroken / "logs"
    assert "a bad pivot" in log.read_text()


def test_resuming_mends_torn_damaged_and_repeated_lines(unbroken, copy):
    lines = (copy / "runs.jsonl").read_bytes().splitlines(keepends=True)
    kept = [lines[0], b"\0" * 40 + b"\n", lines[4], lines[0], lines[5], lines[6][:90]]
    (copy / "runs.jsonl").write_bytes(b"".join(kept))
    made = []
    with session.resume(copy) as opened:
        opened.complete(jobs=2, on_record=made.append)

    assert len(made) == len(lines) - 3
    assert stored(copy) == stored(unbroken)
    assert len((copy / "results.csv").read_text().splitlines()) == len(lines) + 1


@pytest.mark.parametrize("name", ["solver.py", "unruly.py", "mine.py"])
def test_resuming_refuses_a_changed_file_by_name(copy, name, launcher):
    (copy.parent / name).write_text(FILES[name] + "\n# edited\n")
    with pytest.raises(InputError, match=f"changed.*{name}"):
        session.resume(copy, Borrowed(launcher)).__enter__()


def test_resuming_refuses_a_set_whose_members_have_changed(copy):
    meta = json.loads((copy / "run.json").read_text())
    meta["config"]["problems"] = ["HS6", "HS7"]
    (copy / "run.json").write_text(json.dumps(meta))
    with pytest.raises(InputError, match=r"problems are not the same.*HS7\b"):
        session.resume(copy).__enter__()


def test_two_commands_cannot_write_one_folder(config_of, tmp_path):
    config, out = config_of("problems: HS6"), tmp_path / "run"
    with session.begin(config, out, "the first"):
        with pytest.raises(OperationError, match="in use"):
            session.resume(out).__enter__()
        with pytest.raises(InputError, match="already holds a run"):
            session.begin(config, out, "the second").__enter__()


def test_a_file_of_the_users_is_never_overwritten(config_of, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        session.begin(config_of("problems: HS6"), tmp_path, "a test").__enter__()


def test_default_folders_are_distinct_and_under_results(config_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = config_of("name: ../../up\nproblems: HS6")
    with session.begin(config, None, "a") as first, session.begin(config, None, "b") as second:
        assert first.folder != second.folder
        assert first.folder.resolve().parent == (tmp_path / "results" / "runs").resolve()


def test_an_infinite_option_is_stored_as_strict_json(config_of, tmp_path):
    config = config_of(
        "problems: HS6\nalgorithms: {name: unruly.py:good, options: {a: -.inf, b: Infinity}}"
    )
    with session.begin(config, tmp_path / "run", "a test") as opened:
        meta = json.loads((opened.folder / "run.json").read_text(), parse_constant=pytest.fail)
    assert meta["config"]["algorithms"][0]["options"] == {"a": -float("inf"), "b": "Infinity"}
