"""The values at which the page reads a curve. They are round, so that each is exactly its label."""

import math

from eqbench.reports.profiles.scale import Scale

_QUOTED = (1.0, 1.5, 2.0, 4.0)  # counts are whole, so the big steps lie here
_GAP = 1 / 70  # the least distance between the other stops, as a share of the axis
_ROUNDEST_FIRST = sorted(range(100, 1000, 5), key=lambda m: [m % k > 0 for k in (100, 50, 10)])


def round_values(scale: Scale) -> list[float]:
    """The quoted values and the ticks, and between them the roundest numbers that have room."""

    def place(value: float) -> float:
        return (math.log2(value) - scale.low) / (scale.high - scale.low)

    chosen = {value: place(value) for value in scale.ticks}
    # Past the end of the axis no curve changes, so a quoted value can still be read.
    chosen |= {value: place(value) for value in _QUOTED if place(value) >= 0}
    decades = range(*(math.floor(end * math.log10(2)) for end in (scale.low, scale.high + 4)))
    for digits in _ROUNDEST_FIRST:
        for value in (float(f"{digits}e{decade - 2}") for decade in decades):
            at = place(value)
            if 0 <= at <= 1 and all(abs(at - other) >= _GAP for other in chosen.values()):
                chosen[value] = at
    return sorted(chosen)
