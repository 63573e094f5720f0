from dataclasses import replace

import numpy as np
import pytest

from eqbench.perturb.perturbation import LEVELLED
from eqbench.reports.derived import write_reports
from eqbench.reports.inputs.copies import LEVELS, copy_of
from eqbench.reports.quartiles import quartiles
from tests.reports.samples import eqbench, rows, run, said, store

NOISES = ("0.01", "1e-08", "0")


@pytest.fixture
def records():
    random = np.random.default_rng(0)
    return [
        run(
            f"{problem}[gradient_noise={noise},seed={seed}]",
            solver,
            int(random.integers(5, 90)),
            solved=noise != "0.01",
            kkt=10 ** random.uniform(-9, 0),
            violation=10 ** random.uniform(-9, 0),
        )
        for problem in ("P", "Q[bounds=drop]")
        for noise in NOISES
        for seed in range(5)
        for solver in "AB"
    ]


def box_rows(folder, *flags):
    caption = said("profile", folder, "--kind", "box", *flags, "-o", file := folder / "box.csv")
    return rows(file.read_text()), caption


def test_every_key_of_a_perturbation_marks_a_copy():
    assert set(LEVELLED) <= set(LEVELS)
    assert copy_of("Q[bounds=drop][digits=4,seed=2]") == (
        "Q[bounds=drop]",
        {"digits": "4", "seed": "2"},
    )
    assert copy_of("beam[3]") == ("beam[3]", {})


def test_quartiles_are_numpys_and_survive_infinities():
    random = np.random.default_rng(0)
    for size in range(1, 12):
        values = random.lognormal(size=size)
        expected = np.percentile(values, [0, 25, 50, 75, 100])
        assert quartiles(np.append(values, np.nan)) == pytest.approx(expected)
    assert quartiles(np.array([1, 2, 3, np.inf, np.inf])) == (1, 2, 3, np.inf, np.inf)


@pytest.mark.parametrize("metric", ["error", "violation", "kkt", "nf"])
def test_boxes_hold_every_solve_of_a_level_solved_or_not(tmp_path, records, metric):
    boxes, caption = box_rows(store(tmp_path / "run", records), "--metric", metric)
    assert [box["gradient_noise"] for box in boxes] == ["0", "1e-08", "0.01"] * 2
    assert "over 2 problems and 5 seeds" in caption
    for box in boxes:
        values = [
            max(r.kkt, r.violation) if metric == "error" else getattr(r, metric)
            for r in records
            if r.algorithm == box["algorithm"] and f"={box['gradient_noise']}," in r.problem
        ]
        shown = [float(box[name]) for name in ("min", "q1", "median", "q3", "max")]
        assert shown == pytest.approx(np.percentile(values, [0, 25, 50, 75, 100]), rel=1e-12)
        assert box["solved"] == ("0" if box["gradient_noise"] == "0.01" else "10")


def test_a_solve_without_a_point_is_the_worst_and_not_left_out(tmp_path, records):
    lost = {"solved": False, "status": "timeout", "kkt": None, "violation": None}
    records = [
        replace(r, **lost) if r.algorithm == "B" and "P" in r.problem else r for r in records
    ]
    folder = store(tmp_path / "run", records)
    boxes, caption = box_rows(folder, "--metric", "error", "--by", "algorithm")
    assert [box["q3"] == "inf" for box in boxes] == [False, True]
    assert "(15) counts as ∞" in caption
    assert "3 values of gradient_noise" in caption
    eqbench("profile", folder, "--kind", "box", "--metric", "error", "-o", folder / "box.svg")
    assert "<!-- ∞ -->" in (folder / "box.svg").read_text("utf-8")


def test_the_table_sums_up_over_seeds(tmp_path, records):
    flags = (
        "table",
        store(tmp_path / "run", records),
        "--style",
        "quartiles",
        "--columns",
        "kkt,nf",
    )
    table = rows(eqbench(*flags, "--format", "csv"))
    assert [(row["problem"], row["gradient_noise"]) for row in table[2:4]] == [
        ("P", "0.01"),
        ("Q[bounds=drop]", "0"),
    ]
    kkts = sorted(r.kkt for r in records[:10] if r.algorithm == "B")
    assert [float(table[2][f"B kkt{end}"]) for end in ("_q1", "", "_q3")] == kkts[1:4]
    by_level = eqbench(*flags, "--by", "gradient_noise", "--format", "md").splitlines()[4:7]
    assert [line.count("**") for line in by_level] == [4, 4, 2]  # giving up is not cheap
    assert f"{kkts[2]:.1e}" in eqbench(*flags, "--format", "latex")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--kind box --by gradient", "did you mean 'gradient_noise'"),
        ("--metric error", "it is for --kind box"),
        ("--by seed", "it is for --kind box"),
        ("--kind box --minima fail", "--minima does not apply"),
        ("--kind box --metric nf_solved", "no values of nf_solved"),
        ("--kind box --by problem,seed,gradient_noise --width 2.1", "60 boxes do not fit"),
    ],
)
def test_a_box_plot_that_cannot_be_drawn_says_why(tmp_path, records, flags, words):
    folder = store(tmp_path / "run", records)
    assert words in eqbench("profile", folder, *flags.split(), "-o", folder / "box.png", code=2)


def test_failures_show_their_errors_when_asked(tmp_path):
    records = [
        run("P", "A", 20),
        run("P", "B", None, kkt=0.003),
        run("P", "C", None, status="timeout", kkt=None, violation=None),
    ]
    folder = store(tmp_path / "run", records)

    def cells(*flags):
        line = eqbench("table", folder, "--format", "md", *flags).splitlines()[4]
        return line.replace("|", " ").split()[3:]

    assert cells("--columns", "nf,error") == ["**20**", "1e-07", "*(1)*", "*(3e-03)*", "*timeout*"]
    assert cells("--columns", "nf", "--unsolved", "values") == ["**20**", "*(1)*", "*(1)*"]
    assert "*iteration_limit*" in cells()
    assert "*iteration_limit*" in cells("--columns", "error", "--unsolved", "status")


def test_a_study_ends_with_its_errors_and_not_with_statuses(tmp_path, records):
    printed = write_reports(folder := store(tmp_path / "run", records))
    assert "Medians and quartiles" in printed
    assert "seed=" not in printed
    assert "seed=" in (folder / "table.md").read_text("utf-8")
