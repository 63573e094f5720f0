"""The baseline's file."""

import csv
import io
import re
from pathlib import Path

import pytest

from eqbench.config.config_format import load_config
from eqbench.errors import InputError
from eqbench.files.text import shipped
from eqbench.gate import baseline
from eqbench.gate.baseline import Baseline, default_baseline, read_baseline, write_baseline
from eqbench.gate.conditions import GateConditions
from eqbench.gate.expectation import Expectation, Outcome
from eqbench.plan.plan import make_plan

VERSION_1 = Path(__file__).parent / "fixtures" / "v1" / "baseline.csv"  # never to be rewritten
TEXT = VERSION_1.read_text(encoding="utf-8")
JUDGED_TEXT = VERSION_1.with_name("with-conditions.csv").read_text(encoding="utf-8")
CONDITIONS = GateConditions(2, {"kkt": "1e-05", "saddles": "fail"}, {"daqp": "0.10.3"})
ROWS = {
    ("HS38", "=café, wide"): Expectation(
        Outcome("converged", True, (87, 1104, 88)),
        (4, 8, 4, 0),
        frozenset({"small_step", "unsolved"}),
    ),
    ("HS38", "mine.py:solve"): Expectation(Outcome("timeout", False, (None, None, None))),
    ("HS6", "=café, wide"): Expectation(Outcome("converged", True, (12, 14, 13))),
    ("HS6", "mine.py:solve"): Expectation(Outcome("iteration_limit", False, (None, 12, 10))),
}


def resaved(delimiter=",", change=lambda row: row, **style):
    buffer = io.StringIO()
    rows = map(change, csv.reader(io.StringIO(TEXT)))
    csv.writer(buffer, delimiter=delimiter, **style).writerows(rows)
    return buffer.getvalue()


def test_version_1_opens():
    assert read_baseline(VERSION_1) == Baseline(ROWS, GateConditions(judge=1))


def test_rows_are_written_sorted(tmp_path):
    write_baseline(tmp_path / "new.csv", Baseline(dict(reversed(ROWS.items())), CONDITIONS))
    with (tmp_path / "new.csv").open(encoding="utf-8") as file:
        written = list(csv.DictReader(file))
    released = list(csv.DictReader(io.StringIO(JUDGED_TEXT)))
    assert [{name: row[name] for name in released[0]} for row in written] == released


def test_hessians_and_who_counted_are_kept(tmp_path):
    outcome = Outcome("converged", True, (1, 2, None, 4), counted_by="solver")
    rows = {("HS6", "a"): Expectation(outcome, (5, 6, 7, 8))}
    write_baseline(tmp_path / "new.csv", Baseline(rows))
    assert read_baseline(tmp_path / "new.csv") == Baseline(rows, GateConditions(has_nh=True))


@pytest.mark.parametrize(
    ("delimiter", "written"), [(",", '"1,000"'), (";", "1.000"), (";", "1,000"), ("\t", "1 000")]
)
def test_a_count_is_whole_so_a_mark_before_three_zeros_groups_thousands(
    tmp_path, delimiter, written
):
    (tmp_path / "saved.csv").write_text(resaved(delimiter).replace("1104", written), "utf-8")
    assert (
        read_baseline(tmp_path / "saved.csv").rows["HS38", "=café, wide"].outcome.counts[1] == 1000
    )


def test_the_conditions_survive_sorting(tmp_path):
    header, *rows = JUDGED_TEXT.splitlines()
    (tmp_path / "sorted.csv").write_text("\n".join([header, *reversed(rows)]), encoding="utf-8")
    assert read_baseline(tmp_path / "sorted.csv") == Baseline(ROWS, CONDITIONS)


SAVED = {
    "excel": resaved().replace("True", "TRUE").replace("False", "FALSE").encode("utf-8-sig"),
    "german": resaved(";").replace("True", "WAHR").replace("1104", "1.104").encode("cp1252"),
    "unicode text": resaved("\t").encode("utf-16"),
    "quoted": resaved(quoting=csv.QUOTE_ALL).replace("1104", "1,104").encode(),
    "pandas": resaved(change=lambda row: ["", *row]).replace(",87,", ",87.0,").encode(),
    "reordered": resaved(change=lambda row: row[::-1]).encode(),
    "title and blanks": f"sep=,\nOur gate,,\n\n{TEXT},,,\n# checked\n".encode(),
    "old mac": TEXT.replace("\n", "\r").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_reads_as_spreadsheets_save(tmp_path, form):
    (tmp_path / "saved.csv").write_bytes(SAVED[form])
    assert read_baseline(tmp_path / "saved.csv").rows == ROWS


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "not a baseline"),
        (TEXT.partition("\n")[0], "no rows"),
        ("problem,algorithm,format_version\nHS6,a,2\n", "line 2: format version 2 is newer"),
        (TEXT.replace(",ng,", ",gn,"), "no column 'ng'"),
        (TEXT.replace(",ng,", ",nf,"), "'nf' is repeated"),
        (TEXT.replace(",14,", ",many,"), "line 4: nf must be a whole number"),
        (TEXT.replace(",14,", ",-14,"), "line 4: nf must be a whole number"),
        (TEXT.replace(",14,", ",14.5,"), "line 4: nf must be a whole number"),
        (re.sub(r",(87|12),(?=1104|14)", r",\1.000,", TEXT), "line 2: ni '87.000' could have"),
        (TEXT.replace("timeout", "timeuot"), "line 3: .*did you mean 'timeout'"),
        (TEXT.replace("True", "maybe"), "line 2: solved 'maybe'"),
        (TEXT + TEXT.splitlines()[2], "line 6: .* already on line 3"),
        (TEXT[:-12], "line 5: .*cut short"),
        (TEXT + "<<<<<<< HEAD\n", "line 6: a merge conflict"),
        (TEXT.replace("mine.py:solve", "a,b"), "line 3: 13 cells"),
        (JUDGED_TEXT.replace("daqp=", "daqp "), "line 2: libraries must hold .* got 'daqp'"),
        (JUDGED_TEXT.replace("1,2,,", "1,two,,"), "line 3: judge_version must be a whole"),
    ],
)
def test_damage_is_named(tmp_path, text, complaint):
    (tmp_path / "bad.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=complaint):
        read_baseline(tmp_path / "bad.csv")


def test_only_a_baseline_of_a_known_version_is_replaced(tmp_path):
    file = tmp_path / "file.csv"
    file.write_text(TEXT + "<<<<<<< HEAD\n", encoding="utf-8")
    baseline.require_replaceable(file)
    for text, complaint in (("a,b\n1,2\n", "left alone"), (TEXT.replace(",1\n", ",2\n"), "newer")):
        file.write_text(text, encoding="utf-8")
        with pytest.raises(InputError, match=complaint):
            baseline.require_replaceable(file)
    with pytest.raises(InputError, match="installed package"):
        baseline.require_replaceable(Path(baseline.__file__).parents[1] / "results" / "new.csv")


def test_a_users_config_never_gets_the_shipped_baseline(tmp_path):
    own = tmp_path / "ci.yaml"
    own.write_text("problems: [HS6]")
    assert default_baseline(str(own), load_config(own)) == tmp_path / "ci.baseline.csv"
    assert default_baseline("hs", load_config("hs")) == Path("hs.baseline.csv")
    for name in ("ci", str(shipped("configs") / "ci.yaml")):
        assert default_baseline(name, load_config(name)) == shipped("results") / "baseline.csv"


def test_the_committed_baseline_covers_ci_and_is_not_blind():
    rows = read_baseline(shipped("results") / "baseline.csv").rows
    assert set(rows) == set(make_plan(load_config("ci")).pairs())
    assert sum(row.exact for row in rows.values()) > 0.7 * len(rows)
