"""The counts that an executable prints, which are the only ones that it has."""

import re
from collections.abc import Mapping

from eqbench.errors import InputError, unknown

NAMES = ("ni", "nf", "ng", "nh")
IPOPT = {
    "ni": r"Number of Iterations\.*: *(\d+)",
    "nf": r"Number of objective function evaluations *= *(\d+)",
    "ng": r"Number of objective gradient evaluations *= *(\d+)",
    "nh": r"Number of Lagrangian Hessian evaluations *= *(\d+)",
}
_COUNT = re.compile(r"[0-9]{1,15}|[0-9]{1,3}(,[0-9]{3}){1,4}")


def check(patterns: Mapping[str, str]) -> None:
    for name, text in patterns.items():
        if name not in NAMES:
            raise unknown("count", name, NAMES)
        check_pattern(text)


def check_pattern(text: str) -> None:
    try:
        groups = re.compile(text).groups
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"{text[:80]!r} is no regular expression: {error}") from None
    if groups != 1:
        raise InputError(rf"{text[:80]!r} must have one group for the count, such as (\d+)")


def read(patterns: Mapping[str, str], output: str) -> dict[str, int]:
    """The last match of each pattern, where that is a whole number."""
    counts = {}
    for name, pattern in patterns.items():
        matches = re.findall(pattern, output, flags=re.MULTILINE)
        if matches and _COUNT.fullmatch(last := matches[-1].strip()):
            counts[name] = int(last.replace(",", ""))
    return counts
