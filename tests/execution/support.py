"""What the tests of whole runs share."""

import time
from dataclasses import replace
from pathlib import Path

import psutil

import eqbench
from eqbench.execution.solving import Solve, Terms
from eqbench.store.reading import read_run
from eqbench.workers.launch import Launcher

UNRULY = Path(__file__).with_name("unruly.py")


class Borrowed(Launcher):
    """The tests' shared workers, which a session cannot close."""

    def __init__(self, launcher):
        vars(self).update(vars(launcher))
        self.start, self.warm_up = launcher.start, launcher.warm_up

    def close(self):
        pass


def record_of(solver, problem=None, **terms):
    """The record of a function of (problem, observe), made in this process."""
    solve = Solve(problem or eqbench.load("HS6"), Terms(**terms))
    solve.run(solver)
    return solve.record(("P", "S"))


def untimed(records):
    return [replace(record, seconds=None) for record in records]


def stored(folder):
    """A stored run's records, less their times."""
    return untimed(read_run(folder).records)


def wait_until(condition):
    """The deadline only keeps a failure from hanging the tests."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the awaited event never came"
        time.sleep(0.02)


def waiting_processes(gate):
    """The worker in which `unruly.waits` has stopped at this gate, and the daemon it started."""
    pids = Path(f"{gate}.pids")
    wait_until(pids.exists)
    return [psutil.Process(int(pid)) for pid in pids.read_text().split()]


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
