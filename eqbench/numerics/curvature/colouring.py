"""The Hessian of f on a known pattern, from a few differences of its gradient."""

import casadi
import numpy as np

from eqbench.model.arrays import EPS, Pattern, Vector
from eqbench.numerics.rows import Point, Rows

MAX_COLOURS = 30  # gradients for each Hessian; beyond this, a quasi-Newton update is cheaper
STILL_GOOD = 0.02  # the relative miss of a change in the gradients, up to which a Hessian is kept

_MAX_DEGREE = 100  # entries in a column; CasADi's colouring takes time in their square
_STEP = EPS**0.5


def difference_steps(rows: Rows, point: Point) -> Vector:
    steps = _STEP * rows.size(point)
    return np.where(steps < rows.room(point)[1], steps, -steps)


def probe(rows: Rows, point: Point, share: float) -> Vector:
    """A seeded step of about that share of each variable's size, to the side with more room."""
    lengths = share * rows.size(point) * np.random.default_rng(0).uniform(0.5, 1, rows.n)
    lower, upper = rows.room(point)
    return np.where(
        upper >= -lower, np.minimum(lengths, upper / 2), np.maximum(-lengths, lower / 2)
    )


class ColouredHessian:
    """Variables of one colour are moved together. Each entry is alone in its row, or its mirror is.

    `pattern` is over the free variables, with both triangles.
    """

    def __init__(self, pattern: Pattern, colours: np.ndarray) -> None:
        self.pattern, self._colours = pattern, colours
        rows, columns = pattern
        count = colours.max(initial=-1) + 1
        sharing = np.bincount(rows * count + colours[columns])
        lower, upper = np.maximum(rows, columns), np.minimum(rows, columns)
        alone = sharing[lower * count + colours[upper]] == 1
        self._read_at, self._moved = np.where(alone, lower, upper), np.where(alone, upper, lower)

    @staticmethod
    def of(rows: Rows) -> "ColouredHessian | None":
        """None if the problem gives no pattern, or one that needs too many colours."""
        if (known := rows.problem.functions.objective_pattern) is None:
            return None
        number = np.full(rows.problem.n, -1)
        number[rows.free] = np.arange(rows.n)
        i, j = (number[side] for side in known())
        i, j = i[(i >= 0) & (j >= 0)], j[(i >= 0) & (j >= 0)]
        full = np.bincount(j, minlength=rows.n) > _MAX_DEGREE
        if full.sum() >= MAX_COLOURS:
            return None
        colours, rest = np.zeros(rows.n, dtype=np.intp), ~(full[i] | full[j])
        if (i != j)[rest].any():
            sparsity = casadi.Sparsity.triplet(rows.n, rows.n, i[rest].tolist(), j[rest].tolist())
            variables, of_variables = sparsity.star_coloring().get_triplet()
            colours[variables] = of_variables
        colours[full] = colours.max() + 1 + np.arange(full.sum())
        return ColouredHessian((i, j), colours) if colours.max() < MAX_COLOURS else None

    def values(self, rows: Rows, point: Point) -> Vector:
        """The entries at a point, in the pattern's order."""
        steps, values = difference_steps(rows, point), np.zeros(self._moved.size)
        of_entries = self._colours[self._moved]
        for colour in np.flatnonzero(np.bincount(of_entries)):
            change = rows.gradient_at(point, steps * (self._colours == colour)) - point.g
            mine = of_entries == colour
            values[mine] = change[self._read_at[mine]] / steps[self._moved[mine]]
        return np.nan_to_num(values, posinf=0.0, neginf=0.0)
