"""Everything fits a terminal of 80 columns, also in a pipe."""

import pytest

from eqbench.cli.main import cli
from eqbench.reports.tables.entries import ENTRIES
from eqbench.reports.wording import text_width
from tests.reports.samples import eqbench, run, store

LABELS = ["coleman-liu-yuan", "penalty.py:solve[growth=100,inner=bfgs]", "中" * 60, "A", "B"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.chdir(tmp_path)
    for name, cost, last in (("old", 12345, 7), ("new", 54321, None)):
        costs = {"HS1": cost, "HS2": 3 * cost, "DTOC1L:N=100[bounds=drop]": last}
        records = [run(p, s, nf, f=-1 / cost) for p, nf in costs.items() for s in LABELS]
        store(tmp_path / name, records)


@pytest.mark.parametrize(
    "line",
    [
        "--help",
        *(f"{name} --help" for name in cli.list_commands(None)),
        *(f"list {topic}" for topic in ("algos", "sets", "problems", "configs")),
        *(
            f"table old new --style {style}"
            for style in ("counts", "summary", "ratios", "liu-yuan")
        ),
        f"table new --columns {','.join(ENTRIES)}",
        "compare old new",
        "profile old -o steps.csv",
        "solve HS119 --algo all,slsqp",
    ],
)
def test_output_fits(line):
    assert max(map(text_width, eqbench(*line.split()).splitlines())) <= 80


def test_nothing_is_lost_when_one_solvers_columns_are_cut_apart():
    flags = ("--algo", "A", "--columns", ",".join(ENTRIES), "--unsolved", "status")
    words = eqbench("table", "new", *flags).split()
    assert words.count("54321") == 3
    assert words.count("iteration_limit") == words.count("HS1") > 1
