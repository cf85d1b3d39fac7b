"""The answers of a query on a graph, by trying walks in order of length.

A graph with a cycle has infinitely many walks, so a result says how far it got.
"""
import itertools
from dataclasses import replace
from functools import cache
from typing import Any, Collection, Iterable, Iterator, NamedTuple, Sequence

from . import syntax as s
from .graph import Graph, Letter, Row, Walk
from .match import ends, matches, reads

Pair = tuple[Any, Any]


class Undecided(Exception):
    """A side branch has too many walks to try."""


class Answers(NamedTuple):
    rows: set[tuple[Any, ...]]  # each is certainly an answer
    complete: bool  # and there is certainly no other


class Shortest(NamedTuple):
    lengths: dict[Pair, int]  # of the shortest matching walk of each pair found
    horizon: int  # every walk of up to this many edges was tried
    complete: bool  # no longer walk can give another pair


def answers(query: s.Query, graph: Graph, max_length: int = 12, max_walks: int = 2000) -> Answers:
    if isinstance(query, s.Conjunctive):
        parts = [answers(atom.path, graph, max_length, max_walks) for atom in query.atoms]
        return Answers(join(query, [part.rows for part in parts]), all(part.complete for part in parts))
    found = shortest_walks(query, graph, max_length, max_walks)
    return Answers(set(found.lengths), found.complete)


def starts(path: s.Path, graph: Graph) -> set[Any]:
    """The nodes at which a matching walk begins."""
    if path not in graph.branch_starts:
        found = shortest_walks(path, graph)
        nodes = {source for source, _ in found.lengths}
        if not found.complete and len(nodes) < len(graph.nodes):
            raise Undecided(path)
        graph.branch_starts[path] = nodes
    return graph.branch_starts[path]


def join(query: s.Conjunctive, relations: Sequence[Collection[tuple[Any, ...]]]) -> set[tuple[Any, ...]]:
    """The head's rows, given the pairs of each atom."""
    assignments: list[dict[str, Any]] = [{}]
    for atom, pairs in zip(query.atoms, relations):
        assignments = [{**known, atom.source: x, atom.target: y} for known in assignments for x, y in pairs
                       if known.get(atom.source, x) == x and known.get(atom.target, y) == y
                       and (atom.source != atom.target or x == y)]
    return {tuple(known[variable] for variable in query.head) for known in assignments}


def shortest_walks(path: s.Path, graph: Graph, max_length: int = 12, max_walks: int = 2000) -> Shortest:
    """Try walks of each length in turn, stopping after the length at which a limit is passed.

    The only walks left out are those whose labels alone rule them out.
    """
    outline = without_tests(path)

    @cache
    def spelled(letters: tuple[Letter, ...]) -> bool:
        return matches(outline, Walk((), letters))

    @cache
    def begun(letters: tuple[Letter, ...]) -> bool:
        return begins(outline, letters, 0)

    lengths: dict[Pair, int] = {}
    rows = {node: graph.node_row(node) for node in graph.nodes}
    layer = [(node, node, Walk((row,))) for node, row in rows.items()]
    length = tried = 0
    while True:
        for source, target, walk in layer:
            if (source, target) not in lengths and spelled(walk.letters) and matches(path, walk):
                lengths[source, target] = length
        tried += len(layer)
        layer = [(source, node, walk.extended(letter, edge, rows[node]))
                 for source, target, walk in layer for letter, edge, node in graph.exits[target]
                 if begun(walk.letters + (letter,))]
        if not layer or length == max_length or tried + len(layer) > max_walks:
            return Shortest(lengths, length, not layer or len(lengths) == len(graph.nodes) ** 2)
        length += 1


def without_tests(path: s.Path, reverse: bool = False) -> s.Path:
    """A path of steps alone that matches at least the same walks."""
    match path:
        case s.Step():
            return replace(path, backward=path.backward != reverse)
        case s.Check() | s.Store():
            return s.EMPTY
        case s.Reverse(body):
            return without_tests(body, not reverse)
        case s.Repeat(body):
            return replace(path, body=without_tests(body, reverse))
        case s.Sequence(parts) | s.Choice(parts):
            return type(path)(tuple(without_tests(part, reverse) for part in parts[::-1 if reverse else 1]))


def begins(outline: s.Path, letters: tuple[Letter, ...], start: int) -> bool:
    """Whether the letters from start on, of which there are some, can begin a match."""
    if start == len(letters):
        return False
    walk = Walk((), letters)
    match outline:
        case s.Step():
            return start == len(letters) - 1 and reads(outline, letters[start])
        case s.Choice(parts):
            return any(begins(part, letters, start) for part in parts)
        case s.Sequence(parts):
            return any(begins(part, letters, i) for k, part in enumerate(parts)
                       for i in ends(s.Sequence(parts[:k]), walk, start))
        case s.Repeat(body, _, most) if most != 0:
            before = s.Repeat(body, 0, None if most is None else most - 1)
            return any(begins(body, letters, i) for i in ends(before, walk, start))
    return False


def small_walks(max_length: int, letters: Iterable[Letter], nodes: Sequence[Row],
                edges: Sequence[Row] = ({},)) -> Iterator[Walk]:
    """Every walk of up to max_length edges over these letters, node rows and edge rows, shortest first."""
    alphabet = list(letters)
    for n in range(max_length + 1):
        yield from itertools.starmap(Walk, itertools.product(
            itertools.product(nodes, repeat=n + 1), itertools.product(alphabet, repeat=n),
            itertools.product(edges, repeat=n)))
