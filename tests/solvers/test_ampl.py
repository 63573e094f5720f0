"""`ampl:NAME`, on real executables and on shell scripts that misbehave."""

import contextlib
import re
import sys

import psutil
import pytest
from numpy.testing import assert_allclose

import eqbench
from eqbench import InputError, api
from eqbench.config.config import Flags
from eqbench.execution.solving import solve_and_judge
from eqbench.model.outcome import Counts
from eqbench.solvers.ampl import counts, sol_file
from eqbench.solvers.registry import SolverRef, expand
from tests.execution.support import Borrowed, has_ended, stored, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="runs shell scripts")

HS6_SOL = "Mine 1.0: done\n\nOptions\n3\n1\n1\n0\n1\n1\n2\n2\n0\n1\n1\nobjno 0 0\n"
ANSWER = f"cat > problem.sol <<END\n{HS6_SOL}END\n"
# What IPOPT 3.14.19 answers to a binary file: min x² + y² with x + 2y = 5.
BINARY = bytes.fromhex(
    "0600000062696e6172790600000027000000200a49706f707420332e31342e31393a204f7074696d616c20536f6c"
    "7574696f6e20466f756e64270000000000000000000000270000004f7074696f6e73030000000100000001000000"
    "00000000010000000100000002000000020000002700000008000000000000000000004008000000100000000000"
    "00000000f03f00000000000000401000000008000000000000000000000008000000250000000a5375666669780a"
    "04000000000000000d0000000000000069706f70745f7a555f6f75740025000000"
)


@pytest.fixture
def script(tmp_path):
    def write(body):
        path = tmp_path / "my solver"
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return path

    return write


def solve(name, label="HS6", **settings):
    ref = SolverRef(**vars(expand(f"ampl:{name}")[0]) | settings)
    return solve_and_judge(eqbench.load(label), label, ref, "S")


def require(name):
    try:
        expand(f"ampl:{name}")
    except InputError:
        pytest.skip(f"needs the executable {name}")


@pytest.mark.parametrize("label", ["HS114", "HS99"])
def test_another_reader_solves_the_file_and_its_point_is_mapped_back(label):
    require("pounce")
    record = solve("pounce", label)
    assert (record.status, record.at_best, record.counted_by) == ("converged", True, "solver")
    assert 0 < record.ni <= record.nf


@pytest.mark.parametrize("label", ["HS6", "HS62", "HS71", "HS99", "HS114", "HS118", "DTOC2:N=4"])
def test_the_executable_ipopt_takes_the_peers_steps(label):
    require("ipopt")
    own, peer = (
        solve("ipopt", label),
        solve_and_judge(eqbench.load(label), "", SolverRef("ipopt"), ""),
    )
    assert (own.solved, own.ni, own.nh) == (True, peer.ni, peer.nh)
    assert_allclose(own.x, peer.x, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        HS6_SOL,
        "\ufeff" + HS6_SOL.replace("\n", " \r\n"),
        HS6_SOL.replace("0\n1\n1\nobjno", "0\n1D0\n.1e1\nobjno")
        + "suffix 0 1 8 0 0\nsstatus\n0 1\n",
        HS6_SOL.replace("3\n1\n1\n0\n1\n1\n2\n2\n", "5\n1\n3\n0\n1\n1\n2\n2\n1e-9\n"),
    ],
)
def test_forms_of_a_text_file(text):
    message, x, code = sol_file.parse(text.encode())
    assert (message, x.tolist(), code) == ("Mine 1.0: done", [1, 1], 0)


def test_a_binary_file_is_read_and_no_part_of_one_gives_another_point():
    message, x, code = sol_file.parse(BINARY)
    assert (message, x.tolist(), code) == ("Ipopt 3.14.19: Optimal Solution Found", [1, 2], 0)
    for length in range(len(BINARY)):
        try:
            found = sol_file.parse(BINARY[:length])
        except ValueError:
            continue
        assert found.x.tolist() == [1, 2]


def test_counts_are_unknown_unless_a_pattern_reads_them(script):
    path = script(f"echo 'evals: 3'; echo 'evals: 1,204'; echo 'steps: many'\n{ANSWER}")
    silent = solve(path)
    assert (silent.solved, silent.ni, silent.nf, silent.ng, silent.nh) == (True, *[None] * 4)
    assert (silent.nf_solved, silent.f_calls) == (None, None)
    told = solve(path, counts={"nf": r"evals: (\S+)", "ni": r"steps: (\S+)"})
    assert (told.ni, told.nf, told.ng, told.counted_by) == (None, 1204, None, "solver")


def test_ipopts_patterns():
    output = """Number of Iterations....: 8
    Number of objective function evaluations             = 9
    Number of objective gradient evaluations             = 10
    Number of equality constraint evaluations            = 5
    Number of Lagrangian Hessian evaluations             = 7"""
    found = counts.read(counts.IPOPT, output)
    assert (found.pop("ni"), Counts(**found)) == (8, Counts(9, 10, 7))


def test_options_arrive_as_arguments_and_no_shell_or_variable_adds_any(script, capsys, monkeypatch):
    monkeypatch.setenv("mine_options", "tol=1")
    path = script(f'printf "[%s]" "$@" "$mine_options"\n{ANSWER}')
    path = path.rename(path.with_name("mine"))
    assert solve(path, options={"tol": 1e-8, "note": "a b; $(echo c)", "on": True}).solved
    expected = "[problem.nl][-AMPL][tol=1e-08][note=a b; $(echo c)][on=1][]"
    assert capsys.readouterr().out == expected


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("echo 'No licence found' >&2; exit 1", "code 1 and wrote no .sol .*: No licence found"),
        ("echo 'at step 3'; kill -SEGV $$", r"killed by signal 11 .*: at step 3"),
        ("true", "code 0 and wrote no .sol file; it printed nothing"),
        ("echo oops; echo junk > problem.sol", "broken .sol file .*: oops"),
        (ANSWER.replace("1\nobjno 0 0\n", ""), "broken .sol file .it ends too early"),
        (ANSWER.replace("2\n2\n0\n1\n1\n", "2\n0\n0\n"), "gave no point.*Mine 1.0: done"),
        (ANSWER.replace("2\n2\n0\n", "3\n3\n0\n1\n"), "gave 3 values for 2 variables"),
    ],
)
def test_a_failure_is_an_error_with_the_solvers_last_words(script, body, said):
    record = solve(script(body))
    assert (record.status, record.solved, record.nf) == ("error", False, None)
    assert re.search(said, record.message), record.message


@pytest.mark.parametrize(
    ("code", "status"), [(0, "converged"), (200, "infeasible"), (401, "iteration_limit")]
)
def test_its_code_gives_the_status_and_the_judge_the_verdict(script, code, status):
    record = solve(script(ANSWER.replace("1\nobjno 0 0", f"3\nobjno 0 {code}")))
    assert (record.status, record.solved, record.x) == (status, False, [1, 3])


def test_a_problem_without_a_file_is_unsupported(script):
    record = solve(script(ANSWER), "HS68")
    assert (record.status, record.nf) == ("unsupported", None)
    assert "no operator for erf" in record.message


def test_what_is_wrong_with_an_entry_is_said_before_a_run(script, plan_of):
    script("").with_name("plain").touch()
    for entry, said in [
        ("name: 'ampl:no-such-solver'", "no executable 'no-such-solver' is on the PATH"),
        ("name: 'ampl:./absent'", "does not exist"),
        ("name: 'ampl:./plain'", "is not an executable file"),
        ("name: 'ampl:./my solver', options: {-x: 1}", "cannot be the keyword"),
        ("name: 'ampl:./my solver', counts: {nf: 'evals'}", "one group"),
        ("name: 'ampl:./my solver', counts: {nff: '(1)'}", "did you mean 'nf'"),
        ("name: ipopt, counts: {nf: '(1)'}", "only an ampl: solver"),
    ]:
        with pytest.raises(InputError, match=said):
            plan_of(f"problems: [HS6]\nalgorithms: [{{{entry}}}]")


@pytest.fixture
def study(tmp_path, launcher):
    """The records of a run of HS6."""
    names = (f"run{k}" for k in range(9))

    def records(text, solver="{name: 'ampl:./my solver'}", reuse=None):
        config, out = tmp_path / "study.yaml", tmp_path / next(names)
        config.write_text(f"problems: [HS6]\nalgorithms: [{solver}]\n{text}")
        earlier = reuse and tmp_path / reuse
        with api.open_session(Flags(), config, out, None, "", Borrowed(launcher), earlier) as run:
            run.complete(jobs=1)
        return stored(out)

    return records


def test_one_that_hangs_costs_a_record_and_is_ended(script, study, tmp_path):
    script(f"echo $$ > '{tmp_path}/pid'; echo 'waiting for a licence'; exec sleep 300")
    (record,) = study("limits: {timeout: 0.5}")
    assert (record.status, record.nf) == ("timeout", None)
    assert "waiting for a licence" in record.message
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(int((tmp_path / "pid").read_text()))
        wait_until(lambda: has_ended(process))


@pytest.mark.parametrize(
    ("terms", "reason"),
    [("limits: {evaluations: 50}", "budget"), ("perturb: {noise: 1e-3, seeds: [1]}", "nois")],
)
def test_terms_that_it_cannot_meet_are_unsupported(script, study, terms, reason):
    script(ANSWER)
    (record,) = study(terms)
    assert (record.status, record.solved) == ("unsupported", False)
    assert reason in record.message


def test_it_solves_a_copy_in_other_units_and_order_from_another_start(study):
    require("pounce")
    (record,) = study("perturb: {units: 1, permute: true, scale: 0.1}", "'ampl:pounce'")
    assert record.solved
    assert_allclose(record.x, [1, 1], atol=1e-5)


def test_retries_get_new_starts_and_their_counts_add_up(script, study, tmp_path):
    wrong = ANSWER.replace("1\nobjno", "3\nobjno")
    script(f"cksum < problem.nl >> '{tmp_path}/calls'; echo 'evals: 5'\n{wrong}")
    solver = "{name: 'ampl:./my solver', retries: 2, counts: {nf: 'evals: (.)'}}"
    (record,) = study("", solver)
    assert (record.nf, len(set((tmp_path / "calls").read_text().splitlines()))) == (15, 3)


def test_reuse_solves_again_only_when_the_executable_has_changed(script, study, tmp_path):
    body = f"echo >> '{tmp_path}/calls'\n{ANSWER}"
    script(body)
    assert study("") == study("", reuse="run0")
    assert (tmp_path / "calls").read_text() == "\n"
    script(body.replace("1.0", "2.0"))
    assert study("", reuse="run0")[0].message == "Mine 2.0: done"
