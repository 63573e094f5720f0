"""A user's own set: a text file with a problem on each line, or a table with a column of them."""

import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from eqbench.errors import InputError, fold
from eqbench.files import spreadsheet
from eqbench.files.text import read_text
from eqbench.sources.sets import SUMMARIES

SUFFIXES = (".txt", ".lst", ".csv")
MAX_BYTES = 2**20
PROBLEM_FILE = re.compile(r"(.*?\.(?:py|nl))(?::(.*))?", re.IGNORECASE | re.DOTALL)

_COMMENT = re.compile(r"(^|\s)#.*")
_COMMENT_LINE = re.compile(r"(?<![^\r\n])[ \t]*# [^\r\n]*")
_NAME = re.compile(r"[A-Za-z][\w-]*(:\w+=[^:]+)*")
_TITLES = ("problem", "problems", "name")
_MOST_TITLE_ROWS = 10
_SEPARATORS = re.compile(r"[,;\t]")
_PADDING = ' "\xa0\u200b\ufeff'


class Listed(NamedTuple):
    item: str  # a file's path starts from the same folder as the list's own
    place: str


def is_list(item: str) -> bool:
    return item.lower().endswith(SUFFIXES)


def read_list(name: str, base: Path) -> list[Listed]:
    """The items of the list `name`, which is relative to `base`."""
    path, listed = base / os.path.expanduser(name), []
    text = read_text(path, MAX_BYTES)
    for number, item in _column(path, text) or _words(text):
        place = f"{name}, line {number}"
        if is_list(item := item.strip(_PADDING)):
            raise InputError(f"{place}: a list of problems cannot name another list")
        if PROBLEM_FILE.fullmatch(item):
            item = os.path.join(os.path.dirname(name), os.path.expanduser(item))
        if item:
            listed.append(Listed(item, place))
    if not listed:
        raise InputError(f"{name} names no problems")
    return listed


def _column(path: Path, text: str) -> list[tuple[int, str]]:
    """The cells under the title `problem`, with their lines, if the file is such a table."""
    text = _COMMENT_LINE.sub("", text)
    for delimiter in sorted(spreadsheet.DELIMITERS, key=text.count, reverse=True):
        rows = spreadsheet.rows(path, text, delimiter)
        for _, row in islice(rows, _MOST_TITLE_ROWS):
            titles = list(map(spreadsheet.column_name, row))
            if found := [titles.index(title) for title in _TITLES if title in titles]:
                cells = ((line, "".join(row[found[0] :][:1])) for line, row in rows)
                return [(line, _COMMENT.sub("", cell)) for line, cell in cells]
    return []


def _words(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.splitlines(), start=1):
        for cell in _SEPARATORS.split(_COMMENT.sub("", line)):
            words = cell.split()  # but `HS 6`, `hs equality` and `my model.py` are one item each
            are_names = all(map(_NAME.fullmatch, words)) and fold(cell) not in SUMMARIES
            yield from ((number, word) for word in (words if are_names else [cell]))
