"""The suite of walks: what rrdpq_paths costs over rrdpq_eval."""
from typing import Iterator

from . import engines
from .measure import Job, Selection, Timing, check_counts, measure, run_jobs
from .queries import KNOWN_COUNTS, QUERIES
from .report import milliseconds, number, table, target, targets

CASES = [("wordnet", "W2"), ("wordnet", "W4"), ("100k", "S2"), ("100k", "S3"), ("100k", "S6")]

# Reads all three arrays, so that none can be left unbuilt.
COUNT_WALKS = "SELECT count(cardinality(nodes) + cardinality(labels) + cardinality(backward)) FROM"


def jobs() -> Iterator[Job]:
    for cache in ("off", "on"):
        for graph, name in CASES:
            yield Job(graph, name, cache, f"SELECT count(*) FROM {QUERIES[name].call()}", "eval")
            yield Job(graph, name, cache, f"{COUNT_WALKS} {QUERIES[name].call('rrdpq_paths')}", "paths")


def cost_of_arrays(graph: str, name: str) -> Timing:
    """The time that SQL takes to fill as many arrays, of the walks' mean length."""
    with engines.start("on", graph) as execute:
        _, length = execute(f"SELECT round(avg(cardinality(labels))) FROM {QUERIES[name].call('rrdpq_paths')}", None)
        label = "hypernym" if graph == "wordnet" else "a"
        # Each array depends on i, which keeps it from being built only once.
        return measure(Job(graph, name, "on", f"""{COUNT_WALKS} (
            SELECT array_fill(i, ARRAY[{length + 1}]) AS nodes,
                   array_fill(CASE WHEN i > 0 THEN '{label}' END, ARRAY[{length}]) AS labels,
                   array_fill(i < 0, ARRAY[{length}]) AS backward
            FROM (SELECT generate_series(1::bigint, {KNOWN_COUNTS[graph, name]}) AS i) numbers) walks"""), execute)


def run(selection: Selection, publishing: bool) -> str:
    results = run_jobs(jobs(), selection)
    check_counts(results, KNOWN_COUNTS)
    rows, goals = [], []
    for graph, name in results.queries():
        arrays = cost_of_arrays(graph, name)
        for cache in ("off", "on"):
            pairs, walks = (results.best(graph, name, cache, variant=variant) for variant in ("eval", "paths"))
            if pairs and walks:
                rows.append([name, graph, cache, number(KNOWN_COUNTS[graph, name]),
                             *map(milliseconds, (pairs, walks, arrays))])
                goals.append(target(f"{name}, {graph}, cache {cache}: `rrdpq_paths` against 3 × `rrdpq_eval` + arrays",
                                    walks.ms, "at most", 3 * pairs.ms + arrays.ms, " ms"))
    return table(["query", "graph", "cache", "answers", "`rrdpq_eval`", "`rrdpq_paths`", "arrays alone"],
                 rows) + targets(goals)
