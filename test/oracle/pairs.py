"""Seeded pairs of queries (q1, q2), of which a fair share are containments for no plain reason."""
import re
from dataclasses import replace
from random import Random
from typing import Callable

from .generate import Features, random_conjunctive, random_path, random_test
from .parser import QueryError, parse

Pair = tuple[str, str]

# Small edits that mostly keep a query well formed.
EDITS = [(r"\*", "+"), (r"\+", "*"), (r"\?", ""), (r"\*", "?"), (r"\ba\b", "b"), (r"\bb\b", "a"), (r"\ba\b", "_"),
         (r" ~ ", " !~ "), (r" !~ ", " ~ "), (r" ~ ", " = "), (r" = ", " ~ "), (r" <> ", " !~ "), (r" !~ ", " <> "),
         (r" < ", " <= "), (r" <= ", " < "), (r" > ", " >= "), (r" >= ", " > "), (r" < ", " <> "), (r" and ", " or "),
         (r" or ", " and "), (r"not ", ""), (r"\]", "]?"), (r"\[[^]]*\]", "()"), (r"pred_[ab]", "pred"),
         (r"suc_[ab]", "suc"), (r"\bpred\b", "first"), (r"\bsuc\b", "last"), (r"\bcur\b", "pred(suc)"),
         (r"\bcur\b", "suc(pred)"), (r" 1\b", " 2"), (r" 0\b", " 1")]

LABELS = Features.only("loops", "counted", "wildcards", labels=("a", "b"))
TWO_WAY = replace(LABELS, inverses=True)
RIGID = replace(LABELS, tests=True, forward=True, subscripts=True, nesting=True)
SQL = replace(RIGID, ends=True, columns=True, edge_columns=True, order=True, nulls=True, literals=True)
NEAR = replace(SQL, inverses=True, subscripts=False, columns=False)
EVERYTHING = replace(SQL, inverses=True, reversal=True, registers=True, columns=False)


def neighbour(rng: Random, query: str) -> str:
    """The query after one or two edits."""
    for _ in range(rng.randint(1, 2)):
        edits = [query[:found.start()] + new + query[found.end():]
                 for old, new in EDITS for found in re.finditer(old, query)]
        edited = rng.choice(edits or [query])
        try:
            parse(edited)
            query = edited
        except QueryError:
            pass
    return query


def near_pair(rng: Random, query: str) -> Pair:
    first, second = rng.sample([query, neighbour(rng, query)], 2)
    return first, second


def fold(rng: Random, query: str, features: Features) -> str:
    """The query with a detour, there and back, at one or two of its edges."""
    for _ in range(rng.randint(1, 2)):
        edges = list(re.finditer(r"(?<![_{,!|^\w.])[ab]\b(?![^\[]*\])(?![^(]*\|\^?[ab]\))", query))
        if not edges:
            break
        at = rng.choice(edges)
        test = f" [{random_test(rng, features, 0)}]" if features.tests and rng.random() < 0.3 else ""
        detour = rng.choice(["{0} ^{0}{1} {0}", "{0} (^{0}{1} {0})+", "{0} ^_{1} _", "{0} _? {1} ^_?"])
        query = f"{query[:at.start()]}({detour.format(at[0], test)}){query[at.end():]}"
    return query


def two_way_pair(rng: Random, features: Features) -> Pair:
    q1, q2 = near_pair(rng, random_path(rng, features))
    return fold(rng, rng.choice([q1, q2]), features), q2


def cut(rng: Random, pieces: list[str], prefix: str) -> list[str]:
    """Atoms that lead from x to y through the pieces, with new variables between some of them."""
    atoms, source, path = [], "x", []
    for number, piece in enumerate(pieces, 1):
        path.append(piece)
        if number == len(pieces) or rng.random() < 0.5:
            target = "y" if number == len(pieces) else f"{prefix}{number}"
            text = " ".join(path)
            mirrored = "@" not in text and rng.random() < 0.2
            atoms.append(f"({target}, ^({text}), {source})" if mirrored else f"({source}, {text}, {target})")
            source, path = target, []
    return atoms


def conjunctive_pair(rng: Random, features: Features) -> Pair:
    """Two queries that differ a little, are unrelated, or cut the same routes at different places."""
    kind = rng.random()
    if kind < 0.25:
        return near_pair(rng, random_conjunctive(rng, features))
    if kind < 0.5:
        size = rng.randint(0, 2)
        return random_conjunctive(rng, features, 1, size), random_conjunctive(rng, features, 2, size)
    routes = [[random_path(rng, features, rng.randint(0, 2)) for _ in range(rng.randint(1, 3))]
              for _ in range(rng.randint(1, 2))]
    head = rng.choice(["x, y", "x, y", "x", ""])
    q1, q2 = (f"Ans({head}) <- " + ", ".join(atom for prefix, pieces in zip("uv", routes[:count])
                                             for atom in cut(rng, pieces, prefix))
              for count in (rng.randint(1, 2), 2))
    return neighbour(rng, q1) if rng.random() < 0.5 else q1, q2


def finite_pair(rng: Random) -> Pair:
    """Anything at all, against a query without loops."""
    q1, q2 = rng.choice([two_way_pair, conjunctive_pair])(rng, EVERYTHING)
    return q1, re.sub(r"\{2,\}", "{2,3}", q2).replace("*", "{0,2}").replace("+", "{1,2}")


def dense_pair(rng: Random, terms: list[str], edges: list[str]) -> Pair:
    """Unrelated small queries over few labels and terms, so that what holds must be reasoned out."""
    def test() -> str:
        left, right = rng.sample(["cur", "cur", *terms], 2)
        return f"[{rng.choice(['', '', 'not '])}{left} {rng.choice(['~', '!~', '~', '!~', '<', '>=', '<='])} {right}]"

    def path(depth: int, tested: float) -> str:
        kind = rng.random()
        if depth == 0 or kind < 0.15:
            return rng.choice(edges) + (f" {test()}" if rng.random() < tested else "")
        if kind < 0.65:
            return ("{} {}" if kind < 0.45 else "({} | {})").format(path(depth - 1, tested), path(depth - 1, tested))
        return f"({path(depth - 1, tested)}){rng.choice('*+')}"

    def query(head: str, ends: list[str], tested: float) -> str:
        paths = (path(2, tested) for _ in ends)
        return f"Ans({head}) <- " + ", ".join(f"({pair[0]}, {'@r? ' * ('@r' in text)}{text}, {pair[1]})"
                                              for pair, text in zip(ends, paths))

    head = rng.choice(["x, y", "x", "", ""])
    return (query(head, rng.choice([["xy"], ["xy"], ["xz", "zy"], ["xy", "yz"], ["xz", "yz"]]), 0.5),
            query(head, rng.choice([["xy"], ["xz", "zy"], ["xy", "xy"], ["xy", "yx"], ["xy", "yy"],
                                    ["xz", "zy", "xy"], ["xz", "zy", "zz"]]), 0.7))


def with_inner_ends_renamed(pair: Pair) -> Pair:
    """Without first and last in q1, which keeps it decidable whatever its head."""
    return re.sub(r"\blast\b", "suc", re.sub(r"\bfirst\b", "pred", pair[0])), pair[1]


FAMILIES: dict[str, Callable[[Random], Pair]] = {
    "labels": lambda rng: near_pair(rng, random_path(rng, LABELS)),
    "rigid": lambda rng: near_pair(rng, random_path(rng, RIGID)),
    "rigid+ends": lambda rng: near_pair(rng, random_path(rng, replace(RIGID, ends=True))),
    "sql": lambda rng: near_pair(rng, random_path(rng, SQL)),
    "two-way": lambda rng: two_way_pair(rng, TWO_WAY),
    "conjunctive": lambda rng: conjunctive_pair(rng, TWO_WAY),
    "two-way+data": lambda rng: two_way_pair(rng, NEAR),
    "conjunctive+data": lambda rng: with_inner_ends_renamed(conjunctive_pair(rng, rng.choice([SQL, NEAR, RIGID]))),
    "dense": lambda rng: dense_pair(rng, *rng.choice([
        (["pred", "suc", "pred^2", "edge.ts"], ["a", "a", "^a", "(a|^a)"]),
        (["pred", "pred_a", "suc_b", "suc", "pred_b(suc_a)", "pred_b.edge.ts"], ["a", "b", "(a|b)"])])),
    "dense+registers": lambda rng: dense_pair(rng, ["@r", "@r", "pred", "first", "last"], ["a", "a", "a @r", "b"]),
    "finite": finite_pair,
    "anything": lambda rng: rng.choice([two_way_pair, conjunctive_pair])(rng, EVERYTHING),
}
