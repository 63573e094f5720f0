"""Small results to report on, and a way to call the commands as a user does."""

import csv
import io
import json

from click.testing import CliRunner

from eqbench.cli.main import cli
from eqbench.store.record import Record

HOSTILE = [
    "<img src=x onerror=console.error(1)>",
    "=1+1",
    r"a_b & 5% $\bad{$ |",
    "</script><!--",
    "_*[x](y)* `#~^\"'",
    "Moré–Ω 中",
    "NA",
]
# For each problem, n and the costs of A, B and C. None is a failure.
WORKED = {
    "P1": (1, 10, 10, 40),
    "P2": (4, 10, 30, 20),
    "P3": (4, 20, 60, 30),
    "P4": (9, 10, None, 40),
}


def run(problem, algorithm, nf=10, **fields):
    """A record that is solved at the cost `nf`, or for None, stopped at its limit."""
    solved = nf is not None
    cost = nf if solved else 1
    known = {"n": 2, "m": 1, "ni": cost, "nf": cost, "ng": cost, "nh": 0, "seconds": cost / 100}
    known |= {"solved": solved, "at_best": solved, "f": 1.0, "best_f": 1.0}
    known |= {"violation": 1e-9, "kkt": 1e-7, "refuted": "", "safeguards": ""}
    status = "converged" if solved else "iteration_limit"
    return Record(
        problem=problem,
        algorithm=algorithm,
        **{"status": status, "source": "", "counted_by": "eqbench"} | known | fields,
    )


def worked_example():
    return [
        run(problem, algorithm, nf, n=n)
        for problem, (n, *costs) in WORKED.items()
        for algorithm, nf in zip("ABC", costs, strict=True)
    ]


def store(folder, records, **meta):
    """Write a stored run whose plan is every problem of the records by every algorithm."""
    plan = {
        f"{key}s": list(dict.fromkeys(getattr(record, key) for record in records))
        for key in ("problem", "algorithm")
    }
    folder.mkdir(parents=True)
    (folder / "run.json").write_text(json.dumps({"format_version": 1, "config": {}} | plan | meta))
    (folder / "runs.jsonl").write_text(
        "".join(json.dumps(record.as_json()) + "\n" for record in records)
    )
    return folder


def eqbench(*words, code=0):
    result = CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.stdout if code == 0 else result.stderr


def said(*words):
    """What a command prints, without the line breaks that depend on the terminal."""
    return " ".join(eqbench(*words).split())


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))
