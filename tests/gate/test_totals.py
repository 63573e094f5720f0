"""The totals for each solver, and the limit on its mean."""

from dataclasses import replace

import pytest

from eqbench.config.config import GatePolicy
from eqbench.gate import output
from eqbench.gate.expectation import Expectation, Outcome
from eqbench.gate.findings import Change, compare


def solve(nf, solved=True, **more):
    return Outcome("converged", solved, (1, nf, 2, 0), **more)


def report(*pairs, mean=0.02):
    """Of one solver, from the row before and the outcome after on each problem."""
    keys = [(f"P{k}", "mine") for k in range(len(pairs))]
    before, after = zip(*pairs, strict=True)
    rows = [row if isinstance(row, Expectation) else Expectation(row) for row in before]
    findings = compare(
        dict(zip(keys, rows, strict=True)), dict(zip(keys, after, strict=True)), None
    )
    return output.Report("gate", findings, policy=GatePolicy(None, mean))


def totals(report):
    return " ".join(output.text(report).partition("Totals")[2].split())


def test_small_rises_pass_beside_a_saving_and_new_solutions_cost_nothing():
    found = report((solve(10), solve(12)), (solve(100), solve(26)), (solve(5, False), solve(900)))
    assert not found.failed
    assert "mine 2 → 3 2 → 2 110 → 38 4 → 4 0 → 0" in totals(found)


@pytest.mark.parametrize(("after", "failed"), [(52, False), (53, True)])
def test_the_mean_may_reach_its_limit_and_failing_sooner_buys_nothing(after, failed):
    pairs = (solve(50), solve(50)), (solve(50), solve(after)), (solve(999, False), solve(1, False))
    assert report(*pairs).failed == failed


def test_rounding_alone_never_raises_the_mean():
    loose = Expectation(solve(100), (0, 40, 0, 0))
    assert not report((loose, solve(140))).failed
    assert not report((loose, solve(60)), (solve(10), solve(20))).failed
    assert report((loose, solve(141))).failed
    risen = report((solve(10), solve(20)))
    assert not replace(risen, findings=[replace(risen.findings[0], kind=Change.ROUNDING)]).failed


def test_an_unknown_count_is_no_saving():
    found = report((solve(100), solve(None)), (solve(10), solve(11)))
    assert found.failed
    assert " 10 → 11† " in totals(found)
    assert " 100 → ?† " in totals(report((solve(100), solve(None))))
    assert "1 → 1 ? 2 → 2" in totals(report((solve(None), solve(None))))


def test_a_solvers_own_word_is_marked_and_not_held_against_our_count():
    own = solve(50, counted_by="solver")
    assert "1 → 1 50 → 50* 2 → 2*" in totals(report((own, own)))
    switched = report((solve(10), own))
    assert not switched.failed
    assert "10 → 50*†" in totals(switched)
    assert "1-10-2  1-50-2*" in output.text(switched)
