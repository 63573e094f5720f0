"""The options that choose solvers, shared by `run` and `solve`."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from eqbench.algorithms.options import PRESETS
from eqbench.config.document import Node
from eqbench.errors import InputError, choose
from eqbench.solvers.values import literal

if TYPE_CHECKING:
    from eqbench.config.config import Flags


def solver_options(default: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Adds the keywords `algorithms`, `preset` and `options`, for `solver_flags`."""
    algorithms = click.option(
        "--algo",
        "algorithms",
        multiple=True,
        metavar="A,B",
        help=f"Solvers: names, all, peers, or file.py:function. Default: {default}.",
    )
    preset = click.option(
        "--preset", metavar="|".join(PRESETS), help="For the papers' algorithms. Default: robust."
    )
    options = click.option(
        "--option",
        "options",
        multiple=True,
        metavar="KEY=VALUE",
        help="For the solvers that have it. KEY=[1,2] gives a variant for each value.",
    )
    return lambda command: algorithms(preset(options(command)))


def solver_flags(algorithms: Sequence[str], preset: str | None, options: Sequence[str]) -> "Flags":
    from eqbench.config.config import Flags
    from eqbench.config.config_format import read_algorithms

    if not all(names.strip(", ") for names in algorithms):
        raise InputError("--algo is empty")
    return Flags(
        algorithms=read_algorithms(Node.of(algorithms, "--algo")) if algorithms else (),
        preset=None if preset is None else choose("preset", preset, PRESETS),
        options=dict(map(_assigned, options)),
    )


def _assigned(assignment: str) -> tuple[str, Any]:
    key, _, text = (part.strip() for part in assignment.partition("="))
    if not key or not text:
        raise InputError(f"--option takes KEY=VALUE, got {assignment[:80]!r}")
    if text.startswith("["):
        from eqbench.config.yaml_reader import parse_yaml

        return key, parse_yaml(text, f"--option {key}").plain()
    return key, Node.of(literal(text), f"--option {key}").plain()
