"""The committed tables are what the code produces, and they bear out what their pages say."""

import csv
import re
from dataclasses import replace

import pytest
from click.testing import CliRunner

import eqbench
from eqbench.cli.main import cli
from eqbench.config.config_format import load_config
from eqbench.execution.local import execute
from eqbench.plan.plan import make_plan
from eqbench.reproduce import coleman_liu_yuan, pages, papers
from eqbench.reproduce.section import COUNTS, Agreement, Section
from eqbench.store.record import Record
from tests.reproduce.support import RESULTS, assert_matches, differences, read

THEORY = ("powell-yuan", "mayne-polak", "el-alem")


def page(paper):
    return (RESULTS / paper / "README.md").read_text(encoding="utf-8")


def findings(paper):
    """The rows of the first table on a paper's page."""
    lines = re.search(r"(^\|.*\n)+", page(paper), re.M)[0].splitlines()[2:]
    return [Agreement(*line.strip("| ").split(" | ")) for line in lines]


def counts(row, side):
    return [int(row[f"{side}_{name}"]) for name in COUNTS]


@pytest.mark.parametrize("paper", ["liu-yuan", *THEORY])
def test_committed_tables_match_the_code(tmp_path, monkeypatch, paper):
    monkeypatch.setenv("EQBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(papers, "write_reports", lambda folder: "")  # slow, and tested elsewhere
    result = CliRunner().invoke(cli, ["reproduce", paper, "--out", str(tmp_path), "--jobs", "1"])
    assert result.exit_code == 0, result.output
    assert_matches(paper, tmp_path)
    assert len(eqbench.read(tmp_path)) == len(make_plan(load_config(paper)))


def test_coleman_liu_yuans_tables_match_the_code(tmp_path):
    """Each draw takes seconds, so one is run and the others come from the committed table."""
    plan = make_plan(load_config("coleman-liu-yuan"))
    chosen = [one for one in plan.problems if ":" not in one.label or one.label == "TEST2:seed=0"]
    records = {run.problem: run for run in execute(replace(plan, problems=chosen), jobs=1)}
    for row in read(RESULTS / "coleman-liu-yuan" / "seeds.csv"):
        measures = {name: float(row[name]) for name in ("nf_no_probes", "error")}
        known = {name: int(row[name]) for name in COUNTS} | {"status": row["status"]}
        stored = Record(problem=row["problem"], algorithm="", measures=measures, **known)
        records.setdefault(stored.problem, stored)
    section = coleman_liu_yuan.build(plan, [records[one.label] for one in plan.problems])
    pages.write_section("coleman-liu-yuan", section, tmp_path)
    assert_matches("coleman-liu-yuan", tmp_path)


def test_the_overview_matches_the_papers_pages(tmp_path):
    (tmp_path / "baseline.csv").touch()
    sections = {paper: Section(findings(paper), {}) for paper in papers.BUILDERS}
    pages.write_overview(sections, tmp_path)
    assert (tmp_path / "README.md").read_text(encoding="utf-8") == page("")


def test_a_changed_count_is_a_difference_and_rounding_is_not():
    old = read(RESULTS / "liu-yuan" / "table-1-fitted.csv")
    new = [dict(row) for row in old]
    by_problem = {row["problem"]: row for row in new}
    by_problem["HS38"]["ours_ni"] = "78"
    by_problem["HS28"]["ours_rc"] = "4e-16"
    assert differences(old, new) == []
    by_problem["HS6"]["ours_nf"] = "12"
    by_problem["HS38"]["printed_ni"] = "73"
    assert [found[0] for found in differences(old, new)] == ["HS6", "HS38"]


def test_liu_yuans_fitted_setting_meets_its_targets():
    rows = read(RESULTS / "liu-yuan" / "table-1-fitted.csv")
    assert ("Each solve reaches the solution", "20 solves, fitted", "20 do") in findings("liu-yuan")
    assert sum(abs(int(row["ours_ni"]) - int(row["printed_ni"])) <= 2 for row in rows) >= 16
    assert sum(counts(row, "ours") == counts(row, "printed") for row in rows) >= 5


def test_coleman_liu_yuans_iterations_meet_their_target():
    rows = read(RESULTS / "coleman-liu-yuan" / "table-2.csv")[:12]
    assert sum(abs(int(row["ours_ni"]) - int(row["printed_ni"])) <= 2 for row in rows) >= 11
    assert all(int(row["ours_nf_no_probes"]) <= int(row["printed_nf"]) for row in rows)


@pytest.mark.parametrize(
    ("paper", "table"),
    [
        ("liu-yuan", "table-1-as-printed"),
        ("liu-yuan", "table-1-fitted"),
        ("coleman-liu-yuan", "table-2"),
    ],
)
def test_each_row_that_differs_is_explained(paper, table):
    notes = page(paper).partition("## The rows that differ")[2]
    explained = re.findall(r"\w+", " ".join(re.findall(r"^\|([^|]*)\|", notes, re.M)))
    for row in read(RESULTS / paper / f"{table}.csv"):
        if row["printed_ni"] and row["problem"] not in explained:
            assert counts(row, "ours") == counts(row, "printed")


@pytest.mark.parametrize("paper", THEORY)
def test_the_experiments_bear_out_the_pages(paper):
    last_steps = {row["problem"]: row for row in read(RESULTS / paper / "rate.csv")}
    assert all(float(row["error ratio"]) < 1e-3 for row in last_steps.values())

    penalties = read(RESULTS / paper / "penalty.csv")
    settled = {row["tolerance_1e-02"] == row["tolerance_1e-08"] for row in penalties}
    assert settled == {paper != "el-alem"}

    steps = [list(row.values()) for row in read(RESULTS / paper / "maratos.csv")]
    with_remedy, without = (sum(bool(step[column]) for step in steps[1:]) for column in (1, 3))
    assert 2 * with_remedy < without


def test_the_table_in_the_readme_is_the_reproduced_one():
    readme = (RESULTS.parent / "README.md").read_text(encoding="utf-8")
    shown = re.findall(r"(\w+) \| (\d+-\d+-\d+) \| (\d+-\d+-\d+)", readme)
    with (RESULTS / "coleman-liu-yuan" / "table-2.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if not row["problem"].startswith("TEST")]
    form = (
        "{problem} {printed_ni}-{printed_nf}-{printed_ng} {ours_ni}-{ours_nf_no_probes}-{ours_ng}"
    )
    assert sorted(map(" ".join, shown)) == sorted(form.format(**row) for row in rows)
