import random
from dataclasses import replace

import casadi
import numpy as np
import pytest

import eqbench
from eqbench import InputError
from eqbench.judge.first_order import FirstOrder
from eqbench.judge.verdict import judge
from eqbench.model.arrays import dense
from eqbench.numerics.choice import BACKENDS, choose_backend
from eqbench.numerics.rows import Sample
from eqbench.sources import catalog
from eqbench.sources.best_known import TABLE, best_known
from eqbench.sources.filters import Filters, Shape
from eqbench.sources.s2mpj import collection, index, source, stages, symbols, trace
from eqbench.sources.s2mpj.native import native_problem
from tests.algorithms.support import solve
from tests.sources.agreement import assert_same, needs_s2mpj

pytestmark = needs_s2mpj


def load(name, **sizes):
    return eqbench.load(name, source="s2mpj", **sizes)


@pytest.fixture
def constructed(monkeypatch):
    """The names of the problems that S2MPJ is asked to build."""
    names, construct = [], collection.construct

    def recording(name, sizes):
        names.append(name)
        return construct(name, sizes)

    monkeypatch.setattr(collection, "construct", recording)
    return names


@pytest.mark.parametrize(
    "label", ["HS1", "HS14", "HS68", "HS71", "HS114", "HS118", "DTOC2:N=4", "ORTHREGF:NPTS=3"]
)
def test_a_trace_agrees_with_the_bundled_formulas(label):
    problem, bundled = load(label), eqbench.load(label)
    assert (problem.source, problem.note, problem.best_f) == ("s2mpj", "", bundled.best_f)
    assert_same(problem, bundled, 1e-7)


@pytest.mark.parametrize("name", ["HUBFIT", "HS35MOD", "BOOTH", "ROSENBR", "ALLINITC", "DALLASS"])
def test_a_trace_agrees_with_s2mpj_s_own_derivatives(name):
    problem = load(name)
    assert_same(problem, native_problem(name, collection.construct(name, {})))


@pytest.mark.parametrize("label", ["EIGENACO:N=3", "SCW2:K=5", "HS35MOD", "HS100", "ALLINITC"])
def test_the_hessian_by_the_chain_rule_is_s2mpj_s_own(label, monkeypatch):
    monkeypatch.setattr(stages, "_MAX_SYMBOLIC", -1)
    monkeypatch.setattr(stages.Trace, "_symbolic_hessian", None)
    (ref,) = catalog.select([label], source="s2mpj")
    problem = ref.load()
    assert_same(problem, native_problem(ref.name, collection.construct(ref.name, dict(ref.sizes))))
    outside = dense(problem.hessian(problem.x0 + 0.3, np.ones(problem.m)))
    outside[problem.functions.hessian_pattern()] = 0
    assert not outside.any()


def test_a_group_of_many_variables_is_not_differentiated_twice_in_symbols(monkeypatch):
    monkeypatch.setattr(stages.Trace, "_symbolic_hessian", None)
    problem = load("SCW2", K=60)
    assert problem.hessian(problem.x0, np.ones(problem.m)).shape == (123, 123)


def test_no_branch_is_frozen_into_a_trace():
    problem, native = load("HS87"), native_problem("HS87", collection.construct("HS87", {}))
    assert not problem.note
    for x1, x2 in [(50, 50), (350, 150), (299, 250), (300, 100)]:
        x = np.array([x1, x2, *problem.x0[2:]])
        assert problem.objective(x) == pytest.approx(native.objective(x))


def test_a_branch_not_taken_keeps_its_nan_out_of_the_gradient():
    x = casadi.SX.sym("x")
    f = symbols.expression(lambda v: v[0] ** 0.5 if v[0] > 0 else 3 * v[0], [x])
    slope = casadi.Function("slope", [x], [casadi.gradient(f, x)])
    assert [float(slope(-1)), float(slope(4))] == [3, 0.25]


def test_a_problem_with_a_loop_falls_back_and_says_so():
    problem = load("HS67")
    assert "slow evaluator is used: it loops" in problem.note
    assert problem.objective(problem.x0) == pytest.approx(-868.6, abs=0.2)


def test_a_trace_that_is_wrong_away_from_the_start_is_not_used(monkeypatch):
    assemble = trace._assemble

    def wrong(native, n):
        right = assemble(native, n)
        w = casadi.SX.sym("w", right.L.size1())
        drift = casadi.sum1(w - right.L @ casadi.DM(native.x0))
        return replace(right, inner=casadi.Function("wrong", [w], [right.inner(w) + 1e-6 * drift]))

    monkeypatch.setattr(trace, "_assemble", wrong)
    problem = load("HS71")
    assert "the trace differs from S2MPJ's values" in problem.note
    assert_same(problem, eqbench.load("HS71"))


def test_a_trace_is_kept_until_something_it_depends_on_changes(cache, constructed, monkeypatch):
    def builds(**sizes):
        constructed.clear()
        assert_same(load("DTOC5", **sizes), eqbench.load("DTOC5", **sizes))
        return len(constructed)

    assert [builds(), builds(), builds(N=10), builds(N=4), builds(N=4)] == [1, 0, 0, 1, 0]
    for path in cache.glob("s2mpj/*.json.z"):
        path.write_bytes(path.read_bytes()[:100])
    assert [builds(), builds()] == [1, 0]
    for owner, name, value in [
        (collection, "checksum", lambda name: 0),
        (casadi, "__version__", "0"),
        (source, "_TRACE_VERSION", 0),
    ]:
        monkeypatch.setattr(owner, name, value)
        assert [builds(), builds()] == [1, 0]


def test_a_name_that_is_not_bundled_is_looked_up_here():
    refs = catalog.select(["hs71", "hs35mod", "zamb2m8", "10foldtr"])
    assert [ref.source for ref in refs] == ["bundled", "s2mpj", "s2mpj", "s2mpj"]
    assert [ref.label for ref in refs] == ["HS71", "HS35MOD", "ZAMB2-8", "10FOLDTR"]


def test_a_known_fault_is_noted():
    problem = load("HS101")
    assert problem.note == "S2MPJ loses one side of a range"


def test_a_set_keeps_its_sizes_in_another_source_and_names_what_is_lacking(caplog):
    labels = [ref.label for ref in catalog.select(["hs", "orthreg"], source="s2mpj")]
    assert {"HS109", "ORTHREGD:NPTS=100", "ORTHREGE"} <= set(labels)
    assert len(labels) == 114 + 6
    assert "lacks 1 of the set hs: HS110" in caplog.text


def test_bad_sizes_and_a_file_that_fails_are_named(monkeypatch):
    with pytest.raises(InputError, match="GENHS28 has no size parameters"):
        load("GENHS28", N=20)
    with pytest.raises(InputError, match="from 1 to 250,000"):
        load("DTOC2", N=10**9)
    monkeypatch.setattr(collection, "_restore_order", lambda native: 1 / 0)
    with pytest.raises(InputError, match="S2MPJ cannot build HS71: ZeroDivisionError"):
        load("HS71")


def test_the_index_covers_the_collection_and_a_sample_of_it_is_right():
    rows = index._shipped()
    assert {name: collection.checksum(name) for name in collection.names()} == {
        label.partition(":")[0]: row["checksum"] for label, row in rows.items()
    }
    small = [name for name, row in rows.items() if row["n"] + row["m"] < 12 and row["m"]]
    for name in random.Random(0).sample(small, 25):
        assert index.measure(name, {}) == rows[name]


def test_a_changed_file_is_measured_once_instead_of_trusting_the_index(
    monkeypatch, constructed, caplog
):
    rows = index._shipped()
    stale = rows | {"HS71": rows["HS71"] | {"n": 1000, "checksum": 0}}
    monkeypatch.setattr(index, "_shipped", lambda: stale)
    assert index.shape("HS71", {}) == Shape(4, 2, 1, 4)
    assert "HS71" in index.problems(range(101), objective=True)
    assert constructed == ["HS71"]
    assert caplog.text.count("Measuring S2MPJ's HS71") == 1


def test_cutest_small_is_chosen_by_real_sizes_without_building(constructed):
    refs = catalog.select(["cutest-small"])
    names = {ref.name for ref in refs}
    assert len(refs) == 437
    assert all(ref.shape().n <= 100 and 1 <= ref.shape().m <= 100 for ref in refs)
    assert {"HS71", "AIRPORT", "DTOC2"} <= names  # the last has the class n = V, m = V
    assert not {"ROSENBR", "HS1", "BOOTH", "DMN15102"} & names  # no constraint, no f, too large
    assert not constructed


def test_filters_go_by_the_sizes_that_were_asked_for():
    refs = catalog.select(["DTOC5", "DTOC5:N=4"], source="s2mpj", filters=Filters(max_n=7))
    assert [ref.label for ref in refs] == ["DTOC5:N=4"]


@pytest.mark.parametrize("label", ["CLNLBEAM:NI=50", "LUKVLE3:N=100", "ORTHREGD:NPTS=50", "DUAL1"])
def test_mapped_elements_and_assembled_hessians_agree_with_s2mpjs_own(label):
    ref = catalog.select([label], source="s2mpj")[0]
    traced, own = (
        ref.load(),
        native_problem(ref.name, collection.construct(ref.name, dict(ref.sizes))),
    )
    assert "not traced" not in traced.note
    draws = np.random.default_rng(0)
    x, y = own.x0 + 0.01 * draws.normal(size=own.n), draws.normal(size=own.m)
    assert traced.constraints(x) == pytest.approx(own.constraints(x))
    assert dense(traced.hessian(x, y)) == pytest.approx(own.hessian(x, y), abs=1e-8)


def test_the_sets_hold_what_they_say():
    def shapes(name):
        return [ref.shape() for ref in catalog.select([name])]

    assert all(shape.m and 100 < max(shape.n, shape.m) <= 1000 for shape in shapes("cutest-medium"))
    assert all(shape.m and 1000 <= shape.n <= 20_000 for shape in shapes("cutest-large"))
    assert "CLNLBEAM:NI=500" in index.large_problems()  # it lists 303 variables, then 1,503
    for ref in catalog.select(["cutest-equations"])[:3]:
        assert not ref.load().gradient(np.ones(ref.shape().n)).any()


def test_a_best_value_passes_between_sources_only_where_the_functions_agree():
    twin = load("HS105")
    assert twin.best_f == pytest.approx(eqbench.load("HS105").best_f)
    objective = twin.functions.objective
    twin.functions = replace(twin.functions, objective=lambda x: 1.03 * objective(x))
    assert best_known(twin) is None


def test_both_judges_accept_a_solution_with_hundreds_of_nearly_parallel_rows():
    problem = load("CAMSHAPE", N=400)
    x = solve("ipopt", problem).x
    sample = Sample.at(problem, x)
    sample.differentiate(problem)
    dense, sparse = (FirstOrder(problem, choose_backend(sample.J, name)) for name in BACKENDS[1:])
    assert sparse(sample).kkt == pytest.approx(dense(sample).kkt, abs=1e-9)
    assert judge(problem, x, backend="sparse").solved


@pytest.mark.parametrize("name", ["CB2", "MAKELA1", "TWOBARS"])
def test_a_problem_that_is_not_bundled_has_the_best_value_that_ipopt_finds(name):
    problem = eqbench.load(name)
    assert problem.source == "s2mpj"
    assert problem.best_f == pytest.approx(problem.objective(solve("ipopt", problem).x), rel=1e-6)


def test_the_table_of_best_values_covers_cutest_small_but_for_what_no_solver_solves():
    lines = TABLE.read_text(encoding="utf-8").splitlines()
    names = {ref.name for ref in catalog.select(["cutest-small"])}
    names.remove("HS87")  # no point of it is certified; its bundled twin has the printed value
    assert len(names - {line.partition(",")[0] for line in lines}) < 10
