"""The counts and ratios of the comparison, on results small enough to check by eye."""

from pathlib import Path

from benchmarks.algorithms.comparison_page import Comparison
from benchmarks.runs import is_tuned_on, unrelated
from eqbench.reports.inputs.input import Input
from eqbench.reports.inputs.results import merge
from eqbench.solvers.registry import ALGORITHMS
from eqbench.store.record import Record

# For each problem, whether we solve it and whether the peer does.
SOLVED = {"A": (1, 1), "B": (1, 1), "C": (0, 1), "D": (0, 1), "E": (1, 0), "F": (0, 0)}


def record(problem, solver):
    is_peer = solver == "slsqp"
    counts = {"nf": 30, "ng": 30} if is_peer else {"nf": 15, "ng": 15}
    counts |= {"nf_solved": 10, "ng_solved": 10} if is_peer else {"nf_solved": 15, "ng_solved": 15}
    known = {"solved": bool(SOLVED[problem][is_peer]), "f": 1.0, "seconds": 1 + is_peer}
    return Record(problem=problem, algorithm=solver, status="small_step", **known, **counts)


def test_the_page_leads_with_cost_to_the_solution_and_names_the_losses(tmp_path):
    solvers = [*ALGORITHMS, "slsqp"]
    records = [record(problem, solver) for problem in SOLVED for solver in solvers]
    results = merge([Input(Path("run"), records, list(SOLVED), solvers)])
    comparison = Comparison({"hs": results, "cutest-small": results}, timeout=20)
    comparison.write(tmp_path)

    page = (tmp_path / "README.md").read_text(encoding="utf-8")
    to_solution, rest = page.split("Counted to each solver's own stop")
    assert "1.50" in to_solution
    assert "0.50" not in to_solution
    assert "0.50" in rest.split("## Problems solved")[0]
    assert "Only a peer solves: C, D." in rest
    assert "Only one of the five solves: E." in rest
    assert "No solver solves: F." in rest
    assert comparison.parts["untuned"].problems == [p for p in SOLVED if not is_tuned_on(p)] != []


def test_a_sibling_shares_five_letters_or_those_before_a_digit():
    tuned = ["DTOC1NC", "ORTHREGA", "PORTFL4"]
    others = ["DTOC1ND", "ORTHRDS2", "PORTSNQP", "ZY2"]
    assert list(filter(is_tuned_on, tuned + others)) == tuned
    records = [Record(problem=name, algorithm="A", solved=True) for name in tuned + others]
    assert unrelated(merge([Input.of(Path("run"), records)])).problems == ["PORTSNQP", "ZY2"]
