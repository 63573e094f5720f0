"""Solved counts from other starting points, and with a constraint stated twice."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.runs import IPOPTS, RETRIED_IPOPTS, run, solved_counts
from benchmarks.targets import Figure, figure_table, plain_table
from eqbench.model.problem import Problem
from eqbench.reports.tables.table import Table

SCALES, SEEDS = (0.1, 1.0), [101, 102]


def measure() -> Iterator[Table]:
    yield _other_starts()
    yield _redundant_constraint()


def _other_starts() -> Table:
    perturbations = [{"scale": scale, "seeds": SEEDS} for scale in SCALES]
    solvers = ["all", *IPOPTS, *RETRIED_IPOPTS]
    runs = [run(problems="hs", algorithms=solvers, perturb=moved) for moved in perturbations]
    return plain_table(
        f"Solved on hs from {len(runs[0].problems)} perturbed starts",
        ["solver", *(f"scale {scale:g}" for scale in SCALES)],
        zip(runs[0].marked, *(solved_counts(results).values() for results in runs), strict=True),
        f"Each variable moves by up to scale · max(1, |x₀|), with {len(SEEDS)} seeds a problem.",
        "After a failure the five may start afresh three times, as IPOPT does with retries.",
        *runs[0].mark_notes,
    )


def _redundant_constraint() -> Table:
    results = run(problems="equality")
    twice = solved_counts(run(first_constraint_twice, problems="equality"))
    size, figures = len(results.problems), []
    for name, count in solved_counts(results).items():
        figures += [
            Figure(name, count / size, "{:.0%}", ("≥", 0.95), f"{count} of {size}"),
            Figure(f"{name}, first constraint twice", twice[name], "{}", ("≥", count)),
        ]
    return figure_table("Solved on equality", figures)


def first_constraint_twice(problem: Problem) -> Problem:
    """The same feasible set, with a Jacobian that never has full rank."""
    rows = np.append(np.arange(problem.m), 0)
    functions = replace(
        problem.functions,
        constraints=lambda x: problem.constraints(x)[rows],
        jacobian=lambda x: problem.jacobian(x)[rows],
        hessian=lambda x, y: problem.hessian(x, np.bincount(rows, y)),
        jacobian_pattern=None,
    )
    limits = {"c_lower": problem.c_lower[rows], "c_upper": problem.c_upper[rows]}
    limits |= {"lower": problem.lower, "upper": problem.upper}
    return Problem(problem.name, functions, problem.x0, best_f=None, source="", note="", **limits)
