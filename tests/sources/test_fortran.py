"""The pycutest source against a stand-in. test_fortran_live.py has the real CUTEst."""

import os
import sys

import numpy as np
import pytest

import eqbench
from eqbench import InputError
from eqbench.sources import catalog
from eqbench.sources.filters import Shape
from eqbench.sources.fortran import collection
from tests.sources import fake_pycutest
from tests.sources.agreement import assert_same

DTOC5 = """
    NAME          DTOC5
    *IE N                   10             $-PARAMETER
     IE N                   50             $-PARAMETER  the default
    ENDATA
"""


@pytest.fixture(autouse=True)
def _stand_in(monkeypatch, tmp_path, write):
    for name in ("HS1", "HS71", "HS118"):
        write(f"{name}.SIF", "ENDATA")
    write("DTOC5.SIF", DTOC5)
    monkeypatch.setenv("MASTSIF", str(tmp_path))
    monkeypatch.setenv("PYCUTEST_CACHE", "")  # so that the variable is restored afterwards
    monkeypatch.delenv("PYCUTEST_CACHE")
    monkeypatch.setitem(sys.modules, "pycutest", fake_pycutest)
    monkeypatch.setattr(fake_pycutest, "builds", [])
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CC", "mycc -pthread")
    for compiler in ("gfortran", "mycc"):
        write(compiler, "").chmod(0o755)


def load(label):
    return eqbench.load(label, source="pycutest")


@pytest.mark.parametrize("label", ["HS1", "hs071", "HS118", "DTOC5:n=10", "DTOC5:N=123"])
def test_limits_fixed_variables_and_sizes_come_through(label):
    problem, bundled = load(label), eqbench.load(label)
    assert (problem.source, problem.best_f) == ("pycutest", bundled.best_f)
    assert_same(problem, bundled)
    strided = np.repeat(problem.x0, 2)[::2]
    assert problem.objective(strided) == bundled.objective(strided)


def test_a_large_problem_is_sparse_with_the_zeros_of_its_start_in_the_pattern():
    problem = load("DTOC5:N=123")
    assert problem.jacobian(problem.x0).nnz == 3 * problem.m
    assert len(problem.functions.jacobian_pattern()[0]) == 3 * problem.m
    assert len(problem.functions.hessian_pattern()[0]) == problem.n - 1


def test_a_set_has_its_own_sizes_and_a_name_has_the_file_s():
    assert [ref.label for ref in catalog.select(["dtoc"], source="pycutest")] == ["DTOC5:N=10"]
    assert (load("DTOC5").n, load("DTOC5").best_f) == (99, None)


def test_a_real_parameter_stays_in_its_columns(write):
    write("P.SIF", "NAME\n RE C                   1.0D-1         $-PARAMETER\n")
    assert collection.resolve("P", {}) == {"C": 0.1}
    card = collection.text("P", {"c": -1 / 3}).splitlines()[1]
    assert float(card[24:36]) == float(card[24:]) == pytest.approx(-1 / 3, rel=1e-5)


def test_a_build_is_kept_in_our_cache_until_its_file_changes(cache, write):
    for label in ("DTOC5", "DTOC5:N=50", "DTOC5"):
        load(label)
    assert fake_pycutest.builds == ["DTOC5"]
    assert len(list(cache.glob("pycutest/*/*/__init__.py"))) == 1
    write("DTOC5.SIF", DTOC5.replace("50", "60"))
    assert load("DTOC5").m == 59


def test_a_killed_build_is_made_again_in_the_user_s_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("PYCUTEST_CACHE", str(tmp_path / "new"))
    load("HS71")
    (last_file,) = tmp_path.glob("new/*/*/__init__.py")
    last_file.unlink()
    assert load("HS71").n == 4
    assert fake_pycutest.builds == ["HS71", "HS71"]


def test_a_failed_build_gives_its_cause_and_leaves_the_process_as_it_was(write, capsys):
    write("HS71.SIF", "NAME")
    before = os.getcwd(), os.environ["MASTSIF"]
    with pytest.raises(InputError, match=r"cannot build HS71: \*\* Exit .* data file incomplete"):
        load("HS71")
    assert (os.getcwd(), os.environ["MASTSIF"]) == before
    assert capsys.readouterr().out == ""


def test_sizes_are_read_from_the_decoder_s_summary():
    summary = """
        The objective function uses 1 nonlinear group
        There are 3 linear inequality constraints
        There is 1 nonlinear equality constraint
        There are 20 free variables
        There is 1 variable bounded only from below
        There are 2 fixed variables
    """
    assert collection._summarized(summary) == Shape(n=23, m=4, equalities=1, bounded=3)


def test_what_is_missing_is_named_with_the_install_guide(monkeypatch, tmp_path, write):
    monkeypatch.setenv("MASTSIF", str(tmp_path / "cache"))
    with pytest.raises(InputError, match=r"holds no SIF files.* https://"):
        load("HS71")

    monkeypatch.setitem(sys.modules, "pycutest", None)
    with pytest.raises(InputError, match=r"pip install 'eqbench\[cutest\]'.* https://"):
        catalog.select(["hs"], source="pycutest")

    del sys.modules["pycutest"]
    (tmp_path / "pycutest").mkdir()
    write("pycutest/__init__.py", "raise RuntimeError('Could not find CUTEST installation')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"Could not find CUTEST.* https://"):
        load("HS71")

    finders = ("cutest", "cutest_include", "sifdecoder", "mastsif")
    source = "".join(f"def get_{name}_path(): raise RuntimeError\n" for name in finders)
    write("pycutest/system_paths.py", source)
    monkeypatch.setenv("PATH", "")
    everything = r"library .*cutest\.h.*SIFDECODE.*MASTSIF.*gfortran, the C compiler mycc; .*https"
    with pytest.raises(InputError, match=everything):
        catalog.select(["hs"], source="pycutest")


def test_compilers_are_missed_before_a_run_but_not_by_what_is_built(tmp_path):
    (tmp_path / "gfortran").chmod(0o644)
    with pytest.raises(InputError, match="lacks gfortran;"):
        catalog.select(["HS71"], source="pycutest")
    (tmp_path / "gfortran").chmod(0o755)
    load("HS71")
    (tmp_path / "mycc").unlink()
    assert load("HS71").n == 4
    with pytest.raises(InputError, match="lacks the C compiler mycc;"):
        load("HS1")
