"""The tasks of a plan that remain, and the order in which workers get them."""

import itertools
import threading
from collections import deque
from collections.abc import Container, Iterable, Iterator

from eqbench.execution.tasks import Task
from eqbench.plan.plan import Plan
from eqbench.plan.problems import PlannedProblem
from eqbench.store.record import Key


class Backlog:
    """Each taker gets whole problems, so that each is built once; the last ones are shared out.

    Every second taker works from the back. Sets tend to end with their largest problems, and a
    long solve that starts last keeps one core busy while the others idle.
    """

    def __init__(self, plan: Plan, done: Container[Key] = ()) -> None:
        self._plan, self._done = plan, done
        by_ref = itertools.groupby(plan.problems, lambda problem: problem.ref)
        self._unclaimed = deque(list(starts) for _, starts in by_ref)
        self._claimed: list[deque[Task]] = []
        self._lock = threading.Lock()

    def share(self) -> Iterator[Task]:
        """The tasks of one taker, made as they are needed. A lone taker gets them in plan order."""
        mine: deque[Task] = deque()
        with self._lock:
            claim = self._unclaimed.pop if len(self._claimed) % 2 else self._unclaimed.popleft
            self._claimed.append(mine)
        while True:
            with self._lock:
                while not mine and self._unclaimed:
                    mine.extend(self._tasks(claim()))
                fullest = mine or max(self._claimed, key=len)
                if not fullest:
                    return
                task = fullest.popleft()
            yield task

    def _tasks(self, problems: Iterable[PlannedProblem]) -> Iterator[Task]:
        config = self._plan.config
        for problem, solver in itertools.product(problems, self._plan.solvers):
            if (problem.label, solver.label) not in self._done:
                yield Task(problem, solver, config.limits, config.judge, config.repeat)
