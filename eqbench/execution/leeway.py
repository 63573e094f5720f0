"""The bounds on the harness's own time in a solve. docs/runs.md states them."""

import math

from eqbench.workers.clock import Clock, Pause

_LEAST_SECONDS = 1.0
_SHARE = 0.5  # of the time limit
_TRICKLE = 0.1  # of the solver's own time
_COLLECTION_SECONDS = 60  # a short limit must not change the verdicts on a collection's problem


def searching_seconds(timeout: float, is_users: bool) -> float:
    """For the judge's searches from one point."""
    return max(timeout, _LEAST_SECONDS if is_users else _COLLECTION_SECONDS)


class Leeway(Pause):
    """Time for one kind of work, which is done inside `with`, with the clock stopped."""

    def __init__(self, clock: Clock, timeout: float = math.inf) -> None:
        super().__init__(clock)
        self._allowed = max(_LEAST_SECONDS, _SHARE * timeout)
        self.renew()

    def renew(self) -> None:
        self.seconds, self._since = 0.0, self.clock.seconds()

    def is_spent(self) -> bool:
        """A little comes back as the solver runs on, so that the work thins out and never ends."""
        excess = self.seconds - self._allowed
        return excess > 0 and excess > _TRICKLE * (self.clock.seconds() - self._since)
