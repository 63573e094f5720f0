"""A config as a document: reading and checking one, and writing one back as plain data."""

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any, TypeAlias

from eqbench.algorithms.options import PRESETS
from eqbench.config.config import (
    FORMAT_VERSION,
    AlgorithmEntry,
    Cluster,
    Config,
    Entry,
    GatePolicy,
    Limits,
    ProblemEntry,
    with_lists_read,
)
from eqbench.config.document import Node, located
from eqbench.config.perturb_format import perturbation_data, read_perturbation
from eqbench.errors import InputError, choose, fold
from eqbench.files.text import read_text, shipped
from eqbench.judge.verdict import SADDLE_RULES, Tolerances
from eqbench.solvers.ampl import counts
from eqbench.sources.catalog import SOURCES
from eqbench.sources.filters import KINDS, SIZE_LIMITS, WORDS, Filters
from eqbench.store.reading import require_format

MAX_BYTES = 2**20
MAX_LABEL_LENGTH = 200
MAX_RETRIES = 100
MAX_REPEAT = 1000
CLUSTER_KINDS = ("slurm", "pbs")

_Readers: TypeAlias = Mapping[str, Callable[[Node], Any]]

_SECONDS = {"": 1, "ms": 1e-3, "s": 1, "sec": 1, "seconds": 1}
_SECONDS |= {"m": 60, "min": 60, "minutes": 60, "h": 3600, "hours": 3600}
_BYTES = {"": 2**20, "b": 1, "kb": 2**10}
_BYTES |= dict.fromkeys(("m", "mb", "mib"), 2**20) | dict.fromkeys(("g", "gb", "gib"), 2**30)
_LEAST_MEMORY, _MOST_MEMORY = 128 * 2**20, 2**44

# Words that users know from the flags, and that no nearest key would put right.
_BELONGS = {
    **dict.fromkeys(("set", "sets"), "under `problems`"),
    **dict.fromkeys(("solver", "solvers", "algo"), "under `algorithms`"),
    **dict.fromkeys(("preset", "options", "retries", "depends"), "in an entry of `algorithms`"),
    **dict.fromkeys(("timeout", "memory", "evaluations"), "under `limits`"),
    **dict.fromkeys(("exclude", "half"), "under `filters`"),
    **dict.fromkeys(("seeds", "noise", "gradient-noise"), "under `perturb`"),
    "max-evaluations": "under `limits`, as `evaluations`",
    **dict.fromkeys(("jobs", "out"), "on the command line"),
}


def load_config(name_or_file: str | os.PathLike[str]) -> Config:
    """A YAML file, or a config that ships with eqbench."""
    from eqbench.config.yaml_reader import parse_yaml

    path = _find(os.fspath(name_or_file))
    document = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if document.value is None:
        raise InputError(f"{path}: the config is empty")
    folder = path.absolute().parent
    defaults = Config(name=path.stem, problem_folder=folder, solver_folder=folder)
    return with_lists_read(read_config(document, defaults))


def _find(name: str) -> Path:
    path = Path(os.path.expanduser(name))
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    known = {file.stem: file for file in sorted(shipped("configs").glob("*.yaml"))}
    if (path.suffix or len(path.parts) > 1) and fold(name.removesuffix(".yaml")) not in known:
        raise InputError(f"{name[:300]}: no such config file")
    return known[choose("config", name.removesuffix(".yaml"), known)]


def read_config(document: Node, defaults: Config) -> Config:
    """`defaults`, with what the document sets."""
    # First, since a newer format may have keys that this release would call misspelt.
    for key, node in document.mapping("a config").items():
        if fold(key) == "format-version":
            require_format(node.integer(key, least=1), FORMAT_VERSION, node.place)
    for key, node in document.mapping("a config").items():
        if fold(key) in _BELONGS:
            node.fail(f"unknown key {key!r}; this setting belongs {_BELONGS[fold(key)]}")
    found = document.fields("a config", [*_READERS, "format_version"])
    settings = {key: _READERS[key](node) for key, node in found.items() if key in _READERS}
    return replace(defaults, **settings)


def as_data(config: Config) -> dict[str, Any]:
    """What `read_config` reads back as the same config."""
    memory = config.limits.memory
    limits = _given(config.limits) | {"memory": memory and memory / 2**20}
    data = {
        "format_version": FORMAT_VERSION,
        "name": config.name,
        "problems": [_entry_data(entry) for entry in config.problems],
        "algorithms": [_entry_data(entry) for entry in config.algorithms],
        "source": config.source,
        "filters": config.filters.given(),
        "perturb": config.perturb and perturbation_data(config.perturb),
        "limits": limits,
        "judge": asdict(config.judge),
        "cluster": config.cluster and asdict(config.cluster),
        "repeat": config.repeat > 1 and config.repeat,
        "gate": config.gate and _gate_data(config.gate),
    }
    return {key: value for key, value in data.items() if value}


def _given(settings: Any) -> dict[str, Any]:
    return {key: value for key, value in asdict(settings).items() if value}


def _gate_data(policy: GatePolicy) -> dict[str, str]:
    return {key: f"{100 * share:.12g}%" for key, share in vars(policy).items() if share is not None}


def _entry_data(entry: Entry) -> str | dict[str, Any]:
    defaults = vars(type(entry)(""))
    data = {key: value for key, value in vars(entry).items() if value != defaults[key]}
    data.pop("places", None)
    return data if len(data) > 1 or "," in entry.name else entry.name


def read_problems(node: Node) -> tuple[ProblemEntry, ...]:
    readers: _Readers = {
        "inequalities": lambda at: at.word("inequalities", ("keep", "as_equalities")),
        "bounds": lambda at: at.word("bounds", ("keep", "drop")),
    }
    return tuple(ProblemEntry(**entry) for entry in _entries(node, "a problem", readers))


def read_algorithms(node: Node) -> tuple[AlgorithmEntry, ...]:
    readers: _Readers = {
        "preset": lambda at: at.word("preset", PRESETS),
        "retries": lambda at: at.integer("retries", most=MAX_RETRIES),
        "counts": _counts,
    }
    return tuple(AlgorithmEntry(**entry) for entry in _entries(node, "an algorithm", readers))


def _counts(node: Node) -> dict[str, str]:
    patterns = {}
    for count, at in node.fields("counts", counts.NAMES).items():
        patterns[count] = at.text(f"the pattern of {count}")
        with located(at.place):
            counts.check_pattern(patterns[count])
    return patterns


def _entries(node: Node, what: str, readers: _Readers) -> list[dict[str, Any]]:
    """The keywords of each Entry in a list. `readers` has the keys that this kind adds."""
    entries: list[dict[str, Any]] = []
    for item in node.items():
        if not isinstance(item.value, dict):
            entries += [
                {"name": name, "places": {"name": item.place}} for name in _names(item, what)
            ]
            continue
        if len(item.value) == 1 and isinstance(next(iter(item.value.values())).value, dict):
            item.fail(f"{what} with settings is written {{name: NAME, options: {{KEY: VALUE}}}}")
        found = item.fields(what, ["name", "label", *readers, "options", "depends"])
        if "name" not in found:
            item.fail(f"{what} needs a name")
        places = {key: value.place for key, value in found.items()}
        entry: dict[str, Any] = {"name": found["name"].text("name").strip(), "places": places}
        entry |= {key: read(found[key]) for key, read in readers.items() if key in found}
        if "depends" in found:
            entry["depends"] = tuple(path.text("a path") for path in found["depends"].items())
        if "label" in found:
            entry["label"] = _label(found["label"], "label")
        if "options" in found:
            entry["options"] = read_options(found["options"])
            places |= {f"options.{key}": at.place for key, at in found["options"].value.items()}
        entries.append(entry)
    if not entries:
        node.fail(f"the list is empty; name {what}")
    distinct: dict[str, dict[str, Any]] = {}
    for entry in entries:
        distinct.setdefault(repr(entry | {"places": None}), entry)
    return list(distinct.values())


def _names(node: Node, what: str) -> list[str]:
    """`HS6, HS7` is two names, as it is on the command line."""
    text = node.text(what)
    return [part.strip() for part in text.split(",") if part.strip()] or [text]


def _label(node: Node, what: str) -> str:
    text = node.text(what)
    if len(text) > MAX_LABEL_LENGTH:
        node.fail(f"a {what} has at most {MAX_LABEL_LENGTH} characters")
    if any(letter < " " or "\ud800" <= letter <= "\udfff" for letter in text):
        node.fail(f"a {what} is one line of text, without control characters")
    return text


def read_options(node: Node) -> dict[str, Any]:
    return {name: value.plain() for name, value in node.mapping("options").items()}


def read_timeout(node: Node) -> float:
    return node.positive("timeout", _SECONDS)


def read_evaluations(node: Node) -> int:
    return node.integer("the budget of evaluations", least=1)


def _memory(node: Node) -> int:
    memory = node.positive("memory", _BYTES)
    if memory >= _LEAST_MEMORY * 2**20:  # as megabytes this would be 128 TB, so it counts bytes
        memory = node.positive("memory", _BYTES | {"": 1})
    if not _LEAST_MEMORY <= memory <= _MOST_MEMORY:
        node.fail("memory must be from 128 MB, which Python needs, to 16 TB; write it as `2 GB`")
    return int(memory)


def _limits(node: Node) -> Limits:
    readers: _Readers = {
        "timeout": read_timeout,
        "memory": _memory,
        "evaluations": read_evaluations,
    }
    return Limits(**{key: readers[key](at) for key, at in node.fields("limits", readers).items()})


def _judge(node: Node) -> Tolerances:
    found = node.fields("judge", _field_names(Tolerances))
    saddles = found.pop("saddles", Node(Tolerances.saddles, "")).word("saddles", SADDLE_RULES)
    return Tolerances(**{key: at.positive(key) for key, at in found.items()}, saddles=saddles)


def read_filters(node: Node) -> Filters:
    found = node.fields("filters", _field_names(Filters))
    settings = {key: _filter(key, at) for key, at in found.items()}
    with located(node.place):
        return Filters(**settings)


def _filter(key: str, node: Node) -> Any:
    if key in SIZE_LIMITS:
        return node.integer(key)
    if key in WORDS:
        return node.word(key, WORDS[key])
    if key not in ("kind", "exclude"):
        return node.truth(key)
    words = [Node(word, item.place) for item in node.items() for word in _names(item, key)]
    return tuple(word.word(key, KINDS) if key == "kind" else word.value for word in words)


def read_repeat(node: Node) -> int:
    return node.integer("repeat", least=1, most=MAX_REPEAT)


def _gate(node: Node) -> GatePolicy:
    found = node.fields("gate", _field_names(GatePolicy))
    if not found:
        node.fail("gate needs row or mean, as in {row: 20%, mean: 2%}")
    return GatePolicy(**{"row": None} | {key: at.percentage(key) for key, at in found.items()})


def _cluster(node: Node) -> Cluster:
    found = node.fields("cluster", _field_names(Cluster))
    if ("scheduler" in found) == ("kind" in found):
        node.fail(
            f"cluster needs either a scheduler's address or a kind: {', '.join(CLUSTER_KINDS)}"
        )
    if "scheduler" in found:
        return Cluster(scheduler=found["scheduler"].text("scheduler"))
    return Cluster(
        kind=found["kind"].word("kind of cluster", CLUSTER_KINDS),
        jobs=found["jobs"].integer("jobs", least=1) if "jobs" in found else 1,
        options=read_options(found["options"]) if "options" in found else {},
    )


def _field_names(kind: Any) -> list[str]:
    return [spec.name for spec in fields(kind)]


_READERS: _Readers = {
    "name": lambda node: _label(node, "name"),
    "problems": read_problems,
    "algorithms": read_algorithms,
    "source": lambda node: node.word("source", SOURCES),
    "filters": read_filters,
    "perturb": read_perturbation,
    "limits": _limits,
    "judge": _judge,
    "cluster": _cluster,
    "repeat": read_repeat,
    "gate": _gate,
}
