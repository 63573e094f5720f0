"""The examples in the pages on solvers run as written."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from eqbench.cli.main import cli
from eqbench.solvers.peers import PEERS
from eqbench.solvers.values import literal
from tests.solvers.test_ampl import require

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EQBENCH_CACHE", str(tmp_path / "cache"))


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def outputs_of_commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    results = [CliRunner().invoke(cli, shlex.split(line)[1:]) for line in lines]
    for result in results:
        assert result.exit_code == 0, result.output
    return [result.stdout for result in results]


def test_library():
    Path("example.py").write_text("\n".join(blocks("library.md", "python")), encoding="utf-8")
    done = subprocess.run([sys.executable, "example.py"], capture_output=True, text=True)
    assert done.stdout == "".join(blocks("library.md", "text")), done.stderr


def test_solve_commands():
    log, record, _, plugin = outputs_of_commands("solvers.md")
    assert "solved, at the best known value" in log
    assert "NH 0" in plugin
    assert json.loads(record)["solved"]
    assert Path("paths.png").read_bytes().startswith(b"\x89PNG")


def test_other_languages(plan_of):
    require("pounce")
    table, export = outputs_of_commands("other-languages.md")
    assert re.search(r"ampl:pounce\S* +2/2", table)
    assert ("Wrote 22 of 22" in export, Path("problems/HS6.nl").exists()) == (True, True)
    (solver,) = plan_of(*blocks("other-languages.md", "yaml")).solvers
    assert "nf" in solver.ref.counts


@pytest.mark.parametrize("name", PEERS)
def test_the_table_of_settings_is_the_peers_own(name):
    rows = [
        re.search(rf"^\| `{row}` \|.*", text_of("solvers.md"), re.MULTILINE)[0]
        for row in (name.removesuffix("-lbfgs"), name)
    ]
    settings = re.findall(r"`(\w+)=(.+?)`", "".join(rows))
    assert {key: literal(value) for key, value in settings} == PEERS[name].settings
