"""Looking into a user's solver before a sweep is spent on it.

Its file is only ever run in a worker. One that fails to load will say so in its solves.
"""

import contextlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from eqbench.config.config import Config
from eqbench.plan.solvers import PlannedSolver
from eqbench.solvers.registry import SolverRef
from eqbench.workers.child import Parent
from eqbench.workers.launch import Launcher
from eqbench.workers.worker import LOADING_SOLVER, Stage, Worker, around_solve

_log = logging.getLogger(__name__)


def inspected(config: Config, launcher: Launcher, ref: SolverRef) -> SolverRef:
    return _in_worker(config, launcher, SolverRef.inspected, ref) or ref


def warn_of_unused_options(
    config: Config, solvers: Sequence[PlannedSolver], launcher: Launcher
) -> None:
    """Of those that a user's function would swallow."""
    by_problem = {key: None for entry in config.problems for key in entry.options}
    offered: dict[str, SolverRef] = {}
    for ref in (solver.ref for solver in solvers if solver.ref.is_users):
        earlier = offered[ref.name].options if ref.name in offered else by_problem
        offered[ref.name] = replace(ref, options={**earlier, **ref.options})
    for ref in (ref for ref in offered.values() if ref.options):
        for warning in _in_worker(config, launcher, SolverRef.warnings, ref) or ():
            _log.warning("%s", warning)


def _in_worker(
    config: Config, launcher: Launcher, method: Callable[[SolverRef], Any], ref: SolverRef
) -> Any:
    stage = around_solve(LOADING_SOLVER, config.limits.timeout, is_users=True)
    with contextlib.closing(Worker(launcher, config.limits.memory)) as worker:
        return worker.call(_staged, stage, method, ref).value


def _staged(
    parent: Parent, stage: Stage, method: Callable[[SolverRef], Any], ref: SolverRef
) -> Any:
    parent.announce(stage)
    return method(ref)
