"""A user's own set: a text file with a problem on each line."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from eqbench.errors import InputError
from eqbench.files.text import read_text

SUFFIXES = (".txt", ".lst", ".csv")
MAX_BYTES = 2**20
PROBLEM_FILE = re.compile(r"(.*?\.(?:py|nl))(?::(.*))?", re.IGNORECASE | re.DOTALL)

_COMMENT = re.compile(r"(^|\s)#.*")
_SEPARATORS = re.compile(r"[,;\t]")
_PADDING = ' "\xa0\u200b\ufeff'


class Listed(NamedTuple):
    item: str  # a file's path starts from the same folder as the list's own
    place: str


def is_list(item: str) -> bool:
    return item.lower().endswith(SUFFIXES)


def read_list(name: str, base: Path) -> list[Listed]:
    """The items of the list `name`, which is relative to `base`."""
    text, listed = read_text(base / os.path.expanduser(name), MAX_BYTES), []
    for number, line in enumerate(text.splitlines(), start=1):
        place = f"{name}, line {number}"
        for cell in _SEPARATORS.split(_COMMENT.sub("", line)):
            if is_list(item := cell.strip(_PADDING)):
                raise InputError(f"{place}: a list of problems cannot name another list")
            if PROBLEM_FILE.fullmatch(item):
                item = os.path.join(os.path.dirname(name), os.path.expanduser(item))
            if item:
                listed.append(Listed(item, place))
    if not listed:
        raise InputError(f"{name} names no problems")
    return listed
