import pytest

from tests.reports.samples import eqbench, rows, run, said, store

VARIANT = "mine[a=1,b=2]"
PROBLEMS = ["HS6", "HS71[bounds=drop,seed=1]", "HS71[seed=2]", "BT1", "DTOC2:N=10", "OWN"]


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.txt").write_text("own\nhs006\nBT\nHS100\n")
    return store(tmp_path / "study", [run(p, s) for p in PROBLEMS for s in (VARIANT, "A", "B")])


def first_column(folder, *flags):
    return [
        next(iter(row.values()))
        for row in rows(eqbench("table", folder, "--format", "csv", *flags))
    ]


@pytest.mark.parametrize(
    ("flags", "kept"),
    [
        (["--problem", "own,hs006"], [5, 0]),
        (["--problem", "HS71,dtoc2"], [1, 2, 4]),
        (["--problem", f"{PROBLEMS[1]},BT1"], [1, 3]),
        (["--set", "hs"], [0, 1, 2]),
        (["--set", "bt,dtoc", "--problem", "BT1,OWN"], [3, 4, 5]),
        (["--set", "mine.txt"], [0, 3, 5]),
    ],
)
def test_problems_are_chosen_by_name_or_set(study, flags, kept):
    assert first_column(study, *flags) == [PROBLEMS[i] for i in kept]


@pytest.mark.parametrize(
    ("flags", "labels"),
    [
        (["--rename", f"{VARIANT}=Ours, k=1"], ["Ours, k=1", "A", "B"]),
        (["--rename", f"A=x[k=1,j=2],{VARIANT}=y"], ["y", "x[k=1,j=2]", "B"]),
        (["--rename", "A=B,b=A"], [VARIANT, "B", "A"]),
        (["--rename", "A=New", "--algo", f"New,{VARIANT}"], ["New", VARIANT]),
        (["--rename", "A=B", "--algo", "A"], ["B"]),
    ],
)
def test_solvers_are_renamed(study, flags, labels):
    assert first_column(study, "--style", "summary", *flags) == labels


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--rename", "A"], "OLD=NEW"),
        (["--rename", "A="], "OLD=NEW"),
        (["--rename", "AA=C"], "did you mean 'A'"),
        (["--rename", "A=C,AA=D"], "did you mean 'A'"),
        (["--rename", "A=B"], "two solvers would have the label 'B'"),
        (["--problem", "HS66"], "did you mean 'HS6'"),
        (["--set", "dtco"], "did you mean 'dtoc'"),
        (["--set", "orthreg"], "no problem of the set orthreg"),
        (["--until", "solved"], "which these results lack"),
    ],
)
@pytest.mark.parametrize("command", ["table", "profile", "report"])
def test_a_wrong_choice_is_named(study, command, flags, cause):
    assert cause in eqbench(command, study, *flags, code=2)


def test_until_solved_changes_who_wins(tmp_path):
    records = [
        run("P", "A", 10, nf_solved=9, ng_solved=8),
        run("P", "B", 30, nf_solved=3, ng_solved=2),
    ]
    new = store(tmp_path / "new", records)
    until = ("--until", "solved")
    (row,) = rows(eqbench("table", new, *until, "--format", "csv"))
    assert [row[key] for key in ("A nf", "A ng", "B ni", "B nf")] == ["9", "8", "30", "3"]
    assert "NF up to the solution" in said("profile", new, *until, "-o", tmp_path / "steps.csv")
    assert "A,3.0,1.0" in (tmp_path / "steps.csv").read_text()
    assert "nf or ng" in eqbench("profile", new, *until, "--metric", "seconds", code=2)

    old = store(tmp_path / "old", [run("P", "C", 1)])
    assert rows(eqbench("table", new, old, *until, "--format", "csv"))[0]["C nf"] == ""
    assert "not recorded for solves of C" in said("table", new, old, *until)
