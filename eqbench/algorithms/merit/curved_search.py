"""Coleman, Liu and Yuan's two searches on p = f + ‖c‖²/(2μ)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from eqbench.algorithms.forms.slack_form import SlackForm, SlackPoint
from eqbench.algorithms.safeguards.attempt import Attempt
from eqbench.model.arrays import Matrix, Vector
from eqbench.numerics.arithmetic import norm
from eqbench.numerics.curvature.reduced import ReducedBFGS

_NORMAL_TRIALS, _PATH_TRIALS = 60, 40
POOR = 0.1  # a ratio of the actual to the predicted fall


@dataclass(frozen=True)
class Move:
    """A search's outcome: `length` times `direction` (v, or h) leads from `start` to `end`."""

    start: SlackPoint
    end: SlackPoint
    direction: Vector
    length: float
    mu: float


def change(start: SlackPoint, end: SlackPoint, mu: float) -> float:
    """p(end) − p(start); NaN if `end` has no value."""
    return float(end.f - start.f + (end.c - start.c) @ (end.c + start.c) / (2 * mu))


class Searches(ABC):
    def __init__(self, attempt: Attempt, sigma: float, omega: float, *, curve: bool) -> None:
        self._attempt, self._sigma, self._omega, self._curve = attempt, sigma, omega, curve
        self._guarded, self._measures = attempt.options.safeguards, attempt.context.ledger.measures
        self._measures.setdefault("nf_no_probes", 1)  # the paper's count of evaluations of f and c
        self.form = self._begin()

    @abstractmethod
    def _begin(self) -> SlackForm: ...

    @abstractmethod
    def normal(self, point: SlackPoint, mu: float) -> Move | None: ...

    @abstractmethod
    def path(self, point: SlackPoint, mu: float, *, settled: bool) -> Move | None:
        """`settled` says that no further normal step is due."""

    def forcing_mu(self, point: SlackPoint, most: float) -> float:
        """Where no path leads lower, a μ at which (2.21b) fails and so forces a normal step.

        It is 0 if there is none, and without safeguards.
        """
        forcing = POOR * norm(point.c) / max(norm(point.y), 1.0)
        return min(most, forcing) if self._guarded else 0.0

    def bent(self, point: SlackPoint, probe: SlackPoint) -> SlackPoint:
        """The probe moved back towards the level c(x), with the factors from x, (2.6)."""
        if np.isnan(probe.f):
            return probe
        return self.form.move(probe, point.basis.least_norm(point.c - probe.c), along=point)

    def _noise(self, point: SlackPoint) -> float:
        return self._attempt.rounding(self.form.rows, point.f)

    def _counted(self, point: SlackPoint) -> SlackPoint:
        self._measures["nf_no_probes"] += 1
        return point


class PrintedSearches(Searches):
    def _begin(self) -> SlackForm:
        self.B = ReducedBFGS(guarded=self._guarded)
        return SlackForm(self._attempt, householder=True)

    def normal(self, point: SlackPoint, mu: float) -> Move | None:
        """Backtrack along v = −YR⁻ᵀc until (2.20) holds."""
        v = point.basis.least_norm(-point.c)
        # (2.25), for a c that dependent rows may leave outside the range of A.
        slope = point.g @ v + point.c @ (point.basis.A @ v) / mu
        for beta in 0.5 ** np.arange(_NORMAL_TRIALS):
            trial = self._counted(self.form.move(point, beta * v))
            if trial.sample is point.sample and self._guarded:
                break
            falls = change(point, trial, mu) <= self._sigma * beta * slope + self._noise(point)
            if falls and self.form.differentiate(trial):
                return Move(point, trial, v, beta, mu)
        return None

    def path(self, point: SlackPoint, mu: float, *, settled: bool) -> Move | None:
        """Seek α that satisfies (2.14) and (2.15) on the curve u(α) of (2.6), and update B."""
        form, B = self.form, self.B
        if form.excludes(point):
            return None
        Z = B.basis_at(point.basis)
        r = point.g @ Z
        try:
            h = np.asarray(np.linalg.solve(B.matrix, -r), float)
        except np.linalg.LinAlgError:  # rounding has made B singular, as where p is unbounded
            return None
        slope = float(r @ h)
        if -slope <= 1e-16 * max(1.0, abs(point.f + float(point.c @ point.c) / (2 * mu))):
            return None
        alpha, short, long, found = 1.0, 0.0, math.inf, None
        for _ in range(_PATH_TRIALS):
            probe = form.move(point, alpha * (Z @ h))
            u = self._counted(self.bent(point, probe) if self._curve else probe)
            falls = change(point, u, mu) <= self._sigma * alpha * slope + self._noise(point)
            if falls and form.differentiate(u):
                found = Move(point, u, h, alpha, mu)
                r_new = self._gradient(found, probe, Z)
                if r_new @ h >= self._omega * slope:
                    break
                short = alpha
            else:
                long = alpha
            alpha = 2 * alpha if long == math.inf else (short + long) / 2
        if found is not None:
            B.update(found.length * h, r_new - r)
        return found

    def _gradient(self, move: Move, probe: SlackPoint, Z: Matrix) -> Vector:
        """What stands for ∇ₕp(u(h)) at the end of a move: the reduced gradient there."""
        return self.B.gradient_at(move.end.basis, move.end.g)


class ExactSlopeSearches(PrintedSearches):
    def _gradient(self, move: Move, probe: SlackPoint, Z: Matrix) -> Vector:
        """∇ₕp(u(h)) itself, by the chain rule through (2.6). It costs a Jacobian at the probe."""
        u = move.end
        gradient = u.g + u.c @ u.A / move.mu
        if self._curve and self.form.differentiate(probe):
            gradient = gradient + move.start.basis.multipliers(gradient) @ probe.A
        return gradient @ Z
