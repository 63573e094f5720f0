"""Isolation: whatever a solver or a problem does costs one row."""

import random
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from eqbench.config.config import Limits
from eqbench.execution.backlog import Backlog
from eqbench.execution.tasks import Slot
from eqbench.workers.launch import Launcher
from eqbench.workers.worker import LOG_BYTES
from tests.execution.support import has_ended, untimed, waiting_processes

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the faults use POSIX signals")


def tasks_of(plan):
    return list(Backlog(plan).share())


def gated_tasks(plan_of, gate):
    solver = f"{{name: unruly.py:waits, options: {{gate: {gate}}}}}"
    return tasks_of(plan_of(f"problems: HS28\nalgorithms: {solver}"))


def perform(launcher, tasks):
    with Slot(launcher) as slot:
        return [slot.perform(task) for task in tasks]


def hurried(task):
    return replace(task, limits=Limits(timeout=0.5))


@pytest.mark.parametrize(
    ("fault", "status", "cause"),
    [
        ("segfault", "crashed", "SIGSEGV"),
        ("exit_hard", "crashed", "exited with code 0"),
        ("exit_politely", "error", "SystemExit: 3"),
        ("interrupt", "error", "KeyboardInterrupt"),
        ("fail", "error", "ZeroDivisionError: a bad pivot"),
        ("ask", "error", "EOFError"),
        ("flood", "error", "output limit"),
    ],
)
def test_a_fault_costs_one_row_and_leaves_a_log(plan_of, launcher, fault, status, cause):
    plan = plan_of(f"problems: [HS6, HS28]\nalgorithms: unruly.py:{fault}")
    first, second = perform(launcher, tasks_of(plan))

    assert (first.record.status, first.record.solved, first.record.n) == (status, False, 2)
    assert cause in first.record.message
    assert first.output.startswith(f"about to {fault}".encode())
    assert len(first.output) < LOG_BYTES + 100
    assert second.record.solved
    assert second.output == b""


def test_the_log_of_a_segfault_names_the_line(plan_of, launcher):
    [run] = perform(launcher, tasks_of(plan_of("problems: HS6\nalgorithms: unruly.py:segfault")))
    assert b"unruly.py" in run.output
    assert b"in segfault" in run.output


@pytest.mark.parametrize("fault", ["loop", "block_in_c"])
def test_a_solver_that_never_returns_times_out(plan_of, launcher, fault):
    stuck, easy = tasks_of(plan_of(f"problems: [HS6, HS28]\nalgorithms: unruly.py:{fault}"))
    _, first, second = perform(launcher, [easy, hurried(stuck), easy])

    assert first.record.status == "timeout"
    assert first.record.message == "passed the time limit of 0.5 s"
    assert first.record.seconds >= 0.5
    assert second.record.solved


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a short burst can go unseen")
def test_passing_the_memory_limit_costs_one_row(plan_of, launcher):
    plan = plan_of("problems: [HS6, HS28]\nalgorithms: unruly.py:hoard\nlimits: {memory: 300 MB}")
    first, second = perform(launcher, tasks_of(plan))

    assert first.record.status == "crashed"
    assert "memory limit of 300 MB" in first.record.message
    assert second.record.solved


@pytest.mark.parametrize("fault", ["leave_a_timer", "leave_a_thread", "close_streams"])
def test_a_run_leaves_nothing_to_the_next(plan_of, launcher, tmp_path, fault):
    (tmp_path / "both.py").write_text(
        "import unruly\n"
        "def solve(fun, x0, **keywords):\n"
        f"    solver = unruly.{fault} if len(x0) == 2 else unruly.inspects\n"
        "    return solver(fun, x0, **keywords)\n"
    )
    messy, inspection = tasks_of(plan_of("problems: [HS6, HS28]\nalgorithms: both.py:solve"))
    before, during, after = perform(launcher, [inspection, messy, inspection])

    assert during.record.solved
    assert after.record.message == before.record.message
    assert after.output == b"inspecting\n"


def test_a_solver_that_patches_a_library_cannot_reach_another(plan_of, launcher):
    plan = plan_of("problems: HS6\nalgorithms: [unruly.py:patch_numpy, unruly.py:good, liu-yuan]")
    solved = [run.record.solved for run in perform(launcher, tasks_of(plan))]
    assert solved == [False, True, True]


def test_random_numbers_do_not_depend_on_earlier_runs(plan_of, launcher):
    [task] = tasks_of(plan_of("problems: HS6\nalgorithms: unruly.py:guesses"))
    first, second = perform(launcher, [task, task])
    assert first.record.x == second.record.x != [-1.2, 1.0]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands orphans to the nursery")
def test_a_crash_ends_the_solvers_daemons(plan_of, launcher, tmp_path):

    gate = tmp_path / "gate"
    with ThreadPoolExecutor() as background:
        runs = background.submit(perform, launcher, gated_tasks(plan_of, gate))
        worker, daemon = waiting_processes(gate)
        worker.kill()
    assert "SIGKILL" in runs.result()[0].record.message
    assert has_ended(daemon)


@pytest.mark.parametrize(
    ("content", "status", "cause"),
    [
        ("x = (\n", "error", "broken.py, line 1"),
        ("import os\nos._exit(4)\n", "crashed", "code 4 while loading the problem"),
        ("raise SystemExit\n", "error", "broken.py, line 1"),
    ],
)
def test_a_broken_problem_file_costs_its_own_rows(
    plan_of, launcher, tmp_path, content, status, cause
):
    (tmp_path / "broken.py").write_text(content)
    plan = plan_of("problems: [broken.py, HS6]\nalgorithms: slsqp")
    broken, sound = (run.record for run in perform(launcher, tasks_of(plan)))

    assert (broken.problem, broken.status) == ("broken.py", status)
    assert cause in broken.message
    assert sound.solved


def test_a_solver_that_hangs_on_import_is_waited_for_once(plan_of, launcher, tmp_path):
    (tmp_path / "slow.py").write_text("import time\nprint('hi')\ntime.sleep(600)\nsolve = None\n")
    tasks = tasks_of(plan_of("problems: [HS6, HS7]\nalgorithms: slow.py:solve"))
    first, second = perform(launcher, map(hurried, tasks))

    assert first.record.status == second.record.status == "timeout"
    assert second.record.message.endswith("while loading the solver")
    assert second.output == b""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the nursery")
def test_a_run_is_redone_if_the_workers_parent_is_killed(plan_of, launcher, tmp_path):
    gate = tmp_path / "gate"
    with ThreadPoolExecutor() as background:
        runs = background.submit(perform, launcher, gated_tasks(plan_of, gate))
        worker, daemon = waiting_processes(gate)
        daemon.kill()
        worker.suspend()
        gate.touch()
        worker.parent().kill()
    assert runs.result()[0].record.solved


def test_workers_that_are_not_forked_contain_a_crash_too(plan_of):
    plan = plan_of("problems: [HS28, HS6]\nalgorithms: unruly.py:segfault")
    with Launcher(fork=False) as spawner:
        first, second = perform(spawner, tasks_of(plan))

    assert first.record.solved
    assert "SIGSEGV" in second.record.message
    assert second.output.startswith(b"about to segfault")


@pytest.mark.parametrize(("fault", "status"), [("block", "timeout"), ("crash", "crashed")])
def test_a_killed_solve_keeps_its_counts_and_history(plan_of, launcher, fault, status):
    [task] = tasks_of(plan_of(f"problems: HS6\nalgorithms: unruly.py:evaluate_then_{fault}"))
    [run] = perform(launcher, [hurried(task) if status == "timeout" else task])
    record = run.record
    assert (record.status, record.nf, record.f_calls, record.ng) == (status, 3, 3, 1)
    assert record.history[1:] == [[1, 1.0, 0.0], [3, 0.25, 0.0]]


def test_a_solver_that_never_heeds_its_budget_is_abandoned(plan_of, launcher):
    config = "problems: HS6\nalgorithms: unruly.py:defy_the_budget\nlimits: {evaluations: 5}"
    for run in perform(launcher, tasks_of(plan_of(config)) * 2):
        assert [getattr(run.record, name) for name in ("status", "nf", "x", "solved")] == [
            *("evaluation_limit", 5, [1, 1], True)
        ]


def test_the_time_limit_leaves_out_the_harnesss_own_work(plan_of, launcher, tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time, eqbench\n"
        "def slope(x):\n"
        "    time.sleep(0.3)  # only the judge asks for it, once after each start\n"
        "    return 2 * x\n"
        "PROBLEMS = [eqbench.Problem.from_scipy('P', lambda x: x @ x, [1.0], slope)]\n"
        "def idle(fun, x0):\n"
        "    return x0\n"
    )
    [task] = tasks_of(plan_of("problems: slow.py\nalgorithms: {name: slow.py:idle, retries: 3}"))
    [run] = perform(launcher, [hurried(task)])
    assert run.record.safeguards == "retry=3"


def test_a_judge_that_runs_out_of_time_costs_neither_point_nor_status(plan_of, launcher, tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time, eqbench\n"
        "slope = lambda x: time.sleep(600)\n"
        "PROBLEMS = [eqbench.Problem.from_scipy('P', lambda x: x @ x, [1.0], slope)]\n"
        "def quick(fun, x0):\n"
        "    return {'x': [fun(x0) - 1], 'success': True}\n"
    )
    [task] = tasks_of(plan_of("problems: slow.py\nalgorithms: slow.py:quick"))
    record = perform(launcher, [hurried(task)])[0].record
    assert (record.status, record.x, record.nf, record.solved) == ("converged", [0], 1, False)
    assert record.message.startswith("not judged: passed the time limit")


def test_a_copys_seed_reaches_the_solver(plan_of, launcher, tmp_path):
    (tmp_path / "dice.py").write_text(
        "import random, numpy as np\n"
        "def solve(fun, x0, seed=None):\n"
        "    return [np.random.rand() + random.random(), seed]\n"
    )
    plan = plan_of("problems: HS6\nalgorithms: dice.py:solve\nperturb: {seeds: [3, 4]}")
    draws = [[np.random.RandomState(s).rand() + random.Random(s).random(), s] for s in (3, 4)]
    assert [run.record.x for run in perform(launcher, tasks_of(plan))] == draws


def test_fresh_noise_depends_on_the_seed_and_not_on_earlier_solves(plan_of, launcher):
    noise = (
        "{gradient_noise: 0.1, noise: 0.1, draws: fresh, seeds: [1, 2]}\nlimits: {evaluations: 20}"
    )
    tasks = tasks_of(plan_of(f"problems: HS6\nalgorithms: slsqp\nperturb: {noise}"))
    a, b, b_again, a_again = untimed(run.record for run in perform(launcher, tasks + tasks[::-1]))
    assert (a, b) == (a_again, b_again)
    assert a.x != b.x


def test_repeated_solves_give_the_median_time_and_the_first_record(plan_of, launcher):
    [task] = tasks_of(plan_of("problems: HS6\nalgorithms: unruly.py:good\nrepeat: 3"))
    thrice, once = (run.record for run in perform(launcher, [task, replace(task, repeat=1)]))
    assert len(thrice.times) == 3
    assert thrice.seconds == sorted(thrice.times)[1]
    assert replace(thrice, seconds=once.seconds, times=()) == once


@pytest.mark.parametrize(
    ("points", "said", "times"),
    [
        ("len(seen)", "repeated solves differ", 2),
        ("1 // (2 - len(seen))", "2 of 2 failed: Zero", 1),
    ],
)
def test_a_repeat_that_goes_otherwise_is_named(plan_of, launcher, tmp_path, points, said, times):
    (tmp_path / "warm.py").write_text(
        "seen = []\ndef solve(fun, x0):\n    seen.append(1)\n"
        f"    return [fun(x0 + k) for k in range({points})] and x0\n"
    )
    [run] = perform(
        launcher, tasks_of(plan_of("problems: HS6\nalgorithms: warm.py:solve\nrepeat: 2"))
    )
    assert said in run.record.message
    assert len(run.record.times) == times
