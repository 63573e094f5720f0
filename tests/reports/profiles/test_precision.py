import pytest

from tests.reports.samples import eqbench, rows, run, store

STEADY = [[1, 1, 0.5], [10, 5, 1e-3], [30, 15, 1e-7]]


def curves(folder, *flags):
    """For each solver and tolerance, the cost and the share reached."""
    eqbench("profile", folder, "--kind", "precision", "-o", folder / "steps.csv", *flags)
    found = {}
    for row in rows((folder / "steps.csv").read_text()):
        values = float(row["cost"]), float(row["fraction"])
        found.setdefault(row["algorithm"], {})[float(row["tolerance"])] = values
    return found


def test_a_tolerance_costs_what_its_first_point_cost(tmp_path):
    folder = store(tmp_path / "run", [run("P", "A", 99, precision=STEADY)])
    curve = curves(folder)["A"]
    assert list(curve) == [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8]
    assert list(curve.values()) == [(10, 1)] * 3 + [(30, 1)] * 4 + [(60, 0)]
    assert curves(folder, "--metric", "ng")["A"][1e-4] == (15, 1)


def test_failing_on_the_dear_problem_gains_nothing(tmp_path):
    records = [
        *(run("easy", solver, precision=STEADY) for solver in ("sure", "quitter")),
        run("hard", "sure", precision=[[990, 1, 1e-9]]),
        run("hard", "quitter", None, precision=[[1, 1, 5.0]], kkt=5.0),
    ]
    found = curves(store(tmp_path / "run", records))
    assert found["sure"][1e-6] == pytest.approx(((40 * 1000) ** 0.5 - 10, 1))
    assert found["quitter"][1e-6] == pytest.approx(((40 * 1990) ** 0.5 - 10, 0.5))


@pytest.mark.parametrize(
    ("ending", "tolerances"),
    [
        ({"refuted": "slope"}, 0),
        ({"status": "unbounded"}, 0),
        ({"status": "timeout", "kkt": None}, 0),
        ({"kkt": 5e-3}, 2),
    ],
)
def test_a_failure_reaches_only_what_its_returned_point_does(tmp_path, ending, tolerances):
    records = [run("P", "A", precision=STEADY), run("P", "B", None, precision=STEADY, **ending)]
    curve = curves(store(tmp_path / "run", records))["B"]
    assert [share for _, share in curve.values()] == [1] * tolerances + [0] * (8 - tolerances)


def test_a_point_that_is_refused_in_spite_of_a_small_error_reaches_nothing(tmp_path):
    records = [run("P", "A", precision=STEADY), run("P", "B", None, precision=STEADY)]
    config = {"judge": {"violation": 1e-6, "kkt": 1e-5}}
    assert curves(store(tmp_path / "run", records, config=config))["B"][1e-1] == (60, 0)


def test_a_flat_start_is_not_the_solution(tmp_path):
    record = run("P", "A", 50, precision=[[1, 1, 1e-9]], nf_solved=40, ng_solved=20)
    config = {"judge": {"violation": 1e-6, "kkt": 1e-5}}
    assert curves(store(tmp_path / "run", [record], config=config))["A"][1e-6] == (40, 1)


@pytest.mark.parametrize(
    ("flags", "cause"), [([], "which these results lack"), (["--metric", "ni"], "nf or ng")]
)
def test_what_has_no_precision_profile(example, flags, cause):
    assert cause in eqbench("profile", example, "--kind", "precision", *flags, code=2)
