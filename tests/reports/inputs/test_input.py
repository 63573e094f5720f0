import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eqbench as library
from eqbench.files import cells
from eqbench.reports.inputs.results import load
from eqbench.reports.tables.render import csv_text
from tests.reports.samples import HOSTILE, eqbench, rows, run, store

CLEAN = """\
problem,algorithm,solved,nf,seconds
P1,Moré,True,1200,0.25
P1,B,False,7,1.125
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "cp1252 with crlf": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": EUROPEAN.encode(),
    "separator hint": f"sep=;\n{EUROPEAN}".encode(),
    "thousands by point": EUROPEAN.replace("1200", "1.200").encode(),
    "thousands by comma": CLEAN.replace("1200", '"1,200"').encode(),
    "capitals": CLEAN.replace("problem", " Problem").replace("nf", "NF").encode(),
    "yes and 0": CLEAN.replace("True", "YES").replace("False", "0").encode(),
    "title and blank rows": f"Results, May\n,,,,\n{CLEAN}\n,,,,\n".encode(),
    "index column": "".join(f"{i or ''},{x}\n" for i, x in enumerate(CLEAN.split())).encode(),
}
HEADER = "problem,algorithm,solved,nf\n"


def read(tmp_path, content, name="results.csv", **options):
    file = tmp_path / name
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load([file], **options)


def fields(results, *names):
    return [tuple(getattr(record, name) for name in names) for record in results.records()]


@pytest.mark.parametrize("form", SAVED_AS)
def test_csv_as_spreadsheets_save_it(tmp_path, form):
    found = fields(read(tmp_path, SAVED_AS[form]), "algorithm", "solved", "nf", "seconds")
    assert found == [("Moré", True, 1200, 0.25), ("B", False, 7, 1.125)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{HEADER}P,A,1,5\n\np,A,1,6\n", "line 4: a duplicate row"),
        (f"{HEADER}P,A,maybe,5\n", "line 2: solved 'maybe' is neither true nor false"),
        (f"{HEADER}P,A,,5\n", "line 2: the column 'solved' is empty"),
        (f"{HEADER}P,A,1,-5\n", "line 2: nf '-5' cannot be the cost"),
        (f"{HEADER}P,A,1,many\n", "line 2: nf 'many' is not a number"),
        (f"{HEADER}P,A,1,5,5\n", "line 2: 5 cells under a header of 4"),
        (f'{HEADER}P,"A,1,5\nQ,A,1,5\n', "line 2: a quote is left open"),
        ("problem;algorithm;solved;nf\nP;A;1;1,234\n", "line 2: nf '1,234' could be 1234 or 1.234"),
        ('problem,algorithm,solved,seconds\nP,A,1,"1,234"\n', "line 2: seconds '1,234' could be"),
        ("problem,algorithm,solvd,nf\n", "line 1: the header has no column 'solved'; is 'solvd'"),
        ("problem,algorithm,solved,nf,NF\n", "line 1: the column 'nf' appears twice"),
        (HEADER, "holds no records"),
        ("", "found neither a header"),
        ("P c 1\nQ c 2\nP d 3\n", "line 3: a duplicate row"),
        ("P c 1\nQ x 2\n", "line 2: the flag 'x'"),
        ("---\nalgnam: A\n---\nP c 1\n", "line 2: unknown key 'algnam'; did you mean 'algname'"),
        ("---\nalgname: [A\n---\nP c 1\n", "not valid YAML"),
        ("---\nalgname: A\nP c 1\n", "line 1: a file has one header"),
    ],
)
def test_a_bad_file_is_named_with_the_line_and_cause(tmp_path, content, message):
    (file := tmp_path / "theirs.txt").write_text(content)
    error = eqbench("table", file, code=2)
    assert str(file) in error
    assert message in error


@pytest.mark.parametrize(("mark", "value"), [("point", "1234"), ("comma", "1.234")])
def test_the_decimal_flag_settles_an_ambiguous_number(tmp_path, mark, value):
    (file := tmp_path / "theirs.csv").write_text("problem;algorithm;solved;nf\nP;A;1;1,234\n")
    assert rows(eqbench("table", file, "--decimal", mark, "--format", "csv"))[0]["A nf"] == value


def test_a_missing_cost_column_names_those_there_are(tmp_path):
    (file := tmp_path / "theirs.csv").write_text("problem,algorithm,solved,ni\nP,A,1,3\n")
    error = eqbench("profile", file, "-o", tmp_path / "steps.csv", code=2)
    assert "'nf'; with --metric, choose ni" in error


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(allow_nan=False), st.sampled_from(["{!r}", "{:.17E}", "{:,}"]))
def test_numbers_read_back_under_either_decimal_mark(value, form):
    text = form.format(value)
    assert cells.number(text, ".") == value
    assert cells.number(text.translate(str.maketrans(".,", ",.")), ",") == value


def test_perprof_header_is_obeyed(tmp_path):
    header = "algname: B\nsuccess: converged\nmintime: 0.5\nmaxtime: 50\ncol_exit: 3\ncol_time: 2"
    body = "P1 0.1 converged\nP2 7 d\nP3 60 converged"
    results = read(tmp_path, f"---\n{header}\n---\n{body}\n", "b.table")
    assert results.algorithms == ["B"]
    assert fields(results, "solved", "status", "seconds") == [
        (True, None, 0.5),
        (False, None, 7),  # `d` is part of "converged", yet no success
        (False, "timeout", 60),
    ]


def test_a_bare_perprof_file_joins_a_stored_run(tmp_path):
    ours = store(tmp_path / "ours", [run("HS71", "A", 10), run("HS6", "A", 10)])
    (theirs := tmp_path / "theirs.table").write_text("hs071 c 25\nhs006 d inf\n", "utf-16")
    results = load([ours, theirs], cost="nf")
    assert (results.problems, results.algorithms) == (["HS71", "HS6"], ["A", "theirs"])
    assert fields(results, "solved", "nf") == [(True, 10), (True, 25), (True, 10), (False, None)]


def test_clashing_labels_are_told_apart_and_gaps_are_missing(tmp_path):
    old = store(tmp_path / "old", [run("P", "A", 5), run("Q", "A", 6)])
    new = store(tmp_path / "new", [run("P", "A", 7)])
    first, second = rows(eqbench("table", old, new, "--format", "csv"))
    assert (first["A (old) nf"], first["A (new) nf"]) == ("5", "7")
    assert second["A (new) outcome"] == "missing"


def test_folders_of_one_name_are_told_apart(tmp_path):
    folders = [store(tmp_path / parent / "run", [run("P", "A")]) for parent in "xy"]
    assert load(folders).algorithms == ["A (x/run)", "A (y/run)"]
    assert len(set(load([folders[0]] * 2).algorithms)) == 2


@pytest.mark.parametrize(("preset", "labels"), [("paper", ["A"]), ("robust", ["A (p)", "A (q)"])])
def test_one_solver_on_two_sets_is_joined_only_if_its_settings_agree(tmp_path, preset, labels):
    folders = [
        store(tmp_path / p, [run(p, "A")], config={"algorithms": [{"label": "A", "preset": own}]})
        for p, own in (("p", "paper"), ("q", preset))
    ]
    assert load(folders).algorithms == labels


def test_a_merge_says_what_makes_it_unfair(tmp_path):
    one = store(tmp_path / "one", [run("P", "A", n=2)], config={"judge": {"kkt": 1e-5}})
    other = store(tmp_path / "other", [run("P", "B", n=3)], config={"judge": {"kkt": 1e-3}})
    notes = " ".join(load([one, other]).notes)
    assert "the judge (kkt: 1e-05 and 0.001)" in notes
    assert "variables differs between the inputs, for P" in notes


def test_read_gives_labels_back_unchanged(hostile, tmp_path):
    frame = library.read(hostile)
    assert frame["algorithm"].unique().tolist() == HOSTILE
    (file := tmp_path / "saved.csv").write_text(
        csv_text([frame.columns, *frame.itertuples(index=False)]), "utf-8"
    )
    assert library.read(file).equals(frame)
