"""A real Dask scheduler and workers, all on the loopback address."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import psutil
import pytest

from eqbench.config.config import Cluster
from eqbench.errors import OperationError
from eqbench.execution import cluster, session, shipping
from eqbench.execution.cluster import execute_on_cluster
from eqbench.execution.local import execute
from eqbench.store.archive import digest
from eqbench.store.points import MAX_INLINE
from tests.execution.support import (
    UNRULY,
    has_ended,
    stored,
    untimed,
    wait_until,
    waiting_processes,
)

pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="follows Linux's process tree")

# Dask is told its own address, which it would find by asking for a route outwards.
AT_HOME = 'from distributed.comm.inproc import global_manager\nglobal_manager._ip = "127.0.0.1"\n'
DASK = AT_HOME + "from dask.__main__ import main\nmain()"
PYTHON_M = (
    AT_HOME + "import runpy, sys\ndel sys.argv[:2]\nrunpy.run_module(sys.argv[0], {}, '__main__')"
)
# A batch system whose jobs are local processes, numbered by their pids.
SBATCH = """#!/bin/sh
cp "$1" job.sh
sh -c "$(sed '/dask_worker/s/^/exec /' job.sh)" >>job.log 2>&1 &
echo $! | tee -a jobs
"""
SCANCEL = '#!/bin/sh\necho "$1" >>cancelled\n'
BATCH_STUDY = """
problems: [HS28, HS6]
algorithms: [{{name: unruly.py:waits, options: {{gate: {gate}}}}}]
cluster:
  kind: slurm
  options:
    cores: 2
    memory: 4 GB
    nanny: false
    python: {python} python_m.py
    local_directory: .
    worker_extra_args: {loopback}
    scheduler_options: {{host: 127.0.0.1, dashboard_address: '127.0.0.1:0'}}
"""
LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
STUDY = """
problems: [HS6, HS28, mine.py]
algorithms:
  - liu-yuan
  - unruly.py:segfault
  - {{name: unruly.py:waits, options: {{gate: {gate}}}}}
"""
MINE = """
from eqbench import problem

@problem
def bowl(m):
    m.minimize((m.variables([3])[0] - 1) ** 2)
"""
WIDE = """
from casadi import sumsqr
from eqbench import problem

@problem
def wide(m):
    m.minimize(sumsqr(m.vector(0.0, size={n}) - 1))
"""
READER = """
from pathlib import Path
import numpy as np

def solve(problem):
    return {"x": np.load(Path(__file__).parent / "data" / "x.npy")}
"""


@pytest.fixture(autouse=True)
def _at_home(monkeypatch):
    monkeypatch.setattr("distributed.comm.inproc.global_manager._ip", "127.0.0.1")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a stand-in for a command first on the PATH."""
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)

    def write_script(command, script):
        (tmp_path / command).write_text(script)
        (tmp_path / command).chmod(0o755)

    return write_script


@contextlib.contextmanager
def dask(home, *words):
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(home), "TMPDIR": str(home)}
    command = [sys.executable, "-c", DASK, *words, *LOOPBACK]
    with subprocess.Popen(command, cwd=home, env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def two_workers(tmp_path_factory):
    """The scheduler's address, and the workers by pid."""
    home = tmp_path_factory.mktemp("dask")
    file = home / "scheduler.json"
    worker = ["worker", "--scheduler-file", str(file), "--nthreads", "1", "--no-nanny"]
    with (
        dask(home, "scheduler", "--port", "0", "--scheduler-file", str(file)),
        dask(home, *worker) as first,
        dask(home, *worker) as second,
    ):
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"], {first.pid: first, second.pid: second}


@pytest.fixture
def unshare(monkeypatch):
    """Takes a plan's files away once they are packed, as if the workers had another file system."""

    def pack_and_remove(plan):
        shipment = shipping.pack(plan, "")
        for path in shipment.files:
            os.unlink(path)
        monkeypatch.setattr(shipping, "pack", lambda _, name: replace(shipment, name=name))

    return pack_and_remove


def test_a_binary_file_goes_out_and_a_large_x_comes_back(two_workers, config_of, unshare, tmp_path):
    x = 1 + 1e-9 * np.random.default_rng(0).random(MAX_INLINE + 1)
    (tmp_path / "data").mkdir()
    np.save(tmp_path / "data" / "x.npy", x)
    (tmp_path / "wide.py").write_text(WIDE.format(n=len(x)))
    (tmp_path / "reader.py").write_text(READER)
    config = config_of("problems: wide.py\nalgorithms: [{name: reader.py:solve, depends: [data]}]")
    with session.begin(config, tmp_path / "run", "a test") as opened:
        unshare(opened.plan)
        opened.complete(scheduler=two_workers[0])

    [record] = stored(tmp_path / "run")
    assert record.solved, record.message
    assert record.x == x.tolist()
    assert len(list((tmp_path / "run" / "points").iterdir())) == 1


def test_an_executable_goes_out_and_what_was_loaded_comes_back(
    two_workers, config_of, unshare, tmp_path, install
):
    install("mine", '#!/bin/sh\necho "no licence for $1"\n')
    (tmp_path / "lazy.py").write_text("def solve(fun, x0):\n    import unruly\n    return x0\n")
    config = config_of("problems: HS6\nalgorithms: [ampl:./mine, lazy.py:solve]")
    with session.begin(config, tmp_path / "run", "a test") as opened:
        unshare(opened.plan)
        opened.complete(scheduler=two_workers[0])

    assert "no licence for problem.nl" in stored(tmp_path / "run")[0].message
    assert opened.meta.solver_dependencies["lazy.py:solve"].files["unruly.py"] == digest(UNRULY)


def test_files_reach_the_workers_and_time_outs_are_contained(
    two_workers, plan_of, unshare, tmp_path
):
    (tmp_path / "solver.py").write_text("from unruly import block_in_c\n")
    plan = plan_of("problems: [HS6, HS28]\nalgorithms: solver.py:block_in_c\nlimits: {timeout: 3}")
    unshare(plan)
    runs = list(execute_on_cluster(plan, Cluster(two_workers[0]), ()))

    by_problem = {run.record.problem: run for run in runs}
    assert by_problem["HS6"].record.status == "timeout"
    assert by_problem["HS6"].output == b"about to block_in_c\n"
    assert by_problem["HS28"].record.solved


def test_a_worker_killed_midway_changes_no_record(two_workers, config_of, tmp_path):
    address, workers = two_workers
    (tmp_path / "mine.py").write_text(MINE)
    config = config_of(STUDY.format(gate=(gate := tmp_path / "gate")))
    with session.begin(config, tmp_path / "run", "a test") as opened, ThreadPoolExecutor() as pool:
        finished = pool.submit(opened.complete, scheduler=address)
        try:
            processes = waiting_processes(gate)
            [host] = {parent.pid for parent in processes[0].parents()} & workers.keys()
            workers[host].kill()
            wait_until(lambda: all(map(has_ended, processes)))
        finally:
            gate.touch()
        finished.result()

    records = stored(tmp_path / "run")
    assert records == untimed(execute(opened.plan, jobs=1))
    assert [record.status for record in records if not record.solved] == ["crashed"]


def test_a_scheduler_that_does_not_answer_is_named(plan_of, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(OperationError, match=f"no Dask scheduler answers at {address}"):
            next(execute_on_cluster(plan_of("problems: HS6"), Cluster(address), ()))


@pytest.mark.parametrize(
    ("kind", "command", "directive"),
    [("slurm", "sbatch", "#SBATCH -p short"), ("pbs", "qsub", "#PBS -q short")],
)
def test_a_batch_system_gets_a_job_script_and_its_refusal_is_shown(
    plan_of, tmp_path, install, kind, command, directive
):
    pytest.importorskip("dask_jobqueue")
    install(command, f'#!/bin/sh\ncp "$1" "{tmp_path}/job"\necho over quota >&2\nexit 1\n')
    plan = plan_of(
        f"problems: HS6\ncluster:\n  kind: {kind}\n  options:\n"
        "    {queue: short, cores: 2, memory: 4 GB,\n"
        "     scheduler_options: {host: 127.0.0.1, dashboard_address: '127.0.0.1:0'}}"
    )
    with pytest.raises(OperationError, match=r"(?s)cannot submit.*over quota"):
        next(execute_on_cluster(plan, plan.config.cluster, ()))
    assert directive in (tmp_path / "job").read_text()


def test_a_job_that_ends_is_replaced_and_its_solve_redone(
    plan_of, tmp_path, install, monkeypatch, caplog
):
    pytest.importorskip("dask_jobqueue")
    settings = pytest.importorskip("dask.config")
    monkeypatch.chdir(tmp_path)
    install("sbatch", SBATCH)
    install("scancel", SCANCEL)
    (tmp_path / "python_m.py").write_text(PYTHON_M)
    gate = tmp_path / "gate"
    plan = plan_of(BATCH_STUDY.format(gate=gate, python=sys.executable, loopback=LOOPBACK))

    with (
        settings.set({"distributed.deploy.lost-worker-timeout": "1s"}),
        ThreadPoolExecutor() as pool,
    ):
        finished = pool.submit(list, execute_on_cluster(plan, plan.config.cluster, ()))
        try:
            solve, _ = waiting_processes(gate)
            job = psutil.Process(int((tmp_path / "jobs").read_text()))
            # At the wall time every process gets a signal, and the solve may be the first.
            solve.send_signal(signal.SIGTERM)
            wait_until(lambda: has_ended(solve))
            job.kill()
        finally:
            gate.touch()
        records = [each.record for each in finished.result()]

    assert [record.solved for record in records] == [True, True]
    assert "No worker is left" in caplog.text
    assert "--nthreads 2 " in (tmp_path / "job.sh").read_text()
    jobs = (tmp_path / "jobs").read_text().split()
    assert len(jobs) == 2
    assert set((tmp_path / "cancelled").read_text().split()) == set(jobs)
