import math

import numpy as np
import pytest

from tests.reports.samples import eqbench, rows, run, said, store, worked_example

TAUS = (1, 1.5, 2, 3, 4, 100)


class Steps:
    """What `eqbench profile -o FILE.csv` writes and prints."""

    def __init__(self, folder, *flags):
        file = folder.parent / "steps.csv"
        self.caption = said("profile", folder, "-o", file, *flags)
        self.rows = rows(file.read_text())

    def at(self, algorithm, *taus):
        own = [row for row in self.rows if row["algorithm"] == algorithm]
        return [[float(r["fraction"]) for r in own if float(r["tau"]) <= tau][-1] for tau in taus]


def test_worked_example_performance(example):
    steps = Steps(example)
    assert list(steps.rows[0]) == ["algorithm", "tau", "fraction"]
    assert steps.at("A", *TAUS) == [1] * 6
    assert steps.at("B", *TAUS) == [0.25, 0.25, 0.25, 0.75, 0.75, 0.75]
    assert steps.at("C", *TAUS) == [0, 0.25, 0.5, 0.5, 1, 1]


def test_worked_example_without_the_best_solver(example):
    steps = Steps(example, "--algo", "B,C")
    assert steps.at("B", *TAUS) == [0.25, 0.5, 0.75, 0.75, 0.75, 0.75]
    assert steps.at("C", *TAUS) == [0.75, 0.75, 0.75, 0.75, 1, 1]


def test_worked_example_nested(example):
    steps = Steps(example, "--kind", "nested")
    assert steps.at("A", *TAUS) == [1] * 6
    assert steps.at("B", *TAUS) == [0.25, 0.375, 0.5, 0.75, 0.75, 0.75]
    assert steps.at("C", *TAUS) == [0.375, 0.5, 0.625, 0.625, 1, 1]


def test_worked_example_data(example):
    steps = Steps(example, "--kind", "data")
    assert [steps.at(solver, 5, 10) for solver in "ABC"] == [[1, 1], [0.25, 0.5], [0.5, 0.75]]
    assert "no history" in steps.caption


def test_worked_example_log_ratios(example):
    steps = Steps(example, "--kind", "ratio", "--algo", "B,C")
    assert [float(row["tau"]) for row in steps.rows] == pytest.approx(
        [-2, math.log2(1.5), 1, math.inf]
    )


@pytest.mark.parametrize("seed", range(8))
def test_performance_profile_follows_its_definition(tmp_path, seed):
    random = np.random.default_rng(seed)
    costs = random.integers(1, 7, size=(15, 4))  # small, so that there are ties
    solved = random.random(costs.shape) < 0.6
    records = [
        run(f"P{p}", f"S{s}", int(cost), solved=bool(solved[p, s]))
        for (p, s), cost in np.ndenumerate(costs)
    ]
    steps = Steps(store(tmp_path / "run", records))
    for s in range(4):
        for tau in (1, 1.2, 1.5, 2, 2.5, 6):
            within = [
                solved[p, s] and costs[p, s] / costs[p, solved[p]].min() <= tau for p in range(15)
            ]
            assert steps.at(f"S{s}", tau) == [pytest.approx(sum(within) / 15)]


def test_nested_profile_does_not_depend_on_the_order_of_solvers(tmp_path):
    costs = {"A": (1, 5, 4), "B": (3, 1, 9), "C": (2, 7, 1), "D": (8, 2, 2)}  # three tie on wins
    records = [run(f"P{p}", s, nf) for s, own in costs.items() for p, nf in enumerate(own)]
    folder = store(tmp_path / "run", records)
    one, other = (Steps(folder, "--kind", "nested", "--algo", a) for a in ("A,B,C,D", "D,C,B,A"))
    assert [one.at(s, *TAUS) for s in costs] == [other.at(s, *TAUS) for s in costs]


def test_data_profile_follows_the_merit_and_not_the_objective(tmp_path):
    start = [0, 10.0, 0.0]
    records = [
        run("P", "steady", 99, history=[start, [6, 0.5, 0.0], [30, 0.0, 0.0]]),
        run("P", "infeasible", 99, history=[start, [3, -50.0, 0.01]]),
    ]
    folder = store(tmp_path / "run", records)
    tight, loose = (Steps(folder, "--kind", "data", "--accuracy", e) for e in (1e-3, 0.1))
    assert tight.at("steady", 9.9, 10) == [0, 1]  # 30 evaluations over n + 1 = 3
    assert loose.at("steady", 1.9, 2) == [0, 1]
    assert loose.at("infeasible", 1e9) == [0]


@pytest.mark.parametrize(
    ("rule", "wins", "words"),
    [
        ("any", (0.5, 0.5), "different minima on 1 problem"),
        ("fail", (1, 0), "counts as failed (1 problem)"),
        ("omit", (1, 0), "different minima: 1 problem"),
    ],
)
def test_rules_for_different_minima(tmp_path, rule, wins, words):
    records = [run("P", "A", 20), run("P", "B", 10, f=2.0), run("Q", "A", 10), run("Q", "B", 20)]
    steps = Steps(store(tmp_path / "run", records), "--minima", rule)
    assert (*steps.at("A", 1), *steps.at("B", 1)) == wins
    assert words in steps.caption


def test_a_missing_solve_is_not_a_failure_unless_asked(tmp_path):
    folder = store(tmp_path / "run", worked_example()[:-1])
    omitted, counted = Steps(folder), Steps(folder, "--missing", "unsolved")
    assert omitted.at("C", 100) == [1]
    assert "missing: 1 problem" in omitted.caption
    assert counted.at("C", 100) == [0.75]
    assert "Missing solves (1) are counted as unsolved" in counted.caption


def test_zero_costs_are_raised_to_a_stated_floor(tmp_path):
    records = [run(*key, nf, ng=1) for key, nf in {"PA": 0, "PB": 0, "QA": 0, "QB": 4}.items()]
    steps = Steps(store(tmp_path / "run", records))
    assert steps.at("A", 1) == [1]
    assert steps.at("B", 1, 3.9, 4) == [0.5, 0.5, 1]
    assert "floor of 1" in steps.caption


def test_the_floor_leaves_small_positive_costs_alone(tmp_path):
    steps = Steps(store(tmp_path / "run", [run("P", "A", 0.125), run("P", "B", 0.5)]))
    assert steps.at("B", 3.9, 4) == [0, 1]
    assert "floor" not in steps.caption


def test_a_double_failure_has_a_bar_at_each_end(tmp_path):
    records = [run("P", "A", None), run("P", "B", None), run("Q", "A", 4), run("Q", "B", 2)]
    steps = Steps(store(tmp_path / "run", records), "--kind", "ratio")
    assert [float(row["tau"]) for row in steps.rows] == [-math.inf, 1, math.inf]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--kind", "ratio"], "exactly two solvers, not 3"),
        (["--metric", "secs"], "did you mean 'seconds'"),
        (["--algo", "A,D"], "unknown algorithm 'D'"),
        (["--accuracy", "nan"], "not a finite number"),
        (["-o", "figure.jpeg"], ".png, .pdf, .svg, .csv"),
    ],
)
def test_a_wrong_call_names_its_cause(example, flags, cause):
    assert cause in eqbench("profile", example, *flags, code=2)
