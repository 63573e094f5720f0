"""The numbers of a box plot: an error or a cost, by solver and level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from eqbench.errors import InputError
from eqbench.reports.inputs.outcomes import ERRORS
from eqbench.reports.inputs.results import Results
from eqbench.reports.quartiles import QUANTITIES, Groups, Quartiles, varied_levels


@dataclass(frozen=True)
class Boxes:
    groups: Groups
    metric: str
    boxes: list[list[Quartiles | None]]  # by group and solver
    caption: str

    def steps(self) -> Iterator[tuple[object, ...]]:
        """A header, then a row for each box."""
        groups, results = self.groups, self.groups.results
        figures = ("solves", "solved", "min", "q1", "median", "q3", "max")
        yield "algorithm", *groups.keys, *figures, *results.counted_by()
        for j, label in enumerate(results.algorithms):
            for values, tallies, row in zip(groups.rows, groups.tallies, self.boxes, strict=True):
                solved, tried = tallies[j]
                box = row[j] or [None] * len(Quartiles._fields)
                yield label, *values, tried, solved, *box, *results.counted_by(j).values()


def boxes(results: Results, metric: str, by: Sequence[str] = ()) -> Boxes:
    """A box for each solver and each value of the keys `by`: by default, for each level."""
    groups = Groups.of(results, by or varied_levels(results))
    summed = groups.summed_up(metric)
    notes = groups.notes([metric])
    if not any(map(any, summed)):
        raise InputError(" ".join(["no solver is left to compare.", *notes]))
    name = "the " * (metric in ERRORS) + QUANTITIES[metric]
    head = (
        f"Box plot of {name} over {groups.pooled}. A box shows the median and the quartiles, and "
        "its whiskers reach the least and the greatest value."
    )
    return Boxes(groups, metric, summed, " ".join([head, *notes]))
