"""`eqbench show`: one problem's sizes, start, limits and formulas."""

import inspect
import math
from collections.abc import Iterator, Sequence
from typing import Any

import casadi
import click
import numpy as np

from eqbench.cli.problem_options import source_option
from eqbench.execution.ending import explain
from eqbench.model.formulas import Definition
from eqbench.model.parts import NoFormulas
from eqbench.model.problem import Problem
from eqbench.reports.tables.render import for_stdout
from eqbench.reports.tables.table import Cell, Column, Table
from eqbench.reports.wording import counted, paragraph
from eqbench.sources import catalog
from eqbench.sources.filters import Shape
from eqbench.sources.notation import number, written
from eqbench.sources.refs import ProblemRef

_ROWS = 40  # of variables and of constraints; of more, a few stand for all
_FEW = 5
_OPERATIONS = 1000  # of a formula that a reader can follow


@click.command("show")
@click.argument("name", metavar="PROBLEM")
@source_option
@click.option("--all", "whole", is_flag=True, help="Every variable and formula of a large problem.")
def command(name: str, source: str | None, whole: bool) -> None:
    """Show a problem's sizes, start, limits, best known f and formulas.

    PROBLEM is a name, a name with sizes (DTOC2:N=10), or a .py or .nl file.
    """
    ref = catalog.find(name, source)
    problem, definition = ref.load(), ref.definition()
    is_ours = ref.source == "bundled" or ref.path is not None
    formulas = problem.functions.formulas if is_ours else NoFormulas(f"it comes from {ref.source}")

    blocks = ["\n".join(_facts(ref, problem, definition))]
    n, m = (size if whole or size <= _ROWS else _FEW for size in (problem.n, problem.m))
    is_cut = (n, m) != (problem.n, problem.m)
    if isinstance(formulas, NoFormulas):
        blocks.append(paragraph(f"No formulas are shown: {formulas.reason}."))
        blocks += ["\n".join(_constraints(problem, [f"c{i + 1}(x)" for i in range(m)]))] * bool(m)
    else:
        x = casadi.SX.sym("x", problem.n)
        f, c = formulas(x)
        rows = casadi.vertsplit(casadi.vertcat(f, c[:m]))
        short = [whole or casadi.n_nodes(row) <= _OPERATIONS for row in rows]
        blocks.append("\n".join(_statement(problem, x, rows, short)))
        is_cut |= not all(short)
    blocks.append(_variables(problem, n))
    if is_cut:
        blocks += [_source(definition), "Some of the problem is left out above; --all shows it."]
    click.echo("\n\n".join(filter(None, blocks)))


def _facts(ref: ProblemRef, problem: Problem, definition: Definition | None) -> Iterator[str]:
    shape = Shape.of(problem)
    yield ref.label
    about = inspect.getdoc(definition.function) if definition else None
    facts = {
        "about": " ".join((about or "").split()),
        "source": str(ref.path or ref.source),
        "sizes": " ".join(f"{key}={value}" for key, value in ref.parameters().items()),
        "variables": f"{shape.n:,}, of which {shape.bounded:,} bounded",
        "constraints": f"{shape.m:,}, of which {shape.equalities:,} with equality",
        "kind": shape.kind,
        "at the start": _at_start(problem),
        "best known f": "unknown" if problem.best_f is None else f"{problem.best_f:.10g}",
        "note": problem.note,
    }
    yield from (paragraph(text, f"  {term:<14}") for term, text in facts.items() if text)


def _at_start(problem: Problem) -> str:
    try:
        with np.errstate(all="ignore"):
            f, c = problem.objective(problem.x0), problem.constraints(problem.x0)
    except Exception as error:
        return f"undefined: {explain(error)}"
    return f"f = {f:.10g}, violation = {problem.violation(problem.x0, c):.10g}"


def _statement(
    problem: Problem, x: Any, rows: Sequence[Any], short: Sequence[bool]
) -> Iterator[str]:
    """f and the first constraints, of which only the short ones are written out."""
    shown = casadi.vertcat(*(row if fits else 0 for row, fits in zip(rows, short, strict=True)))
    texts, parts = written(x, casadi.SX(shown))
    f, *c = (text if fits else "(a long formula)" for text, fits in zip(texts, short, strict=True))
    yield "minimize"
    yield paragraph(f, "  f    ")
    if c:
        yield from _constraints(problem, c)
    if parts:
        yield "where"
        yield from (paragraph(text, f"  {name} = ") for name, text in parts.items())


def _constraints(problem: Problem, texts: Sequence[str]) -> Iterator[str]:
    yield "subject to"
    for i, text in enumerate(texts):
        yield paragraph(_within(problem.c_lower[i], text, problem.c_upper[i]), f"  c{i + 1:<3} ")
    if more := problem.m - len(texts):
        yield f"  … and {counted(more, 'more constraint')}"


def _within(low: float, text: str, high: float) -> str:
    if low == high:
        return f"{text} = {number(low)}"
    if high == math.inf:
        return f"{text}, without limits" if low == -math.inf else f"{text} ≥ {number(low)}"
    return f"{number(low)} ≤ " * bool(low > -math.inf) + f"{text} ≤ {number(high)}"


def _variables(problem: Problem, count: int) -> str:
    columns = [Column("", numeric=False), *map(Column, ("lower", "start", "upper"))]
    numbers = np.column_stack((problem.lower, problem.x0, problem.upper))[:count]
    rows = [[Cell(f"x{j + 1}"), *(Cell(f"{v:.10g}") for v in row)] for j, row in enumerate(numbers)]
    more = problem.n - count
    notes = [f"… and {counted(more, 'more variable')}"] * bool(more)
    return for_stdout(Table("Variables", columns, rows, notes, keys=1)).rstrip()


def _source(definition: Definition | None) -> str:
    """The function that states a large model, which says more than its first rows."""
    if definition is None:
        return ""
    lines, first = inspect.getsourcelines(definition.function)
    return f"{inspect.getfile(definition.function)}, line {first}:\n\n{''.join(lines).rstrip()}"
