"""Keeping run.json and the archive up to date with what a run's records depend on."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from eqbench.execution import provenance
from eqbench.execution.tracing import Loaded
from eqbench.plan.dependencies import OURS, Survey
from eqbench.store import dependencies
from eqbench.store.archive import MAX_ARCHIVE_BYTES, MAX_FILE_BYTES, Archive
from eqbench.store.dependencies import Difference, Scope, parts
from eqbench.store.manifest import Dependencies, Manifest
from eqbench.store.record import Key
from eqbench.store.writing import write_meta

_log = logging.getLogger(__name__)


class DependencyLedger:
    """It changes the dependencies of its `meta` in place."""

    def __init__(self, folder: Path, meta: Manifest, survey: Survey) -> None:
        self.meta, self._folder, self._survey = meta, folder, survey
        self._archive = Archive(folder)
        self._products: set[tuple[Scope, str]] = set()
        self._said: set[str] = set()
        self._is_saved = True
        for scope, label, found in self._entries():
            self._keep(scope, label, found.files)

    def learn(self, key: Key, notes: Iterable[Loaded]) -> None:
        """Take in what a solve loaded. This must be on disk before its record is."""
        for note in notes:
            scope, label = note.scope, key[note.scope is Scope.SOLVER]
            if label not in parts(self.meta, scope):  # a released run learns nothing
                continue
            libraries = dict(note.libraries)
            if libraries.pop(OURS, None) is not None and scope is Scope.SOLVER:
                libraries[OURS] = self._survey.solvers_code()
            self._products.update((scope, name) for name in note.written)
            files = {n: v for n, v in note.files.items() if (scope, n) not in self._products}
            if self.add(scope, label, files, libraries, without=note.written):
                # The others of that code will load the same, and need not each write run.json.
                code = {name: value for name, value in files.items() if name.endswith(".py")}
                for other in self._survey.sharing_code(scope, label):
                    self.add(scope, other, code, libraries)
        self.save()

    def add(
        self,
        scope: Scope,
        label: str,
        files: Mapping[str, str | None],
        libraries: Mapping[str, str | None],
        without: Iterable[str] = (),
    ) -> bool:
        """Whether anything was new. The first version stands, and a second marks it as mixed."""
        was, known = parts(self.meta, scope)[label], self._survey.parts[scope][label].known
        seen = replace(was, files=dict(files), libraries=dict(libraries))
        is_mixed = any(dependencies.of_part(scope, label, was, seen))
        dropped = set(without) - known.files.keys()
        kept = {name: v for name, v in (seen.files | was.files).items() if name not in dropped}
        now = replace(was, files=kept, libraries=seen.libraries | was.libraries, is_mixed=is_mixed)
        if now == was:
            return False
        parts(self.meta, scope)[label], self._is_saved = now, False
        self._keep(scope, label, files)
        return True

    def changes(self, survey: Survey) -> list[Difference]:
        """How the run differs from one that began when the survey was made."""
        now = replace(self.meta, code=survey.code, versions=provenance.versions(), is_mixed=False)
        found = list(dependencies.of_runs(replace(self.meta, is_mixed=False), now))
        for scope, label, was in self._entries():
            present = survey.present(survey.parts[scope][label], was)
            found += dependencies.of_part(scope, label, replace(was, is_mixed=False), present)
        return found

    def mark_mixed(self, changes: Iterable[Difference]) -> None:
        """Keep records that may come from either of two versions from being reused."""
        for change in changes:
            if change.scope is Scope.RUN:
                self.meta = replace(self.meta, is_mixed=True)
            else:
                entries = parts(self.meta, change.scope)
                entries[change.label] = replace(entries[change.label], is_mixed=True)
            self._is_saved = False
            if change.phrase not in self._said:
                self._said.add(change.phrase)
                _log.warning(
                    "The records may mix two versions, after a change in %s.", change.phrase
                )
        self.save()

    def save(self) -> None:
        if not self._is_saved:
            write_meta(self._folder, self.meta)
            self._is_saved = True

    def warn_of_files_left_out(self) -> None:
        if names := list(self._archive.left_out):
            _log.warning(
                "The run keeps no copy of %s: the limits are %d MB for a file and %d MB in all.",
                ", ".join(names[:5]) + ", …" * (len(names) > 5),
                *(MAX_FILE_BYTES >> 20, MAX_ARCHIVE_BYTES >> 20),
            )

    def _entries(self) -> list[tuple[Scope, str, Dependencies]]:
        scopes = Scope.PROBLEM, Scope.SOLVER
        return [(scope, *entry) for scope in scopes for entry in parts(self.meta, scope).items()]

    def _keep(self, scope: Scope, label: str, files: Mapping[str, str | None]) -> None:
        around = self._survey.parts[scope][label].surroundings
        for name, checksum in files.items():
            if checksum is not None:
                self._archive.keep(name, checksum, around.file_of(name))
