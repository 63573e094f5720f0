import re
import subprocess
import sys
from dataclasses import replace

import pytest

from eqbench.reports.derived import write_reports
from eqbench.reports.profiles.profiles import KINDS
from tests.reports.samples import eqbench, run, store

REPORTS = ("table.md", "table.tex", "profile-nf.png", "profile-nf.pdf", "report.html")
CRASHED = dict.fromkeys(("n", "m", "ni", "nf", "ng", "nh", "f", "violation", "kkt", "seconds"))
CRASHED["status"] = "crashed"
EDGES = {
    "one solver": ([run("P", "A"), run("Q", "A", None)], "1 of 2 solves succeeded"),
    "one problem": ([run("P", "A"), run("P", "B", 20)], "2 solvers on 1 problem:"),
    "all failed": ([run("P", "A", None), run("P", "B", None)], "No solve succeeded"),
    "all crashed": ([replace(run("P", s, None), **CRASHED) for s in "AB"], "1 crashed"),
    "zero costs": (
        [run("P", s, 0, ng=1, precision=[[0, 0, 0]]) for s in "AB"],
        "Zero costs are raised",
    ),
    "nothing finished": ([], "0 of 0 solves succeeded, and 1 is missing"),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("edge", EDGES)
def test_edge_cases_give_sensible_reports(tmp_path, edge):
    records, words = EDGES[edge]
    plan = {} if records else {"problems": ["P"], "algorithms": ["A"]}
    folder = store(tmp_path / "run", records, **plan)
    text = write_reports(folder)
    assert all((folder / name).stat().st_size for name in REPORTS)
    markup = (folder / "report.html").read_text("utf-8").partition("<script>")[0]
    assert words in markup
    assert not re.search(r"\b(nan|inf|None)\b", text + markup)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("edge", ["all failed", "all crashed", "zero costs"])
def test_edge_cases_can_be_drawn_in_every_kind(tmp_path, edge, kind):
    folder = store(tmp_path / "run", EDGES[edge][0])
    caption = eqbench("profile", folder, "--kind", kind, "-o", tmp_path / "profile.svg")
    assert "on 1 problem" in caption
    assert (tmp_path / "profile.svg").exists()


def test_a_runs_tables_leave_out_times_so_that_they_repeat(tmp_path):
    folders = [store(tmp_path / f"{t}", [run("P", "A", seconds=t)]) for t in (0.1, 7.0)]
    assert write_reports(folders[0]) == write_reports(folders[1])
    assert (folders[0] / "table.md").read_bytes() == (folders[1] / "table.md").read_bytes()


def test_tables_and_the_page_load_no_solver_and_no_heavy_library(example, tmp_path):
    script = (
        "import sys; from eqbench.cli.main import cli\n"
        "for name in 'table', 'report':\n"
        "    cli([name, sys.argv[1], '-o', sys.argv[2]], standalone_mode=False)\n"
        "print(*sys.modules)"
    )
    words = [sys.executable, "-c", script, example, tmp_path / "out"]
    loaded = set(subprocess.run(words, capture_output=True, text=True, check=True).stdout.split())
    assert "eqbench.reports.page.page" in loaded
    assert not loaded & {"eqbench.solvers", "casadi", "scipy", "pandas", "matplotlib"}
