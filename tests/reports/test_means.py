import re

import numpy as np
import pytest
from scipy import stats

from eqbench.reports.inputs.results import load
from eqbench.reports.means import bootstrap_interval, paired_ratio, ratio_of_means
from tests.reports.samples import run, said, store


def test_bootstrap_interval_agrees_with_scipy():
    costs = np.random.default_rng(1).lognormal(3, 1, size=(80, 1))
    theirs = stats.bootstrap([costs[:, 0] + 10], stats.gmean, method="percentile", rng=2)
    ours = bootstrap_interval(costs, 10)[:, 0]
    assert ours == pytest.approx(np.array(theirs.confidence_interval) - 10, rel=0.03)


def test_a_ratios_interval_agrees_with_scipys_paired_one():
    random = np.random.default_rng(1)
    costs = random.lognormal(3, 2, size=(80, 1)) * random.lognormal([0, 0.3], 0.2, size=(80, 2))

    def ratio(first, second):
        return (stats.gmean(first + 10) - 10) / (stats.gmean(second + 10) - 10)

    theirs = stats.bootstrap(
        costs.T, ratio, paired=True, method="percentile", n_resamples=999, rng=2
    )
    ours = ratio_of_means(costs, 10)
    assert ours.value == pytest.approx(ratio(*costs.T))
    assert ours[1:3] == pytest.approx(theirs.confidence_interval, rel=0.03)
    assert ours == ratio_of_means(costs, 10)


def test_a_ratio_covers_the_problems_that_both_solve(example):
    ratio = paired_ratio(load([example]), "B", "A", ("nf", "ng"))
    assert ratio.problems == 3
    means = stats.gmean([30, 70, 130]) - 10, stats.gmean([30, 30, 50]) - 10
    assert ratio.value == pytest.approx(means[0] / means[1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("costs", "text"), [([], "–"), ([[0, 0]], "–"), ([[3, 2]], "1.50")])
def test_too_little_for_a_ratio_or_an_interval(costs, text):
    assert str(ratio_of_means(np.array(costs, dtype=float), 10)) == text


def test_copies_of_a_problem_do_not_narrow_an_interval(tmp_path):
    def intervals(name, tags):
        costs = np.random.default_rng(0).integers(5, 200, size=(6, 2)).tolist()
        copies = [(f"P{i}{tag}", pair) for i, pair in enumerate(costs) for tag in tags]
        both = store(
            tmp_path / name,
            [run(p, s, nf) for p, t in copies for s, nf in zip("AB", t, strict=True)],
        )
        other = store(tmp_path / f"{name}-2", [run(p, "A", pair[1]) for p, pair in copies])
        texts = [said("table", both, "--style", style) for style in ("summary", "ratios")]
        texts.append(said("profile", both, "--kind", "ratio", "-o", both / "steps.csv"))
        texts.append(said("compare", both, other, "--algo", "A"))
        return [re.findall(r"[\d.]+–[\d.]+|\S+% to \S+%", text) for text in texts]

    plain = intervals("plain", [""])
    assert all(plain)
    assert intervals("copied", [f"[noise={a},seed={k}]" for a in (0, 1) for k in range(5)]) == plain


def test_an_interval_with_unequal_copies_agrees_with_scipy():
    random = np.random.default_rng(2)
    groups = [random.lognormal(random.normal(3), 0.3, random.integers(1, 6)) for _ in range(40)]

    def mean(drawn):
        return np.exp(np.log(np.concatenate([groups[int(k)] for k in drawn]) + 10).mean()) - 10

    theirs = stats.bootstrap([np.arange(40)], mean, method="percentile", n_resamples=999, rng=2)
    originals = [str(k) for k, group in enumerate(groups) for _ in group]
    ours = bootstrap_interval(np.concatenate(groups)[:, None], 10, originals)[:, 0]
    assert ours == pytest.approx(theirs.confidence_interval, rel=0.05)
    assert np.isnan(bootstrap_interval(groups[0][:, None], 10, "P" * len(groups[0]))).all()
