"""Running a plan on this machine's cores."""

import os
import queue
import threading
from collections.abc import Container, Generator

from eqbench.execution.backlog import Backlog
from eqbench.execution.tasks import Finished, Slot
from eqbench.plan.plan import Plan
from eqbench.store.record import Key, Record
from eqbench.workers.launch import Launcher


def execute(plan: Plan, jobs: int | None = None) -> list[Record]:
    """The plan's records in its order, with nothing stored. `jobs` is all cores by default."""
    with Launcher() as launcher:
        records = {
            finished.record.key: finished.record
            for finished in execute_locally(plan, launcher, jobs)
        }
    return [records[key] for key in plan.pairs()]


def execute_locally(
    plan: Plan, launcher: Launcher, jobs: int | None = None, done: Container[Key] = ()
) -> Generator[Finished, None, None]:
    """Each task that is not `done`, as it finishes. Closes the launcher at the end."""
    backlog = Backlog(plan, done)
    results: queue.SimpleQueue[Finished | BaseException | None] = queue.SimpleQueue()

    def work() -> None:
        try:
            with Slot(launcher) as slot:
                for task in backlog.share():
                    results.put(slot.perform(task))
        except BaseException as error:
            results.put(error)
        results.put(None)

    count = min(jobs or available_cores(), len(plan))
    threads = [threading.Thread(target=work, daemon=True) for _ in range(count)]
    try:
        for thread in threads:
            thread.start()
        while count:
            result = _next(results)
            if isinstance(result, BaseException):
                raise result
            if result is None:
                count -= 1
            else:
                yield result
    finally:
        launcher.close()  # a thread that is still at work finds its worker dead, and ends


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _next(results: queue.SimpleQueue) -> Finished | BaseException | None:
    while True:
        try:
            return results.get(timeout=0.2)  # Windows delivers Ctrl-C only between waits
        except queue.Empty:
            continue
