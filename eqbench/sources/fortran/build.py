"""Compiling a problem with pycutest, safely from several processes."""

import contextlib
import importlib
import io
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from eqbench.model.sizes import Sizes
from eqbench.sources.cache import digest, locked
from eqbench.sources.fortran import collection, installation


def compiled(name: str, sizes: Sizes) -> Any:
    """pycutest's object for a problem, with its fixed variables kept.

    pycutest takes no lock, and trusts any folder that it finds, even that of a build that was
    killed or made for another Python. So a build is named after all that it depends on.
    """
    pycutest, content = installation.installed(), collection.text(name, sizes)
    library = Path(pycutest.system_paths.get_cutest_path())
    versions = [pycutest.__version__, sys.version, np.__version__, library.stat().st_mtime]
    stem = re.sub(r"\W", "_", name)
    destination = f"eqbench_{stem}_{digest([content, versions])}"
    folder = installation.builds_folder() / destination

    with locked(folder), collection.scratch_file(name, content) as file:
        if not (folder / "__init__.py").exists():  # the last file that a build writes
            installation.require_build_tools()
            shutil.rmtree(folder, ignore_errors=True)
        importlib.invalidate_caches()
        printed = io.StringIO()
        try:
            with _reading_from(file.parent), contextlib.redirect_stdout(printed):
                return pycutest.import_problem(
                    name, destination=destination, drop_fixed_variables=False
                )
        except Exception as error:  # its compiled interface raises Exception itself
            shutil.rmtree(folder, ignore_errors=True)
            raise collection.failure(name, sizes, f"{printed.getvalue()} {error}") from error


@contextlib.contextmanager
def _reading_from(folder: Path) -> Iterator[None]:
    """Point pycutest at `folder`, and undo its changes of directory whatever happens."""
    before = os.environ.get("MASTSIF")
    os.environ["MASTSIF"] = str(folder)
    try:
        with contextlib.chdir(os.getcwd()):
            yield
    finally:
        if before is None:
            del os.environ["MASTSIF"]
        else:
            os.environ["MASTSIF"] = before
