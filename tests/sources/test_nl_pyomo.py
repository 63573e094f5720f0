"""Files that the real Pyomo writes: each is read as Pyomo's own model, or refused."""

import numpy as np
import pytest

import eqbench
from eqbench import InputError
from eqbench.execution.solving import solve_and_judge
from eqbench.solvers.registry import ALGORITHMS, SolverRef

pyo = pytest.importorskip("pyomo.environ")
mpec = pytest.importorskip("pyomo.mpec")

WRITERS = ["nl_v1", "nl_v2"]


@pytest.fixture
def model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 1), initialize=0.25)
    m.f = pyo.Objective(expr=sum((m.x[i] - best) ** 2 for i, best in enumerate([0.5, 0.6, 0.7])))
    return m


@pytest.fixture(params=WRITERS)
def load(request, tmp_path):
    """Gives the problem in a model's file, and Pyomo's variables and constraints in its order."""

    def write_and_load(m):
        path = tmp_path / "m.nl"
        m.write(str(path), format=request.param, io_options={"symbolic_solver_labels": True})
        columns, rows = (path.with_suffix(end).read_text().splitlines() for end in (".col", ".row"))
        problem = eqbench.load(path)
        return problem, *([*map(m.find_component, names)] for names in (columns, rows[: problem.m]))

    return write_and_load


def suffix(m, name, values):
    m.add_component(name, pyo.Suffix(direction=pyo.Suffix.EXPORT))
    m.component(name).update(values)


def sos1(m):
    m.one = pyo.SOSConstraint(var=m.x, sos=1)


def sos2(m):
    m.two = pyo.SOSConstraint(var=m.x, sos=2)


def sos_by_suffixes(m):
    suffix(m, "sosno", [(x, 1) for x in m.x.values()])
    suffix(m, "ref", [(x, i + 1) for i, x in m.x.items()])


def piecewise(m, form="SOS2"):
    m.t, m.y = pyo.Var(bounds=(0, 3)), pyo.Var()
    m.curve = pyo.Piecewise(
        m.y, m.t, pw_pts=[0, 1, 2, 3], f_rule=[0, 4, 5, 5.5], pw_constr_type="EQ", pw_repn=form
    )
    m.f.expr = m.y + 10 * (m.t - 1.5) ** 2


def piecewise_with_binaries(m):
    piecewise(m, "INC")


def integer(m):
    m.x[1].domain = pyo.Integers


def complementarity(m):
    m.pair = mpec.Complementarity(expr=mpec.complements(m.x[0] + m.x[1] >= 1, m.x[2] >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(m)


def imported_function(m):
    m.gamma = pyo.ExternalFunction(library="absent.so", function="gamma")
    m.f.expr += m.gamma(m.x[0])


def weighted_objectives(m):
    suffix(m, "objweight", [(m.f, -1)])


@pytest.mark.parametrize(
    ("change", "what"),
    [
        *((one, "special ordered sets") for one in (sos1, sos2, sos_by_suffixes, piecewise)),
        *((one, "integer variables") for one in (integer, piecewise_with_binaries)),
        (complementarity, "complementarity conditions"),
        (imported_function, "imported functions"),
        (weighted_objectives, "weighted objectives"),
    ],
)
def test_what_eqbench_cannot_solve_is_refused(model, load, change, what):
    change(model)
    with pytest.raises(InputError, match=f"{what} are not supported"):
        load(model)


def test_a_model_with_everything_else_has_pyomo_s_values(model, load):
    m, (a, b, c) = model, model.x.values()
    m.free, m.fixed, m.count = pyo.Var(), pyo.Var(), pyo.Var(domain=pyo.Integers)
    m.fixed.fix(1.5)
    m.count.fix(2)
    m.inner = pyo.Expression(expr=a * b + 2 * c + 1)
    m.outer = pyo.Expression(expr=pyo.exp(m.inner) - 3 * m.free)
    m.f.expr, m.f.sense = m.outer * m.inner + m.fixed * a + 7, pyo.maximize
    m.c = pyo.ConstraintList()
    names = "log log10 sqrt sin cos tan sinh cosh tanh asin acos atan asinh atanh floor ceil"
    for name in names.split():
        m.c.add(getattr(pyo, name)(a) + b <= 2)
    m.c.add(pyo.acosh(2 + a) + abs(b - c) + a**b + 2**c / b >= m.count)
    m.c.add(pyo.inequality(-1, m.outer + 4, 9))
    m.c.add(pyo.Expr_if(pyo.inequality(0.3, a, 0.6), b**2, -c) + 3 == m.free)
    m.c.add(2 * a - m.fixed * b + 5 == 4)
    suffix(m, "scaling_factor", [(a, 100), (m.f, 0.1), (m.c[1], 10)])
    suffix(m, "dual", [(m.c[1], 1)])
    suffix(m, "ipopt_zL_in", [(a, 1)])

    problem, variables, constraints = load(m)
    assert problem.note == "maximization: f is the negated objective"
    assert (problem.n, problem.m) == (4, len(m.c))
    assert list(problem.x0) == [v.value or 0 for v in variables]
    assert list(problem.upper) == [np.inf if v.ub is None else v.ub for v in variables]
    for x in np.random.default_rng(0).uniform(0.1, 0.9, (8, problem.n)):
        for variable, value in zip(variables, x, strict=True):
            variable.value = float(value)
        values = problem.constraints(x)
        assert problem.objective(x) == pytest.approx(-pyo.value(m.f))
        assert values - problem.c_lower == pytest.approx([row.lslack() for row in constraints])
        assert problem.c_upper - values == pytest.approx([row.uslack() for row in constraints])


def test_further_objectives_and_unknown_suffixes_are_named(model, tmp_path):
    model.g = pyo.Objective(expr=model.x[0] ** 4)
    suffix(model, "stage", [(model.x[0], 2)])
    model.write(str(tmp_path / "m.nl"))
    problem = eqbench.load(tmp_path / "m.nl")
    assert problem.note == "the first of 2 objectives is used; suffixes ignored: 'stage'"
    assert problem.objective(problem.x0) == pytest.approx(pyo.value(model.f))


def solved_by(method, m, path):
    m.write(str(path))
    return solve_and_judge(eqbench.load(path), "m", SolverRef(method), method)


@pytest.mark.parametrize("method", [*ALGORITHMS, "ipopt"])
def test_an_unbounded_maximization_is_never_solved(method, tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), initialize={0: -1.2, 1: 1})
    m.f = pyo.Objective(expr=(1 - m.x[0]) ** 2, sense=pyo.maximize)
    m.c = pyo.Constraint(expr=10 * (m.x[1] - m.x[0] ** 2) == 0)
    assert not solved_by(method, m, tmp_path / "m.nl").solved


@pytest.mark.parametrize("method", ALGORITHMS)
def test_a_default_start_without_a_derivative_is_moved(method, tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2))
    m.f = pyo.Objective(expr=(m.x[0] - 3) ** 2 + (m.x[1] - 4) ** 2)
    m.c = pyo.Constraint(expr=pyo.sqrt(m.x[0] ** 2 + m.x[1] ** 2) <= 1)
    record = solved_by(method, m, tmp_path / "m.nl")
    assert record.solved
    assert record.f == pytest.approx(16)
    assert "moved_start" in record.safeguards
    assert "was moved a little" in record.message
