"""The weight of the violation in the merit function f + μV of the two SQP methods."""

_MAX_DECREASES = 20  # finitely many leave the papers' convergence proofs intact


class Penalty:
    """A penalty parameter that may come down a few times, since a large one forces short steps."""

    def __init__(self, initial: float, factor: float) -> None:
        self.value = initial * factor
        # After a stall at an infeasible point, a low penalty would only lead back there.
        self._floor = self.value if factor > 1 else 1e-3
        self._decreases = 0

    def relax(self, needed: float) -> None:
        """Move towards `needed`, if the penalty is several times that."""
        needed = max(needed, self._floor)
        if self.value > 4 * needed and self._decreases < _MAX_DECREASES:
            self.value = max(needed, self.value / 10)
            self._decreases += 1
