"""The bounds on the harness's own time in a solve. docs/runs.md states them."""

import math
from time import perf_counter

from eqbench.workers.clock import Clock

_LEAST_SECONDS = 1.0
_SHARE = 0.5  # of the time limit
_TRICKLE = 0.1  # of the solver's own time
_COLLECTION_SECONDS = 60  # a short limit must not change the verdicts on a collection's problem


def searching_seconds(timeout: float, is_users: bool) -> float:
    """For the judge's searches from one point."""
    return max(timeout, _LEAST_SECONDS if is_users else _COLLECTION_SECONDS)


class Leeway:
    """Time for one kind of work, which is done inside `with`, with the clock stopped."""

    def __init__(self, clock: Clock, timeout: float = math.inf) -> None:
        self._clock, self._pause = clock, clock.paused()
        self._seconds = max(_LEAST_SECONDS, _SHARE * timeout)
        self._began = 0.0
        self.renew()

    def renew(self) -> None:
        self._left, self._since = self._seconds, self._clock.seconds()

    def is_spent(self) -> bool:
        """A little comes back as the solver runs on, so that the work thins out and never ends."""
        return self._left < 0 and self._left + _TRICKLE * (self._clock.seconds() - self._since) < 0

    def __enter__(self) -> None:
        self._pause.__enter__()
        self._began = perf_counter()

    def __exit__(self, *exception: object) -> None:
        self._left -= perf_counter() - self._began
        self._pause.__exit__(None, None, None)
