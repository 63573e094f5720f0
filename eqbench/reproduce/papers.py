"""Reproducing papers: run each one's config, then write its section."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from eqbench.config.config_format import load_config
from eqbench.errors import OperationError
from eqbench.execution import session
from eqbench.files.text import shipped
from eqbench.gate.gate import Progress
from eqbench.model.outcome import Status
from eqbench.plan.plan import Plan
from eqbench.reports.derived import write_reports
from eqbench.reproduce import coleman_liu_yuan, liu_yuan, pages, theorems
from eqbench.reproduce.section import Section
from eqbench.store.reading import read_run
from eqbench.store.record import Record
from eqbench.store.writing import new_folder, require_unused

RESULTS_FOLDER = Path("results")
BUILDERS: Mapping[str, Callable[[Plan, Sequence[Record], int | None], Section]] = {
    "liu-yuan": liu_yuan.build,
    "coleman-liu-yuan": coleman_liu_yuan.build,
    "powell-yuan": theorems.POWELL_YUAN.build,
    "mayne-polak": theorems.MAYNE_POLAK.build,
    "el-alem": theorems.EL_ALEM.build,
}


def reproduce(
    choice: str, out: Path | None, command: str, jobs: int | None, progress: Progress
) -> Iterator[tuple[Section, Path]]:
    """Reproduce one paper or `all`, and yield each section with the folder it was written to.

    Without `out`, the sections replace those in results/ and the runs go to results/runs/.
    """
    top = out or RESULTS_FOLDER
    papers = list(BUILDERS) if choice == "all" else [choice]
    folders = {paper: out if out and choice != "all" else top / paper for paper in papers}
    if choice == "all":
        pages.require_replaceable(top)
    for folder in folders.values():
        pages.require_replaceable(folder)
        if out:
            require_unused(folder)

    runs = None if out else new_folder("reproduce")
    sections = {}
    for paper, folder in folders.items():
        plan, records = _run(paper, runs / paper if runs else folder, command, jobs, progress)
        sections[paper] = BUILDERS[paper](plan, records, jobs)
        pages.write_section(paper, sections[paper], folder)
        yield sections[paper], folder
    if choice == "all":
        pages.write_overview(sections, top)


def _run(
    paper: str, folder: Path, command: str, jobs: int | None, progress: Progress
) -> tuple[Plan, list[Record]]:
    config = load_config(shipped("configs") / f"{paper}.yaml")
    with (
        session.begin(config, folder, command) as opened,
        progress(paper, len(opened.plan)) as advance,
    ):
        opened.complete(jobs, None, lambda record: advance())
    write_reports(folder)
    records = read_run(folder).records
    for record in records:
        if record.ni is None or record.status in (Status.CRASHED, Status.TIMEOUT):
            raise OperationError(
                f"no tables for {paper}: the solve of {record.problem} failed: {record.message}"
            )
    return opened.plan, records
