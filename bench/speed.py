"""The suite of path queries: rrdpq beside recursive CTEs, DuckDB, Kuzu and plain C."""
import statistics
from typing import Any, Iterator

from . import chart, engines
from .graphs import GRAPHS
from .measure import Job, Results, Selection, check_counts, run_jobs
from .queries import IN_PLAIN_C, KNOWN_COUNTS, QUERIES, sources, statements
from .report import PAGE, milliseconds, number, publish, ratio, table, target, targets

ENGINES = {engine: title for engine, title in engines.TITLES.items() if engine != "on"}
SMALL = ("W1", "S1")
LARGE = ("W2", "W3", "W4", "S2", "S3", "S4", "S5", "S5b", "S6", "S7")


def run(selection: Selection, publishing: bool) -> str:
    results = run_jobs(jobs(selection), selection)
    check_counts(results, KNOWN_COUNTS)
    markdown = table(["query", "graph", "answers", *ENGINES.values()], (
        [f"{name} `{QUERIES[name].path}`", graph, number(KNOWN_COUNTS[graph, name]),
         *(milliseconds(results.best(graph, name, engine)) for engine in ENGINES)]
        for graph, name in results.queries()))
    if publishing:
        PAGE.with_suffix(".svg").write_text(chart.draw(results))
        publish(PAGE, markdown)
        markdown = ""
    return markdown + targets([*large_targets(results), *small_targets(results), *scale_targets(results)])


def jobs(selection: Selection) -> Iterator[Job]:
    return (Job(graph, name, engine, text, variant, sources(name))
            for graph in GRAPHS for engine in ENGINES for name, query in QUERIES.items()
            if graph in query.counts and selection.has(graph, name, engine)
            for variant, text in statements(engine, name).items())


def speedups(results: Results, engine: str, *peers: str) -> dict[str, float]:
    """On each large query, how many times faster the engine is than the fastest of the peers."""
    ratios = {f"{name}, {graph}": ratio(results.best(graph, name, *peers), results.best(graph, name, engine))
              for graph, name in results.queries() if name in LARGE}
    return {case: times for case, times in ratios.items() if times}


def large_targets(results: Results) -> Iterator[list[str]]:
    if off := speedups(results, "off", "cte", "tuned"):
        yield target("large, cache off, speed-up over the best CTE: geometric mean",
                     statistics.geometric_mean(off.values()), "at least", 4)
        worst = min(off, key=off.__getitem__)
        yield target(f"large, cache off, speed-up over the best CTE: least ({worst})", off[worst], "at least", 1.5)
    if live := speedups(results, "live", "cte", "tuned"):
        yield target("large, live, speed-up over the best CTE: geometric mean",
                     statistics.geometric_mean(live.values()), "at least", 40)
    if live := speedups(results, "live", "duckdb", "kuzu"):
        yield target("large, live, speed-up over the faster of DuckDB and Kuzu: geometric mean",
                     statistics.geometric_mean(live.values()), "at least", 10)
    for case, times in live.items():
        yield target(f"{case}, live: speed-up over the faster of DuckDB and Kuzu", times, "at least", 5)


def small_targets(results: Results) -> Iterator[list[str]]:
    for graph, name in results.queries():
        off = results.best(graph, name, "off")
        if name in SMALL:
            yield target(f"{name}, {graph}, cache off: time against the CTE's",
                         ratio(off, results.best(graph, name, "cte")), "at most", 1.5)
        elif name == "S8":
            yield target(f"{name}, {graph}, cache off: speed-up over the two-sided CTE",
                         ratio(results.best(graph, name, "tuned"), off), "over", 1)


def scale_targets(results: Results) -> Iterator[list[str]]:
    for name in IN_PLAIN_C:
        growth = {engine: ratio(results.best("1m", name, engine), results.best("100k", name, engine))
                  for engine in ("off", "live", "c")}
        for engine, way in ("off", "cache off"), ("live", "live"):
            yield target(f"{name}, {way}: growth from 1M to 10M edges, against plain C's",
                         growth[engine], "at most", growth["c"])
    for name in LARGE:
        timing = results.best("1m", name, "off")
        if timing and timing.count_of_rows is not None:
            yield target(f"{name}, 1m, cache off: peak memory an edge read", bytes_per_edge("1m", name),
                         "under", 40, " bytes")


def bytes_per_edge(graph: str, name: str) -> float:
    with engines.backend("off", graph) as cursor:
        cursor.execute(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {statements('off', name)['']}")
        [scan] = (node for node in plan_nodes(cursor.fetchone()[0][0]["Plan"]) if "Peak Memory" in node)
    return scan["Peak Memory"] * 1024 / (scan["Edges Read by Scan"] + scan["Edges Read by Index"])


def plan_nodes(plan: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield plan
    for child in plan.get("Plans", []):
        yield from plan_nodes(child)
