"""The suite of growth: live searches of 1, 10 and 100 million edges, beside plain C."""
import statistics
import sys
from contextlib import contextmanager
from itertools import pairwise
from typing import Iterator, NamedTuple

from . import engines, writers
from .graphs import SYNTHETIC_NODES, session
from .live import forget_copies, pooled, shared_bytes, timed
from .measure import Selection
from .queries import statements
from .report import number, table, target, targets

NAMES = ("S2", "S3", "S5", "S6")
ROOM = "8GB"


class Figures(NamedTuple):
    first: float  # the call that finds no copy
    live: float
    plain_c: float
    edge_bytes: float


@contextmanager
def more_room() -> Iterator[None]:
    with session("postgres") as cursor:
        cursor.execute("LOAD 'rrdpq'")
        try:
            cursor.execute(f"ALTER SYSTEM SET rrdpq.shared_cache_size = '{ROOM}'")
            cursor.execute("SELECT pg_reload_conf()")
            yield
        finally:
            cursor.execute("ALTER SYSTEM RESET rrdpq.shared_cache_size")
            cursor.execute("SELECT pg_reload_conf()")


def measure(graph: str, names: list[str]) -> dict[str, Figures]:
    with engines.start("c", graph) as execute:
        in_c = {name: sorted(execute(name, None) for _ in range(5))[2] for name in names}
    figures = {}
    with engines.backend("on", graph) as cursor, writers.live(graph):
        cursor.execute(f"SET rrdpq.memory_limit = '{ROOM}'")
        for name in names:
            statement = statements("live", name)[""]
            forget_copies(cursor)
            first = timed(cursor, statement)

            # A search of middling size takes many calls to pay for its graph.
            cursor.execute(f"BEGIN; SET LOCAL rrdpq.debug_strategy = shared; {statement}; COMMIT")
            live = statistics.median(pooled(cursor, statement))
            if cursor.fetchone()[0] != in_c[name][1]:
                sys.exit(f"The counts disagree: {graph} {name}")
            figures[name] = Figures(first, live, in_c[name][0], shared_bytes(cursor))
            print(graph, name, figures[name], file=sys.stderr)
        forget_copies(cursor)
    return figures


def run(selection: Selection, publishing: bool) -> str:
    names = [name for name in NAMES if selection.has(selection.graphs[0], name, "live")]
    with more_room():
        results = {f"{nodes // 100_000}M": measure(graph, names) for graph, nodes in SYNTHETIC_NODES.items()}
    rows = [[name, edges, *map(number, figures[name])] for name in names for edges, figures in results.items()]
    goals = [target(f"{name}, live: growth from {small} to {large} edges, against plain C's",
                    results[large][name].live / results[small][name].live, "at most",
                    results[large][name].plain_c / results[small][name].plain_c)
             for name in names for small, large in pairwise(results)]
    return table(["query", "edges", "first call", "live", "plain C", "shared bytes an edge"], rows) + targets(goals)
