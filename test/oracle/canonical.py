"""The small canonical graphs of a query: a line of fresh nodes for each atom, meeting at the variables."""
import itertools
from random import Random
from typing import Iterator, Sequence

from . import syntax as s
from .graph import Edge, Graph, Letter, Walk
from .match import matches
from .search import begins, without_tests

LETTERS = [Letter(label, backward) for label in ("a", "b", "z") for backward in (False, True)]
VALUES = (0, 1, 2, None, -1, 0.5, 1.5, 3)
NAMES = ("p", "q", "r", None, "o", "pp", "s", "s")

Word = tuple[Letter, ...]


def words(path: s.Path, longest: int) -> Iterator[Word]:
    """Those that the path's labels allow, shortest first."""
    outline = without_tests(path)
    layer: list[Word] = [()]
    for _ in range(longest + 1):
        yield from (word for word in layer if matches(outline, Walk((), word)))
        layer = [word + (letter,) for word in layer[:200] for letter in LETTERS
                 if begins(outline, word + (letter,), 0)]


def draw_lines(ends: Sequence[tuple[str, str]], choice: Sequence[Word]) -> list[list[int]]:
    """The nodes of each line."""
    node_of = {variable: number for number, variable in enumerate(sorted({*itertools.chain(*ends)}))}
    fresh = itertools.count(len(node_of))
    for (source, target), word in zip(ends, choice):
        if not word:
            gone, kept = node_of[source], node_of[target]
            node_of = {variable: kept if node == gone else node for variable, node in node_of.items()}
    return [[node_of[source], *(next(fresh) for _ in word[1:]), *([node_of[target]] if word else [])]
            for (source, target), word in zip(ends, choice)]


def canonical_graphs(rng: Random, query: s.Query, longest: int, shapes: int, fillings: int) -> Iterator[Graph]:
    """Graphs on which the query has an answer: the smallest shapes, each with several fillings of values."""
    atoms = [(atom.source, atom.path, atom.target) for atom in query.atoms] \
        if isinstance(query, s.Conjunctive) else [("x", query, "y")]
    choices = itertools.product(*(itertools.islice(words(path, longest), shapes) for _, path, _ in atoms))
    for choice in sorted(itertools.islice(choices, 20 * shapes), key=lambda choice: sum(map(len, choice)))[:shapes]:
        lines = draw_lines([(source, target) for source, _, target in atoms], choice)
        for _ in range(fillings):
            spread = rng.choice([1, 2, 2, 3, 3, 4, 4, 8])
            first = rng.choice([0, 0, 0, rng.randrange(len(VALUES))])

            def pick() -> int:
                return (first + rng.randrange(spread)) % len(VALUES)

            nodes = {node: {"value": VALUES[pick()], "k": VALUES[pick()], "name": NAMES[pick()]}
                     for node in sorted({*itertools.chain(*lines)})}
            rows = [tuple({"ts": VALUES[pick()]} for _ in word) for word in choice]
            if all(matches(path, Walk(tuple({"id": node, **nodes[node]} for node in line), word, data))
                   for (_, path, _), line, word, data in zip(atoms, lines, choice, rows)):
                yield Graph(nodes, [Edge(line[i + backward], label, line[i + 1 - backward], data[i])
                                    for line, word, data in zip(lines, choice, rows)
                                    for i, (label, backward) in enumerate(word)])
