"""pycutest, and all that it needs. It finds faults one at a time, and a missing compiler late."""

import importlib
import importlib.util
import os
import runpy
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eqbench.errors import InputError
from eqbench.sources.cache import cache_folder

GUIDE = "the install guide is at https://jfowkes.github.io/pycutest/_build/html/install.html"

_PARTS = {  # by the function of pycutest's that looks for each
    "get_cutest_path": "CUTEst's library (set CUTEST)",
    "get_cutest_include_path": "its header cutest.h (set CUTEST)",
    "get_sifdecoder_path": "the SIF decoder (set SIFDECODE)",
    "get_mastsif_path": "the folder of SIF files (set MASTSIF)",
}


def installed() -> Any:
    """The pycutest module, or an error that lists what is missing."""
    if sys.platform not in ("linux", "darwin"):
        raise InputError("the pycutest source runs on Linux and macOS only; use the source s2mpj")
    if (spec := importlib.util.find_spec("pycutest")) is None:
        package = "the package pycutest (pip install 'eqbench[cutest]')"
        raise _lacking([package, *_missing_compilers()])
    try:
        # Without this variable pycutest builds in the current folder.
        builds = os.environ.setdefault("PYCUTEST_CACHE", str(cache_folder() / "pycutest"))
        os.makedirs(builds, exist_ok=True)
        return importlib.import_module("pycutest")
    except (ImportError, RuntimeError, OSError) as error:
        try:  # the package cannot be imported, but this module of it can be run
            finders = runpy.run_path(str(Path(spec.origin or "x").with_name("system_paths.py")))
        except OSError:
            finders = {}
        if missing := _missing_parts(finders):
            raise _lacking(missing + _missing_compilers()) from None
        raise InputError(f"pycutest cannot start: {error}; {GUIDE}") from None


def builds_folder() -> Path:
    return Path(installed().system_paths.get_cache_path(), "pycutest_cache_holder").absolute()


def require_build_tools() -> None:
    if missing := _missing_parts(vars(installed().system_paths)) + _missing_compilers():
        raise _lacking(missing)


def _missing_parts(finders: Mapping[str, Any]) -> list[str]:
    missing = []
    for name, part in _PARTS.items():
        try:
            finders.get(name, str)()
        except (ImportError, RuntimeError):
            missing.append(part)
    return missing


def _missing_compilers() -> list[str]:
    c, *_ = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    compilers = {"gfortran": "gfortran", c: f"the C compiler {c}"}
    return [words for command, words in compilers.items() if not shutil.which(command)]


def _lacking(missing: list[str]) -> InputError:
    return InputError(f"the pycutest source lacks {', '.join(missing)}; {GUIDE}")
