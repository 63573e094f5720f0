"""The units of the variables and the weights of f and the rows, in which a method works."""

import numpy as np

from eqbench.model.arrays import Matrix, Vector
from eqbench.numerics.arithmetic import column_maxima, max_norm, row_maxima, scaled
from eqbench.numerics.rows import Point, Rows, Sample

_PLAUSIBLE = 30.0  # the usual unit stands while the derivatives suggest one within this factor
_FAR = 1000.0  # a start of 0 says less, so that unit is raised only on stronger evidence
_MILD = 1e-2
_FLAT_ROW, _FLAT_OBJECTIVE = 1e-12, 1e-14  # a smaller size is rounding, and no reason to scale up


def scale(rows: Rows, sample: Sample, units: Vector, *, least: float = np.inf) -> None:
    """Adopt `units`, and weigh f and each row so that its gradient at `sample` is about 1.

    A row is scaled up only until its gradient is about `least`.
    """
    rows.scale(units, np.ones(rows.m), 1.0)
    point = rows.point(sample)
    slopes = row_maxima(point.A)
    # A flat row is scaled up only as far as its value allows: its gradient may vanish here.
    sizes = np.maximum(slopes, np.minimum(np.abs(point.c), 1.0))
    sizes = np.where(rows.is_bound, slopes, np.where(sizes > _FLAT_ROW, sizes, 1.0))
    sizes = np.maximum(sizes, np.minimum(sizes / least, 1.0))
    rows.scale(units, sizes, objective_size(point.f, max_norm(point.g)))


def scale_mildly(rows: Rows, sample: Sample) -> None:
    """Leave alone what is not extreme. On a fine mesh, units from the slopes would mislead."""
    scale(rows, sample, np.maximum(1.0, np.abs(sample.x[rows.free])), least=_MILD)


def objective_size(f: float, slope: float) -> float:
    """The size of f's variation. A small gradient counts as flat only if f is small too."""
    size = max(slope, min(abs(f), 1.0))
    return size if size > _FLAT_OBJECTIVE else 1.0


def natural_units(plain: Rows, sample: Sample, stalls: int = 0) -> Vector:
    """The size of each free variable.

    The usual size is |x|, at least 1 and at most the width of the bounds. The 1 is only a habit of
    modellers, so it gives way once any variable shows itself to be far smaller. The units may be to
    blame for `stalls`, so after each they lean the other way: first to larger, then to smaller.
    """
    problem, free = plain.problem, plain.free
    x, x0 = np.abs(sample.x[free]), np.abs(problem.x0[free])
    width = (problem.upper - problem.lower)[free]
    usual, own = np.minimum(np.maximum(1.0, x), width), np.maximum(x, x0)
    point = plain.point(sample)
    reaches = _reaches(point, own, usual)
    # Either kind of function may have a value near zero by chance, so both must agree.
    small = np.maximum(own, _longer(reaches))
    if stalls % 2:  # so may all of a row's variables; one that f shows to be large lifts the others
        small = np.maximum(small, _longer(_reaches(point, np.minimum(small, usual), usual)))
    if (stalls and not stalls % 2) or ((small > 0) & (_PLAUSIBLE * small < usual)).any():
        usual = np.where(small > 0, np.minimum(small, usual), usual)
    reach = reaches.min(axis=0)
    large = (x0 == 0) & (_FAR * usual < reach) & (reach < np.inf)
    return np.where(large, np.minimum(reach / _PLAUSIBLE, width), usual)


def reconciled(plain: Rows, sample: Sample, units: Vector, sizes: Vector) -> Vector:
    """The units, unless they are far from `sizes`, which a search has found for the variables.

    Those are no less than the start's magnitudes, so they are cut to what matters here.
    """
    own = np.abs(sample.x[plain.free])
    reach = _reaches(plain.point(sample), own, units).min(axis=0)
    sizes = np.minimum(sizes, np.maximum(own, reach))
    return sizes if max_norm(np.log(sizes / units)) > np.log(_FAR) else units


def _longer(reaches: Matrix) -> Vector:
    return np.where(reaches < np.inf, reaches, 0.0).max(axis=0)


def _reaches(point: Point, own: Vector, usual: Vector) -> Matrix:
    """How far each variable must move to change f by its own size, and likewise some row."""
    slopes = np.abs(point.g)
    size = max(max_norm(slopes * own), abs(point.f))
    if not size and slopes.any():  # then only the ratios of the slopes say anything
        size = float(np.median((slopes * usual)[slopes > 0]))
    sizes = np.maximum(row_maxima(scaled(point.A, columns=own)), np.abs(point.c))
    shares = column_maxima(scaled(point.A, 1 / np.where(sizes > 0, sizes, np.inf)))
    return 1 / np.array((slopes / (size or 1.0), shares))
