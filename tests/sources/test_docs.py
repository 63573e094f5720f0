"""The examples and figures of docs/problems.md and docs/add-a-problem.md."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import eqbench
from eqbench.cli.main import cli
from eqbench.sources import bundled

DOCS = Path(__file__).parents[2] / "docs"


def follow(page):
    """Save each Python block that names its file, run the others, and return the output."""
    printed = []
    for language, block in re.findall(r"(?s)```(\w+)\n(.*?)```", (DOCS / page).read_text("utf-8")):
        if file := re.match(r"# (\w+\.py)\n", block):
            Path(file[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, {})
        elif language == "sh":
            for line in block.splitlines():
                result = CliRunner().invoke(cli, shlex.split(line)[1:])
                assert result.exit_code == 0, result.output
                printed.append(result.stdout)
    return printed


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_add_a_problem(tmp_path):
    _, solved, verified = follow("add-a-problem.md")
    (folder,) = (tmp_path / "results" / "runs").iterdir()
    rows = eqbench.read(folder)
    assert list(rows.problem) == ["VESSEL", "VESSEL", "CHAIN", "CHAIN"]
    assert rows.solved.all()
    assert rows.at_best[:2].all()
    assert "n = 20, m = 19" in solved
    assert verified.count(" ok") == 2


def test_problems():
    _, filtered, as_csv, as_papers_do, *_ = follow("problems.md")
    assert "HS6 " in as_papers_do
    assert "HS61" not in as_papers_do
    assert "HS6 " in filtered
    assert "DTOC2:N=100,598,396" in as_csv


def test_the_table_of_sets_has_their_sizes():
    text = (DOCS / "problems.md").read_text("utf-8")
    for name, members in bundled.SETS.items():
        assert f"| `{name}` | {len(members)} |" in text
    assert f"| `bundled` | {len(bundled.names())}," in text
