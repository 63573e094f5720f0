"""The start and the steps of Mehrotra's primal-dual method, on a QP that need not be convex.

Each finite bound and each inequality row is a pair (w, z) of a gap and a multiplier. The bounds
come first. μ is the mean of the products w·z.
"""

from typing import NamedTuple

import numpy as np

from eqbench.model.arrays import Vector
from eqbench.numerics.arithmetic import max_norm, sum_norm
from eqbench.numerics.region import Polyhedron, violations
from eqbench.numerics.sparse.hessian import SparseHessian
from eqbench.numerics.sparse.interior.system import FactorMemory, NewtonSystem

_FAR = 1e19  # a bound beyond this is none
_COLD_GAP, _COLD_MU, _LEAST_SLOPE = 1e-2, 0.1, 1e-4  # μ starts at that share of the mean slope
_BOUND_PUSH = 0.1  # of the wanted gap and of the radius: how far d starts from a bound
_CENTRAL = 1e3  # a kept product is moved to within this factor of μ
_LEAST_PRODUCT = 1e-4  # times μ, after each step
_LEAST_MU = 1e-14  # times the objective's size
_SHIFTED_CENTRING = 0.3, 0.8  # where B was shifted, the affine step promises too much
_HELD_BACK = 0.01  # of the slopes that the proximal term balances: a gain that is still to come
_SHORT = 0.1  # an affine step this short gives a poor second-order term
_TO_BOUNDARY = 0.99, 0.9999


class PathPoint(NamedTuple):
    d: Vector
    y: Vector  # −z on the inequality rows
    z: Vector
    w: Vector

    def towards(self, other: "PathPoint", t: float) -> "PathPoint":
        return PathPoint(*(a + t * (b - a) for a, b in zip(self, other, strict=True)))


class Residuals(NamedTuple):
    q: float  # the model's value, without the proximal term
    violations: Vector
    rows: Vector  # c + Ad, less the inequalities' gaps
    gradient: Vector  # the Lagrangian's, without the bounds' terms
    dual: Vector  # its magnitudes, with them


class PrimalDual:
    """Minimize gᵀd + ½dᵀ(B + proximal·I)d in a region."""

    def __init__(
        self, g: Vector, B: SparseHessian, region: Polyhedron, proximal: float, memory: FactorMemory
    ) -> None:
        self._g, self._B, self.region, self.proximal, self.memory = g, B, region, proximal, memory
        # The objective was scaled at the start, and may since have become far flatter.
        size = min(1.0, max(max_norm(g), max_norm(B.diagonal))) or 1.0
        self.system, self.least_mu = NewtonSystem(B, region.A, size, memory), _LEAST_MU * size
        self.misses = np.abs(violations(region.c, region.equalities))
        self._transposed = region.A.T
        lower, upper = np.flatnonzero(region.lower > -_FAR), np.flatnonzero(region.upper < _FAR)
        self._bounded = np.concatenate((lower, upper))
        self._sides = np.repeat((1.0, -1.0), (lower.size, upper.size))
        self._gaps = np.concatenate((-region.lower[lower], region.upper[upper]))

    def on_variables(self, values: Vector) -> Vector:
        """The sum of the bounds' inward normals, each times its entry of `values`."""
        weights = self._sides * values[: self._sides.size]
        return np.bincount(self._bounded, weights, self._g.size).astype(float, copy=False)

    def start(self, kept: PathPoint | None, radius: float) -> PathPoint:
        """d = 0, pushed off the bounds, with the kept pairs or else cold ones, near the centre."""
        region, e, bounds = self.region, self.region.equalities, self._sides.size
        count = bounds + region.c.size - e
        if kept is None or kept.w.size != count:
            mu = _COLD_MU * max(float(np.abs(self._g).mean()), _LEAST_SLOPE)
            wanted, y, z = np.full(count, _COLD_GAP), np.zeros(e), None
        else:
            mu = max(_mean(kept.w, kept.z), self.least_mu / 10)
            wanted, y, z = np.minimum(kept.w, mu**0.5), kept.y[:e], kept.z
        quarters = (region.upper - region.lower)[self._bounded] / 4
        least = np.minimum(_BOUND_PUSH * np.minimum(wanted[:bounds], radius), quarters)
        d = self.on_variables(np.maximum(least - self._gaps, 0.0))
        gaps = np.maximum(self._gaps + self._sides * d[self._bounded], 1e-30)
        least = np.maximum(wanted[bounds:], self.misses[e:] / 2)
        w = np.concatenate((gaps, np.maximum((region.c + region.A @ d)[e:], least)))
        z = mu / w if z is None else z.clip(mu / (_CENTRAL * w), _CENTRAL * mu / w)
        return PathPoint(d, np.concatenate((y, -z[bounds:])), z, w)

    def residuals(self, at: PathPoint) -> Residuals:
        (d, y, z, w), region = at, self.region
        curved, rows = self._B @ d, region.c + region.A @ d
        gradient = self._g + curved + self.proximal * d + self._transposed @ y
        shortfalls = violations(rows, region.equalities)
        rows[region.equalities :] -= w[self._sides.size :]
        q, dual = float(d @ (self._g + curved / 2)), np.abs(gradient - self.on_variables(z))
        return Residuals(q, shortfalls, rows, gradient, dual)

    def step(
        self, at: PathPoint, left: Residuals, gain: float, error: float, rise: float
    ) -> tuple[PathPoint, float] | None:
        """The next iterate and the primal step's length, or None if K cannot be factored.

        The duality gap is kept at a share `error`/2 of what is left to gain, since a smaller one
        would only hinder the next QP. To that end μ may grow, by the factor `rise` at most.
        """
        (d, y, z, w), e, bounds = at, self.region.equalities, self._sides.size
        weights = np.full(d.size, self.proximal)
        weights += np.bincount(self._bounded, (z / w)[:bounds], d.size)
        if not self.system.factor(weights, np.concatenate((np.zeros(e), (w / z)[bounds:]))):
            return None
        if not w.size:
            step = self._newton(at, left, w, refinements=2)
            return PathPoint(d + step.d, y + step.y, z, w), 1.0

        # The predictor, towards μ = 0.
        mu, affine = _mean(w, z), self._newton(at, left, np.zeros(w.size), refinements=0)
        primal, dual = _reach(w, affine.w), _reach(z, affine.z)
        centring = _within(_mean(w + primal * affine.w, z + dual * affine.z) / mu, 0, 1) ** 3
        if self.system.shift:
            centring = _within(centring, *_SHIFTED_CENTRING)
        hope = max(gain, 0.0) + float(np.abs(y + primal * affine.y) @ np.abs(left.rows))
        hope += _HELD_BACK * self.proximal * sum_norm(d + primal * affine.d)
        enough = error / 2 * hope * min(1.0, hope**0.5) / w.size
        products = np.full(w.size, max(centring * mu, min(enough, rise * mu), self.least_mu / 100))

        # The corrector.
        if not self.system.shift and min(primal, dual) > _SHORT:
            products -= affine.w * affine.z
        step = self._newton(at, left, products, refinements=2)
        share = _within(1 - mu**0.5, *_TO_BOUNDARY)
        primal, dual = _reach(share * w, step.w), _reach(share * z, step.z)
        w, z = w + primal * step.w, z + dual * step.z
        z = np.maximum(z, _LEAST_PRODUCT * _mean(w, z) / w)
        y = np.concatenate((y[:e] + primal * step.y[:e], -z[bounds:]))
        return PathPoint(d + primal * step.d, y, z, w), primal

    def _newton(
        self, at: PathPoint, left: Residuals, products: Vector, refinements: int
    ) -> PathPoint:
        """The step towards w∘z = products."""
        (_, _, z, w), e, bounds = at, self.region.equalities, self._sides.size
        wanted, closing = products / w, products[bounds:] / z[bounds:] - w[bounds:]
        bottom = -left.rows
        bottom[e:] += closing
        dd, dy = self.system.solve(self.on_variables(wanted) - left.gradient, bottom, refinements)
        slacks = closing + w[bounds:] / z[bounds:] * dy[e:]
        dw = np.concatenate((self._sides * dd[self._bounded], slacks))
        return PathPoint(dd, dy, wanted - z - z / w * dw, dw)


def _reach(values: Vector, step: Vector) -> float:
    """The longest length, up to 1, at which no value is negative."""
    return 1 / max(1.0, -float((step / values).min()))


def _mean(w: Vector, z: Vector) -> float:
    return float(w @ z) / max(w.size, 1)


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
