"""What the regression gate found, as text, Markdown and JUnit XML."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from xml.etree import ElementTree

from eqbench.config.config import GatePolicy
from eqbench.gate.expectation import COUNTS, Outcome
from eqbench.gate.findings import Change, Finding
from eqbench.gate.totals import SolverTotals, totals_by_solver
from eqbench.gate.totals_table import rise_text, totals_table
from eqbench.model.outcome import FAULTS
from eqbench.reports.tables.render import escape_markdown, render
from eqbench.reports.tables.table import Cell, Column, Table, text_width
from eqbench.reports.tables.text import text as table_text
from eqbench.reports.wording import count_text, counted, one_line
from eqbench.store.record import CountedBy

_WIDTH = 80

_GAP = "  "
_ALIGNED_UP_TO = 16  # characters; a longer label does not push the other rows aside
_MARKDOWN_ROWS = 2000  # GitHub drops a step's summary that is over 1 MiB
_CAUSES_SHOWN = 3
_TITLE = "Rows that differ from the baseline"
_MEAN_ROSE = "mean rose"
_LABELS = ("finding", "problem", "algorithm")
_NOTES = {
    Change.ROUNDING: "A row marked rounding failed, but passed with other rounding errors.",
    Change.MISSING: "A missing row is in the baseline and not in the config.",
}


@dataclass(frozen=True)
class Report:
    name: str  # the config's
    findings: Sequence[Finding]
    remarks: Sequence[str] = ()  # on the judge and the libraries
    policy: GatePolicy | None = None

    @cached_property
    def totals(self) -> list[SolverTotals]:
        return totals_by_solver(self.findings)

    @cached_property
    def risen_means(self) -> dict[str, str]:
        """For each solver whose mean rose by more than the policy allows, what rose."""
        share = self.policy.mean if self.policy else None
        risen = {
            solver.algorithm: [rise_text(one) for one in solver.totals if not one.passes(share)]
            for solver in self.totals
        }
        return {algorithm: ", ".join(texts) for algorithm, texts in risen.items() if texts}

    @property
    def failed(self) -> bool:
        return bool(self.risen_means) or any(found.kind.fails for found in self.findings)


def text(report: Report) -> str:
    paragraphs = "\n".join(map(wrapped, [*_verdict(report), *report.remarks]))
    return f"{changes_text(report.findings)}{paragraphs}\n\n{totals_text(report)}"


def totals_text(report: Report) -> str:
    return table_text(totals_table(report.totals), _WIDTH).rstrip()


def changes_text(findings: Sequence[Finding]) -> str:
    """The rows that differ, within _WIDTH; empty if there are none."""
    if not (differing := _differing(findings)):
        return ""
    title = f"{_TITLE}, with their counts {'-'.join(_shown_counts(differing)).upper()}"
    return "\n".join([title, *_lines(differing), *map(wrapped, _notes(differing))]) + "\n\n"


def wrapped(paragraph: str, indent: str = "") -> str:
    return textwrap.fill(
        one_line(paragraph),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )


def exact_share(exact: int, rows: int) -> str:
    return f"{exact:,} of {counted(rows, 'row')} ({exact / rows:.1%}) are compared exactly"


def markdown(report: Report) -> str:
    blocks = [f"### eqbench check: {escape_markdown(report.name)}"]
    blocks += map(escape_markdown, [" ".join(_verdict(report)), *report.remarks])
    if differing := _differing(report.findings):
        blocks.append(render(_table(differing), "md").rstrip())
    blocks.append(render(totals_table(report.totals), "md").rstrip())
    return "\n\n".join(blocks) + "\n"


def junit(report: Report) -> str:
    """A test case for each row, and for each solver's mean if that is limited."""
    limits_means = report.policy is not None and report.policy.mean is not None
    means = [solver.algorithm for solver in report.totals if limits_means]
    failures = sum(found.kind.fails for found in report.findings) + len(report.risen_means)
    tests = len(report.findings) + len(means)
    totals = {"tests": str(tests), "failures": str(failures), "errors": "0"}
    root = ElementTree.Element("testsuites", totals, name="eqbench check")
    # Jenkins' schema allows `skipped` on a suite, and not on the root.
    name = one_line(report.name)
    suite = ElementTree.SubElement(root, "testsuite", totals, skipped="0", name=name)
    for found in report.findings:
        problem, algorithm = map(one_line, found.key)
        case = ElementTree.SubElement(suite, "testcase", classname=algorithm, name=problem)
        old, new = _described(found.was), _described(found.new)
        message = f"{found.kind}: was {old}; now {new}"
        if found.kind.fails:
            failure = ElementTree.SubElement(case, "failure", message=message, type=found.kind)
            failure.text = f"{message}\n{_cause(found.new)}".strip()
        elif found.kind is not Change.SAME:
            ElementTree.SubElement(case, "system-out").text = message
    for algorithm in means:
        case = ElementTree.SubElement(suite, "testcase", classname=one_line(algorithm), name="mean")
        if risen := report.risen_means.get(algorithm):
            ElementTree.SubElement(
                case, "failure", message=f"{_MEAN_ROSE}: {risen}", type=_MEAN_ROSE
            )
    said = [*map(one_line, report.remarks), totals_text(report)]
    ElementTree.SubElement(suite, "system-out").text = "\n".join(said)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _verdict(report: Report) -> list[str]:
    """The result with the number of rows of each kind, and what they were held to."""
    tally = Counter[str](found.kind for found in report.findings)
    tally[_MEAN_ROSE] = len(report.risen_means)
    kinds = ", ".join(f"{tally[kind]:,} {kind}" for kind in (_MEAN_ROSE, *Change) if tally[kind])
    said = [f"{'FAILED' if report.failed else 'Passed'}: {kinds}."]
    said += [f"The mean rose for {name}: {what}." for name, what in report.risen_means.items()]
    if policy := report.policy:
        row, mean = (
            "any amount" if share is None else f"{100 * share:g}%"
            for share in (policy.row, policy.mean)
        )
        return [
            *said,
            f"The policy lets a row's count rise by {row}, and a solver's mean by {mean}.",
        ]
    rows = [found.old for found in report.findings if found.old]
    return [*said, f"In the baseline, {exact_share(sum(row.exact for row in rows), len(rows))}."]


def _differing(findings: Sequence[Finding]) -> list[Finding]:
    order = list(Change)
    differing = (found for found in findings if found.kind is not Change.SAME)
    return sorted(differing, key=lambda found: order.index(found.kind))


def _lines(differing: Sequence[Finding]) -> Iterator[str]:
    """A line for each row, and below it the status, unless that is a success as before."""
    labels = _aligned([_LABELS, *((found.kind, *found.key) for found in differing)], left=True)
    shown = _shown_counts(differing)
    numbers = (_counts(found, shown) for found in differing)
    counts = _aligned([("old", "new", "tolerance"), *numbers], left=False)
    room = min(max(map(text_width, labels)), _WIDTH - len(_GAP + counts[0]))
    for label, count, found in zip(labels, counts, [None, *differing], strict=True):
        if text_width(label) > room:
            yield wrapped(label)
            label = ""
        yield f"{label}{' ' * (room - text_width(label))}{_GAP}{count}".rstrip()
        if found and (status := _status_change(found)):
            yield wrapped(status, indent=2 * _GAP)


def _aligned(rows: Sequence[Sequence[str]], left: bool) -> list[str]:
    rows = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(text_width, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int) -> str:
        if left:
            return cell + " " * (min(width, _ALIGNED_UP_TO) - text_width(cell))
        return cell.rjust(width)

    lines = [_GAP.join(map(padded, row, widths)) for row in rows]
    return [line.rstrip() for line in lines] if left else lines


def _status_change(found: Finding) -> str:
    old, new = found.was, found.new
    if new is None:
        return ""
    if old is not None and _status(old) != _status(new):
        return f"was {_status(old)}; now {_status(new)}"
    return "" if new.solved else _status(new)


def _table(differing: Sequence[Finding]) -> Table:
    columns = [Column(title, numeric=False) for title in (*_LABELS, "old status", "new status")]
    title = "-".join(shown := _shown_counts(differing)).upper()
    columns += [Column(f"old {title}"), Column(f"new {title}"), Column("tolerance")]
    rows = []
    for found in differing[:_MARKDOWN_ROWS]:
        texts = [*found.key, _status(found.was), _status(found.new), *_counts(found, shown)]
        rows.append([Cell(found.kind, bold=found.kind.fails), *map(Cell, texts)])
    notes = _notes(differing)
    if len(rows) < len(differing):
        notes.append(f"{len(differing) - len(rows):,} more rows are left out.")
    return Table(_TITLE, columns, rows, notes)


def _notes(differing: Sequence[Finding]) -> list[str]:
    kinds = {found.kind for found in differing}
    notes = [note for kind, note in _NOTES.items() if kind in kinds]
    sides = (side for found in differing for side in (found.was, found.new) if side)
    if any(side.counted_by == CountedBy.SOLVER for side in sides):
        notes.append("Counts marked * are the solver's own word.")
    faults = [found for found in differing if found.kind.fails and _cause(found.new)]
    for found in faults[:_CAUSES_SHOWN]:
        notes.append(f"{found.key[1]} on {found.key[0]}: {_cause(found.new).rstrip('.')}.")
    return notes


def _shown_counts(differing: Sequence[Finding]) -> Sequence[str]:
    """NH takes room only where some solver uses Hessians."""
    sides = (side for found in differing for side in (found.was, found.new) if side)
    return COUNTS if any(side.count("nh") for side in sides) else COUNTS[:-1]


def _counts(found: Finding, shown: Sequence[str]) -> list[str]:
    """The old counts, the new ones, and their tolerances."""
    sides = [
        _joined(map(side.count, shown)) + "*" * (side.counted_by == CountedBy.SOLVER)
        if side
        else ""
        for side in (found.was, found.new)
    ]
    row = found.old
    return [
        *sides,
        "" if row is None else "exact" if row.exact else _joined(row.tolerances[: len(shown)]),
    ]


def _status(outcome: Outcome | None) -> str:
    return "absent" if outcome is None else f"{outcome.status}, {outcome.verdict}"


def _cause(outcome: Outcome | None) -> str:
    return one_line(outcome.message) if outcome and outcome.status in FAULTS else ""


def _joined(counts: Iterable[int | None]) -> str:
    return "-".join("?" if count is None else count_text(count) for count in counts)


def _described(outcome: Outcome | None) -> str:
    pairs = zip(COUNTS, outcome.counts, strict=False) if outcome else ()
    known = (f"{name.upper()} {count}" for name, count in pairs if count is not None)
    return ", ".join([_status(outcome), *known])
