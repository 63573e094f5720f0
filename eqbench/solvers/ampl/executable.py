"""The kind of solver `ampl:NAME`: finding its executable, and wording its options."""

import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from eqbench.errors import InputError, fold
from eqbench.solvers.ampl import counts
from eqbench.solvers.kinds import Kind, Settings, Solver
from eqbench.solvers.peers import DEFAULT_LIMIT, LIMIT, PEERS

_KEYWORD = re.compile(r"[A-Za-z_][\w.:-]*")
_LIKE_IPOPT = ("ipopt", "pounce")  # these take IPOPT's options, and print its summary


def find_path(command: str, base: Path) -> Path | None:
    """The file that `ampl:./bin/mine` names, or None for a name that is sought on the PATH."""
    if not os.path.dirname(command):
        return None
    return Path(os.path.abspath(base / os.path.expanduser(command)))


@dataclass(frozen=True)
class Executable(Kind):
    name: str
    path: Path | None
    patterns: Mapping[str, str]  # of the counts, besides those that we know
    is_counted = False

    def program(self) -> Path:
        import sysconfig

        command = str(self.path or self.name.partition(":")[2])
        # pip puts a solver beside `eqbench`, in a folder that need not be on the PATH.
        folders = os.pathsep.join([*os.get_exec_path(), sysconfig.get_path("scripts")])
        if "\0" not in command and (found := shutil.which(command, path=folders)):
            return Path(found).absolute()
        if self.path is None:
            advice = "name one elsewhere by its path, as in ampl:./bin/solver"
            raise InputError(f"no executable {command[:80]!r} is on the PATH; {advice}")
        fault = "is not an executable file" if os.path.lexists(command) else "does not exist"
        raise InputError(f"{self.name[:200]}: {command[:400]} {fault}")

    def option_name(self, name: str) -> str:
        if not _KEYWORD.fullmatch(name):
            raise InputError(f"{name[:80]!r} cannot be the keyword of an option")
        return "max_iter" if self._is_like_ipopt and fold(name) == fold(LIMIT) else name

    def configure(self, options: Settings, preset: str = "robust") -> list[str]:
        """The arguments `keyword=value`."""
        settings = {LIMIT: DEFAULT_LIMIT, **PEERS["ipopt"].settings} if self._is_like_ipopt else {}
        named = {self.option_name(str(key)): v for key, v in (*settings.items(), *options.items())}
        return [self._argument(name, value) for name, value in named.items()]

    def load(self, options: Settings, preset: str, seed: int | None) -> Solver:
        from eqbench.solvers.ampl.solving import solve

        patterns = {**(counts.IPOPT if self._is_like_ipopt else {}), **self.patterns}
        return partial(solve, self.program(), self.configure(options), patterns)

    @property
    def _is_like_ipopt(self) -> bool:
        return PurePath(self.name.partition(":")[2]).stem.lower() in _LIKE_IPOPT

    def _argument(self, name: str, value: Any) -> str:
        if value is None:
            return f"{name}=none"
        if isinstance(value, bool):
            value = ("no", "yes")[value] if self._is_like_ipopt else int(value)
        if not (isinstance(value, str | int | float) and str(value).isprintable()):
            raise InputError(f"{name} must be a number or a line of text, got {value!r:.80}")
        return f"{name}={value}"
