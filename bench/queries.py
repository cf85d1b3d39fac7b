"""The benchmark's path queries, and each engine's statements for them."""
import re
from functools import cache
from typing import NamedTuple

from .graphs import HERE, database, session


class Query(NamedTuple):
    path: str
    ends: str  # a condition on source and target
    counts: dict[str, int]  # the graphs that it runs on, each with its number of answers

    def call(self, function: str = "rrdpq_eval") -> str:
        return f"{function}('edges', 'nodes', '{self.path}')" + (f" WHERE {self.ends}" if self.ends else "")


QUERIES = {
    "W1": Query("hypernym+", "source = $1", {"wordnet": 8083}),
    "W2": Query("hypernym+", "", {"wordnet": 698587}),
    "W3": Query("(hypernym [cur = pred])+", "", {"wordnet": 284772}),
    "W4": Query("^hypernym*", "source = 100001740", {"wordnet": 74374}),
    "S1": Query("a b", "source = $1", {"100k": 24, "1m": 30}),
    "S2": Query("(a|b)+", "source = 1", {"100k": 99448, "1m": 994398}),
    "S3": Query("(a [cur <> pred])+", "source = 1", {"100k": 96240, "1m": 962269}),
    "S4": Query("a b* [cur = first]", "source = 1", {"100k": 848, "1m": 8441}),
    "S5": Query("(a b* [cur = pred_a])+", "source = 1", {"100k": 860, "1m": 8486}),
    "S5b": Query("(a b* [cur <> pred_a])+", "source = 1", {"100k": 99432}),
    "S6": Query("_ (_ [edge.ts > pred.edge.ts])*", "source = 1", {"100k": 28066, "1m": 18452}),
    "S7": Query("c+", "source = ANY (ARRAY(SELECT generate_series(0::bigint, 255)))", {"100k": 3926808}),
    "S8": Query("(a|b)+", "source = 1 AND target = 2", {"100k": 1, "1m": 1}),
}
KNOWN_COUNTS = {(graph, name): count for name, query in QUERIES.items() for graph, count in query.counts.items()}
IN_PLAIN_C = ("W2", "S2", "S3", "S5", "S5b", "S6", "S7")


def statements(engine: str, name: str) -> dict[str, str]:
    """The engine's ways to ask the query, by variant; none if it cannot."""
    match engine:
        case "live" | "on" | "off":
            return {"": f"SELECT count(*) FROM {QUERIES[name].call()}"}
        case "cte" | "tuned":
            return {"": text for variant, text in from_file("cte.sql", name).items()
                    if (variant == "tuned") == (engine == "tuned")}
        case "duckdb":
            return from_file("duckdb.sql", name)
        case "kuzu":
            return from_file("kuzu.cypher", name)
    return {"": name} if name in IN_PLAIN_C else {}


def from_file(file: str, name: str) -> dict[str, str]:
    """The sections headed "-- name: NAME" or "-- name: NAME.VARIANT"."""
    parts = re.split(r"(?m)^-- name: (\w+)\.?(\w*).*\n", (HERE / file).read_text())
    return {variant: text for query, variant, text in zip(parts[1::3], parts[2::3], parts[3::3]) if query == name}


@cache
def sources(name: str) -> tuple[int | None, ...]:
    """The values of $1: a thousand synsets spread over WordNet's nouns, or node 1 over and over."""
    if name != "W1":
        return (1,) * 100 if name == "S1" else (None,)
    with session(database("wordnet")) as cursor:
        cursor.execute("SELECT id FROM nodes ORDER BY id LIMIT 82000")
        return tuple(node for node, in cursor.fetchall()[::82])
