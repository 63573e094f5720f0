"""The users' files and tasks, in a form that another machine can load.

Paths travel as text, since a Linux worker cannot load a `Path` that was made on Windows.
"""

import io
import pickle
import posixpath
import stat
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePath, PurePosixPath
from typing import Any

import cloudpickle

from eqbench import __version__
from eqbench.execution.forecast import needed_files
from eqbench.execution.tasks import Task
from eqbench.plan.plan import Plan
from eqbench.plan.surroundings import import_path, module_root


@dataclass(frozen=True, repr=False)
class Shipment:
    name: str  # the prefix of the keys of this command's tasks
    version: str
    files: Mapping[str, bytes]  # by their paths on the command's machine, with forward slashes

    def is_in_place(self) -> bool:
        """On a shared file system the originals serve, with any files that lie beside them."""
        try:
            return all(Path(path).read_bytes() == content for path, content in self.files.items())
        except OSError:
            return False

    def unpack(self, folder: Path) -> dict[str, Path]:
        """Copy the files there. Gives the place of each, and of each folder above one."""
        places = {}
        for path, content in self.files.items():
            for original in (PurePosixPath(path), *PurePosixPath(path).parents):
                places[str(original)] = _under(folder, str(original))
            copy = _under(folder, path)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
            copy.chmod(stat.S_IRWXU)  # it may be a program
        return places


def pack(plan: Plan, name: str) -> Shipment:
    files = {path.as_posix(): path.read_bytes() for path in needed_files(plan)}
    return Shipment(name, __version__, files)


def task_packer(plan: Plan) -> Callable[[Task], bytes]:
    """A function that packs the plan's tasks."""
    # The other machine's import path need not lead to a solver's package, so its task does.
    roots = {solver.ref.name: module_root(solver.ref, import_path()) for solver in plan.solvers}

    def pack_task(task: Task) -> bytes:
        ref = replace(task.solver.ref, base=roots[task.solver.ref.name])
        buffer = io.BytesIO()
        _Packer(buffer).dump(replace(task, solver=replace(task.solver, ref=ref)))
        return buffer.getvalue()

    return pack_task


def unpack_task(packed: bytes, places: Mapping[str, Path]) -> Task:
    """The task, with each path that has a place on this machine pointing there."""

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, path: str) -> Path:
            return places.get(str(PurePosixPath(path))) or Path(path)

    return Unpacker(io.BytesIO(packed)).load()


class _Packer(cloudpickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        return value.as_posix() if isinstance(value, PurePath) else None


def _under(folder: Path, path: str) -> Path:
    """The path's copy in the folder. A Windows drive becomes a folder named by its letter."""
    first, *rest = posixpath.normpath(f"/{path}").lstrip("/").split("/")
    return folder.joinpath(first.removesuffix(":"), *rest)
