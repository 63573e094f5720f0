"""Running an executable, and passing on what it prints."""

import codecs
import contextlib
import io
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from eqbench.errors import OperationError

MAX_WORDS = 400  # characters of the solver's own, in a message
_LAST_LINES = 3
_KEPT_BYTES = 4 * 2**20  # of the output's end
_DRAIN_SECONDS = 1.0  # a process that it started may hold the output open for ever


class Exit(NamedTuple):
    code: int
    output: str

    def words(self) -> str:
        if self.code >= 0:
            return f"exited with code {self.code}"
        return f"was killed by signal {-self.code} ({signal.strsignal(-self.code)})"


def last_words(output: str) -> str:
    """The end of the output, for a message; empty if there is none."""
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    return f"its last words: {' / '.join(lines[-_LAST_LINES:])[-MAX_WORDS:]}" if lines else ""


def run(program: Path, arguments: Sequence[str], folder: Path) -> Exit:
    """Run it in `folder`, where no file of options lies, and without its variable of options."""
    hidden = f"{program.stem}_options".lower()
    try:
        process = subprocess.Popen(
            [program, *arguments],
            cwd=folder,
            env={name: value for name, value in os.environ.items() if name.lower() != hidden},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    except OSError as error:
        raise OperationError(f"cannot run {program}: {error.strerror}") from None
    output = bytearray()
    copier = threading.Thread(target=_copy, args=(process.stdout, output), daemon=True)
    copier.start()
    try:
        process.wait()
    finally:
        process.kill()  # after an interrupt
    copier.join(_DRAIN_SECONDS)
    return Exit(process.returncode, output.decode(errors="replace").replace("\r\n", "\n"))


def _copy(pipe: io.BufferedReader, kept: bytearray) -> None:
    """At once, so that the log has it even if the solve is killed."""
    decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
    with pipe:
        while chunk := pipe.read1():
            kept += chunk
            del kept[:-_KEPT_BYTES]
            with contextlib.suppress(OSError, ValueError):  # the solver must not wait on our stream
                print(decoder.decode(chunk), end="", file=sys.stdout, flush=True)
