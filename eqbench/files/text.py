"""Reading files as users save them, and writing files that are never seen half-written."""

import codecs
import contextlib
import logging
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from eqbench.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SCRATCH = re.compile(r"\..+\.(\d{1,9})(\.\w+)?")  # as `replacing` names it
_ESCAPED_CP1252 = {0xDC00 + i: bytes([i]).decode("cp1252", "replace") for i in range(128, 256)}

_log = logging.getLogger(__name__)


class GuessedText(str):
    """Text that was read as Windows-1252, though no file says which code page it is in."""

    warned = False


def warn_if_misread(path: Path, text: str, labels: Iterable[str]) -> None:
    """Warn, once for this text, if a label from it depends on a guess of the code page."""
    if not isinstance(text, GuessedText) or text.warned:
        return
    if label := next((label for label in labels if not label.isascii()), None):
        text.warned = True
        _log.warning(
            "Warning: %s is not UTF-8, so it was read as Windows-1252.\n"
            "If the label %r is wrong, save the file as UTF-8.",
            path,
            label[:30],
        )


def shipped(folder: str) -> Path:
    """`problems` or `configs`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or cp1252 file, its line ends left as they are."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes / 2**20:g} MiB")
    with contextlib.suppress(UnicodeDecodeError):
        if "\0" not in (text := _decoded(data)):
            return text
    raise InputError(f"{path}: not a text file in UTF-8, UTF-16 or Windows-1252")


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:512]
    if head.count(0) > len(head) // 4:  # UTF-16 without a mark: ASCII letters carry a zero byte
        is_little = head[1::2].count(0) > head[::2].count(0)
        return data.decode("utf-16-le" if is_little else "utf-16-be")
    with contextlib.suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    valid = data.decode("utf-8", "ignore").encode()
    if len(valid) - len(data.decode("ascii", "ignore")) <= len(data) - len(valid):
        return GuessedText(data.decode("cp1252"))
    # Most of its accents are UTF-8, so the others were typed in later with a Windows editor.
    text = data.decode("utf-8", "surrogateescape")
    return GuessedText(text.translate(_ESCAPED_CP1252))


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        yield path  # a device or a pipe is written to, never replaced
        return
    suffix, path = path.suffix, path.resolve()  # a link keeps pointing to its file
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.stem}.{os.getpid()}{suffix}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def remove_scratch(paths: Iterable[Path]) -> None:
    """Remove those of these files that a killed process left in the midst of `replacing`."""
    for path in paths:
        if scratch := _SCRATCH.fullmatch(path.name):
            import psutil

            if not psutil.pid_exists(int(scratch[1])):
                with contextlib.suppress(OSError):
                    path.unlink()


def write_text(path: Path, text: str) -> None:
    """Replace `path` atomically with UTF-8 text."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
