from pathlib import Path

from eqbench.execution.faults import Faults
from eqbench.store.record import new_record


def summary(**statuses):
    faults = Faults()
    for solver, pair in statuses.items():
        for problem, status in zip(("HS6", "DTOC2:N=9[seed=1]"), pair, strict=True):
            message = f"cannot build {problem.partition(':')[0]}: no gfortran"
            faults.add(new_record((problem, solver)).ended(status, message))
    return list(faults.summary(Path("nowhere")))


def test_one_reason_for_every_failure_is_shown():
    assert summary(a=["error"] * 2, b=["error"] * 2) == [
        "Faults: 4 error.",
        "Every solve ended as error: cannot build …: no gfortran",
    ]


def test_a_solver_that_always_fails_is_named_and_one_that_may_succeed_is_not():
    [line] = summary(a=["unsupported"] * 2, b=["unsupported", "converged"])
    assert line.startswith("Every solve of a ended as unsupported")
