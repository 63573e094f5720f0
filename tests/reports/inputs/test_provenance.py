import pytest

import eqbench as library
from eqbench.reports.inputs.results import load
from tests.reports.samples import eqbench, run, said, store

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
    assert ("files differ" in said("table", *folders)) == apart


@pytest.mark.parametrize("command", ["table", "compare"])
@pytest.mark.parametrize(
    ("meta", "words"),
    [
        ({"judge_version": 2}, "different judges (versions 1 and 2)"),
        ({"config": {"judge": {"saddles": "fail"}}}, "different rules on saddle points"),
        ({"config": {"judge": {"kkt": 1e-3}}}, "different tolerances"),
        ({"judge_version": 1, "config": {"judge": {"saddles": "report"}}}, None),
    ],
)
def test_runs_under_two_judges_say_so(tmp_path, command, meta, words):
    old = store(tmp_path / "old", [run("P", "A")])
    text = said(command, old, store(tmp_path / "new", [run("P", "A")], **meta))
    assert text.count("were judged") == bool(words)
    assert words is None or words in text


def test_a_csv_files_new_columns_are_read_and_an_old_ones_are_empty(tmp_path):
    (new := tmp_path / "new.csv").write_text(
        "problem,algorithm,solved,refuted,nf_solved,ng_solved,f_calls,c_calls,safeguards\n"
        "P,A,true,saddle,1,2,3,4,restart=2\n"
    )
    (old := tmp_path / "old.csv").write_text("problem,algorithm,solved,nf\nP,A,true,3\n")
    assert library.read(new).iloc[0, -7:-1].tolist() == ["saddle", 1, 2, 3, 4, "restart=2"]
    assert library.read(old).iloc[0, -7:-1].isna().all()
    assert "Costs" in eqbench("table", new, "--until", "solved")
