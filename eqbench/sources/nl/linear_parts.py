"""Splitting each formula of a graph into a constant, linear terms and nonlinear terms."""

import heapq
from collections import Counter
from dataclasses import dataclass, field
from itertools import chain

from eqbench.sources.nl.operations import Graph, Op

_FEW = 32  # terms


@dataclass
class Row:
    """constant + Σ weight · node, over the variables in `linear` and the nodes in `nonlinear`."""

    constant: float = 0.0
    linear: dict[int, float] = field(default_factory=dict)
    nonlinear: dict[int, float] = field(default_factory=dict)


def split(graph: Graph) -> list[Row]:
    """The row of each output."""
    return list(map(_Splitter(graph).row, graph.outputs))


class _Splitter:
    """Hands weights down from an output through sums and multiples, to each node once.

    A nonlinear node with several users stays whole, so that it is written once.
    """

    def __init__(self, graph: Graph) -> None:
        self._nodes = graph.nodes
        uses = Counter(chain(graph.outputs, *(node.operands for node in graph.nodes)))
        self._parts: dict[int, tuple[tuple[int, float], ...]] = {}  # of the nodes to pass through
        self._constants: dict[int, float] = {}
        self._long: set[int] = set()  # affine nodes that reach a shared one of many terms
        affine = set()
        for index, node in enumerate(graph.nodes):
            if not node.operands:
                affine.add(index)
            elif parts := graph.linear_operands(node):
                if affine.issuperset(node.operands):
                    affine.add(index)
                    self._parts[index] = parts
                    if not self._long.isdisjoint(node.operands):
                        self._long.add(index)
                    elif uses[index] > 1:
                        self._shorten(index)
                elif uses[index] == 1:
                    self._parts[index] = parts

    def _shorten(self, index: int) -> None:
        """Or else each of many rows would walk all of a long recurrence in a few variables."""
        row = self.row(index)
        if len(row.linear) > _FEW:
            self._long.add(index)
        else:
            self._parts[index], self._constants[index] = tuple(row.linear.items()), row.constant

    def row(self, output: int) -> Row:
        row, weights, waiting = Row(), {output: 1.0}, [-output]
        while waiting:
            index = -heapq.heappop(waiting)  # the latest: all its users have been passed
            weight, node = weights.pop(index), self._nodes[index]
            if index in self._parts:
                if index in self._constants:
                    row.constant += weight * self._constants[index]
                for operand, factor in self._parts[index]:
                    if operand not in weights:
                        heapq.heappush(waiting, -operand)
                    weights[operand] = weights.get(operand, 0.0) + weight * factor
            elif node.op == Op.NUMBER:
                row.constant += weight * node.value
            else:
                (row.nonlinear if node.operands else row.linear)[index] = weight
        return row
