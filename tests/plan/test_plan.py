"""From a config to labelled problems and solvers."""

import numpy as np
import pytest

import eqbench
from eqbench.config.config import AlgorithmEntry, Config, Flags, overridden
from eqbench.config.config_format import load_config
from eqbench.errors import InputError
from eqbench.execution.forecast import needed_files
from eqbench.plan.plan import make_plan

TWO_PROBLEMS = """
from eqbench import problem

@problem
def hs6(m):
    m.minimize(m.variables([1.0])[0] ** 2)

@problem
def wide(m):
    m.minimize(sum(m.variables(1.0, size=9) ** 2))
"""


def labels(items):
    return [item.label for item in items]


def built(planned):
    problem = planned.ref.load()
    for transform in planned.transforms:
        problem = transform(problem)
    return problem


def test_names_are_read_in_any_spelling_and_once(plan_of):
    plan = plan_of("problems: [hs006, HS6, bt1]\nalgorithms: [Liu_Yuan, liu-yuan, SLSQP]")
    assert list(plan.pairs()) == [(p, s) for p in ("HS6", "BT1") for s in ("liu-yuan", "slsqp")]


def test_shipped_configs():
    assert len(make_plan(load_config("hs"))) == 575
    assert {"HS6", "BT1"} < set(labels(make_plan(load_config("equality")).problems))


def test_lists_of_values_give_a_labelled_variant_for_each_combination(plan_of):
    plan = plan_of(
        "problems: HS6\n"
        "algorithms: {name: unruly.py:good, label: m, options: {a: [1, 2], b: [x, no], c: [[3]]}}"
    )
    assert labels(plan.solvers) == ["m[a=1,b=x]", "m[a=1,b=false]", "m[a=2,b=x]", "m[a=2,b=false]"]
    assert plan.solvers[-1].ref.options == {"a": 2, "b": False, "c": [3]}
    assert make_plan(plan.config).solvers == plan.solvers  # as a resumed run needs


def test_entries_of_one_solver_are_told_apart_by_their_settings(plan_of):
    plan = plan_of("problems: HS6\nalgorithms: [el-alem, {name: el-alem, preset: paper}]")
    assert labels(plan.solvers) == ["el-alem", "el-alem[preset=paper]"]


def test_flags_override_the_config(config_of):
    config = config_of(
        "problems: {name: HS6, options: {max_iterations: 3}}\n"
        "algorithms: [{name: el-alem, preset: robust, options: {Max-Iterations: [1, 2]}}, slsqp]\n"
        "limits: {timeout: 5, memory: 1 GB}"
    )
    flags = Flags(preset="paper", options={"max_iterations": 9}, timeout=7)
    plan = make_plan(overridden(config, flags))
    assert [one.ref.options for one in plan.solvers] == [{"max_iterations": 9}] * 2
    assert plan.solvers[0].ref.preset == "paper"
    assert plan.problems[0].options == {}
    assert (plan.config.limits.timeout, plan.config.limits.memory) == (7, 2**30)

    plan = make_plan(overridden(config, Flags(algorithms=(AlgorithmEntry("ipopt"),))))
    assert list(plan.pairs()) == [("HS6", "ipopt")]


def test_filters_go_by_the_loaded_problems(plan_of):
    plan = plan_of("problems: bt\nfilters: {min_n: 3, max_m: 2, kind: equality}")
    problems = [eqbench.load(f"BT{number}") for number in range(1, 14)]
    expected = [
        p.name
        for p in problems
        if p.n >= 3 and p.m <= 2 and np.isinf([p.lower, p.upper]).all() and not any(p.c_upper)
    ]
    assert labels(plan.problems) == expected != []


def test_a_users_file_is_run_and_filtered_in_a_worker_only(plan_of, tmp_path):
    guard = "import os\nassert 'EQBENCH_WORKER' in os.environ\n"
    (tmp_path / "mine.py").write_text(guard + TWO_PROBLEMS)
    assert labels(plan_of("problems: [mine.py, HS6]").problems) == ["mine.py:HS6", "WIDE", "HS6"]
    assert labels(plan_of("problems: mine.py\nfilters: {min_n: 2}").problems) == ["WIDE"]


def test_a_problem_can_be_changed(plan_of):
    plan = plan_of("problems: [HS71, {name: HS71, inequalities: as_equalities, bounds: drop}]")
    original, changed = map(built, plan.problems)
    assert plan.problems[1].label == "HS71[inequalities=as_equalities,bounds=drop]"
    assert list(changed.c_lower) == list(changed.c_upper) == list(original.c_lower)
    assert np.isinf([changed.lower, changed.upper]).all()
    assert changed.best_f is None


def test_each_seed_gives_its_own_start_within_the_scale(plan_of):
    plan = plan_of("problems: HS71\nperturb: {scale: 0.1, seeds: [1, 2]}")
    first, second, x0 = *(built(one).x0 for one in plan.problems), np.array([1, 5, 5, 1])
    assert labels(plan.problems) == ["HS71[seed=1]", "HS71[seed=2]"]
    assert (first != second).all()
    assert (abs(first - x0) <= 0.1 * x0).all()
    assert (built(plan.problems[0]).x0 == first).all()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("problems:\n- HS6\n- HS1199", "line 3: .*did you mean 'HS119'"),
        ("problems: missing.py", "line 1: .*no such problem file"),
        ("problems: DTOC2:N=1000000000", "line 1: .*N must be"),
        ("problems: {name: hs, label: a}", "a label is for one problem"),
        ("problems: [{name: HS6, label: a}, {name: HS7, label: a}]", "'a' is used twice"),
        ("problems: {name: HS6, options: {max_iteration: 1}}", "did you mean 'max_iterations'"),
        ("problems: bt\nfilters: {min_n: 99}", "none of the 13"),
        ("algorithms: all", "no problems are named"),
        ("algorithms:\n- all\n- liu-yaun", "line 3: .*did you mean 'liu-yuan'"),
        ("algorithms: unruly.py:god", "line 1: .*did you mean 'good'"),
        ("algorithms: {name: slsqp, preset: paper}", "only the papers' algorithms have presets"),
        ("algorithms: [{name: slsqp, label: a}, {name: ipopt, label: a}]", "'a' is used twice"),
        ("algorithms:\n  name: all\n  options:\n    max_iteration: 1", "line 4: .*max_iterations"),
        ("algorithms:\n  name: all\n  options:\n    max_iterations: [1, -1]", "line 4: .*-1"),
        ("algorithms: {name: all, options: {max_iterations: []}}", "empty"),
    ],
)
def test_a_bad_plan_is_refused(plan_of, text, complaint):
    with pytest.raises(InputError, match=complaint):
        plan_of(text)


def test_a_plan_past_a_limit_is_refused(plan_of):
    values = list(range(101))
    with pytest.raises(InputError, match="10,000 solver variants"):
        plan_of(f"algorithms: {{name: unruly.py:good, options: {{a: {values}, b: {values}}}}}")
    with pytest.raises(InputError, match="1,150,000 solves"):
        plan_of(f"problems: hs\nperturb: {{scale: 1, seeds: {list(range(2000))}}}")


def test_a_swallowed_option_is_warned_of_once_before_the_sweep(plan_of, caplog):
    plan_of("problems: HS6\nalgorithms: {name: unruly.py:good, options: {ftol: [1, 2, 3]}}")
    [warning] = caplog.messages
    assert "unruly.py:good: the option 'ftol' goes to **_" in warning


def test_depends_joins_the_users_files_and_must_exist(plan_of, tmp_path):
    (tmp_path / "data" / "__pycache__").mkdir(parents=True)
    for name in ("lib.so", "data/a.csv", "data/__pycache__/b.pyc", "c.csv"):
        (tmp_path / name).touch()
    config = "problems: {name: HS6, depends: c.csv}\n"
    config += "algorithms: {name: unruly.py:good, depends: [lib.so, data]}"
    names = [path.name for path in needed_files(plan_of(config))]
    assert names == ["c.csv", "a.csv", "lib.so", "unruly.py"]
    (tmp_path / "lib.so").unlink()
    with pytest.raises(InputError, match=r"line 2: .*lib.so: no such file"):
        plan_of(config)


def test_too_many_variants_from_flags_are_blamed_on_the_flag():
    options = {"max_iterations": list(range(1, 202)), "initial_radius": list(range(1, 51))}
    with pytest.raises(InputError, match=r"^--option: powell-yuan would have 10,050 variants"):
        make_plan(overridden(Config(), Flags(options=options)))


def test_each_key_of_perturb_is_optional(plan_of):
    [problem] = plan_of("problems: HS6\nperturb: {units: 4}").problems
    assert (problem.label, problem.transforms, problem.disguise.units) == ("HS6[seed=1]", (), 4)


def test_a_users_algorithm_has_presets_and_checked_options(plan_of, tmp_path):
    (tmp_path / "own.py").write_text("from eqbench.algorithms.el_alem import ALGORITHM\n")
    config = "problems: HS6\nalgorithms: {name: own.py:ALGORITHM, preset: paper, options: {%s: 3}}"
    [solver] = plan_of(config % "max_iterations").solvers
    assert solver.entry().preset == "paper"
    with pytest.raises(InputError, match="did you mean 'max_iterations'"):
        plan_of(config % "max_iteration")
