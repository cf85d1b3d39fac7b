"""The suite of routes: least cost, all shortest walks, acyclic routes, and FinBench's reads."""
import re
import statistics
from typing import Iterator

from . import engines, finbench, schemas, writers
from .measure import Job, Results, Selection, check_counts, run_jobs
from .report import milliseconds, number, ratio, table, target, targets

GRAPH = "100k"
SOURCE, TARGET = 1, 2
ACCOUNTS = 100_000
LENGTH = 6  # of the acyclic routes in the large graph

TITLES = {"pair": "least cost, one pair", "source": "least cost, one source",
          "all-pair": "all shortest walks, one pair", "all-source": "all shortest walks, one source",
          "acyclic": "acyclic routes between two nodes", "clique": "acyclic routes in a clique"}

# The live writers add edges that lead to no node, and have no ts.
COST = "keep => 'shortest', cost => 'coalesce(edge.ts, 0)'"
ROADS = "'SELECT 0 AS id, source, target, ts AS cost FROM edges'"


def call(query: str, to_target: bool, arguments: str) -> str:
    return f"""rrdpq_routes('edges', 'nodes', '{query}', '{{{SOURCE}}}', {f"'{{{TARGET}}}'" if to_target else "NULL"},
                            {arguments})"""


CLIQUE = """CREATE TEMP TABLE clique AS SELECT source, 'a' AS label, target
            FROM generate_series(1::bigint, 10) source, generate_series(1::bigint, 10) target WHERE source <> target;
            ANALYZE clique;\n"""
IN_CLIQUE = f"rrdpq_routes('clique', NULL, 'a+', '{{{SOURCE}}}', '{{{TARGET}}}', 'acyclic')"


def cycle_cte(edges: str, length: int) -> str:
    return f"""WITH RECURSIVE r(node, hops) AS (
                   SELECT {SOURCE}::bigint, 0
                   UNION ALL
                   SELECT target, hops + 1 FROM r JOIN {edges} ON source = node AND label IN ('a', 'b')
                   WHERE hops < {length} AND node <> {TARGET}
               ) CYCLE node SET looped USING nodes
               SELECT count(nodes) FROM r WHERE node = {TARGET} AND NOT looped"""


def match(selector: str, to_target: bool) -> str:
    return (f"MATCH (s:N {{id: {SOURCE}}})-[e:a|b|c|d* {selector}]->(t:N {f'{{id: {TARGET}}}' if to_target else ''}) "
            f"WHERE t.id <> {SOURCE}")


def jobs() -> Iterator[Job]:
    """Each statement returns a number that all engines must agree on: a sum of costs or lengths, or a count."""
    ends = (("pair", True), ("source", False))
    for engine in "off", "live":
        for name, bound in ends:
            yield Job(GRAPH, name, engine, f"SELECT sum(cost) FROM {call('_*', bound, COST)}")
            every = call("_*", bound, "keep => 'all shortest'")
            yield Job(GRAPH, f"all-{name}", engine, f"SELECT sum(cardinality(nodes) - 1) FROM {every}")
        bounded = call(f"(a|b){{1,{LENGTH}}}", True, "'acyclic'")
        yield Job(GRAPH, "acyclic", engine, f"SELECT count(nodes) FROM {bounded}")
        yield Job(GRAPH, "clique", engine, f"{CLIQUE} SELECT count(nodes) FROM {IN_CLIQUE}")
    yield Job(GRAPH, "pair", "tuned", f"""CREATE EXTENSION IF NOT EXISTS pgrouting CASCADE;
        SELECT max(agg_cost) FROM pgr_dijkstra({ROADS}, {SOURCE}, {TARGET})""")
    yield Job(GRAPH, "source", "tuned", f"""CREATE EXTENSION IF NOT EXISTS pgrouting CASCADE;
        SELECT sum(agg_cost) FROM pgr_drivingDistance({ROADS}, {SOURCE}, 1e18::float8)""")
    yield Job(GRAPH, "acyclic", "cte", cycle_cte("edges", LENGTH))
    yield Job(GRAPH, "clique", "cte", f"{CLIQUE} {cycle_cte('clique', 9)}")
    for name, bound in ends:
        yield Job(GRAPH, name, "kuzu", f"{match('WSHORTEST(ts)', bound)} RETURN sum(cost(e))")
        yield Job(GRAPH, f"all-{name}", "kuzu", f"{match('ALL SHORTEST 1..30', bound)} RETURN sum(size(nodes(e)) + 1)")


def searches(results: Results, goals: list[list[str]]) -> str:
    def speedup(name: str, engine: str, rival: str, title: str, goal: float) -> None:
        goals.append(target(f"{TITLES[name]}, {'cache off' if engine == 'off' else engine}: speed-up over {title}",
                            ratio(results.best(GRAPH, name, rival), results.best(GRAPH, name, engine)),
                            "at least", goal))

    for name in "pair", "source":
        speedup(name, "off", "tuned", "pgRouting", 2)
        speedup(name, "live", "tuned", "pgRouting", 20)
    for name in "pair", "source", "all-pair", "all-source":
        speedup(name, "live", "kuzu", "Kuzu", 3)
    for name in "acyclic", "clique":
        speedup(name, "off", "cte", "the CTE", 10)
    return table(["search", "rrdpq, live", "rrdpq, cache off", "pgRouting", "Kuzu", "CTE"],
                 [[title, *(milliseconds(results.best(GRAPH, name, engine))
                            for engine in ("live", "off", "tuned", "kuzu", "cte"))]
                  for name, title in TITLES.items() if (GRAPH, name) in results.queries()])


def memory(goals: list[list[str]]) -> None:
    with engines.backend("off", GRAPH) as cursor:
        def peak(limit: str) -> int:
            cursor.execute(f"EXPLAIN ANALYZE SELECT nodes FROM {IN_CLIQUE} LIMIT {limit}")
            return int(re.findall(r"Peak Memory: (\d+)", "\n".join(line for line, in cursor))[0])

        cursor.execute(CLIQUE)
        goals.append(target("memory for all 109,601 routes in the clique, against the first 10,000",
                            peak("ALL") / peak("10000"), "at most", 1.1))


MOVING_MONEY = rf"""
\set account random(0, {ACCOUNTS - 1})
\if :account % 2 = 0
INSERT INTO transfer VALUES (:account, {ACCOUNTS - 1} - :account, 0, '2030-01-01', 1);
\else
UPDATE transfer SET amount = amount WHERE ctid = (SELECT ctid FROM transfer WHERE payer = :account LIMIT 1);
\endif
"""


def reads(names: list[str], goals: list[list[str]]) -> str:
    rows, speedups = [], []
    with schemas.loaded("finbench", "finbench.sql", f"SET bench.accounts = {ACCOUNTS}") as cursor:
        cursor.execute("RESET rrdpq.cache_size")
        with writers.writing(cursor.connection.info.dbname, MOVING_MONEY):
            for read in names:
                ours, theirs = map(statistics.fmean, schemas.race(
                    [(cursor, finbench.STATEMENTS[name]) for name in (read, f"{read}.cte")],
                    finbench.cases(read, ACCOUNTS, 4 if read == "3" else 20), types=finbench.parameter_types(read)))
                rows.append([read, number(ours), number(theirs)])
                speedups.append(theirs / ours)
                goals.append(target(f"FinBench read {read}, live, against its CTE", ours / theirs, "at most", 1.5))
    goals.append(target("FinBench, live: geometric mean of the speed-ups", statistics.geometric_mean(speedups),
                        "at least", 3))
    return "\n" + table(["FinBench read", "rrdpq, live", "CTE"], rows)


def run(selection: Selection, publishing: bool) -> str:
    goals: list[list[str]] = []
    results = run_jobs(jobs(), selection)
    check_counts(results)
    markdown = searches(results, goals)
    if selection.has(GRAPH, "memory", "off"):
        memory(goals)
    if names := [read for read in finbench.READS if selection.has(GRAPH, f"read{read}", "live")]:
        markdown += reads(names, goals)
    return markdown + targets(goals)
