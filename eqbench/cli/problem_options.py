"""The options that choose problems, shared by the commands that take many."""

import functools
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from typing import Any

import click

from eqbench.errors import InputError, choose
from eqbench.sources.catalog import SOURCES, checked_set
from eqbench.sources.filters import KINDS, WORDS, Filters


def _word_option(name: str, meaning: str, words: Sequence[str] = ()) -> Callable[..., Any]:
    words = words or WORDS[name]
    return click.option(
        f"--{name}",
        metavar="|".join(words),
        callback=lambda _context, _option, word: (
            None if word is None else choose(name, word, words)
        ),
        help=meaning,
    )


source_option = _word_option(
    "source", "Where named problems come from. Default: bundled, and else S2MPJ.", SOURCES
)

_LIMITS = {
    "min_n": "at least N variables",
    "max_n": "at most N variables",
    "min_m": "at least N constraints",
    "max_m": "at most N constraints",
}
_OPTIONS = [
    click.option(
        "--set",
        "sets",
        multiple=True,
        metavar="S,T",
        help="Sets, or .txt files with a problem on each line.",
    ),
    click.option(
        "--problem",
        "problems",
        multiple=True,
        metavar="P,Q",
        help="Names, names with sizes (DTOC2:N=100), and .py or .nl files.",
    ),
    source_option,
    *(
        click.option(
            f"--{name.replace('_', '-')}",
            type=click.IntRange(min=0),
            metavar="N",
            help=f"Keep problems with {meaning}.",
        )
        for name, meaning in _LIMITS.items()
    ),
    click.option("--kind", multiple=True, metavar="K,L", help=f"Keep: {', '.join(KINDS)}."),
    click.option("--fewer-equalities", is_flag=True, help="Keep those with fewer than n."),
    click.option(
        "--full-rank", is_flag=True, help="Keep those whose equalities are independent at x0."
    ),
    _word_option("constraints", "Keep those whose constraints are all linear, or not."),
    _word_option("objective", "Keep those whose objective is constant, or not."),
    _word_option("half", "Keep the problems that eqbench was tuned on, or the others."),
    click.option(
        "--exclude", multiple=True, metavar="P,Q", help="Leave out names, sets or patterns (DTOC*)."
    ),
]


def selection_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and hand `command` the keywords `problems`, `source` and `filters`."""

    @functools.wraps(command)
    def with_selection(
        *args: Any, sets: Iterable[str], problems: Iterable[str], **rest: Any
    ) -> Any:
        given = {spec.name: rest.pop(spec.name) for spec in fields(Filters)}
        given |= {key: tuple(_split(f"--{key}", given[key])) for key in ("kind", "exclude")}
        items = (*map(checked_set, _split("--set", sets)), *_split("--problem", problems))
        return command(*args, problems=items, filters=Filters(**given), **rest)

    decorated: Callable[..., Any] = with_selection
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def _split(option: str, values: Iterable[str]) -> list[str]:
    """The words of a repeatable, comma-separated option. A file's name may hold commas."""
    words = []
    for value in values:
        parts = [value] if os.path.isfile(value) else value.split(",")
        if not (named := [part.strip() for part in parts if part.strip()]):
            raise InputError(f"{option} is empty")
        words += named
    return words
