"""The manual's algorithm, run as its page says, and a second one on the other form."""

import re
from pathlib import Path

import numpy as np
import pytest

import eqbench
from eqbench import kit
from eqbench.judge.verdict import judge
from eqbench.model.counting import CountedProblem

PAGE = (Path(__file__).parents[1] / "docs" / "write-an-algorithm.md").read_text(encoding="utf-8")
CODE = re.search(r"```python\n(# filter_sqp\.py\n.*?)```", PAGE, re.DOTALL)[1]


def saved(folder, code=CODE):
    (folder / "filter_sqp.py").write_text(code, encoding="utf-8")
    return f"{folder / 'filter_sqp.py'}:ALGORITHM"


def test_the_file_is_short_and_needs_only_the_kit():
    assert len(CODE.splitlines()) <= 70
    assert set(re.findall(r"(?:from|import) (eqbench\S*)", CODE)) == {"eqbench.kit"}
    assert all(f"`{name}" in PAGE for name in kit.__all__ if name != "Attempt")


def test_the_filter_method_solves_hs_and_a_large_problem(tmp_path):
    results = eqbench.run(saved(tmp_path), "hs", ["DTOC4:N=5000", "FISHERY"], out=tmp_path / "run")
    solved = results.set_index("problem").solved
    assert solved.filter(like="HS").sum() >= 105
    assert solved[["DTOC4:N=5000", "FISHERY"]].all()
    assert results.ni.notna().all()


def test_options_are_checked_where_annotations_are_text(tmp_path):
    name = saved(tmp_path, "from __future__ import annotations\n" + CODE)
    settings = {"name": name, "options": {"safeguards": "no", "eta": "0.2"}}
    assert eqbench.run([settings], problem="HS71", out=tmp_path / "a").solved.all()
    with pytest.raises(eqbench.InputError, match="eta must be a finite number above 0 and below 1"):
        eqbench.run(name, problem="HS71", options={"eta": 2}, out=tmp_path / "b")


def byrd_omojokun(attempt, options):
    form = kit.slack_form(attempt)
    point, radius, penalty = form.start, form.unit_radius, attempt.start.penalty_factor
    while (reason := attempt.stop_reason(point.error)) is None:
        B = form.hessian(point)
        d = form.complete(point, B, form.normal_step(point, 0.8 * radius), radius)
        if form.negligible(point, d):
            return form.end(point, kit.Reason.STALLED)
        trial, size = form.move(point, d), np.linalg.norm(point.c)
        q, fall = point.g @ d + d @ B @ d / 2, size - np.linalg.norm(point.c + point.A @ d)
        penalty = max(penalty, 2 * q / fall) if fall > 0 else penalty
        actual = point.f - trial.f + penalty * (size - np.linalg.norm(trial.c))
        noise = attempt.rounding(form.rows, point.f)
        ratio = kit.reduction_ratio(actual, penalty * fall - q, noise)
        if accepted := ratio > 0.01 and form.differentiate(trial):
            form.learn(point, trial)
            point = trial
        radius = max(radius, 2 * np.linalg.norm(d)) if accepted else np.linalg.norm(d) / 2
        attempt.note_step(point, trial)
    return form.end(point, reason)


@pytest.mark.parametrize("backend", ["dense", "sparse"])
@pytest.mark.parametrize("name", ["HS39", "HS71"])
def test_the_documented_names_suffice_for_a_method_with_slacks(name, backend):
    algorithm = kit.Algorithm(name="mine", iterate=byrd_omojokun, slacks=True)
    problem, options = eqbench.load(name), algorithm.configure("robust", {"backend": backend})
    assert judge(problem, algorithm.solve(CountedProblem(problem), options, None).x).at_best
