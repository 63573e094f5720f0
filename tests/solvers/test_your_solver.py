"""The examples in the reference for users' solvers run as written."""

import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

import eqbench
from eqbench.cli.main import cli
from eqbench.store.reading import read_run
from tests.config.test_docs import blocks

PAGE = "your-solver.md"


@pytest.fixture(autouse=True)
def _among_the_pages_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks(PAGE, "python") + blocks(PAGE, "c") + blocks(PAGE, "yaml"):
        Path(block.split()[1]).write_text(block, encoding="utf-8")


def records_of(folder):
    [commands] = [block for block in blocks(PAGE, "sh") if f"--out {folder}" in block]
    for program, *arguments in map(shlex.split, commands.splitlines()):
        if program == "eqbench":
            assert CliRunner().invoke(cli, arguments).exit_code == 0
        else:
            subprocess.run([program, *arguments], check=True)
    return read_run(folder).records


def test_one_of_scipys_methods():
    [record] = records_of("cobyqa")
    assert (record.at_best, record.ng) == (True, 0)


def test_the_sparse_solver():
    [record] = records_of("sparse")
    assert (record.solved, record.ni, len(record.x)) == (True, 1, 14_999)
    assert record.measures["error"] < 1e-9


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_solver_in_c_with_and_without_a_budget():
    assert [record.at_best for record in records_of("compiled")] == [True, True]
    frame = eqbench.run(reuse="compiled", max_evaluations=20, out="held")
    assert frame[["status", "nf"]].values.tolist() == [["evaluation_limit", 20]] * 2
