"""What a user's function asks for by its parameters, and which options reach them."""

import difflib
import dis
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from eqbench.errors import InputError, fold, unknown

SCIPY_ARGUMENTS = ("args", "jac", "hess", "hessp", "bounds", "constraints", "callback")

_ITERATION_LIMITS = ("max_iterations", "maxiter", "max_iter")
_SEED = "seed"
_SLIP = 0.8  # a name this like a parameter's was meant for it


class Signature:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):  # compiled, with no signature to read
            parameters = [inspect.Parameter("keywords", inspect.Parameter.VAR_KEYWORD)]
        named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        required = [p for p in named if p.default is p.empty]
        self._needs_seed = any(p.name == _SEED for p in required)
        self.takes_problem = [p.name for p in required if p.name != _SEED] == ["problem"]
        self._by_position = self.takes_problem and required[0].kind is required[0].POSITIONAL_ONLY
        self._names = [p.name for p in named]
        self._rest = next((p.name for p in parameters if p.kind is p.VAR_KEYWORD), None)
        self._supplied = ("problem", "callback") if self.takes_problem else SCIPY_ARGUMENTS
        self._keywords = self._names if self.takes_problem else self._names[2:]  # not fun and x0
        self._options = [name for name in self._keywords if name not in self._supplied]

    def call(self, *arguments: Any, supplied: Mapping[str, Any], options: Mapping[str, Any]) -> Any:
        """The function gets those `supplied` keywords that it takes. It must take the options."""
        for name in options.keys() & supplied.keys():
            whose = "eqbench's" if self.takes_problem else "SciPy's"
            raise InputError(f"{name!r} is one of {whose} arguments and cannot be an option")
        keywords = self._renamed(options)
        if self._rest is None:
            if "options" in self._names and "options" not in keywords:  # as `minimize` has them
                loose = [name for name in keywords if name not in self._names]
                keywords["options"] = {name: keywords.pop(name) for name in loose}
            for name in keywords.keys() - self._names:
                raise unknown("option of this solver", name, self._options)
        keywords |= {key: v for key, v in supplied.items() if self.takes(key)}
        if self._by_position:
            arguments = (keywords.pop("problem"),)
        return self._function(*arguments, **keywords)

    def takes(self, keyword: str) -> bool:
        """Whether the function gets this one of the keywords that eqbench supplies."""
        return keyword in self._keywords or (self._rest is not None and not self.takes_problem)

    def seeded(self, options: Mapping[str, Any], seed: int | None) -> Mapping[str, Any]:
        """The options, with the seed of a problem's copy for a parameter of that name."""
        if _SEED in self._options and (seed is not None or self._needs_seed):
            return {_SEED: seed or 0, **options}
        return options

    def swallowed(self, options: Mapping[str, Any]) -> Iterator[str]:
        """A warning for each option that `**_` would take in silence."""
        if self._rest is None:
            return
        is_read = _reads(self._function, self._rest)
        by_folded = {fold(name): name for name in self._options}
        for name in self._renamed(options):
            near = difflib.get_close_matches(fold(name), by_folded, 1, _SLIP if is_read else 0)
            if name not in self._names and (near or not is_read):
                effect = "may have no effect" if is_read else "has no effect"
                advice = f"; did you mean {by_folded[near[0]]!r}?" if near else "."
                yield f"the option {name!r} goes to **{self._rest} and {effect}{advice}"

    def _renamed(self, options: Mapping[str, Any]) -> dict[str, Any]:
        limit = next((name for name in _ITERATION_LIMITS if name in self._names), "max_iterations")
        return {limit if name == "max_iterations" else name: v for name, v in options.items()}


def _reads(function: Callable[..., Any], variable: str) -> bool:
    """Whether a function may use one of its parameters. True where that cannot be told."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code is None or "locals" in code.co_names:
        return True
    return variable in code.co_cellvars or any(
        variable in (step.argval if isinstance(step.argval, tuple) else (step.argval,))
        for step in dis.get_instructions(code)
        if "LOAD_FAST" in step.opname
    )
