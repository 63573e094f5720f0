"""The three papers that print no numbers: tables of experiments on their theorems."""

import itertools
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from eqbench.execution.local import execute
from eqbench.numerics.arithmetic import norm
from eqbench.plan.plan import Plan
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import error_text
from eqbench.reproduce import experiments, problems
from eqbench.reproduce.experiments import PENALTY_TOLERANCES, LoggedSolve, as_printed
from eqbench.reproduce.figure import draw
from eqbench.reproduce.section import Agreement, Section, counts_of, number, rounded, small, triple
from eqbench.solvers.registry import SolverRef
from eqbench.store.record import Record

_ENDS = ("converged", "infeasible", "small_step", "iteration_limit", "error")
_LAST_STEPS = 5
_ERROR_NOTE = "The error is the distance from the solution."
_Groups = Mapping[tuple[str, str], Sequence[Record]]


@dataclass(frozen=True)
class Theorems:
    """What differs from one paper's experiments to another's."""

    algorithm: str
    claims: tuple[str, str, str, str]  # on convergence, the rate, the penalty, the Maratos effect
    angle: float  # of the start on the circle
    remedy: Mapping[str, SolverRef]  # with the remedy for the Maratos effect, then without
    dependent: bool = False  # whether the theory allows dependent constraint gradients
    other_rule: tuple[str, Mapping[str, str]] | None = None  # a label, and the options that set it

    def build(self, plan: Plan, records: Sequence[Record], jobs: int | None = None) -> Section:
        groups = experiments.by_start(plan, records, jobs, self.dependent)
        rates = experiments.local_rates(self.algorithm)
        penalties = experiments.penalties(self.algorithm)
        circle = experiments.maratos(self.angle, self.remedy)
        tables = {
            "starts": _starts(groups),
            "rate": _rate(rates),
            "penalty": _penalty(penalties),
            "maratos": _maratos(circle, self.angle),
        }
        if self.dependent:
            tables["inconsistent"] = _inconsistent(self.algorithm)
        if self.other_rule:
            other = experiments.varied(plan, self.other_rule[0], **self.other_rule[1])
            ends = experiments.by_start(other, execute(other, jobs), jobs, self.dependent)
            tables["starts"] = _starts(groups | ends)
        findings = _findings(self.claims, groups, rates, penalties, circle)
        return Section(findings, tables, partial(draw, groups, rates, penalties, circle))


POWELL_YUAN = Theorems(
    "powell-yuan",
    claims=("It terminates", "The rate is superlinear", "The penalty settles", "No Maratos effect"),
    angle=0.5,
    remedy={
        "with Fletcher's function": as_printed("powell-yuan", hessian="exact"),
        "with f + μ‖c‖": as_printed("liu-yuan", hessian="exact"),
    },
)
MAYNE_POLAK = Theorems(
    "mayne-polak",
    claims=("It converges", "The rate is superlinear", "The penalty settles", "No Maratos effect"),
    angle=0.1,
    remedy={
        "with the arc": as_printed("mayne-polak"),
        "without the arc": as_printed("mayne-polak", arc=False),
    },
)
EL_ALEM = Theorems(
    "el-alem",
    claims=(
        "It terminates",
        "No rate is claimed",
        "The penalty is bounded for each ε",
        "The Maratos effect can occur",
    ),
    angle=0.1,
    remedy={
        "with a correction": as_printed("el-alem", hessian="exact", correction=True),
        "without a correction": as_printed("el-alem", hessian="exact"),
    },
    dependent=True,
    other_rule=("with the multipliers (11)", {"multipliers": "bounded"}),
)


def _with_status(records: Sequence[Record], *statuses: str) -> list[Record]:
    return [record for record in records if record.status in statuses]


def _starts(groups: _Groups) -> Table:
    columns = [
        Column("setting", numeric=False),
        Column("start", numeric=False),
        Column("solves", fields=("runs",)),
    ]
    columns += [Column(end.replace("_", " "), fields=(end,)) for end in _ENDS]
    columns += [Column(name.upper(), fields=(f"median_{name}",)) for name in ("ni", "nf")]
    rows = []
    for (setting, start), records in groups.items():
        tally = [len(records), *(len(_with_status(records, end)) for end in _ENDS)]
        converged = _with_status(records, "converged")
        medians = [
            statistics.median(getattr(record, name) for record in converged) if converged else None
            for name in ("ni", "nf")
        ]
        rows.append([Cell(setting), Cell(start), *map(number, (*tally, *medians))])
    note = "NI and NF are medians over the converged solves."
    return Table("How the solves end, from standard and remote starts", columns, rows, [note])


def _control_title(trace: LoggedSolve) -> str:
    return "step length" if trace.steps[0].ratio is None else "Ared/Pred"


def _control(trace: LoggedSolve, k: int) -> Cell:
    """How step k fared: its length in a search, or its ratio in a trust region."""
    step = trace.steps[k - 1]
    value = step.step_length if step.ratio is None else step.ratio
    return rounded(value, ".3f")._replace(italic=not step.accepted)


def _rate(rates: Mapping[str, LoggedSolve]) -> Table:
    columns = [Column("problem", numeric=False), *map(Column, ("step", "error", "error ratio"))]
    columns.append(Column(_control_title(next(iter(rates.values())))))
    rows = []
    for name, trace in rates.items():
        accepted = [k for k, step in enumerate(trace.steps, start=1) if step.accepted]
        for k in accepted[-_LAST_STEPS:]:
            error, ratio = trace.errors[k], trace.errors[k] / trace.errors[k - 1]
            rows.append([Cell(name), number(k), small(error), small(ratio), _control(trace, k)])
    notes = [_ERROR_NOTE, "Its ratio is to the error before the step."]
    return Table(f"The last {_LAST_STEPS} accepted steps", columns, rows, notes)


def _penalty(penalties: Mapping[str, Sequence[LoggedSolve]]) -> Table:
    columns = [Column("problem", numeric=False)]
    columns += [
        Column(f"ε = {error_text(tolerance)}", fields=(f"tolerance_{tolerance:.0e}",))
        for tolerance in PENALTY_TOLERANCES
    ]
    columns.append(Column("last rise"))
    rows = []
    for name, traces in penalties.items():
        finals = [trace.penalties[-1] for trace in traces]
        cells = [small(value) if value >= 1000 else rounded(value, ".3g") for value in finals]
        pairs = enumerate(itertools.pairwise(traces[-1].penalties), start=2)
        last_rise = max((k for k, (old, new) in pairs if new > old), default=None)
        rows.append([Cell(name), *cells, number(last_rise)])
    note = "The last rise is a step of the solve with the least ε; a dash is none after the first."
    return Table("The final penalty parameter, by tolerance", columns, rows, [note])


def _maratos(circle: Mapping[str, LoggedSolve], angle: float) -> Table:
    columns = [Column("step")]
    for label, trace in circle.items():
        columns += [Column("error", label), Column(_control_title(trace), label)]
    rows = []
    for k in range(max(len(trace.errors) for trace in circle.values())):
        row = [number(k)]
        for trace in circle.values():
            running = k < len(trace.errors)
            row.append(small(trace.errors[k]) if running else Cell())
            row.append(_control(trace, k) if running and k else Cell())
        rows.append(row)
    notes = [f"Minimize 2(x₁² + x₂² − 1) − x₁ on the unit circle, from the angle {angle}."]
    notes.append(_ERROR_NOTE)
    if any(trace.rejected for trace in circle.values()):
        notes.append("A step in italics is rejected.")
    costs = (f"{triple(counts_of(trace.record)).text} {label}" for label, trace in circle.items())
    notes.append(f"NI-NF-NG is {' and '.join(costs)}.")
    return Table("The Maratos effect", columns, rows, notes)


def _inconsistent(algorithm: str) -> Table:
    problem = problems.parallel_lines()
    trace = experiments.trace(problem, as_printed(algorithm))
    columns = [Column("step"), Column("x₁", fields=("x1",)), Column("x₂", fields=("x2",))]
    columns += [Column("‖C‖", fields=("norm",)), Column("‖∇C C‖", fields=("slope",))]
    rows = []
    for k, x in enumerate([problem.x0, *(step.x for step in trace.steps)]):
        c = problem.constraints(x)
        slope = problem.jacobian(x).T @ c
        values = (*x.tolist(), norm(c), norm(slope))
        rows.append([number(k), *(rounded(value, ".4f") for value in values)])
    notes = [
        "Minimize x₁² + x₂² subject to x₁ + x₂ = 1 and x₁ + x₂ = 2.",
        f"The solve ends with the status {trace.record.status}.",
    ]
    return Table("Inconsistent constraints", columns, rows, notes)


def _findings(
    claims: Sequence[str],
    groups: _Groups,
    rates: Mapping[str, LoggedSolve],
    penalties: Mapping[str, Sequence[LoggedSolve]],
    circle: Mapping[str, LoggedSolve],
) -> list[Agreement]:
    setting = next(iter(groups))[0]
    standard, remote = (
        f"{len(_with_status(records, 'converged'))} of {len(records)}"
        for records in (groups[setting, experiments.STANDARD], groups[setting, experiments.REMOTE])
    )
    ratio = max(trace.last_ratio for trace in rates.values())
    settled = sum(
        traces[0].penalties[-1] == traces[-1].penalties[-1] for traces in penalties.values()
    )
    steps = (f"{len(trace.steps)} steps {label}" for label, trace in circle.items())
    loosest, tightest = map(error_text, (PENALTY_TOLERANCES[0], PENALTY_TOLERANCES[-1]))
    outcomes = {
        "standard starts; remote starts": f"{standard} solves converge; {remote}",
        f"the last step on {' and '.join(rates)}": (
            f"it multiplies the error by {error_text(ratio)} or less"
        ),
        f"tolerances ε of {loosest} and {tightest}": (
            f"the same final penalty on {settled} of {len(penalties)} problems"
        ),
        "a start near the minimum on a circle": "; ".join(steps),
    }
    return [Agreement(claim, *row) for claim, row in zip(claims, outcomes.items(), strict=True)]
