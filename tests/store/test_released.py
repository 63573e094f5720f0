"""Runs that the releases stored, cut short after three records. Only paths were edited."""

import json
import re
import shutil
import sys
from pathlib import Path

import pytest

import eqbench
from eqbench.execution import session
from eqbench.judge.version import JUDGE_VERSION
from eqbench.store.reading import read_run
from tests.execution.support import Borrowed

RELEASED = Path(__file__).parent / "fixtures" / "19ac5ad"


@pytest.mark.parametrize(
    ("name", "minima"),
    [
        ("plain", [0, 17.0140173, 1 / 9]),
        pytest.param(
            "notebook",  # a pickled Problem and a pickled definition
            [17.0140173, (5**0.5 - 1) ** 2, 0.5],
            marks=pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="holds bytecode"),
        ),
    ],
)
def test_a_run_that_the_release_cut_short_resumes(name, minima, tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(RELEASED / name, tmp_path / name))
    kept = [json.loads(line) for line in (folder / "runs.jsonl").read_text().splitlines()[:3]]

    frame = eqbench.run(resume=folder, jobs=1)

    assert frame.solved.all()
    assert list(frame.f) == pytest.approx([f for f in minima for _ in range(2)], abs=1e-6)
    for old, new in zip(kept, read_run(folder).records, strict=False):
        assert old.items() <= new.as_json().items()


@pytest.fixture
def plain(tmp_path):
    return shutil.copytree(RELEASED / "plain", tmp_path / "plain")


def test_resuming_puts_the_whole_run_under_one_judge_and_loses_nothing(plain, caplog, monkeypatch):
    monkeypatch.chdir(plain)
    lines = (plain / "runs.jsonl").read_text().splitlines()
    false_success, other_problem = json.loads(lines[0]), json.loads(lines[1])
    false_success |= {"x": [0, 0], "f": 1.0, "violation": 0.0}
    other_problem["f"] += 1
    before = "\n".join([json.dumps(false_success), json.dumps(other_problem), lines[2], ""])
    (plain / "runs.jsonl").write_text(before)

    with session.resume(plain) as opened:
        assert opened.done == {
            (r["problem"], r["algorithm"]) for r in map(json.loads, lines[0:3:2])
        }

    run = read_run(plain)
    assert run.meta.judge_version == JUDGE_VERSION
    assert [record.solved for record in run.records] == [False, True]
    assert (plain / "runs.judge-1.jsonl").read_text() == before
    assert re.search("judge 1 .* 1 verdicts changed, and 1 records", caplog.text)


def test_a_run_of_a_later_judge_is_not_resumed(plain, monkeypatch):
    monkeypatch.chdir(plain)
    meta = json.loads((plain / "run.json").read_text()) | {"judge_version": JUDGE_VERSION + 1}
    (plain / "run.json").write_text(json.dumps(meta))
    with pytest.raises(eqbench.InputError, match="upgrade eqbench"):
        eqbench.run(resume=plain)


@pytest.fixture
def second(tmp_path, monkeypatch):
    """Its judge passed x = 0 under the constraint 1e-9·x = 1e-9."""
    monkeypatch.chdir(folder := shutil.copytree(RELEASED.with_name("bf8ba7f"), tmp_path / "run"))
    return folder


def test_a_run_of_the_second_judge_opens_and_resumes_under_todays(second, launcher):
    assert eqbench.read(second).solved.all()
    with session.resume(second, Borrowed(launcher)) as opened:
        opened.complete(jobs=1)

    run = read_run(second)
    assert [record.solved for record in run.records] == [False, *[True] * 5]
    assert (run.meta.judge_version, run.records[0].nf_solved) == (JUDGE_VERSION, None)
    assert (second / "runs.judge-2.jsonl").exists()


def test_such_a_run_refuses_an_edit_and_has_no_copies_to_solve_again(second, launcher):
    with pytest.raises(eqbench.InputError, match=r"without copies.*--reuse"):
        eqbench.run(again=second)
    (second / "settings.py").write_text("TOLERANCE = 1")
    with pytest.raises(eqbench.InputError, match=r"changed.*settings.py"):
        session.resume(second, Borrowed(launcher)).__enter__()
