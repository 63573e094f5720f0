"""Counts that are a solver's own word, or unknown."""

from dataclasses import replace

import pytest

import eqbench as library
from tests.reports.samples import eqbench, rows, run, said, store

PROGRESS = {"history": [[1, 9.0, 0.0], [5, 1.0, 0.0]], "precision": [[5, 5, 1e-9]]}
STYLES = ("counts", "summary", "ratios", "quartiles", "liu-yuan", "coleman-liu-yuan")


@pytest.fixture
def own(tmp_path):
    records = [run(p, "A", 20) for p in "PQ"] + [run(p, "B", counted_by="solver") for p in "PQ"]
    return store(tmp_path / "own", records)


@pytest.fixture(params=[None, 0], ids=["empty", "an older run's zeros"])
def unknown(tmp_path, request):
    counts = dict.fromkeys(("nf", "ng", "nh"), request.param)
    progress = (
        {"history": [[0, 0.0, 0.0]], "precision": [[0, 0, 1e-9]]} if counts["nf"] == 0 else {}
    )
    records = [run(p, s, nf, **PROGRESS) for p in "PQ" for s, nf in (("A", 20), ("B", 30))]
    records += [replace(run(p, "blind", solved=p == "P", **progress), **counts) for p in "PQ"]
    return store(tmp_path / "unknown", records)


@pytest.mark.parametrize("style", STYLES)
def test_a_solvers_own_counts_are_marked_in_every_table(own, style):
    for form, mark in (("text", "B§"), ("md", "B§"), ("latex", r"B$\mathsection$")):
        text = said("table", own, "--style", style, "--format", form)
        assert mark in text
        assert "counts are the solver's own" in text
    table = rows(eqbench("table", own, "--style", style, "--format", "csv"))
    assert "solver" in (table[-1].get("counted_by"), table[-1].get("B counted_by"))
    assert "solver" not in (
        table[0].get("A counted_by"),
        len(table) > 1 and table[0].get("counted_by"),
    )


@pytest.mark.parametrize("kind", ["performance", "data", "nested", "ratio", "box"])
def test_a_solvers_own_counts_are_marked_in_every_profile(own, kind):
    assert "§ The counts" in said("profile", own, "--kind", kind, "-o", own / "steps.csv")
    for step in rows((own / "steps.csv").read_text()):
        assert step["counted_by"] == ("solver" if "B" in step["algorithm"] else "eqbench")


def test_a_comparison_marks_them_too(own, tmp_path):
    counted = store(tmp_path / "counted", [run(p, s, 20) for p in "PQ" for s in "AB"])
    assert said("compare", counted, own).count("B§") > 2
    row = rows(eqbench("compare", counted, own, "--format", "csv"))[0]
    assert (row["counted_by_old"], row["counted_by_new"]) == ("eqbench", "solver")


@pytest.mark.parametrize("kind", ["performance", "data", "nested", "precision", "box"])
def test_unknown_counts_change_no_profile(unknown, kind):
    def steps(*flags):
        caption = said("profile", unknown, "--kind", kind, *flags, "-o", unknown / "steps.csv")
        table = rows((unknown / "steps.csv").read_text())
        return caption, [row for row in table if row.get("median") != ""]

    caption, with_it = steps()
    assert "Left out for lack of NF" in caption
    assert with_it == steps("--algo", "A,B")[1]


def test_unknown_counts_are_empty_and_win_nothing(unknown):
    text = eqbench("table", unknown, "--columns", "nf", "--format", "md")
    assert "| **20** | 30 | – |" in text
    assert "blind¶" in text
    summary = rows(eqbench("table", unknown, "--style", "summary", "--format", "csv"))
    assert [row["nf"] for row in summary] == ["20.0", "30.0", ""]
    assert "2 problems that all solvers with a mean solved (NF, NG)" in said(
        "table", unknown, "--style", "summary"
    )
    assert library.read(unknown).query("algorithm == 'blind'").nf.isna().all()
    assert "blind¶" in said("compare", unknown, unknown)


def test_repeated_solves_show_the_spread_of_their_times(tmp_path):
    records = [run("P", "A", seconds=0.2, times=[0.2, 0.5, 0.1]), run("Q", "A")]
    flags = ("--columns", "seconds_min,seconds_max", "--format", "csv")
    table = rows(eqbench("table", store(tmp_path / "run", records), *flags))
    spreads = [(row["A seconds_min"], row["A seconds_max"]) for row in table]
    assert spreads == [("0.1", "0.5"), ("", "")]
