"""The suite of shared copies: a server that is being written, against one that is idle."""
import os
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from typing import Any, Callable

from . import engines, schemas, writers
from .engines import LIVE_PAUSE, LIVE_WARM_UP
from .graphs import HERE
from .measure import Selection
from .queries import QUERIES
from .report import number, table, target, targets

RUNS = 7

VIEWS = """
    CREATE OR REPLACE VIEW named_edges AS
        SELECT 'n:' || source AS source, label, 'n:' || target AS target FROM edges WHERE label <> 'd';
    CREATE OR REPLACE VIEW named_nodes AS SELECT 'n:' || id AS id, value FROM nodes"""
SEARCHES = {name: f"SELECT count(*) FROM {QUERIES[name].call()}" for name in ("S2", "S3", "S4", "S6")}
SEARCHES["S3 through views"] = (
    f"SELECT count(*) FROM rrdpq_eval_text('named_edges', 'named_nodes', '{QUERIES['S3'].path}', '{{n:1}}')")

MOVING_PERMISSIONS = r"""
\set page random(0, 500)
\set row random(1, 100)
\if :row % 2 = 0
UPDATE memberships SET tenant = tenant WHERE ctid = format('(%s,%s)', :page, :row)::tid;
\else
UPDATE folders SET tenant = tenant WHERE ctid = format('(%s,%s)', :page, :row)::tid;
\endif
"""


def timed(cursor: Any, statement: str) -> float:
    began = time.perf_counter()
    cursor.execute(statement)
    return (time.perf_counter() - began) * 1000


def spaced(call: Callable[[], float]) -> list[float]:
    times = []
    for _ in range(RUNS):
        time.sleep(LIVE_PAUSE)
        times.append(call())
    return times


def pooled(cursor: Any, statement: str) -> list[float]:
    for _ in range(LIVE_WARM_UP):
        cursor.execute(statement)
    return spaced(lambda: timed(cursor, statement))


def once(engine: str, graph: str, statement: str) -> float:
    """The first statement of a new connection."""
    with engines.backend(engine, graph) as cursor:
        return timed(cursor, statement)


def forget_copies(cursor: Any) -> None:
    cursor.execute("LOAD 'rrdpq'; BEGIN; DROP TABLE edges, nodes CASCADE; ROLLBACK")


def shared_bytes(cursor: Any) -> float:
    """For each edge."""
    cursor.execute("""SELECT sum(bytes) / (SELECT reltuples FROM pg_class WHERE oid = 'edges'::regclass)
                      FROM rrdpq_stat_graphs""")
    return float(cursor.fetchone()[0])


def against_idle(graph: str, names: list[str], goals: list[list[str]]) -> str:
    rows = []
    with engines.backend("on", graph) as cursor:
        cursor.execute(VIEWS)
        idle = {name: statistics.median(pooled(cursor, SEARCHES[name])) for name in names}
        with writers.live(graph):
            for name in names:
                old = pooled(cursor, SEARCHES[name])
                new = spaced(lambda: once("on", graph, SEARCHES[name]))
                rows.append([name, *map(number, (idle[name], statistics.median(old), statistics.median(new),
                                                 max(old + new)))])
                for where, times, goal in ("a pooled", old, 1.5), ("a new", new, 2):
                    goals.append(target(f"{name}, live in {where} connection, against idle",
                                        statistics.median(times) / idle[name], "at most", goal))
    return table([f"query on {graph}", "idle", "live", "live, new connection", "slowest live call"], rows)


def building(graph: str, goals: list[list[str]]) -> None:
    ratios = []
    with engines.backend("on", graph) as cursor:
        for _ in range(3):
            forget_copies(cursor)
            ratios.append(once("on", graph, SEARCHES["S2"]) / once("off", graph, SEARCHES["S2"]))
        goals.append(target("S2, the call that builds the copy, against cache off", statistics.median(ratios),
                            "at most", 1.3))
        with ExitStack() as stack:
            for _ in range(8):
                stack.enter_context(engines.backend("on", graph)).execute(SEARCHES["S2"].replace("'(a", "'^(a"))
            goals.append(target("shared memory for S2 in both directions, with 8 connections",
                                shared_bytes(cursor), "under", 32, " bytes an edge"))
        forget_copies(cursor)
        cursor.execute("SELECT rrdpq_count('edges', 'nodes', '_ [edge.ts < 0]')")
        goals.append(target("the same for all labels and a column of the edges", shared_bytes(cursor), "under", 32,
                            " bytes an edge"))


def a_million_writes(goals: list[list[str]]) -> None:
    """On a table of its own, since the writes change the answers."""
    sizes: list[int] = []
    with engines.backend("on", "100k") as cursor:
        cursor.execute("DROP TABLE IF EXISTS churn; CREATE TABLE churn WITH (fillfactor = 90) AS TABLE edges")
        cursor.execute("ANALYZE churn; SELECT pg_relation_size('churn') / 8192")
        pages, written = cursor.fetchone()[0], 0
        while written < 1_000_000:
            first = len(sizes) * 80 % pages
            cursor.execute(f"""UPDATE churn SET target = (target + 1) % 100000
                               WHERE ctid >= '({first},0)' AND ctid < '({first + 80},0)'""")
            written += cursor.rowcount
            cursor.execute("VACUUM churn")
            cursor.execute("SELECT rrdpq_count('churn', NULL, '(a|b)+', '{1}')")
            cursor.execute("SELECT bytes FROM rrdpq_stat_graphs WHERE relation = 'churn'::regclass")
            sizes.append(cursor.fetchone()[0])
        cursor.execute("DROP TABLE churn")
    goals.append(target("shared memory at its most over a million writes, against its first", max(sizes) / sizes[0],
                        "at most", 1.2))


def permissions(goals: list[list[str]]) -> None:
    sheet = schemas.Sheet()
    with schemas.loaded("permissions", "permissions.sql") as cursor:
        cursor.execute("RESET rrdpq.cache_size; SELECT usr::text, folder::text FROM probes")
        probes = cursor.fetchall()
        with writers.writing(cursor.connection.info.dbname, MOVING_PERMISSIONS):
            sheet.compare("one permission check, live", "the CTE", schemas.race(
                [(cursor, f"SELECT rrdpq_reaches({schemas.PATH}, $1::uuid, $2::uuid)"),
                 (cursor, "SELECT may_see($1, $2)")], probes), 1)
            sheet.compare("500 checks in a statement, live", "the CTE", schemas.race(
                [(cursor, f"SELECT count(*) FROM probes WHERE rrdpq_reaches({schemas.PATH}, usr, folder)"),
                 (cursor, "SELECT count(*) FROM probes WHERE may_see(usr, folder)")]), 1)
    goals += sheet.goals


def small_pool(graph: str) -> float:
    """Runs in a cluster of its own. The worst case: no page is all-visible, so each is checked."""
    with engines.backend("on", graph) as cursor:
        cursor.execute("BEGIN; DELETE FROM edges WHERE ctid::text LIKE '%,1)'; ROLLBACK")
        with writers.live(graph):
            return once("off", graph, SEARCHES["S2"]) / statistics.median(pooled(cursor, SEARCHES["S2"]))


def run(selection: Selection, publishing: bool) -> str:
    graph = "1m" if "1m" in selection.graphs else "100k"
    goals: list[list[str]] = []

    def wanted(name: str) -> bool:
        return selection.has(graph, name, "live")

    names = [name for name in SEARCHES if wanted(name)]
    times = against_idle(graph, names, goals) if names else ""
    if wanted("build"):
        building(graph, goals)
    if wanted("churn"):
        a_million_writes(goals)
    if wanted("permissions"):
        permissions(goals)
    if wanted("pool"):
        speedup = subprocess.run(
            [HERE.parent / "scripts" / "cluster.sh", sys.executable, "-B", "-m", "bench.live", graph],
            env=os.environ | {"RRDPQ_SETTINGS": (HERE / "server.conf").read_text() + "shared_buffers = 128MB"},
            cwd=HERE.parent, stdout=subprocess.PIPE, check=True).stdout
        goals.append(target(f"S2 on {graph}, live with `shared_buffers = 128MB` and no page all-visible: speed-up over "
                            "cache off", float(speedup), "at least", 5))
    return times + targets(goals)


if __name__ == "__main__":
    print(small_pool(sys.argv[1]))
