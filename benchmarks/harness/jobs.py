"""The main job on one core and on two, and at ten times its size."""

import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import eqbench
from benchmarks.commands import Usage, scratch, time_eqbench, time_python
from benchmarks.targets import Figure, figure_table
from eqbench.model.outcome import FAULTS_AND_REFUSALS
from eqbench.reports.tables.table import Table

ROUNDS = 3
MAIN_JOB = {"problems": "hs", "algorithms": "all"}
TENFOLD = MAIN_JOB | {"perturb": {"scale": 1e-8, "seeds": list(range(1, 11))}}


def measure() -> Iterator[Table]:
    rounds = [(_run(MAIN_JOB, jobs=1), _run(MAIN_JOB, jobs=2)) for _ in range(ROUNDS)]
    one, two = (median(usage.seconds for usage, _ in side) for side in zip(*rounds, strict=True))
    memory = max(usage.megabytes for pair in rounds for usage, _ in pair)
    faults = max(count for pair in rounds for _, count in pair)
    tenfold, _ = _run(TENFOLD, jobs=2)
    growth, basis = tenfold.seconds / two, f"{tenfold.seconds:.0f} s / {two:.1f} s"
    figures = [
        Figure("two jobs, reports included", two, "{:.1f} s", ("≤", 15)),
        Figure(
            "one job / two jobs", one / two, "{:.2f}×", ("≥", 1.7), f"{one:.1f} s / {two:.1f} s"
        ),
        Figure("the machine's own gain from a second core", _second_core_gain(), "{:.2f}×"),
        Figure("largest process", memory, "{:.0f} MB", ("<", 500)),
        Figure(f"rows that are {', '.join(FAULTS_AND_REFUSALS)}", faults, "{}", ("≤", 0)),
        Figure("tenfold plan / main job", growth, "{:.1f}×", ("≤", 11), basis),
        Figure("tenfold plan, largest process", tenfold.megabytes, "{:.0f} MB", ("<", 500)),
    ]
    note = f"Medians of {ROUNDS} alternating runs, and one run of the tenfold plan."
    yield figure_table("The main job: five algorithms on hs", figures, note)


def _second_core_gain() -> float:
    """The speed-up of two processes that share nothing, which bounds that of two jobs."""

    def loop(_: object = None) -> float:
        return time_python("-c", "for i in range(10**7): str(i)").seconds

    with ThreadPoolExecutor(2) as pair:
        return median(2 * loop() / max(pair.map(loop, range(2))) for _ in range(ROUNDS))


def _run(config: object, jobs: int) -> tuple[Usage, int]:
    """What the command used, and how many of its rows are faults."""
    with scratch() as folder:
        file, out = folder / "config.yaml", folder / "run"
        file.write_text(json.dumps(config))
        usage = time_eqbench("run", "--config", file, "--jobs", jobs, "--out", out)
        return usage, int(eqbench.read(out)["status"].isin(FAULTS_AND_REFUSALS).sum())
