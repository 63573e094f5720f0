"""The curvature that the option `hessian` names, in the form that the back end takes."""

from eqbench.numerics.curvature.partitioned import PartitionedSR1
from eqbench.numerics.curvature.quasi_newton import Curvature, DampedBFGS, ExactHessian
from eqbench.numerics.curvature.secant import SecantHessian
from eqbench.numerics.rows import Rows


def new_curvature(rows: Rows, kind: str, *, sized: bool, probing: bool) -> Curvature:
    if rows.sparse:
        from eqbench.numerics.curvature import structured  # small problems skip its imports

        if kind == "exact":
            return structured.SparseExactHessian(rows)
        return structured.StructuredHessian(
            rows, partitioned=kind == "partitioned", probing=probing
        )
    if kind in ("bfgs", "reduced"):  # the reduced matrix is kept by its own search
        return DampedBFGS(rows, sized=sized)
    if kind == "exact":
        return ExactHessian(rows)
    return SecantHessian(rows) if kind == "secant" else PartitionedSR1(rows)
