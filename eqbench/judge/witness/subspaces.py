"""The quadratic model on the null space of the held limits, as a matrix or by its products."""

import numpy as np
from scipy.linalg import eigh_tridiagonal

from eqbench.judge.witness.neighbourhood import Neighbourhood
from eqbench.model.arrays import Mask, Vector
from eqbench.model.differences.noise import irregular
from eqbench.numerics.arithmetic import max_norm, norm, scaled
from eqbench.numerics.dense.basis import DenseBasis
from eqbench.numerics.dense.lapack import eigen
from eqbench.numerics.region import Polyhedron

# Curvatures, relative to the neighbourhood's.
_LEAST, _FINE_LEAST = 1e-9, 1e-12
_FLAT = 0.01  # not only negative ones are followed: at an inflection the curvature is zero
_TIED = 1e-7
_NEGATIVE = -1e-6  # a few Lanczos steps cannot tell an inflection from a long, gentle valley

_SOLVED = 1e-6  # the share of the squared residual at which conjugate gradients stop
_VISIBLE = 1e-3  # of the tolerance


class DenseSubspace:
    """M = PHP + κ(I − P), where P projects on the null space."""

    def __init__(self, local: Neighbourhood, held: Mask) -> None:
        self._local, basis = local, DenseBasis(local.normals[held])
        values, vectors = eigen(basis.Z.T @ (local.H / local.curvature) @ basis.Z)
        self._values, self._vectors, self._Y = values, basis.Z @ vectors, basis.Y
        if local.relaxation.fine and not local.relaxation.exact and values.size:
            # A difference along the flattest direction is free of the steep ones' errors.
            k = np.abs(values).argmin()
            values[k] = self._vectors[:, k] @ local.product(self._vectors[:, k]) / local.curvature

    def newton(self, region: Polyhedron) -> Vector:
        """Minimize g·d + ½d·|M|d within the linearized limits."""
        V, g = self._vectors, self._local.point.g / self._local.curvature
        least = _FINE_LEAST if self._local.relaxation.fine else _LEAST
        M = (V * np.maximum(np.abs(self._values), least)) @ V.T + self._Y @ self._Y.T
        found = self._local.relaxation.backend.solve_qp(M, g, region, feasible=True)
        return np.zeros(g.size) if found is None else found.d

    def flattest(self) -> tuple[float, Vector] | None:
        """The least curvature and its direction, if that is worth following."""
        if not (self._values.size and self._values[0] < _FLAT):
            return None
        tied = self._vectors[:, self._values <= self._values[0] + _TIED]
        v = tied @ (irregular(len(tied)) @ tied)
        return self._values[0] * self._local.curvature, v / (norm(v) or 1.0)


class KrylovSubspace:
    """The same by products alone. That may lose a witness, but cannot make a false one."""

    def __init__(self, local: Neighbourhood, held: Mask) -> None:
        self._local = local
        self._project = local.relaxation.backend.basis(
            scaled(local.normals, held.astype(float))
        ).project
        self._steps = local.relaxation.products

    def newton(self, region: Polyhedron) -> Vector:
        """Projected conjugate gradients, with the curvature's absolute value."""
        local, least = self._local, _LEAST * self._local.curvature
        residual = self._project(self._project(local.point.g))  # once leaves too much of the rest
        d, p, size = np.zeros(residual.size), -residual, norm(residual) ** 2
        goal = max(_SOLVED * size, 2 * least * _VISIBLE * local.relaxation.tolerance)
        for _ in range(self._steps):
            if size <= goal:
                break
            image = self._project(local.product(p))
            curvature, floor = p @ image, least * (p @ p)
            d += (length := size / max(abs(curvature), floor)) * p
            if curvature <= floor:
                break
            residual = residual + length * image
            last, size = size, norm(residual) ** 2
            p = size / last * p - residual
        return d

    def flattest(self) -> tuple[float, Vector] | None:
        """By Lanczos's method."""
        local, v = self._local, self._project(irregular(self._local.rows.n))
        vectors = np.zeros((self._steps, v.size))
        diagonal: list[float] = []
        beside: list[float] = []
        size, scale = norm(v), np.sqrt(v.size)
        while len(diagonal) < self._steps and size > -_NEGATIVE * scale:
            k = len(diagonal)
            vectors[k] = v / size
            v = self._project(local.product(vectors[k]))
            diagonal.append(v @ vectors[k])
            v -= (vectors[: k + 1] @ v) @ vectors[: k + 1]
            beside.append(size := norm(v))
            scale = local.curvature
        if not (diagonal and np.isfinite(max_norm(np.array(diagonal)))):
            return None
        values, weights = eigh_tridiagonal(diagonal, beside[:-1])
        if values[0] >= _NEGATIVE * local.curvature:
            return None
        return values[0], weights[:, 0] @ vectors[: len(diagonal)]
