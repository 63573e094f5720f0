"""Which judge gave a verdict. Kept apart from the judge itself, which needs NumPy."""

# Raise it when a point can get another verdict. A file that names no judge had the first.
JUDGE_VERSION = 3

_RULES = {
    1: "the first-order test alone",
    2: "the first-order test and the search for a witness",
    3: "the first-order test, the search for a witness, and feasibility in the problem's terms",
}


def describe_judge(version: int) -> str:
    return f"judge {version} ({_RULES.get(version, 'from a later release')})"
