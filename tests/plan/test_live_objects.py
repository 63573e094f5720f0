import functools
from pathlib import Path

import pytest

import eqbench
from eqbench.files.user_code import import_file
from eqbench.plan.live_objects import with_problem_files, with_solver_files
from tests.execution import unruly


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EQBENCH_CACHE", str(tmp_path))


def test_a_modules_function_goes_by_its_name():
    entry = {"name": "tests.execution.unruly:good", "label": "good"}
    assert with_solver_files(["slsqp", unruly.good]) == ["slsqp", entry]


def test_any_other_callable_goes_by_a_file_and_keeps_its_label():
    entry = with_solver_files({"name": functools.partial(pow, exp=2), "label": "square"})
    assert entry["label"] == "square"
    assert import_file(Path(entry["name"].removesuffix(":solve"))).solve(3) == 9


def test_a_compiled_problem_is_refused_with_advice():
    with pytest.raises(eqbench.InputError, match=r"HS6 cannot be sent.*its name"):
        with_problem_files(eqbench.load("HS6"))
