"""Loading an S2MPJ problem: from its cached trace, or else through its own evaluators."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import casadi

from eqbench.files.notices import noticed
from eqbench.model.parts import NoFormulas
from eqbench.model.problem import Problem
from eqbench.model.sizes import Sizes
from eqbench.sources.cache import cached
from eqbench.sources.s2mpj import collection
from eqbench.sources.s2mpj.native import native_problem
from eqbench.sources.s2mpj.stages import Trace
from eqbench.sources.s2mpj.symbols import UntraceableError
from eqbench.sources.s2mpj.trace import trace

_TRACE_VERSION = 4  # raise it when a change to the tracing changes what is cached
_LIMITS = ("lower", "upper", "c_lower", "c_upper")
_KNOWN_FAULTS = {
    **dict.fromkeys(("HS88", "HS89", "HS90", "HS91"), "S2MPJ's n differs from CUTEst's"),
    **dict.fromkeys(("HS85", "HS101", "HS102", "HS103"), "S2MPJ loses one side of a range"),
}


def load(name: str, sizes: Sizes) -> Problem:
    construct = cache(partial(collection.construct, name, sizes))
    versions = [_TRACE_VERSION, casadi.__version__, collection.checksum(name)]
    key = [versions, collection.resolve(name, sizes)]
    entry = cached(f"s2mpj/{name}", key, lambda: _entry(name, construct))
    notes = [_KNOWN_FAULTS[name]] if name in _KNOWN_FAULTS else []
    if "untraceable" in entry:
        problem = native_problem(name, construct())
        reason = NoFormulas(f"it cannot be traced into formulas: {entry['untraceable']}")
        problem.functions = replace(problem.functions, formulas=reason)
        notes.append(f"not traced, so S2MPJ's slow evaluator is used: {entry['untraceable']}")
    else:
        functions = Trace.deserialized(entry["trace"]).functions()
        problem = Problem(name, functions, entry["x0"], **{key: entry[key] for key in _LIMITS})
    problem.source, problem.note = "s2mpj", "; ".join(notes)
    return problem


def _entry(name: str, construct: Callable[[], Any]) -> dict[str, Any]:
    with noticed(f"First use of {name}, step 1 of 2: building it"):
        original = native_problem(name, native := construct())
    try:
        with noticed(f"First use of {name}, step 2 of 2: tracing it"):
            traced = trace(native, original)
    except UntraceableError as reason:
        return {"untraceable": str(reason)}
    vectors = {field: getattr(original, field).tolist() for field in ("x0", *_LIMITS)}
    return {"trace": traced.serialized(), **vectors}
