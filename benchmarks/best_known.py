"""`python -m benchmarks.best_known` writes the best known f of each problem of cutest-small.

It is the least f at a point that the judge accepts, over every solver from the standard start and
the quicker ones from further starts. A value already in the table stays unless it is beaten,
or unless `--renew` is given, as it must be after the judge has become stricter.
"""

import csv
import math
import os
import sys

from eqbench.workers.threads import ONE_THREAD

PROBLEMS = "cutest-small"
STARTS = {"scale": 1.0, "seeds": [1, 2, 3]}
QUICK = "liu-yuan,ipopt,uno,slsqp"
FEASIBLE = 1e-8  # a point with a larger violation may gain from it, and counts only if it is alone
# These minimizers have no multipliers, so even the violation that the judge allows lowers f.
# The values are those at the exact minimizers.
EXACT = {
    "ALLINITA": 33.29877679,
    "ALLINITC": 30.49655164,
    "HS13": 1.0,
    "LUKVLE17": 53.744962,
    "LUKVLE18": 17.677596,
}


def main() -> None:
    os.environ.update(ONE_THREAD)
    from benchmarks.runs import run
    from eqbench.sources import best_known, catalog

    ours = {"name": "all", "options": {"tolerance": 1e-7}}
    runs = (
        run(problems=PROBLEMS, algorithms=[ours, "peers"], limits={"timeout": 3}),
        run(problems=PROBLEMS, algorithms=QUICK, limits={"timeout": 1}, perturb=STARTS),
    )
    found: dict[str, list[tuple[bool, float]]] = {}
    for record in (record for results in runs for record in results.records() if record.solved):
        loose = (record.violation or 0) > FEASIBLE
        found.setdefault(record.problem.partition("[")[0], []).append((loose, record.f or 0.0))

    rows = []
    for ref in catalog.select([PROBLEMS]):
        problem = ref.load()
        is_kept = problem.best_f is not None and "--renew" not in sys.argv
        known = [(False, problem.best_f)] if is_kept else []
        _, best = min(found.get(ref.label, []) + known, default=(True, math.nan))
        numbers = (EXACT.get(ref.name, best), *best_known.fingerprint(problem))
        rows.append([ref.name, *(f"{number:.10g}" for number in numbers)])
    with best_known.TABLE.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["problem", "best_f", "n", "m", "start", "limits", "f", "c"])
        writer.writerows(row for row in rows if row[1] != "nan")
    print("No solver solves:", ", ".join(row[0] for row in rows if row[1] == "nan"))


if __name__ == "__main__":
    main()
