"""Routes by their definition: every walk is tried, and those that the mode and the cost allow are kept.

Each edge must have a column "id" that no other has.
"""
from decimal import Decimal
from functools import cache
from typing import Any, Callable, Iterator, NamedTuple, Sequence

from . import syntax as s
from .graph import Graph, Letter, Row, Walk
from .match import matches
from .search import begins, without_tests


class Route(NamedTuple):
    nodes: tuple[Any, ...]
    letters: tuple[Letter, ...] = ()
    edges: tuple[int, ...] = ()  # by id

    @property
    def pair(self) -> tuple[Any, Any]:
        return self.nodes[0], self.nodes[-1]

    def pumped(self, begin: int, end: int, times: int) -> "Route":
        """The same with the cycle between these positions taken so many times more."""
        def repeat(items: tuple[Any, ...]) -> tuple[Any, ...]:
            return items[:begin] + items[begin:end] * times + items[begin:]

        return Route(repeat(self.nodes), repeat(self.letters), repeat(self.edges))


def distinct(items: Sequence[Any]) -> bool:
    return len(set(items)) == len(items)


MODES: dict[str, Callable[[Route], bool]] = {
    "walk": lambda route: True,
    "trail": lambda route: distinct(route.edges),
    "acyclic": lambda route: distinct(route.nodes),
    "simple": lambda route: distinct(route.nodes[1:]) and distinct(route.nodes[:-1]),
}


class Request:
    """What a call asks for, but for its selector and its ends."""

    def __init__(self, path: s.Path, graph: Graph, mode: str, weigh: Callable[[Row], Decimal],
                 max_cost: Decimal | None) -> None:
        self.path, self.graph, self.mode, self.weigh, self.max_cost = path, graph, mode, weigh, max_cost
        self.rows = {row["id"]: row for exits in graph.exits.values() for _, row, _ in exits}

    def cost(self, route: Route) -> Decimal:
        return sum((self.weigh(self.rows[edge]) for edge in route.edges), Decimal(0))

    def allows(self, route: Route) -> bool:
        """Whatever holds of this holds of its prefixes too."""
        return MODES[self.mode](route) and (self.max_cost is None or self.cost(route) <= self.max_cost)

    def matches(self, route: Route) -> bool:
        return matches(self.path, Walk(tuple(map(self.graph.node_row, route.nodes)), route.letters,
                                       tuple(self.rows[edge] for edge in route.edges)))

    def extensions(self, route: Route) -> Iterator[Route]:
        for letter, row, node in self.graph.exits[route.nodes[-1]]:
            yield Route(route.nodes + (node,), route.letters + (letter,), route.edges + (row["id"],))

    def has(self, route: Route) -> bool:
        steps = zip(route.nodes, route.letters, route.edges, route.nodes[1:])
        return (route.nodes[0] in self.graph.nodes and len(route.nodes) - 1 == len(route.letters) == len(route.edges)
                and all(Route((here, there), (letter,), (edge,)) in self.extensions(Route((here,)))
                        for here, letter, edge, there in steps)
                and self.allows(route) and self.matches(route))

    def shortest_routes(self, max_length: int = 12, max_walks: int = 600) -> tuple[set[Route], bool]:
        """All routes up to the length at which a limit is passed, and whether there can be no others."""
        outline = without_tests(self.path)
        begun = cache(lambda letters: begins(outline, letters, 0))
        found: set[Route] = set()
        layer = [Route((node,)) for node in self.graph.nodes]
        for _ in range(max_length + 1):
            found.update(filter(self.matches, layer))
            max_walks -= len(layer)
            layer = [longer for route in layer for longer in self.extensions(route)
                     if begun(longer.letters) and self.allows(longer)]
            if not layer or len(layer) > max_walks:
                break
        return found, not layer

    def pumpings(self, route: Route, times: int) -> Iterator[Route]:
        """The routes that take one of this one's cycles so many times more."""
        for end, node in enumerate(route.nodes):
            for begin in range(end):
                if route.nodes[begin] == node and self.has(longer := route.pumped(begin, end, times)):
                    yield longer
