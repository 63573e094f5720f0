"""Stored formats. The files under fixtures/ are never regenerated: every release must open them."""

import codecs
import json
import shutil
from pathlib import Path

import pandas
import pytest

import eqbench
from eqbench.config.config_format import load_config
from eqbench.errors import InputError
from eqbench.execution import provenance
from eqbench.plan.plan import make_plan
from eqbench.plan.stored import stored_config
from eqbench.store.reading import read_run

FORMAT_1 = Path(__file__).parent / "fixtures" / "v1"


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(FORMAT_1 / "run", tmp_path / "run")


def test_a_run_in_format_1_opens():
    frame = eqbench.read(FORMAT_1 / "run")
    assert list(frame.nf) == [12, 20, 21, 26, 17, 19, 3, 3, 3]
    assert list(frame.solved) == [True] * 6 + [False] * 3
    assert (frame.columns[-1], set(frame.counted_by)) == ("counted_by", {"eqbench"})

    written = pandas.read_csv(FORMAT_1 / "run" / "results.csv")
    columns = ["problem", "algorithm", "status", "solved", "at_best", "ni", "ng"]
    assert frame[columns].values.tolist() == written[columns].values.tolist()
    assert written.solved.dtype == bool


def test_a_config_in_format_1_gives_the_plan_that_it_gave():
    meta = read_run(FORMAT_1 / "run").meta
    labels = {kind: getattr(meta, kind) for kind in ("problems", "algorithms")}
    for config in load_config(FORMAT_1 / "config.yaml"), stored_config(meta, FORMAT_1 / "run"):
        assert provenance.labels(make_plan(config)) == labels


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"format_version": 2}, "format version 2 is newer.*upgrade eqbench"),
        ({"format_version": None}, "eqbench did not write it"),
        ({"problems": [1]}, "'problems' is missing or damaged"),
        ({"files": ["a.py"]}, "'files' is missing or damaged"),
    ],
)
def test_a_newer_or_damaged_run_is_refused(run, change, complaint):
    (run / "run.json").write_text(json.dumps(json.loads((run / "run.json").read_text()) | change))
    with pytest.raises(InputError, match=complaint):
        read_run(run)


def test_a_journal_cut_at_any_byte_gives_the_records_before_the_cut(run):
    whole, records = (run / "runs.jsonl").read_bytes(), read_run(run).records
    for cut in range(0, len(whole), 97):
        (run / "runs.jsonl").write_bytes(whole[:cut])
        assert read_run(run).records == records[: whole[: cut + 1].count(b"\n")]


def test_a_journal_that_passed_through_windows_reads_alike(run):
    whole, records = (run / "runs.jsonl").read_bytes(), read_run(run).records
    (run / "runs.jsonl").write_bytes(codecs.BOM_UTF8 + whole.replace(b"\n", b"\r\n") + b"\r\n")
    assert read_run(run).records == records


def test_damage_before_the_last_line_is_not_passed_over(run):
    lines = (run / "runs.jsonl").read_text().splitlines(keepends=True)
    (run / "runs.jsonl").write_text("".join([lines[0], "{}\n", *lines[2:]]))
    with pytest.raises(InputError, match=r"runs.jsonl:2: .*--resume"):
        read_run(run)
