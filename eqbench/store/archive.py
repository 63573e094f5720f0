"""A run's copies of the users' files, each in a folder named by its checksum."""

import contextlib
import hashlib
import re
import shutil
from pathlib import Path, PurePosixPath

from eqbench.files.text import replacing

ARCHIVE_FOLDER = "files"
MAX_FILE_BYTES, MAX_ARCHIVE_BYTES = 20 * 2**20, 200 * 2**20


def digest(path: Path) -> str | None:
    """The SHA-256 of a file, or None if it cannot be read."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file():  # reading a pipe would block
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def copy_of(folder: Path, name: str, checksum: str) -> Path:
    """Where the run in `folder` keeps a file."""
    return folder / ARCHIVE_FOLDER / re.sub(r"\W", "", checksum)[:12] / PurePosixPath(name).name


class Archive:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        copies = (folder / ARCHIVE_FOLDER).glob("*/*")
        self._room = MAX_ARCHIVE_BYTES - sum(copy.stat().st_size for copy in copies)
        self.left_out: dict[str, None] = {}  # the names of the files that were too large

    def keep(self, name: str, checksum: str, original: Path) -> None:
        """Copy the file, if it is not too large and still has this content."""
        if (copy := copy_of(self._folder, name, checksum)).exists() or not original.is_file():
            return
        if (size := original.stat().st_size) > min(MAX_FILE_BYTES, self._room):
            self.left_out[name] = None
        elif digest(original) == checksum:
            self._room -= size
            with replacing(copy) as scratch:
                shutil.copyfile(original, scratch)
