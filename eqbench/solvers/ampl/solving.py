"""One call of an executable: write the problem, run it, and read its point."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from eqbench.errors import OperationError
from eqbench.model.counting import off_clock
from eqbench.model.outcome import Counts, Observer, Result, Status
from eqbench.model.problem import Problem
from eqbench.solvers.ampl import counts, process, sol_file
from eqbench.sources.nl.operations import Unwritable
from eqbench.sources.nl.writer import nl_file

_STUB = "problem"
# By the hundreds of AMPL's code. With 100, the solver itself doubts its point.
_STATUSES = {
    0: Status.CONVERGED,
    1: Status.RETURNED,
    2: Status.INFEASIBLE,
    3: Status.UNBOUNDED,
    4: Status.ITERATION_LIMIT,
    5: Status.ERROR,
}


def solve(
    program: Path,
    arguments: Sequence[str],
    patterns: Mapping[str, str],
    problem: Problem,
    observe: Observer | None,
) -> Result:
    with tempfile.TemporaryDirectory(prefix="eqbench-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        with off_clock(problem):
            try:
                file = nl_file(problem)
            except Unwritable as reason:
                message = f"the problem cannot be written as an .nl file: {reason}"
                return Result(problem.x0.copy(), Status.UNSUPPORTED, None, message, counts=Counts())
            (folder / f"{_STUB}.nl").write_text(file.text, encoding="ascii")
        ended = process.run(program, [f"{_STUB}.nl", "-AMPL", *arguments], folder)
        with off_clock(problem):
            solution = _read(folder / f"{_STUB}.sol", problem.n, program.name, ended)
            printed = counts.read(patterns, f"{solution.message}\n{ended.output}")

    code = solution.code
    status = Status.RETURNED if code is None else _STATUSES.get(code // 100, Status.RETURNED)
    remarks = [solution.message[: process.MAX_WORDS], f"it {ended.words()}" * bool(ended.code)]
    message = "; ".join(filter(None, remarks))
    iterations = printed.pop("ni", None)
    return Result(file.restore(solution.x), status, iterations, message, counts=Counts(**printed))


def _read(path: Path, n: int, name: str, ended: process.Exit) -> sol_file.SolFile:
    """A solution with a point, or OperationError."""
    output = ended.output
    try:
        solution = sol_file.parse(path.read_bytes())
    except OSError:
        fault = "wrote no .sol file"
    except ValueError as error:
        fault = f"wrote a broken .sol file ({error!s:.100})"
    else:
        if (size := solution.x.size) == n:
            return solution
        fault = f"gave {size:,} values for {n:,} variables" if size else "gave no point"
        if (message := solution.message[: process.MAX_WORDS]) not in process.last_words(output):
            output += f"\n{message}"
    said = process.last_words(output) or "it printed nothing"
    raise OperationError(f"{name} {ended.words()} and {fault}; {said}")
