"""The text of `eqbench list algos`."""

import textwrap
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from eqbench.algorithms.algorithm import Algorithm
from eqbench.algorithms.options import PRESETS
from eqbench.solvers import locate, registry
from eqbench.solvers.peers import LIMIT, PEERS, scipy_methods

_DEFAULT_PRESET = registry.SolverRef.preset
_NAME_WIDTH = 14
_SETTING_WIDTH = 28


def describe(width: int) -> str:
    """Every solver, with its options and their defaults, in lines of at most `width`."""
    return "\n".join(line for entry in _entries() for line in _lines(*entry, width))


def _entries() -> Iterator[tuple[str, str]]:
    """Terms, each padded to the column where its text starts, and their texts."""
    yield "", f"The papers' algorithms (`all`). Defaults are those of the preset {_DEFAULT_PRESET}."
    for algorithm in registry.algorithms():
        yield "", ""
        yield "", f"{algorithm.name}: {algorithm.summary}"
        yield from _options(algorithm)
    yield "", ""
    yield "", f"Peers (`peers`). Each takes {LIMIT} and its own options."
    yield "", ""
    for peer in PEERS.values():
        settings = ", ".join(f"{name}={_shown(value)}" for name, value in peer.settings.items())
        yield f"{peer.name} ".ljust(_NAME_WIDTH), peer.summary
        yield " " * _NAME_WIDTH, settings if peer.installed else peer.requirement
    yield "", ""
    yield "", "Other people's, by name. Each takes its own options."
    yield "", ""
    yield "ampl:NAME ".ljust(_NAME_WIDTH), "an executable for AMPL, on the PATH or by its path"
    yield "casadi:NAME ".ljust(_NAME_WIDTH), "one of CasADi's plugins, such as sqpmethod or sleqp"
    yield "scipy:NAME ".ljust(_NAME_WIDTH), ", ".join(scipy_methods.METHODS)
    yield "", ""
    yield "", "Your own function or Algorithm: file.py:NAME or package.module:NAME."
    for name, target in sorted(locate.entry_points().items()):
        yield f"{name} ".ljust(_NAME_WIDTH), target


def _options(algorithm: Algorithm) -> Iterator[tuple[str, str]]:
    presets = {preset: algorithm.configure(preset) for preset in PRESETS}
    for spec in fields(algorithm.options):
        values = {preset: getattr(options, spec.name) for preset, options in presets.items()}
        default, text = values[_DEFAULT_PRESET], spec.metadata["meaning"]
        if spec.metadata["choices"]:
            text += f" ({' | '.join(spec.metadata['choices'])})"
        for preset, value in values.items():
            if value != default:
                text += f" [{preset}:\N{NO-BREAK SPACE}{_shown(value)}]"
        yield f"  {spec.name}={_shown(default)}  ".ljust(_SETTING_WIDTH), text


def _lines(term: str, text: str, width: int) -> list[str]:
    indent = " " * min(len(term), _SETTING_WIDTH)
    lines = textwrap.wrap(
        text, width, initial_indent=term, subsequent_indent=indent, break_on_hyphens=False
    )
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines or [term.rstrip()]]


def _shown(value: Any) -> str:
    """A value as `--option` takes it."""
    if isinstance(value, float):
        return f"{value:g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
