"""From a config's algorithms to labelled solvers: groups, presets, and lists of option values."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from eqbench.config.config import AlgorithmEntry, Config
from eqbench.config.document import located
from eqbench.errors import InputError, fold
from eqbench.solvers import registry
from eqbench.solvers.registry import SolverRef

MAX_SOLVERS = 10_000


@dataclass(frozen=True)
class PlannedSolver:
    label: str
    ref: SolverRef

    def entry(self) -> AlgorithmEntry:
        """The entry that gives this solver alone."""
        ref = self.ref
        options = {key: [v] if isinstance(v, list) else v for key, v in ref.options.items()}
        preset = ref.preset if ref.has_presets else None
        depends = tuple(map(str, ref.depends))
        return AlgorithmEntry(
            ref.name,
            self.label,
            options,
            depends=depends,
            preset=preset,
            retries=ref.retries,
            counts=ref.counts,
        )


@dataclass(frozen=True)
class _Variant:
    entry: AlgorithmEntry
    ref: SolverRef
    stem: str
    varied: tuple[str, ...]  # the options that go in its label

    def label(self, in_full: bool = False) -> str:
        """`in_full` names every setting, for entries that would otherwise share a label."""
        shown = {key: v for key, v in self.ref.options.items() if in_full or key in self.varied}
        if in_full and self.ref.preset != "robust":
            shown = {"preset": self.ref.preset, **shown}
        if self.ref.retries and self.entry.label is None:
            shown["retries"] = self.ref.retries
        return tagged(self.stem, shown)


def plan_solvers(
    config: Config, inspect: Callable[[SolverRef], SolverRef] = SolverRef.inspected
) -> list[PlannedSolver]:
    """`inspect` runs a user's file, to learn the options of any `Algorithm` in it."""
    groups, inspect = [], cache(inspect)
    for_all = (
        config.forced_options or config.forced_preset or any(p.options for p in config.problems)
    )
    for entry in config.algorithms:
        with located(entry.place()):
            group = registry.expand(entry.name, config.solver_folder)
            has_settings = for_all or entry.options or entry.preset
            groups.append([inspect(ref) if ref.is_users and has_settings else ref for ref in group])
    everyone = list(itertools.chain(*groups))
    for option, value in config.forced_options.items():
        require_taker(everyone, option, value, "--option")
    _require_presets(everyone, config.forced_preset, "--preset")

    variants: list[_Variant] = []
    for entry, group in zip(config.algorithms, groups, strict=True):
        for option, value in entry.options.items():
            require_taker(group, option, value, entry.place(f"options.{option}"))
        _require_presets(group, entry.preset, entry.place("preset"))
        for ref in group:
            stem = entry.label or ref.name
            if entry.label and len(group) > 1:
                stem = f"{ref.name}[{entry.label}]"
            variants += _variants(config, entry, ref, stem, MAX_SOLVERS - len(variants))
    return _labelled(variants)


def tagged(name: str, settings: Mapping[str, Any]) -> str:
    """`name[key=value,key=value]`, or with no settings, the name."""
    tags = ",".join(f"{key}={_shown(value)}" for key, value in settings.items())
    return f"{name}[{tags}]" if tags else name


def is_tagged(label: str, setting: str) -> bool:
    """Whether a label shows a value of this setting."""
    return f"{fold(setting)}=" in fold(label)


def _shown(value: Any) -> str:
    text = str(value).lower() if value is None or isinstance(value, bool) else str(value)
    return " ".join(text.split())


def merged(options: Mapping[str, Any], on_top: Mapping[str, Any]) -> dict[str, Any]:
    """Options with others on top, where `max_iterations` and `Max-Iterations` are one."""
    replaced = set(map(fold, on_top))
    return {key: v for key, v in options.items() if fold(key) not in replaced} | dict(on_top)


def taken_by(ref: SolverRef, options: Mapping[str, Any]) -> dict[str, Any]:
    return {option: value for option, value in options.items() if ref.accepts(option)}


def require_taker(refs: Sequence[SolverRef], option: str, value: Any, place: str) -> None:
    """Raise InputError unless some solver has the option."""
    if any(ref.accepts(option) for ref in refs):
        return
    names = list(dict.fromkeys(ref.name for ref in refs))
    with located(f"{place}: no solver here takes {option[:80]!r}" if len(names) > 1 else place):
        # Its own complaint has the nearest valid name. Ours are the likelier to be meant.
        replace(max(refs, key=lambda ref: ref.has_presets), options={option: value}).check()


def _require_presets(refs: Sequence[SolverRef], preset: str | None, place: str) -> None:
    if preset not in (None, "robust") and not any(ref.has_presets for ref in refs):
        raise InputError(f"{place}: only the papers' algorithms have presets, not {refs[0].name}")


def _variants(
    config: Config, entry: AlgorithmEntry, ref: SolverRef, stem: str, room: int
) -> Iterator[_Variant]:
    depends = entry.files(config.solver_folder)
    ref = replace(ref, retries=entry.retries, depends=depends, counts=entry.counts)
    if ref.has_presets:
        ref = replace(ref, preset=config.forced_preset or entry.preset or ref.preset)
    options = taken_by(ref, merged(entry.options, config.forced_options))
    choices = {key: v if isinstance(v, list) else [v] for key, v in options.items()}
    if (count := math.prod(map(len, choices.values()))) > room:
        is_forced = any(len(choices.get(key, ())) > 1 for key in config.forced_options)
        with located("--option" if is_forced else entry.place()):
            raise InputError(
                f"{ref.name} would have {count:,} variants, which takes the plan past the limit "
                f"of {MAX_SOLVERS:,} solver variants; list fewer values, or split the run"
            )
    _check_values(config, entry, ref, choices)
    varied = tuple(key for key, values in choices.items() if len(values) > 1)
    for values in itertools.product(*choices.values()):
        variant = replace(ref, options=dict(zip(choices, values, strict=True)))
        with located(entry.place("options")):
            variant.check()
        yield _Variant(entry, variant, stem, varied)


def _check_values(
    config: Config, entry: AlgorithmEntry, ref: SolverRef, choices: Mapping[str, list[Any]]
) -> None:
    """Blame a bad value on its own line. Some are good only beside others, such as two radii."""
    first = {key: values[0] for key, values in choices.items() if values}
    spellings: set[str] = set()
    for key, values in choices.items():
        with located("--option" if key in config.forced_options else entry.place(f"options.{key}")):
            if not values:
                raise InputError(f"the list of values for {key} is empty")
            if ref.has_presets and fold(key) in spellings:
                raise InputError(f"the option {key!r} is repeated")
            spellings.add(fold(key))
            for value in values:
                alone = _complaint(replace(ref, options={key: value}))
                if alone and _complaint(replace(ref, options=first | {key: value})):
                    raise alone


def _complaint(ref: SolverRef) -> InputError | None:
    try:
        ref.check()
    except InputError as error:
        return error
    return None


def _labelled(variants: Sequence[_Variant]) -> list[PlannedSolver]:
    """Without repeats. Unlabelled entries of one solver are told apart by their settings."""
    distinct = {(one.label(), repr(one.ref)): one for one in variants}
    uses = Counter(label for label, _ in distinct)
    solvers: dict[str, PlannedSolver] = {}
    for (label, _), one in distinct.items():
        label = one.label(in_full=uses[label] > 1 and one.entry.label is None)
        if solvers.setdefault(label, PlannedSolver(label, one.ref)).ref != one.ref:
            raise InputError(f"{one.entry.place('label')}: the label {label!r} is used twice")
    return list(solvers.values())
