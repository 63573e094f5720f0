import html

import pytest

import eqbench as library
from eqbench.reports.inputs.results import load
from tests.reports.samples import eqbench, rows, run, said, store

CONFIG = {
    "problems": ["models/own.py:tank"],
    "algorithms": [{"name": "mine.py:solve", "label": "mine"}, {"name": "ipopt", "label": "ipopt"}],
}
FILES = {"mine.py": "1", "helper.py": "2", "models/own.py": "3"}


@pytest.mark.parametrize(
    ("digests", "changed", "apart"),
    [
        (("a", "b"), {}, True),
        (("a", "a"), {"helper.py": "another solver's"}, False),
        ((None, None), {}, False),
        ((None, None), {"mine.py": "edited"}, True),
        ((None, "b"), {"helper.py": "edited"}, True),
        ((None, None), {"models/own.py": "edited"}, False),
    ],
)
def test_two_versions_of_a_solver_stay_apart(tmp_path, digests, changed, apart):
    folders = []
    for name, digest, files in zip(("v1", "v2"), digests, (FILES, FILES | changed), strict=True):
        meta = {"files": {f"/{name}/{file}": value for file, value in files.items()}}
        meta |= {"solver_digests": {"mine": digest}} if digest else {}
        records = [run(f"P-{name}", solver) for solver in ("mine", "ipopt")]
        folders.append(store(tmp_path / name, records, config=CONFIG, **meta))
    labels = ["mine (v1)", "ipopt", "mine (v2)"] if apart else ["mine", "ipopt"]
    assert load(folders).algorithms == labels
    assert ("v1 and v2 differ in the solver's files" in said("table", *folders)) == apart


RULES = {"judge": {"kkt": 1e-5, "saddles": "report"}, "limits": {"timeout": 300}}


def learnt(problem=None, solver=None, **config):
    return {
        "code": "same",
        "config": RULES | config,
        "problem_dependencies": {"P": {"files": {"model.py": "1"}} | (problem or {})},
        "solver_dependencies": {"A": {"libraries": {"jax": "1"}} | (solver or {})},
    }


@pytest.mark.parametrize("command", ["table", "compare", "report", "profile"])
@pytest.mark.parametrize(
    ("meta", "words"),
    [
        (learnt() | {"judge_version": 2}, "the judge (version: 1 and 2). So a point"),
        (learnt(judge={"kkt": 1e-5, "saddles": "fail"}), "the judge (saddles: report and fail)"),
        (learnt(limits={"timeout": 300, "evaluations": 5}), "the limits (evaluations: none and 5)"),
        (learnt(problem={"files": {"model.py": "2"}}), "the problem's files (model.py), for P."),
        (learnt(solver={"libraries": {"jax": "2"}}), "a library of the solver (jax: 1 and 2)"),
        (learnt() | {"created": "later"}, None),
    ],
)
def test_what_reuse_would_refuse_is_named(tmp_path, command, meta, words):
    old = store(tmp_path / "old", [run("P", "A")], **learnt())
    new = store(tmp_path / "new", [run("P", "A")], **meta)
    file = tmp_path / ("steps.csv" if command == "profile" else "out.txt")
    text = " ".join(
        html.unescape(eqbench(command, old, new, "-o", file) + file.read_text()).split()
    )
    assert ("The runs old and new differ" in text) == bool(words)
    assert words is None or words in text


def test_runs_at_other_levels_make_one_study(tmp_path):
    def study(name, labels, **perturb):
        known = {label: {"settings": repr(perturb)} for label in labels}
        meta = {"code": "same", "config": {"perturb": perturb}, "problem_dependencies": known}
        return store(tmp_path / name, [run(label, "A") for label in labels], **meta)

    noisy = study("noisy", ["P[seed=1]"], noise=1e-2, units=2.0)
    permuted = study("permuted", ["P[seed=1]"], permute=True, units=2.0)
    levels = study("levels", ["P[noise=1,seed=1]", "P[noise=2,seed=1]"], noise=[1, 2], units=2.0)
    merged = load([noisy, permuted, levels])
    assert merged.algorithms == ["A"]
    assert merged.problems[:3] == [
        "P[noise=0.01,seed=1]",
        "P[permute=true,seed=1]",
        "P[noise=1,seed=1]",
    ]
    assert (merged.described(), merged.notes) == ("4 copies of 1 problem", [])
    assert "(noise: 0.01 and none; permute: none and true)" in said("compare", noisy, permuted)
    table = eqbench("table", noisy, "--style", "quartiles", "--by", "units", "--format", "csv")
    assert [row["units"] for row in rows(table)] == ["2"]


def test_a_csv_files_new_columns_are_read_and_an_old_ones_are_empty(tmp_path):
    (new := tmp_path / "new.csv").write_text(
        "problem,algorithm,solved,refuted,nf_solved,ng_solved,f_calls,c_calls,safeguards\n"
        "P,A,true,saddle,1,2,3,4,restart=2\n"
    )
    (old := tmp_path / "old.csv").write_text("problem,algorithm,solved,nf\nP,A,true,3\n")
    assert library.read(new).iloc[0, -7:-1].tolist() == ["saddle", 1, 2, 3, 4, "restart=2"]
    assert library.read(old).iloc[0, -7:-1].isna().all()
    assert "Costs" in eqbench("table", new, "--until", "solved")
