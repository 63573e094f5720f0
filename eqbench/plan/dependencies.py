"""What a plan's records will depend on, as far as that is known before anything is loaded.

In doubt, more is hashed: that costs a solve, where less would cost the truth.
"""

import contextlib
import importlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import eqbench
from eqbench.errors import InputError
from eqbench.files.text import shipped
from eqbench.plan.plan import Plan
from eqbench.plan.problems import PlannedProblem
from eqbench.plan.surroundings import (
    Surroundings,
    files_under,
    folder_of,
    import_path,
    portable,
    program_version,
    solver_folder,
    target_of,
)
from eqbench.solvers.registry import ALGORITHMS, SolverRef
from eqbench.sources import cache as disk_cache
from eqbench.sources.fortran import collection as fortran
from eqbench.store.archive import digest
from eqbench.store.dependencies import Scope
from eqbench.store.manifest import Dependencies

OURS = "eqbench"  # as a library, it stands for the code of all built-in solvers

_PACKAGE = Path(eqbench.__file__).parent
_NO_PART_IN_RECORDS = ("cli", "gate", "reports", "reproduce")


@dataclass(frozen=True)
class Part:
    """A problem or a solver of a plan."""

    known: Dependencies
    surroundings: Surroundings
    source: Path | str | None  # parts with the same one run the same user's code


class Survey:
    """A plan's parts, by its files and libraries as they are when each is first needed.

    `run` is the run's folder, and `working` the workers'.
    """

    def __init__(self, plan: Plan, run: Path, working: Path) -> None:
        importlib.invalidate_caches()
        self.plan, self.run, self.working, self._path = plan, run, working, import_path()
        self._digest, self._version = cache(digest), cache(self._find_version)
        self._built_in, self._located = cache(self._hash_built_in), cache(self._locate)
        self.code = self._harness()
        self.parts = {
            Scope.PROBLEM: {problem.label: self._problem(problem) for problem in plan.problems},
            Scope.SOLVER: {solver.label: self._solver(solver.ref) for solver in plan.solvers},
        }
        self._by_source = defaultdict(list)
        for scope, parts in self.parts.items():
            for label, part in parts.items():
                self._by_source[scope, part.source].append(label)

    def anew(self) -> "Survey":
        return Survey(self.plan, self.run, self.working)

    def known(self, scope: Scope) -> dict[str, Dependencies]:
        return {label: part.known for label, part in self.parts[scope].items()}

    def sharing_code(self, scope: Scope, label: str) -> list[str]:
        return self._by_source[scope, self.parts[scope][label].source]

    def solvers_code(self) -> str:
        return self._built_in("all")

    def present(self, part: Part, earlier: Dependencies) -> Dependencies:
        """The part's dependencies, with today's state of all that `earlier` has learnt."""
        around = part.surroundings
        files = {name: self._digest(around.file_of(name)) for name in earlier.files}
        known = part.known
        libraries = {
            name: self._version(around, name)
            for name in earlier.libraries.keys() - known.libraries.keys()
        }
        return replace(known, files=known.files | files, libraries=known.libraries | libraries)

    def _problem(self, problem: PlannedProblem) -> Part:
        ref, depends = problem.ref, problem.depends
        known, around = self._located(ref.path, depends, folder_of(ref.path, depends))
        if ref.source == "pycutest":  # its files lie outside any package that has a version
            with contextlib.suppress(InputError):
                known = replace(known, listing=_hash(known.listing, fortran.text(ref.name, {})))
        changes = [getattr(one, "__name__", one) for one in problem.transforms]  # not its address
        copy = changes, problem.disguise, problem.seed
        name = _hash(ref.source, ref.name, ref.path and ref.path.name)
        settings = _hash(ref.sizes, *copy, sorted(problem.options.items()))
        return Part(replace(known, name=name, settings=settings), around, ref.path)

    def _solver(self, ref: SolverRef) -> Part:
        main, name = ref.path or ref.executable, target_of(ref)
        known, around = self._located(main, ref.depends, solver_folder(ref, self._path))
        if main is not None:
            name = f"{main.name}:{name.rpartition(':')[2] * ref.is_users}"
        elif program := ref.program():
            known = replace(known, libraries={name: program_version(program)})
        options, patterns = sorted(ref.options.items()), sorted(ref.counts.items())
        known = replace(
            known,
            name=_hash(name),
            settings=_hash(ref.preset, options, ref.retries, patterns),
            code="" if ref.is_users else self._built_in(ref.name),
        )
        return Part(known, around, ref.name)

    def _locate(
        self, main: Path | None, depends: Sequence[Path], folder: Path | None
    ) -> tuple[Dependencies, Surroundings]:
        start = folder or self.working
        listed = {portable(file, start): file for path in depends for file in files_under(path)}
        files = ({main.name: main} if main else {}) | listed
        return Dependencies(
            listing=_hash(sorted(listed)) if depends else "",
            files={name: self._digest(file) for name, file in files.items()},
            folder=portable(folder, self.run) if folder else ".",
        ), Surroundings(start, self._path, self.working)

    def _find_version(self, around: Surroundings, library: str) -> str | None:
        return self.solvers_code() if library == OURS else around.version_of(library)

    def _harness(self) -> str:
        """The code that any record may depend on, with the bundled problems."""
        apart = [*_NO_PART_IN_RECORDS, "algorithms", "solvers/peers"]
        parts = {*_PACKAGE.iterdir(), *(_PACKAGE / "solvers").iterdir(), shipped("problems")}
        parts -= {_PACKAGE / name for name in (*apart, "solvers", "configs", "__pycache__")}
        return self._files(file for part in parts for file in files_under(part))

    def _hash_built_in(self, name: str) -> str:
        """A built-in solver's code, or for `all` everyone's. Peers use what algorithms share."""
        modules = {_PACKAGE / "algorithms" / f"{a.replace('-', '_')}.py": a for a in ALGORITHMS}
        files = set(files_under(_PACKAGE / "algorithms"))
        if name not in ALGORITHMS:
            files.update(files_under(_PACKAGE / "solvers" / "peers"))
        others = {path for path, algorithm in modules.items() if name not in (algorithm, "all")}
        source = b"".join(path.read_bytes() for path in files - others)
        return self._files(files - {path for path in others if path.stem.encode() not in source})

    def _files(self, paths: Iterable[Path]) -> str:
        # Sorted by content too, since the order of the folders depends on where they lie.
        return _hash(sorted((path.name, str(self._digest(path))) for path in paths))


def _hash(*parts: object) -> str:
    return disk_cache.digest(repr(parts))
