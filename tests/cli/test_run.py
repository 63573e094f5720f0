"""`eqbench run`, from the outside: its flags, and its end by Ctrl-C, a kill or a full disk."""

import os
import shlex
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

from eqbench.cli.main import cli
from eqbench.execution import session
from tests.execution.support import UNRULY, has_ended, stored, wait_until, waiting_processes

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")

DERIVED = {"table.md", "table.tex", "profile-nf.png", "profile-nf.pdf", "report.html"}


def invoke(*words):
    return CliRunner().invoke(cli, list(map(str, words)))


def study(home):
    """A run whose third record waits for the file `gate`."""
    algorithms = f"{UNRULY}:waits"
    flags = ["--problem", "HS6,HS7,HS28,HS71", "--algo", algorithms, "--jobs", "1"]
    return ["run", *flags, "--option", f"gate={home / 'gate'}", "--out", str(home / "my run")]


def start(home, **settings):
    command = [sys.executable, "-m", "eqbench", *study(home)]
    return subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, **settings
    )


def wait_for_two_records(folder):
    wait_until(lambda: (folder / "runs.jsonl").read_text().count("\n") == 2)


def resume(home):
    (home / "gate").touch()
    with session.resume(home / "my run") as opened:
        opened.complete(jobs=1)
    return stored(home / "my run")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    home = tmp_path_factory.mktemp("unbroken")
    (home / "gate").touch()
    assert invoke(*study(home)).exit_code == 0
    return stored(home / "my run")


def test_a_run_prints_its_tables_and_stores_its_files(tmp_path):
    flags = ["--problem", "hs6,HS28", "--algo", f"liu-yuan,{UNRULY}:fail", "--jobs", 2]
    result = invoke("run", *flags, "--option", "max_iterations=[1, 50]", "--out", tmp_path)

    assert result.exit_code == 0
    assert "liu-yuan[max_iterations=50]" in result.stdout
    assert "a bad pivot" in result.stderr
    assert "a bad pivot" not in result.stdout
    files = {path.name for path in tmp_path.glob("[!.]*")}
    assert files == {"run.json", "runs.jsonl", "results.csv", "logs", "files", *DERIVED}
    statuses = [record.status for record in stored(tmp_path)]
    assert statuses[:4] == ["iteration_limit", "converged", "error", "error"]
    assert statuses[5:] == ["converged"] * 3


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--algo liu-yaun", "did you mean 'liu-yuan'"),
        ("--set hss", "did you mean 'hs'"),
        ("--preset papr", "did you mean 'paper'"),
        ("--option max_iteration=3", "did you mean 'max_iterations'"),
        ("--option max_iterations", "KEY=VALUE"),
        ("--timeout nan", "positive number"),
        ("--jobs 0", "--jobs"),
        ("--config nowhere.yaml", "no such config file"),
        ("--resume nowhere", "no such folder"),
        ("--resume nowhere --algo slsqp", "keeps the stored plan"),
    ],
)
def test_a_wrong_call_writes_nothing(tmp_path, monkeypatch, flags, complaint):
    monkeypatch.chdir(tmp_path)
    result = invoke("run", *flags.split())
    assert result.exit_code == 2
    assert complaint in result.stderr
    assert not list(tmp_path.iterdir())


@linux_only
def test_ctrl_c_gives_the_command_that_resumes(tmp_path, unbroken):
    # A shell's background job, which the tests may be, ignores SIGINT and hands that on.
    with start(tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
        processes = waiting_processes(tmp_path / "gate")
        wait_for_two_records(tmp_path / "my run")
        os.killpg(run.pid, signal.SIGINT)
        advice = run.communicate()[1]

    assert run.returncode == 130
    assert "Traceback" not in advice
    assert all(map(has_ended, processes))
    assert "HS7" in invoke("table", tmp_path / "my run").stdout
    (tmp_path / "gate").touch()
    assert invoke(*shlex.split(advice.splitlines()[-1])[1:]).exit_code == 0
    assert stored(tmp_path / "my run") == unbroken
    assert set(os.listdir(tmp_path / "my run")) > DERIVED


@linux_only
def test_no_worker_outlives_a_killed_command(tmp_path, unbroken):
    with start(tmp_path) as run:
        processes = waiting_processes(tmp_path / "gate")
        wait_for_two_records(tmp_path / "my run")
        run.kill()

    wait_until(lambda: all(map(has_ended, processes)))
    assert stored(tmp_path / "my run") == unbroken[:2]
    assert resume(tmp_path) == unbroken


@linux_only
def test_a_full_disk_loses_no_finished_record(tmp_path, unbroken):
    import resource

    journal = tmp_path / "my run" / "runs.jsonl"
    with start(tmp_path) as run:
        waiting_processes(tmp_path / "gate")
        wait_for_two_records(journal.parent)
        resource.prlimit(run.pid, resource.RLIMIT_FSIZE, (journal.stat().st_size + 50,) * 2)
        (tmp_path / "gate").touch()
        advice = run.communicate()[1]

    assert run.returncode == 1
    assert "--resume" in advice
    assert "Traceback" not in advice
    assert not journal.read_text().endswith("\n")
    assert resume(tmp_path) == unbroken
