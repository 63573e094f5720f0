"""`eqbench check`: compare a config's counts with a baseline, and fail on a regression."""

import contextlib
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from eqbench.errors import InputError

if TYPE_CHECKING:
    from eqbench.config.config import Config
    from eqbench.gate.gate import Gate
    from eqbench.gate.output import Report

_DEFAULT_CONFIG = "ci"
_FILE = click.Path(dir_okay=False, readable=False, path_type=Path)


@click.command()
@click.option(
    "--config", default=_DEFAULT_CONFIG, metavar="NAME|FILE", show_default=True, help="What to run."
)
@click.option(
    "--baseline",
    type=_FILE,
    help="Default: eqbench's own for ci, and NAME.baseline.csv for any other NAME.yaml.",
)
@click.option("--update", is_flag=True, help="Measure a new baseline and write it.")
@click.option("--junit", type=_FILE, help="Also write JUnit XML, with a test for each row.")
@click.option("--summary", type=_FILE, help="Also write a summary in Markdown.")
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Default: all cores.")
def command(
    config: str,
    baseline: Path | None,
    update: bool,
    junit: Path | None,
    summary: Path | None,
    jobs: int | None,
) -> None:
    """Run a config and compare status, solved, NI, NF, NG and NH with a baseline.

    The exit code is 1 if a problem is lost, a row is missing, or a count rose
    by more than the config's `gate` allows.
    """
    from eqbench.config.config_format import load_config
    from eqbench.gate import output
    from eqbench.gate.baseline import default_baseline

    loaded = load_config(config)
    path = (baseline or default_baseline(config, loaded)).expanduser()
    outputs = {output.junit: junit, output.markdown: summary}
    files = {form: file.expanduser() for form, file in outputs.items() if file}
    _require_distinct([Path(config).expanduser(), path, *files.values()])
    call = _Call(config, path, named=baseline is not None)
    report = (_update if update else _check)(loaded, call, jobs)
    for form, file in files.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        # In place, as the file may be a CI system's own, or /dev/stdout.
        file.write_text(form(report), encoding="utf-8")
    if report.failed:
        click.echo(call.advice("If the change is meant, update the baseline"), err=True)
        raise SystemExit(1)


@dataclass(frozen=True)
class _Call:
    """How the command was called, from which to advise the next call."""

    config: str
    baseline: Path
    named: bool  # whether --baseline was given

    def advice(self, purpose: str) -> str:
        """Commands that work as they stand, each on a line of its own."""
        from eqbench.gate.baseline import is_installed

        if not is_installed(self.baseline):
            return f"{purpose} and commit it:\n{self._line('--update')}"
        own = replace(self, baseline=Path(f"{Path(self.config).stem}.baseline.csv"), named=True)
        return (
            "To measure a baseline of your own, and to compare with it later:\n"
            f"{own._line('--update')}\n{own._line()}"
        )

    def _line(self, *flags: str) -> str:
        from eqbench.execution.session import command_line

        words = ["eqbench", "check"]
        words += ["--config", self.config] * (self.config != _DEFAULT_CONFIG)
        words += ["--baseline", str(self.baseline)] * self.named
        return f"  {command_line([*words, *flags])}"


def _check(config: "Config", call: _Call, jobs: int | None) -> "Report":
    from eqbench.gate import output
    from eqbench.gate.baseline import read_baseline
    from eqbench.gate.conditions import GateConditions, remarks

    try:
        baseline = read_baseline(call.baseline)
    except InputError as error:
        if not _is_replaceable(call.baseline):
            raise
        raise InputError(f"{error}\n{call.advice('Measure a new baseline')}") from None
    findings = _gate(config, jobs).check(baseline.rows)
    report = output.Report(config.name, findings, policy=config.gate)
    said = remarks(baseline.conditions, GateConditions.current(config), report.failed)
    report = replace(report, remarks=said)
    click.echo(output.text(report))
    return report


def _update(config: "Config", call: _Call, jobs: int | None) -> "Report":
    """Write the new baseline and show what changed. Gives the report against the new one."""
    from eqbench.gate import output
    from eqbench.gate.baseline import Baseline, read_baseline, require_replaceable, write_baseline
    from eqbench.gate.conditions import GateConditions, remarks
    from eqbench.gate.findings import compare

    path = call.baseline
    require_replaceable(path)
    new = Baseline(_gate(config, jobs).measure(), GateConditions.current(config))
    outcomes = {key: row.outcome for key, row in new.rows.items()}
    report = output.Report(config.name, compare(new.rows, outcomes), policy=config.gate)
    changes, said = report, []
    with contextlib.suppress(InputError):  # there may be no old baseline, or a damaged one
        old = read_baseline(path)
        changes = replace(report, findings=compare(old.rows, outcomes))
        said = remarks(replace(old.conditions, has_nh=True), new.conditions, failed=False)
    write_baseline(path, new)
    exact = output.exact_share(sum(row.exact for row in new.rows.values()), len(new.rows))
    solved = sum(outcome.solved for outcome in outcomes.values())
    said += [f"Wrote {path}.", f"{exact}; {solved:,} are solved."]
    click.echo(output.changes_text(changes.findings) + "\n".join(map(output.wrapped, said)))
    click.echo(f"\n{output.totals_text(changes)}")
    return report


def _gate(config: "Config", jobs: int | None) -> "Gate":
    from eqbench.gate.gate import Gate
    from eqbench.plan.plan import make_plan

    return Gate(make_plan(replace(config, repeat=1)), jobs, progress)


def _is_replaceable(path: Path) -> bool:
    from eqbench.gate.baseline import require_replaceable

    try:
        require_replaceable(path)
    except InputError:
        return False
    return True


def _require_distinct(files: Sequence[Path]) -> None:
    places = [os.path.realpath(file) for file in files]
    for file, place in zip(files, places, strict=True):
        if places.count(place) > 1:
            raise InputError(f"{file} is named twice: the config, baseline and reports must differ")


def progress(activity: str, solves: int) -> contextlib.AbstractContextManager[Callable[[], None]]:
    """Say what is about to run, and on a terminal show a bar."""
    from eqbench.cli.run import bar

    click.echo(f"{activity}: {solves:,} solves", err=True)
    return bar(0, solves)
