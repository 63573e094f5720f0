"""What a record depends on is learnt by loading, and a run holds enough to be solved again."""

import _ctypes
import contextlib
import json
import os
import random
import shutil
import sys
from pathlib import Path

import pytest

import eqbench
from eqbench import api
from eqbench.config.config import Flags
from eqbench.errors import InputError
from eqbench.execution import session
from eqbench.store import archive
from eqbench.store.reading import read_meta
from tests.execution.support import Borrowed, stored

SOLVER = """
import importlib, os, pathlib, sys
here = pathlib.Path(__file__).parent
sys.path.insert(0, str(here / "lib"))
sys.path.append(str(here.parent / "site-packages"))
import params, library

def solve(fun, x0):
    import lazy, on_path
    values = [params.V, lazy.V, on_path.V, importlib.import_module("dyn" + "amic").V, library.V]
    values.append(int((here / "data.txt").read_text()))
    values.append(sum(int(os.popen(f"cat {p}").read()) for p in here.glob("tables/linked/*")))
    try:
        import optional
        values.append(optional.V)
    except ImportError:
        pass
    fun(x0)
    return {"x": x0, "measures": {str(i): value for i, value in enumerate(values)}}
"""
MODEL = """
import eqbench, params
@eqbench.problem
def bowl(m):
    m.minimize(m.variables([1])[0] ** 2 + params.V)
"""
STUDY = """
problems: [a/model.py, b/model.py]
algorithms: [slsqp, {name: "s/solver.py:solve", depends: s/tables}]
"""
# Each holds a number that shows in some record.
NUMBERS = {
    **dict.fromkeys(["a/params.py", "b/params.py", "s/params.py", "s/lazy.py"], "V = {}"),
    **dict.fromkeys(["s/dynamic.py", "s/lib/on_path.py", "s/optional.py"], "V = {}"),
    **dict.fromkeys(["s/data.txt", "outside/table", "outside/added"], "{}"),
}
LATER = ("s/optional.py", "outside/added")


def write(home, name, text):
    (home / name).parent.mkdir(parents=True, exist_ok=True)
    (home / name).write_text(text)


def opened(launcher, out=None, config=None, resume=None, reuse=None):
    return api.open_session(Flags(), config, out, resume, "", Borrowed(launcher), reuse)


def run(launcher, **arguments):
    with opened(launcher, **arguments) as session:
        session.complete(jobs=1)
    return session


@pytest.fixture(scope="module")
def original(tmp_path_factory, launcher):
    home = tmp_path_factory.mktemp("original")
    files = {"study.yaml": STUDY, "a/model.py": MODEL, "b/model.py": MODEL}
    files["s/solver.py"] = SOLVER.replace("params, library", "params").replace(", library.V", "")
    files |= {name: text.format(i) for i, (name, text) in enumerate(NUMBERS.items(), start=2)}
    for name in files.keys() - set(LATER):
        write(home, name, files[name])
    (home / "s/tables").mkdir()
    (home / "s/tables/linked").symlink_to("../../outside")
    with contextlib.chdir(home):
        run(launcher, out="run", config="study.yaml")
    return home


@pytest.fixture
def home(original, tmp_path):
    """A copy of the study and its run. The original is still there, to mislead."""
    return shutil.copytree(original, tmp_path / "study", symlinks=True)


def test_each_file_has_its_own_neighbours_and_no_path_is_stored(original):
    records = stored(original / "run")
    assert [record.f for record in records[::2]] == pytest.approx([2, 3])
    assert list(records[1].measures.values()) == [4, 5, 7, 6, 9, 10]
    assert str(original) not in (original / "run/run.json").read_text()


@pytest.mark.parametrize("seed", range(2))
def test_any_edits_and_then_reuse_give_a_fresh_runs_records(home, launcher, seed):
    draws, old = random.Random(seed), home / "run"
    names = list(NUMBERS)[seed::2]
    for step, name in enumerate(draws.sample(names, len(names)) + draws.choices(list(NUMBERS))):
        if name in LATER and (home / name).exists():
            (home / name).unlink()
        else:
            write(home, name, NUMBERS[name].format(draws.randrange(20, 10**6)))
        reused = run(launcher, out=home / f"reused{step}", reuse=old)
        fresh = run(launcher, out=home / f"fresh{step}", config=home / "study.yaml")
        assert stored(reused.folder) == stored(fresh.folder) != stored(old), name
        assert len(reused.done) == 2
        # A run that solves nothing must hand on all that it took over.
        old = run(launcher, out=home / f"idle{step}", reuse=reused.folder).folder


def test_a_library_that_a_library_imports_counts(home, launcher):
    write(home, "s/solver.py", SOLVER)
    write(home, "site-packages/library.py", "from deeper import V")
    write(home, "site-packages/deeper.py", "V = 1")
    write(home, "site-packages/deeper-1.0.dist-info/METADATA", "Name: deeper\nVersion: 1.0")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(home / "site-packages")
        eqbench.run(config=home / "study.yaml", out=home / "first", jobs=1)
        write(home, "site-packages/deeper-1.0.dist-info/METADATA", "Name: deeper\nVersion: 2.0")
        with opened(launcher, out=home / "second", reuse=home / "first") as second:
            assert "library of the solver (deeper: 1.0 and 2.0)" in str(second.takeover)


@pytest.mark.skipif(not hasattr(_ctypes, "__file__"), reason="needs a compiled file to copy")
def test_a_compiled_neighbour_counts(home, launcher):
    shutil.copy(_ctypes.__file__, home / "s/fast.so")
    loading = "import ctypes\nctypes.CDLL(__file__.replace('lazy.py', 'fast.so'))\nV = 1"
    write(home, "s/lazy.py", loading)
    first = run(launcher, out=home / "first", reuse=home / "run")
    [solver] = (part for part in first.meta.solver_dependencies.values() if part.files)
    assert solver.files["fast.so"] == archive.digest(home / "s/fast.so")


@pytest.mark.parametrize("name", ["outside/added", "s/data.txt", "s/lib/on_path.py"])
def test_resuming_refuses_any_change(home, launcher, name):
    write(home, name, NUMBERS[name].format(99))
    with pytest.raises(InputError, match=r"cannot resume .* the solver's files"):
        opened(launcher, resume=home / "run").__enter__()


def test_a_run_alone_is_solved_again_and_says_what_differs(original, tmp_path, capsys):
    lone = shutil.copytree(original / "run", tmp_path / "far/away/run")
    first, *others = (lone / "runs.jsonl").read_text().splitlines(keepends=True)
    nf = (record := json.loads(first))["nf"]
    (lone / "runs.jsonl").write_text("".join([json.dumps(record | {"nf": 777}), "\n", *others]))
    meta = json.loads((lone / "run.json").read_text())
    meta["versions"]["scipy"], meta["config"]["cluster"] = "0.1", {"kind": "slurm"}
    (lone / "run.json").write_text(json.dumps(meta))
    hidden, path = original.rename(original.with_name("hidden")), list(sys.path)
    try:
        eqbench.run(again=lone, out=tmp_path / "new", jobs=1)
    finally:
        hidden.rename(original)

    assert stored(tmp_path / "new") == stored(original / "run")
    said = capsys.readouterr().err
    assert f"1 of 4 records differ from {lone}:\n  slsqp on BOWL: nf 777 → {nf}\n" in said
    assert "the versions (scipy: 0.1 and " in said
    assert sys.path == path


def test_a_run_alone_resumes_from_its_copies_and_is_not_reused(original, tmp_path, launcher):
    lone = shutil.copytree(original / "run", tmp_path / "far/away/run")
    (lone / "runs.jsonl").write_text("")
    with pytest.raises(InputError, match=r"no such file.*--again"):
        opened(launcher, reuse=lone)
    run(launcher, resume=lone)
    assert stored(lone) == stored(original / "run")
    assert not any(part.is_mixed for part in read_meta(lone).solver_dependencies.values())


def test_a_file_too_large_to_keep_is_named(home, launcher, monkeypatch, caplog):
    monkeypatch.setattr(archive, "MAX_FILE_BYTES", 2000)
    write(home, "s/data.txt", "1" + " " * 2000)
    run(launcher, out=home / "new", config=home / "study.yaml")
    assert "keeps no copy of data.txt" in caplog.text
    (home / "s/data.txt").unlink()
    with pytest.raises(InputError, match=r"data.txt is missing.*put the original at"):
        session.again(home / "new", home / "again", "").__enter__()


def test_a_copy_that_was_changed_is_not_run(original, tmp_path):
    lone = shutil.copytree(original / "run", tmp_path / "far/away/run")
    next(lone.glob("files/*/lazy.py")).write_text("V = 0")
    with pytest.raises(InputError, match=r"lazy.py has been changed"):
        session.again(lone, tmp_path / "again", "").__enter__()


def test_scratch_files_of_a_killed_command_go_and_a_living_ones_stay(home, launcher):
    dead = ["points/.0a1b.99999999.npy", ".run.99999999.json", "files/ab/.s.99999999.py"]
    kept = [f".report.{os.getpid()}.html", ".notes.99999999.txt"]
    for name in dead + kept:
        write(home / "run", name, "")
    run(launcher, resume=home / "run")
    assert [name for name in dead + kept if Path(home, "run", name).exists()] == kept


def test_a_notebooks_function_goes_with_its_modules_and_data(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("EQBENCH_CACHE", str(tmp_path / "home/cache"))
    write(tmp_path, "home/book/notebook_helper.py", "V = 2")
    write(tmp_path, "home/book/data.txt", "3")
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path / "home/book")
        patch.syspath_prepend(tmp_path / "home/book")

        def solve(fun, x0):
            import notebook_helper

            return [notebook_helper.V, int(Path("data.txt").read_text())]

        eqbench.run(solve, problem="HS6", out=tmp_path / "run", jobs=1)
    shutil.rmtree(tmp_path / "home")
    eqbench.run(again=tmp_path / "run", out=tmp_path / "new", jobs=1)
    assert stored(tmp_path / "new")[0].x == [2, 3]
    assert capsys.readouterr().err.endswith("apart from times.\nNo version differs.\n")
