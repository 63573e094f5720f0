"""CUTEst's SIF files: finding them, setting their parameters, and counting what they state."""

import contextlib
import re
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from eqbench.errors import InputError
from eqbench.model.sizes import Sizes, resolve_sizes
from eqbench.sources.cache import cached
from eqbench.sources.filters import Shape
from eqbench.sources.fortran.installation import (
    GUIDE,
    builds_folder,
    installed,
    require_build_tools,
)
from eqbench.sources.labels import labelled

_PARAMETER = re.compile(r"^ ([IR]E) (\S+) +(\S+) +\$-PARAMETER.*", re.MULTILINE)
_UNMARKED = {"GENHS28": re.compile(r"^ (IE) (N) +(\d+).*", re.MULTILINE)}
_COUNT = re.compile(r"There (?:is|are) +(\d+) (.*)")


def names() -> list[str]:
    if not any(builds_folder().glob("*/__init__.py")):  # what is built runs without a compiler
        require_build_tools()
    if found := sorted(path.stem for path in _folder().glob("*.SIF")):
        return found
    raise InputError(f"{_folder()} (MASTSIF) holds no SIF files; {GUIDE}")


def resolve(name: str, sizes: Sizes) -> dict[str, Any]:
    """Every parameter's value: those given, checked, and the file's own."""
    defaults = {
        key: int(value) if kind == "IE" else float(value.upper().replace("D", "E"))
        for kind, key, value in _UNMARKED.get(name, _PARAMETER).findall(_original(name))
    }
    return resolve_sizes(name, defaults, sizes)


def text(name: str, sizes: Sizes) -> str:
    """The SIF file with these sizes written into it.

    SIFDecode's own option takes only the values that a file lists, and fails on some of those.
    """
    values = resolve(name, sizes)
    changed = {key for key, default in resolve(name, {}).items() if values[key] != default}

    def card(line: re.Match[str]) -> str:
        kind, key, _ = line.groups()
        return f" {kind} {key:<20}{_field(values[key])}" if key in changed else line[0]

    return _UNMARKED.get(name, _PARAMETER).sub(card, _original(name))


@contextlib.contextmanager
def scratch_file(name: str, content: str) -> Iterator[Path]:
    """A SIF file alone in a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="eqbench-") as folder:
        path = Path(folder, f"{name}.SIF")
        path.write_text(content, encoding="latin-1")
        yield path


def shape(name: str, sizes: Sizes) -> Shape:
    """A problem's real sizes, from the summary that SIFDecode prints. Nothing is compiled."""
    content = text(name, sizes)

    def measure() -> dict[str, int]:
        with scratch_file(name, content) as path:
            command = [installed().system_paths.get_sifdecoder_path(), str(path)]
            done = subprocess.run(command, cwd=path.parent, capture_output=True, encoding="latin-1")
        if done.returncode or not _COUNT.search(done.stdout):
            raise failure(name, sizes, done.stdout + done.stderr)
        return asdict(_summarized(done.stdout))

    return Shape(**cached(f"sif/{name}-shape", content, measure))


def failure(name: str, sizes: Sizes, output: str) -> InputError:
    """The error for a build that printed `output`, in which SIFDecode marks the cause with **."""
    cause = " ".join(output[max(output.find("**"), 0) :].split())
    return InputError(f"CUTEst cannot build {labelled(name, sizes)}: {cause:.300}")


def _summarized(summary: str) -> Shape:
    def total(words: str) -> int:
        return sum(int(count) for count, what in _COUNT.findall(summary) if words in what)

    n = total("variable")
    return Shape(n, total("constraint"), total(" equality"), n - total("free variable"))


def _field(value: float) -> str:
    """A number in the 12 columns that SIF gives it, with as many digits as fit."""
    candidates = (repr(value), *(f"{value:.{digits}E}" for digits in (6, 5, 4)))
    return next(text for text in candidates if len(text) <= 12)


def _folder() -> Path:
    return Path(installed().system_paths.get_mastsif_path())


def _original(name: str) -> str:
    path = _folder() / f"{name}.SIF"
    try:
        return path.read_text(encoding="latin-1")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
