"""The named sets of problems."""

from collections.abc import Sequence

from eqbench.sources import bundled

SUMMARIES = {
    "hs": "Hock and Schittkowski's problems",
    "hs-equality": "those of hs with equalities only, and no bounds",
    "bt": "Boggs and Tolle's problems",
    "equality": "the bundled equality-constrained problems",
    "dtoc": "discrete-time optimal control",
    "orthreg": "orthogonal regression",
    "generated": "Coleman, Liu and Yuan's random problems",
    "applied": "models from control, mechanics, power and finance, with inequalities",
    "large": "nine sparse problems with about 100,000 variables",
    "cutest-small": "S2MPJ's problems with an objective, constraints, and n, m ≤ 100",
    "cutest-medium": "likewise, with 100 < max(n, m) ≤ 1,000",
    "cutest-large": "likewise, the scalable ones with 1,000 ≤ n ≤ 20,000",
    "cutest-equations": "S2MPJ's problems with constraints, no objective, and n, m ≤ 100",
}

_SMALL, _MEDIUM = range(101), range(101, 1001)


def members(name: str) -> Sequence[str]:
    """Names, with their sizes where those are not the defaults."""
    if home(name) == "bundled":
        return bundled.SETS[name]
    from eqbench.sources.s2mpj import index

    if name == "cutest-large":
        return index.large_problems()
    sizes = _MEDIUM if name == "cutest-medium" else _SMALL
    return index.problems(sizes, objective=name != "cutest-equations")


def home(name: str) -> str:
    """The source whose sizes define a set."""
    return "bundled" if name in bundled.SETS else "s2mpj"
