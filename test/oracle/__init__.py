"""A brute-force reference for the query language, sharing no code with the extension.

It enumerates walks and reads each term off the whole walk, as the definition does.

    query = parse("a [cur ~ pred] b*")
    graph = random_graph(random.Random(1))
    answers(query, graph).rows
    matches(query, Walk.of_values([1, 1], ["a"]))
"""
from .generate import Features, random_conjunctive, random_graph, random_path, random_test
from .graph import Edge, Graph, Letter, Walk
from .match import matches
from .parser import QueryError, parse
from .search import Answers, Undecided, answers, join, shortest_walks, small_walks
from .syntax import Atom, Conjunctive, Query

__all__ = [
    "Answers", "Atom", "Conjunctive", "Edge", "Features", "Graph", "Letter", "Query", "QueryError",
    "Undecided", "Walk", "answers", "join", "matches", "parse", "random_conjunctive", "random_graph", "random_path",
    "random_test", "shortest_walks", "small_walks",
]
