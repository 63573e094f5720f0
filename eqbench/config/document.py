"""Values that know where they were written, so that every complaint can name the place."""

import contextlib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import PurePath
from typing import Any, NoReturn

from eqbench.errors import InputError, choose

_INTEGER = re.compile(r"[-+]?\d{1,30}(_\d{3})*")
_DECIMAL = re.compile(r"[-+]?(\d+(_\d{3})*(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?")
_QUANTITY = re.compile(r"(.*[\d.]) ?([a-zA-Z]+)")
_WORDS: dict[str, Any] = {"": None, "~": None, "null": None}
_WORDS |= dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)
_WORDS |= {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}


@contextlib.contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def scalar(text: str) -> Any:
    """The number, truth value or None that unquoted text stands for; else the text."""
    word = text.strip().lower().replace("−", "-")
    if word in _WORDS or text == "None":  # Python's word; a solver may have a choice `none`
        return _WORDS.get(word)
    if _INTEGER.fullmatch(word):
        return int(word)
    return float(word.replace("d", "e")) if _DECIMAL.fullmatch(word) else text


@dataclass(frozen=True)
class Node:
    value: Any  # a scalar, a list of Nodes, or a dict from text to Nodes
    place: str  # "study.yaml, line 3", or a flag; in a dict, the place of the key
    written: str | None = None  # a scalar's spelling: the label `007` is not the number 7

    @staticmethod
    def of(value: Any, place: str) -> "Node":
        """Python data as a Node."""
        if isinstance(value, PurePath):
            return Node(str(value), place)
        if isinstance(value, Mapping):
            return Node({str(key): Node.of(item, place) for key, item in value.items()}, place)
        if hasattr(value, "tolist"):  # NumPy's scalars and arrays
            value = value.tolist()
        if isinstance(value, list | tuple | range):
            return Node([Node.of(item, place) for item in value], place)
        if not isinstance(value, str | int | float | None):
            raise InputError(f"{place}: expected text, numbers or lists, got {value!r}")
        return Node(value, place)

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.place}: {message}")

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        if isinstance(self.value, float) and math.isnan(self.value):
            self.fail("NaN is not a valid value")
        return self.value

    def mapping(self, what: str) -> dict[str, "Node"]:
        if self.value is not None and not isinstance(self.value, dict):
            self._expected(what, "`key: value` pairs")
        return self.value or {}

    def fields(self, what: str, keys: Iterable[str]) -> dict[str, "Node"]:
        """A mapping's entries under their proper keys, without those that were left empty."""
        found: dict[str, Node] = {}
        for written, node in self.mapping(what).items():
            with located(node.place):
                key = choose(f"key of {what}", written, keys)
            if key in found:
                node.fail(f"the key {key!r} is repeated")
            found[key] = node
        return {key: node for key, node in found.items() if node.value is not None}

    def items(self) -> list["Node"]:
        """The members of a list. Anything else stands for a list of one."""
        members = self.value if isinstance(self.value, list) else [self]
        return [node for node in members if node.value is not None]

    def text(self, what: str) -> str:
        text = str(self.value) if self.written is None else self.written
        if isinstance(self.value, list | dict) or not text.strip():
            self._expected(what, "text")
        return text

    def word(self, what: str, choices: Iterable[str]) -> str:
        text = self.text(what)
        with located(self.place):
            return choose(what, text, choices)

    def truth(self, what: str) -> bool:
        value = scalar(self.value) if isinstance(self.value, str) else self.value
        if not isinstance(value, bool):
            self._expected(what, "true or false")
        return value

    def integer(self, what: str, least: int = 0, most: float = math.inf) -> int:
        number = scalar(self.value) if isinstance(self.value, str) else self.value
        if isinstance(number, float) and number.is_integer():
            number = int(number)
        if isinstance(number, bool) or not isinstance(number, Integral) or number < least:
            self._expected(what, f"a whole number, at least {least}")
        if int(number) > most:
            self.fail(f"{what} must be at most {most}, got {number}")
        return int(number)

    def percentage(self, what: str) -> float:
        """A share. The sign is required, since 2 could mean 2%, twice, or two evaluations."""
        text = self.text(what).strip()
        number = scalar(text.removesuffix("%"))
        if (
            type(number) not in (int, float)
            or not 0 <= number < 1e9
            or (number and text[-1] != "%")
        ):
            self._expected(what, "a percentage, such as 5%")
        return number / 100

    def positive(self, what: str, units: Mapping[str, float] | None = None) -> float:
        """A positive, finite number. `units` has the factor of each suffix, the empty one too."""
        number, unit, units = self.value, "", units or {"": 1}
        if isinstance(number, str):
            if match := _QUANTITY.fullmatch(number.strip()[:100]):
                number, unit = match[1], match[2].lower()
            number = scalar(number)
        is_number = isinstance(number, Real) and not isinstance(number, bool)
        if not (is_number and unit in units and 0 < number < 1e200):
            suffixes = ", ".join(filter(None, units))
            self._expected(what, f"a positive number{suffixes and f' (units: {suffixes})'}")
        return float(number * units[unit])

    def _expected(self, what: str, wanted: str) -> NoReturn:
        if isinstance(self.value, list | dict):
            found = "a list" if isinstance(self.value, list) else "a mapping"
        else:
            found = repr(self.value if self.written is None else self.written)[:80]
            if re.search(r"\w[:=]\S", found) and "key" in wanted:
                found += " (a key needs a colon and a space)"
        self.fail(f"{what} must be {wanted}, got {found}")
