"""Graphs and walks."""
from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Iterator, NamedTuple, Sequence

Row = dict[str, Any]


class NodeRow(Row):
    """The columns of a node, which know where they are from, for the sake of side branches."""

    def __init__(self, graph: Graph, node: Any) -> None:
        super().__init__({"id": node, **graph.nodes[node]})
        self.graph, self.node = graph, node


class Letter(NamedTuple):
    label: str | None
    backward: bool = False


@dataclass
class Edge:
    source: Any
    label: str | None
    target: Any
    data: Row = field(default_factory=dict)


class Walk(NamedTuple):
    """Positions 0..n: letters[i] and edges[i] lead from nodes[i] to nodes[i + 1]."""
    nodes: tuple[Row, ...]
    letters: tuple[Letter, ...] = ()
    edges: tuple[Row, ...] = ()

    @staticmethod
    def of_values(values: Sequence[Any], labels: Sequence[str | None], backward: Sequence[bool] = ()) -> Walk:
        """The walk that rrdpq_accepts takes."""
        letters = tuple(map(Letter, labels, backward or [False] * len(labels)))
        return Walk(tuple({"value": value} for value in values), letters, tuple({} for _ in letters))

    def extended(self, letter: Letter, edge: Row, node: Row) -> Walk:
        return Walk(self.nodes + (node,), self.letters + (letter,), self.edges + (edge,))

    def as_graph(self) -> Graph:
        """A line, whose nodes are the positions."""
        return Graph(dict(enumerate(self.nodes)), [
            Edge(i + backward, label, i + (not backward), row)
            for i, ((label, backward), row) in enumerate(zip(self.letters, self.edges))])

    def reversed(self) -> Walk:
        letters = tuple(Letter(label, not backward) for label, backward in self.letters[::-1])
        return Walk(self.nodes[::-1], letters, self.edges[::-1])


@dataclass
class Graph:
    """Columns by node id, and edges. An edge with an end that is not a node is ignored."""
    nodes: dict[Any, Row]
    edges: list[Edge]

    @staticmethod
    def from_json(graph: dict[str, Any]) -> Graph:
        """Read the format of test/cases and of counterexamples."""
        return Graph({node["id"]: node.get("data", {}) for node in graph["nodes"]},
                     [Edge(e["source"], e["label"], e["target"], e.get("data", {})) for e in graph["edges"]])

    def without_node_table(self) -> Graph:
        """The graph that nodes => NULL reads."""
        edges = [edge for edge in self.edges if None not in (edge.source, edge.target)]
        return Graph({end: {} for edge in edges for end in (edge.source, edge.target)}, edges)

    def node_row(self, node: Any) -> Row:
        return NodeRow(self, node)

    @cached_property
    def branch_starts(self) -> dict[Any, set[Any]]:
        """What search.starts() has found."""
        return {}

    @cached_property
    def exits(self) -> dict[Any, list[tuple[Letter, Row, Any]]]:
        """For each node, every (letter, edge columns, next node) by which a walk can go on."""
        exits: dict[Any, list[tuple[Letter, Row, Any]]] = {node: [] for node in self.nodes}
        for edge in self.edges:
            if edge.source in self.nodes and edge.target in self.nodes:
                row = {"source": edge.source, "label": edge.label, "target": edge.target, **edge.data}
                exits[edge.source].append((Letter(edge.label, False), row, edge.target))
                exits[edge.target].append((Letter(edge.label, True), row, edge.source))
        return exits

    def walks_through(self, nodes: Sequence[Any], letters: Sequence[Letter]) -> Iterator[Walk]:
        """The walks with these nodes and letters: none, or one for each choice among parallel edges."""
        if len(nodes) != len(letters) + 1 or not all(node in self.nodes for node in nodes):
            return
        choices = [[row for letter, row, end in self.exits[here] if (letter, end) == (wanted, there)]
                   for here, wanted, there in zip(nodes, letters, nodes[1:])]
        for edges in itertools.product(*choices):
            yield Walk(tuple(map(self.node_row, nodes)), tuple(letters), edges)
