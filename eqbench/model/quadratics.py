"""Dense quadratic terms in the constraints, by array products: formulas would be too slow."""

import copy
from typing import Any

import casadi
import numpy as np

from eqbench.model.arrays import Matrix, Vector, dense
from eqbench.model.parts import Formulas, Functions, NoFormulas, transformed
from eqbench.model.problem import Problem

_MAX_STATED = 4_000_000  # terms; as formulas, they would take gigabytes


def add_quadratics(base: Problem, linear: Matrix, matrices: Matrix) -> Problem:
    """`base` with linear[i]·x + ½ x·matrices[i] x added to each c_i, for symmetric matrices."""
    stacked = matrices.reshape(-1, base.n)
    # Reading the matrices takes the time, and c needs only one triangle of each.
    i, j = np.triu_indices(base.n)
    triangles = matrices.reshape(len(matrices), -1).take(i * base.n + j, axis=1)
    triangles[:, i == j] /= 2

    @np.errstate(all="ignore")
    def constraints(x: Vector) -> Vector:
        return base.constraints(x) + linear @ x + triangles @ (x[i] * x[j])

    @np.errstate(all="ignore")
    def jacobian(x: Vector) -> Matrix:
        return dense(base.jacobian(x)) + linear + (stacked @ x).reshape(linear.shape)

    @np.errstate(all="ignore")
    def hessian(x: Vector, y: Vector) -> Matrix:
        return dense(base.hessian(x, y)) + np.tensordot(y, matrices, 1)

    def formulas(of_base: Formulas, x: Any) -> tuple[Any, Any]:
        f, c = of_base(x)
        return f, c + casadi.mtimes(linear, x) + casadi.mtimes(triangles, x[i] * x[j])

    stated = transformed(base.functions.formulas, formulas)
    if triangles.size > _MAX_STATED:
        stated = NoFormulas(f"it has {triangles.size:,} quadratic terms, over {_MAX_STATED:,}")
    extended = copy.copy(base)
    extended.functions = Functions(
        objective=base.objective,
        gradient=base.gradient,
        constraints=constraints,
        jacobian=jacobian,
        hessian=hessian,
        formulas=stated,
    )
    return extended
