"""Random tables, and the true answers of a query on them."""
from contextlib import contextmanager
from dataclasses import replace
from random import Random
from typing import Any, Iterable, Iterator

import psycopg2

from oracle import Edge, Features, Graph, Letter, Undecided, matches, parse, random_graph, shortest_walks
from oracle.search import Pair
from oracle.syntax import Conjunctive
from support import DatabaseTest, Layout

MAX_WALKS = 600


def within(pairs: Iterable[Pair], sources: list[Any] | None, targets: list[Any] | None) -> list[Pair]:
    return [(s, t) for s, t in pairs if (sources is None or s in sources) and (targets is None or t in targets)]


def with_text_ids(graph: Graph) -> Graph:
    def text(node: int | None) -> str | None:
        return None if node is None else f"n{node}"

    return Graph({text(node): row for node, row in graph.nodes.items()},
                 [Edge(text(e.source), e.label, text(e.target), e.data) for e in graph.edges])


@contextmanager
def unless_out_of_reach() -> Iterator[None]:
    """Pass over a random query whose branch the oracle cannot decide, or that the manual says is refused."""
    try:
        yield
    except Undecided:
        pass
    except psycopg2.errors.FeatureNotSupported as error:
        if "a position far ahead" not in str(error):
            raise


class OracleTest(DatabaseTest):
    graph: Graph  # as the query should see it
    layout: Layout
    features: Features  # of the queries that suit the layout

    def load_random(self, rng: Random, acyclic: bool = False) -> None:
        indexed, dangling = rng.random() < 0.7, rng.random() < 0.3
        self.layout = Layout(
            id_type=rng.choice(["bigint", "bigint", "integer", "text"]), node_table=rng.random() < 0.85,
            indexed=indexed, foreign_keys=indexed and not dangling and rng.random() < 0.5,
            analyzed=rng.random() < 0.5)
        size = rng.randint(3, 8 if acyclic else 6)
        graph = random_graph(rng, size, rng.randint(size, 2 * size + 1), acyclic=acyclic, dangling=dangling,
                             values=rng.randint(2, 4))
        if self.layout.id_type == "text":
            graph = with_text_ids(graph)
        self.load(graph, self.layout)
        self.graph, self.features = graph, Features()
        if not self.layout.node_table:
            self.graph = graph.without_node_table()
            self.features = replace(self.features, value=".id", columns=False,
                                    tests=self.layout.id_type != "text")

    def describe(self, query: str) -> str:
        return f"{query}\n{self.layout}\n{self.graph}\n"

    def random_ids(self, rng: Random) -> list[Any]:
        """A few ids, which may repeat or be unknown."""
        unknown = "nowhere" if self.layout.id_type == "text" else 99
        return rng.choices([*self.graph.nodes, unknown], k=rng.choice([0, 1, 1, 1, 1, 2, 3, 5]))

    def checked_walks(self, query: str, note: str = "", where: str = "", **parameters: Any) -> dict[Pair, int]:
        """The length of each walk of rrdpq_paths, once the oracle has found it in the graph and matched it."""
        path = parse(query)
        lengths: dict[Pair, int] = {}
        for source, target, nodes, labels, backward in self.rows(
                f"SELECT * FROM {self.layout.call('paths')} {where}", query=query, **parameters):
            message = f"{note} walk {nodes} {labels} {backward}"
            self.assertNotIn((source, target), lengths, message)
            self.assertEqual((nodes[0], nodes[-1], len(labels)), (source, target, len(backward)), message)
            walks = self.graph.walks_through(nodes, list(map(Letter, labels, backward)))
            self.assertTrue(any(matches(path, walk) for walk in walks), f"not in the graph, or no match: {message}")
            lengths[source, target] = len(labels)
        return lengths

    def true_answers(self, query: str) -> dict[Pair, int]:
        """The pairs of a path query, each with the length of its shortest walk.

        Up to the length that the oracle reaches, the engine must find the same pairs and lengths.
        Any further pair is proved by its walk. Where the walks are finitely many, that is equality.
        """
        path = parse(query)
        assert not isinstance(path, Conjunctive)
        oracle = shortest_walks(path, self.graph, max_walks=MAX_WALKS)
        lengths = self.checked_walks(query)
        self.assertEqual({pair: n for pair, n in lengths.items() if oracle.complete or n <= oracle.horizon},
                         oracle.lengths, "the shortest walks of rrdpq_paths, against the oracle's")
        return lengths
