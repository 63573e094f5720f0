"""A reference to a problem: cheap to make, to store and to send to another process."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eqbench.model.sizes import Sizes
from eqbench.sources import bundled
from eqbench.sources.filters import Shape
from eqbench.sources.fortran import collection as fortran
from eqbench.sources.s2mpj import collection as s2mpj

if TYPE_CHECKING:
    from eqbench.model.formulas import Definition
    from eqbench.model.problem import Problem

# Each has names() and resolve(name, sizes). If it is not installed, they say what is missing.
COLLECTIONS = {"bundled": bundled, "s2mpj": s2mpj, "pycutest": fortran}


@dataclass(frozen=True)
class ProblemRef:
    """`label` is unique in a selection. `path` is the user's file, where `source` is "user"."""

    label: str
    source: str
    name: str
    sizes: tuple[tuple[str, Any], ...] = ()
    path: Path | None = None

    def load(self) -> "Problem":
        sizes = dict(self.sizes)
        if self.path is not None:
            return _load_file(self.path, self.name, sizes)
        if self.source == "bundled":
            return bundled.load(self.name, sizes)
        if self.source == "s2mpj":
            from eqbench.sources.s2mpj.source import load
        else:
            from eqbench.sources.fortran.source import load

        from eqbench.sources.best_known import best_known

        problem = load(self.name, sizes)
        problem.best_f = best_known(problem)
        return problem

    def parameters(self) -> Sizes:
        """The value of every size parameter, given or not."""
        if self.path is None:
            return COLLECTIONS[self.source].resolve(self.name, dict(self.sizes))
        if is_nl(self.path):
            return {}
        from eqbench.sources import python_files

        return python_files.resolve(self.path, self.name, dict(self.sizes))

    def definition(self) -> "Definition | None":
        """The function that states the problem as formulas, if it is bundled or the user's."""
        if self.path is None or is_nl(self.path):
            return bundled.definition(self.name) if self.source == "bundled" else None
        from eqbench.model.formulas import Definition
        from eqbench.sources import python_files

        entry = python_files.contents(self.path)[self.name]
        return entry if isinstance(entry, Definition) else None

    def shape(self) -> Shape:
        """The problem's real sizes, found as cheaply as its source allows."""
        if self.source == "s2mpj":
            from eqbench.sources.s2mpj import index

            return index.shape(self.name, dict(self.sizes))
        if self.source == "pycutest":
            return fortran.shape(self.name, dict(self.sizes))
        return Shape.of(self.load())


def is_nl(path: Path) -> bool:
    return path.suffix.lower() == ".nl"


def _load_file(path: Path, name: str, sizes: Sizes) -> "Problem":
    if is_nl(path):
        from eqbench.sources.nl.reader import read_problem

        return read_problem(path, name)
    from eqbench.sources import python_files

    return python_files.load(path, name, sizes)
