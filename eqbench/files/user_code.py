"""Running a user's Python file, and saying where in it something went wrong."""

import hashlib
import importlib
import sys
import traceback
from pathlib import Path
from types import CodeType, ModuleType

from eqbench.errors import InputError
from eqbench.files.neighbours import MAX_SOURCE_BYTES, Home
from eqbench.files.text import read_text


def import_file(path: Path) -> ModuleType:
    """The module that a Python file defines. It runs once per process and content.

    The file can import its neighbours. It is compiled from its text, never from cached bytecode.
    """
    path = Path(path).absolute()
    source = read_text(path, MAX_SOURCE_BYTES)
    digest = hashlib.sha256(f"{path}\0{source}".encode(errors="backslashreplace")).hexdigest()
    name = f"_eqbench_user_{digest[:16]}"  # not the file's own, which may be a library's too
    (home := Home.of(path, path.parent)).reinstate()
    if name in sys.modules:
        return sys.modules[name]

    code = _compile(source, path)
    module = sys.modules[name] = ModuleType(name)  # dataclasses and pickle look it up there
    module.__file__ = str(path)
    try:
        with home.loading():
            exec(code, module.__dict__)
    except BaseException as error:
        del sys.modules[name]
        if isinstance(error, KeyboardInterrupt):
            raise
        raise InputError(describe_error(error, path)) from error
    return module


def compile_file(path: Path) -> CodeType:
    """The code of a Python file, which is not run."""
    return _compile(read_text(path, MAX_SOURCE_BYTES), path)


def import_module(name: str, base: Path | None) -> ModuleType:
    """A module by its dotted name. It and what it imports may lie in `base`, uninstalled."""
    if base is None:
        return importlib.import_module(name)
    (home := Home.of(base / "*", base)).reinstate()
    with home.loading():
        home.provide(name.partition(".")[0])
        return importlib.import_module(name)


def describe_error(error: BaseException, path: Path) -> str:
    """`FILE, line N: what went wrong`, at the last line of `path` that the error passed."""
    frames = traceback.walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if frame.f_code.co_filename == str(path)]
    where = f"{path}, line {lines[-1]}" if lines else str(path)
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return f"{where}: {cause}"


def _compile(source: str, path: Path) -> CodeType:
    try:
        return compile(source, str(path), "exec", dont_inherit=True)
    except SyntaxError as error:
        message = f"{path}, line {error.lineno}: {type(error).__name__}: {error.msg}"
        raise InputError(message) from None
    except (RecursionError, MemoryError):
        raise InputError(f"{path}: an expression is nested too deeply to compile") from None
