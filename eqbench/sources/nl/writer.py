"""A problem as the text of an `.nl` file, in time linear in its formulas and their Jacobian."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import casadi
import numpy as np

from eqbench.model.arrays import Vector
from eqbench.model.parts import NoFormulas
from eqbench.model.problem import Problem
from eqbench.sources.nl import suffixes
from eqbench.sources.nl.linear_parts import Row, split
from eqbench.sources.nl.operations import CONDITIONS, Graph, Op, Unwritable

# Who needs a node. Variables, and named subexpressions, are numbered in the order of _CLASSES.
_CONSTRAINTS, _OBJECTIVE = 1, 2
_CLASSES = (_CONSTRAINTS | _OBJECTIVE, _CONSTRAINTS, _OBJECTIVE, 0)
_MAX_NODES = 500  # in one term: solvers read and evaluate it by recursion


@dataclass(frozen=True)
class NlFile:
    text: str
    variables: list[int]  # for each variable of the file, its index in the problem

    def restore(self, values: Vector) -> Vector:
        """A point in the file's variables as one in the problem's."""
        return values[np.argsort(self.variables)]


def nl_file(problem: Problem) -> NlFile:
    """The problem's file, or Unwritable."""
    writer = _Writer(problem)
    return NlFile("".join(f"{line}\n" for line in writer.lines()), writer.variables)


class _Writer:
    def __init__(self, problem: Problem) -> None:
        if isinstance(formulas := problem.functions.formulas, NoFormulas):
            raise Unwritable(formulas.reason)
        x = casadi.SX.sym("x", problem.n)
        f, c = formulas(x)
        graph = Graph(x, casadi.vertcat(c, f))
        self._problem, self._nodes, self._rows = problem, graph.nodes, split(graph)
        self._patterns = [*_patterns(c, x), *_patterns(f, x)]
        self._users, named = self._survey()

        def by_class(index: int) -> int:
            return _CLASSES.index(self._users[index])

        self.variables = sorted(range(problem.n), key=by_class)
        self._named = sorted(named, key=by_class)
        self._numbers = {index: k for k, index in enumerate(self.variables + self._named)}
        self._order = sorted(range(problem.m), key=lambda i: not self._rows[i].nonlinear)
        # Solvers take a linear row's matrix alone, so its constant goes into its limits.
        rows = [self._rows[i] for i in self._order]
        self._shifts = np.array([0.0 if row.nonlinear else row.constant for row in rows])
        weights = [weight for row in self._rows for weight in row.linear.values()]
        if not np.isfinite([*self._shifts, *weights]).all():
            raise Unwritable("a linear term is NaN or infinite")

    def _survey(self) -> tuple[list[int], list[int]]:
        """Who needs each node in a nonlinear term, and the nodes to write once, under a name.

        Solvers evaluate every named node. So one that only a branch of an `if` needs, and that
        may be undefined elsewhere, is written out at each use.
        """
        nodes = self._nodes
        users, uses, always = ([0] * len(nodes) for _ in range(3))
        for i, row in enumerate(self._rows):
            for index in row.nonlinear:
                users[index] |= _CONSTRAINTS if i < self._problem.m else _OBJECTIVE
                uses[index] += 1
                always[index] = True
        for index in reversed(range(len(nodes))):
            if users[index]:
                op, operands, _ = nodes[index]
                is_lazy = op in (Op.IF, Op.AND, Op.OR)
                for place, operand in enumerate(operands):
                    users[operand] |= users[index]
                    uses[operand] += 1
                    always[operand] |= always[index] and not (is_lazy and place)
        named, sizes = [], [1] * len(nodes)
        for index, (op, operands, _) in enumerate(nodes):
            if operands and users[index]:
                size = 1 + sum(sizes[operand] for operand in operands)
                is_shared = uses[index] > 1 and always[index]
                if (is_shared or size > _MAX_NODES) and op not in CONDITIONS:
                    named.append(index)
                else:
                    sizes[index] = size
        return users, named

    def lines(self) -> Iterator[str]:
        problem, order, variables = self._problem, self._order, self.variables
        yield from self._header()
        yield from suffixes.origin_lines(variables, order, self._shifts.tolist())
        for index in self._named:
            yield f"V{self._numbers[index]} 0 0"
            yield from self._expression(index, defining=True)
        for k, i in enumerate(order):
            yield f"C{k}"
            yield from self._nonlinear_part(self._rows[i]) if self._rows[i].nonlinear else ["n0"]
        yield "O0 0"
        yield from self._nonlinear_part(self._rows[-1])
        yield f"x{problem.n}"
        yield from (f"{j} {value!r}" for j, value in enumerate(problem.x0[variables].tolist()))
        if problem.m:
            yield "r"
            yield from _limits(
                *(s[order] - self._shifts for s in (problem.c_lower, problem.c_upper))
            )
        yield "b"
        yield from _limits(problem.lower[variables], problem.upper[variables])
        heights = Counter(j for pattern in self._patterns[:-1] for j in pattern)
        yield f"k{problem.n - 1}"
        yield from map(str, np.cumsum([heights[j] for j in variables[:-1]], dtype=int).tolist())
        for k, i in enumerate(order):
            yield from self._linear_part(f"J{k}", i)
        yield from self._linear_part("G0", problem.m)

    def _header(self) -> list[str]:
        problem, (*constraints, objective) = self._problem, self._rows
        low, high = problem.c_lower, problem.c_upper
        ranges = np.count_nonzero(np.isfinite(low) & np.isfinite(high) & (low < high))
        both, in_c, in_f, _ = self._class_sizes(self.variables)
        curved = sum(bool(row.nonlinear) for row in constraints)
        entries = list(map(len, self._patterns))
        named = " ".join(map(str, self._class_sizes(self._named)[:3]))
        return [
            "g3 1 1 0\t# written by eqbench",
            f" {problem.n} {problem.m} 1 {ranges} {np.count_nonzero(low == high)}"
            "\t# variables, constraints, objectives, ranges, equalities",
            f" {curved} {int(bool(objective.nonlinear))}\t# nonlinear constraints, objectives",
            " 0 0\t# network constraints",
            # The second count reaches to the last variable that is nonlinear in the objective.
            f" {both + in_c} {both + (in_f and in_c + in_f)} {both}"
            "\t# nonlinear variables in constraints, objectives, both",
            " 0 0 0 1\t# network variables, functions, arithmetic, flags",
            " 0 0 0 0 0\t# discrete variables",
            f" {sum(entries[:-1])} {entries[-1]}\t# nonzeros in the Jacobian, the gradient",
            " 0 0\t# lengths of names",
            f" {named} 0 0\t# common expressions in both, constraints, objectives",
        ]

    def _class_sizes(self, indices: Iterable[int]) -> list[int]:
        counts = Counter(self._users[index] for index in indices)
        return [counts[users] for users in _CLASSES]

    def _nonlinear_part(self, row: Row) -> Iterator[str]:
        has_constant = row.constant != 0 or not row.nonlinear
        if (count := len(row.nonlinear) + has_constant) > 1:
            yield f"o{Op.ADD}" if count == 2 else f"o{Op.SUM}\n{count}"
        for index, weight in reversed(row.nonlinear.items()):
            if weight != 1:
                yield f"o{Op.NEG}" if weight == -1 else f"o{Op.MUL}\nn{weight!r}"
            yield from self._expression(index)
        if has_constant:
            yield f"n{row.constant!r}"

    def _expression(self, root: int, defining: bool = False) -> Iterator[str]:
        """In prefix order."""
        waiting = [root]
        while waiting:
            op, operands, value = self._nodes[index := waiting.pop()]
            if index in self._numbers and not (defining and index == root):
                yield f"v{self._numbers[index]}"
            elif operands:
                yield f"o{op}\n2" if op in (Op.MIN, Op.MAX) else f"o{op}"
                waiting += reversed(operands)
            else:
                yield f"n{value!r}"

    def _linear_part(self, segment: str, i: int) -> Iterator[str]:
        """It lists each variable of the row, with 0 for one that only its nonlinear part has."""
        if pattern := self._patterns[i]:
            yield f"{segment} {len(pattern)}"
            for j in sorted(pattern, key=self._numbers.__getitem__):
                yield f"{self._numbers[j]} {self._rows[i].linear.get(j, 0)!r}"


def _patterns(formulas: casadi.SX, x: casadi.SX) -> list[list[int]]:
    """The variables on which each formula depends."""
    starts, columns = casadi.jacobian_sparsity(formulas, x).get_crs()
    return [columns[starts[i] : starts[i + 1]] for i in range(formulas.numel())]


def _limits(lower: Vector, upper: Vector) -> Iterator[str]:
    for low, high in zip(lower.tolist(), upper.tolist(), strict=True):
        if low == high:
            yield f"4 {low!r}"
        elif low == -np.inf:
            yield "3" if high == np.inf else f"1 {high!r}"
        else:
            yield f"2 {low!r}" if high == np.inf else f"0 {low!r} {high!r}"
