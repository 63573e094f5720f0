import pytest

from tests.reports.samples import eqbench, rows, run, said, store


def test_each_kind_of_difference_is_listed_with_losses_first(tmp_path):
    both = {
        "same": ({}, {"seconds": 9.0}),
        "dearer": ({}, {"nf": 12}),
        "moved": ({}, {"f": 0.5}),
        "fixed": ({"nf": None}, {}),
        "broken": ({}, {"nf": None}),
    }
    old, new = (
        store(
            tmp_path / name, [*(run(p, "A", **own[k]) for p, own in both.items()), run(name, "A")]
        )
        for k, name in enumerate(("old", "new"))
    )
    listed = rows(eqbench("compare", old, new, "--format", "csv"))
    assert [(row["change"], row["problem"]) for row in listed] == [
        ("lost", "broken"),
        ("gained", "fixed"),
        ("changed", "dearer"),
        ("changed", "moved"),
        ("only in old", "old"),
        ("only in new", "new"),
    ]
    text = eqbench("compare", old, new)
    assert "7 solves: 1 lost, 1 gained, 2 changed, 1 only in old, 1 only in new" in text
    assert "solved → iteration_limit" in eqbench("compare", old, new, "--format", "md")
    assert "10 → 12" in text


def test_what_only_one_side_has_is_summed_up(tmp_path):
    old = store(tmp_path / "old", [run("P0", "A"), run("P0", "B")])
    new = store(tmp_path / "new", [run(f"P{i}", s) for i in range(100) for s in "ABC"])
    text = said("compare", old, new)
    assert "Only in new: 298 solves, of C and on P1, P2, P3 and 96 more." in text
    assert "P50" not in text
    assert "Only in new: 99 solves, on P1" in said("compare", old, new, "--algo", "b")
    assert "has no solves of C" in eqbench("compare", old, new, "--algo", "C", code=2)
    assert "unknown algorithm" in eqbench("compare", old, new, "--algo", "D", code=2)


def test_a_change_of_the_mean_has_a_paired_interval(tmp_path):
    old, new = (
        store(tmp_path / f"{k}", [run(f"P{i}", "A", k * 10**i) for i in range(4, 9)])
        for k in (2, 1)
    )
    assert "(-50.0%, -50% to -50%)" in eqbench("compare", old, new, "--format", "md")


def test_a_run_equals_itself(example):
    assert eqbench("compare", example, example).startswith("12 solves: no differences")


def test_two_lone_solvers_are_matched_whatever_their_labels(tmp_path):
    (old := tmp_path / "v1.table").write_text("P c 10\n")
    (new := tmp_path / "v2.table").write_text("P c 5\n")
    text = eqbench("compare", old, new, "--cost", "nf")
    assert "v1 → v2" in text
    assert "10.0 → 5.0 (-50.0%)" in text


@pytest.mark.parametrize(
    ("name", "cause"), [("other", "no algorithm in common"), ("absent", "No such file")]
)
def test_runs_that_cannot_be_compared(example, tmp_path, name, cause):
    store(tmp_path / "other", [run("P1", "X")])
    assert cause in eqbench("compare", example, tmp_path / name, code=2)
