"""The tutorials and the page on reports work as written."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

import eqbench
from eqbench.cli.main import cli

DOCS = Path(__file__).resolve().parents[1] / "docs"


def follow(page, log=None):
    """Save each file, make each edit and run each command. Gives the commands' outputs."""
    outputs = []
    text = (DOCS / page).read_text(encoding="utf-8")
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text):
        if language == "sh":
            outputs += map(execute, block.replace("\\\n", "").splitlines())
        elif language == "diff":
            edit(*(line[1:] for line in block.splitlines()))
        elif language == "console":
            assert block in "".join(outputs) + log.text
        else:
            Path(block.split()[1]).write_text(block, encoding="utf-8")
    return "".join(outputs)


def edit(old, new):
    source = Path("penalty.py").read_text(encoding="utf-8")
    assert old in source
    Path("penalty.py").write_text(source.replace(old, new), encoding="utf-8")


def execute(line):
    program, *words = shlex.split(line)
    if program == "eqbench":
        result = CliRunner().invoke(cli, words)
        assert result.exit_code == 0, result.output
        return result.output
    if shutil.which(program):
        subprocess.run(line, shell=True, check=True, stdin=subprocess.DEVNULL)
    return ""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EQBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("COLUMNS", "80")


def test_from_the_first_run_to_the_paper_and_the_gate():
    output = follow("benchmark-your-solver.md")
    assert "judge      not solved" in output
    assert re.findall(r"Reused (\d+)", output) == ["6", "12"]
    first, third = (
        eqbench.read(name).groupby("algorithm").solved.sum() for name in ("first", "third")
    )
    assert first["penalty.py:solve"] < third["penalty.py:solve"]
    assert third["ipopt"] == 6
    assert "weight" in Path("costs.tex").read_text()
    if shutil.which("pdflatex"):
        assert not re.search("Overfull|undefined", Path("paper.log").read_text(errors="replace"))

    edit("weight < 1e7", "weight < 1e3")
    assert CliRunner().invoke(cli, ["check", "--config", "gate.yaml"]).exit_code == 1


def test_from_a_stochastic_solver_to_the_paper_and_its_repetition(caplog):
    follow("tutorial.md", caplog)
    study, repeated = (eqbench.read(name) for name in ("study", "referee/repeated"))
    assert len(study) == 90
    assert study.drop(columns="seconds").equals(repeated.drop(columns="seconds"))

    study["error"] = study[["violation", "kkt"]].max(axis=1)
    study["level"] = study.problem.str.extract(r"noise=([\d.]+)")[0].astype(float)
    assert study.error.nunique() == 90
    medians = study.pivot_table("error", "level", "algorithm", "median")
    assert medians.constant.is_monotonic_increasing
    assert list(medians.decaying < medians.constant) == [False, False, True]
    assert f"{medians.constant[0.01]:.1e}" in Path("errors.tex").read_text()
    if shutil.which("pdflatex"):
        assert not re.search("Overfull|undefined", Path("paper.log").read_text(errors="replace"))


def test_the_commands_of_the_page_on_reports():
    output = follow("reports.md")
    assert "Costs relative to slsqp" in output
    assert max(map(len, output.splitlines())) <= 80
