"""The suite of ordinary schemas: views over several tables, policies, prefixed ids and composite keys."""
import statistics
import sys
import time
from contextlib import contextmanager
from typing import Any, Iterator, Sequence

from . import engines
from .graphs import HERE, session
from .measure import Selection
from .queries import QUERIES, sources
from .report import number, table, target, targets

ROUNDS = 7
PATH = "'acl', NULL, 'member* (viewer|editor) child*'"
KEYS = """'{"source": ["tenant", "source"], "target": ["tenant", "target"]}'"""

JOINING_NODES = {
    "W1": """WITH RECURSIVE r(n) AS (
               SELECT target FROM nodes s JOIN edges ON source = s.id JOIN nodes t ON t.id = target
               WHERE s.id = $1 AND label = 'hypernym'
               UNION
               SELECT target FROM r JOIN edges ON source = n AND label = 'hypernym' JOIN nodes ON id = target)
             SELECT count(*) FROM r""",
    "S1": """SELECT count(DISTINCT f.target)
             FROM nodes s JOIN edges e ON e.source = s.id AND e.label = 'a' JOIN nodes m ON m.id = e.target
             JOIN edges f ON f.source = m.id AND f.label = 'b' JOIN nodes t ON t.id = f.target WHERE s.id = $1""",
}


@contextmanager
def loaded(name: str, script: str, setting: str = "SELECT") -> Iterator[Any]:
    """A cursor on a database that the script has filled."""
    with session("postgres") as cursor:
        cursor.execute("SELECT FROM pg_database WHERE datname = %s", [f"rrdpq_bench_{name}"])
        if not cursor.rowcount:
            print(f"loading {name}", file=sys.stderr)
            cursor.execute("DROP DATABASE IF EXISTS rrdpq_bench_loading")
            cursor.execute("CREATE DATABASE rrdpq_bench_loading")
            with session("rrdpq_bench_loading") as new:
                lines = (HERE / script).read_text().splitlines(keepends=True)
                new.execute(f"CREATE EXTENSION rrdpq; {setting};\n" +
                            "".join(line for line in lines if not line.startswith("VACUUM")))
                new.execute("VACUUM ANALYZE")
            cursor.execute(f"ALTER DATABASE rrdpq_bench_loading RENAME TO rrdpq_bench_{name}")
    with session(f"rrdpq_bench_{name}") as cursor:
        cursor.execute("SET rrdpq.cache_size = 0")
        yield cursor


def race(rivals: Sequence[tuple[Any, str]], cases: Sequence[Sequence[Any]] = ((),),
         same: bool = True, types: str = "") -> list[list[float]]:
    """For each rival, a cursor and a statement to prepare, its median milliseconds on each case of parameters."""
    times: list[list[list[float]]] = [[[] for _ in cases] for _ in rivals]
    for at, (cursor, statement) in enumerate(rivals):
        cursor.execute(f"PREPARE rival{at}{types} AS {statement}")
    for _ in range(ROUNDS + 1):
        replies = []
        for at, (cursor, _statement) in enumerate(rivals):
            rows = []
            for case, samples in zip(cases, times[at]):
                text = cursor.mogrify(f"EXECUTE rival{at}" + (" %s" if case else ""), [tuple(case)] if case else None)
                began = time.perf_counter()
                cursor.execute(text)
                samples.append((time.perf_counter() - began) * 1000)
                rows.append(cursor.fetchall())
            replies.append(rows)
        if same and any(rows != replies[0] for rows in replies):
            sys.exit(f"The answers disagree: {[statement for _, statement in rivals]}")
    for at, (cursor, _statement) in enumerate(rivals):
        cursor.execute(f"DEALLOCATE rival{at}")
    return [[statistics.median(samples[1:]) for samples in rival] for rival in times]


class Sheet:
    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.goals: list[list[str]] = []

    def compare(self, task: str, rival: str, times: list[list[float]], goal: float = 1.5) -> None:
        ours, theirs = (statistics.fmean(cases) for cases in times)
        self.rows.append([task, number(ours), rival, number(theirs)])
        self.goals.append(target(f"{task}, against {rival}", ours / theirs, "at most", goal))


def permissions(sheet: Sheet) -> None:
    with loaded("permissions", "permissions.sql") as cursor:
        def against_cte(task: str, ours: str, cte: str, cases: Sequence[Sequence[Any]] = ((),)) -> list[float]:
            times = race([(cursor, ours), (cursor, cte)], cases)
            sheet.compare(task, "the CTE", times)
            return times[0]

        cursor.execute("SELECT usr::text, folder::text FROM probes")
        probes = cursor.fetchall()
        checks = against_cte("one check, prepared", f"SELECT rrdpq_reaches({PATH}, $1::uuid, $2::uuid)",
                             "SELECT may_see($1, $2)", probes)
        sheet.goals.append(target("the slowest of those 500, against their median",
                                  max(checks) / statistics.median(checks), "at most", 10))
        against_cte("500 checks in a statement", f"SELECT rrdpq_reaches({PATH}, usr, folder) FROM probes",
                    "SELECT may_see(usr, folder) FROM probes")
        for task, path in (("one user's folders", PATH),
                           ("those, if the view lists the roles", PATH.replace("acl", "acl_with_roles"))):
            against_cte(task, f"SELECT count(target), max(target) FROM rrdpq_eval_text({path}) WHERE source::uuid = $1",
                        "SELECT count(f), max(f::text) FROM visible($1) f", [(usr,) for usr, _ in probes[::5]])

        cursor.execute("""SELECT set_config('app.usr', uid('u', 0)::text, false); SET ROLE pg_read_all_data""")
        for task, name in ("a policy on 500 rows", "by_call"), ("that policy by way of PL/pgSQL", "by_function"):
            against_cte(task, f"SELECT count(*) FROM {name}", "SELECT count(*) FROM by_cte")


def lineage(sheet: Sheet) -> None:
    with (loaded("lineage_10k", "lineage.sql", "SET bench.jobs = 10000") as small,
          loaded("lineage_100k", "lineage.sql", "SET bench.jobs = 100000") as large):
        through_view = "SELECT count(*) FROM rrdpq_eval_text('lineage', NULL, '(writes|feeds)+', '{job:1}')"
        sheet.compare("a large search through the view", "one plain table", race([
            (large, through_view),
            (large, "SELECT count(*) FROM rrdpq_eval('plain', NULL, '(writes|feeds)+', '{1}')")]), 1.3)
        large.execute(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {through_view}")
        [scan] = large.fetchone()[0][0]["Plan"]["Plans"]
        sheet.goals.append(target("its peak memory for each edge read", scan["Peak Memory"] * 1024 /
                                  (scan["Edges Read by Scan"] + scan["Edges Read by Index"]), "under", 40, " bytes"))
        for ids, call in (("prefixed ids", "'lineage', NULL, 'writes feeds', ARRAY['job:' || $1::int]"),
                          ("keys of two columns",
                           f"'keyed', NULL, 'writes feeds', ARRAY[(7, $1::int)::text], columns => {KEYS}")):
            search = f"SELECT count(*) FROM rrdpq_eval_text({call})"
            sheet.compare(f"a small search with {ids}, in a million edges", "100,000 edges",
                          race([(large, search), (small, search)], [(job,) for job in range(200)], same=False))


def tracking(cursor: Any) -> list[list[float]]:
    """A loop in the server, so that no round trip hides the cost. The least of many rounds is the least disturbed."""
    some = sources("W1")[::5]
    loop = f"""DO $$ DECLARE node bigint; BEGIN FOREACH node IN ARRAY '{{{",".join(map(str, some))}}}'::bigint[] LOOP
               PERFORM count(*) FROM {QUERIES["W1"].call().replace("$1", "node")}; END LOOP; END $$"""
    times: dict[str, list[float]] = {"on": [], "off": []}
    for setting in [*times] * 100:
        cursor.execute(f"SET rrdpq.track_queries = {setting}")
        began = time.perf_counter()
        cursor.execute(loop)
        times[setting].append((time.perf_counter() - began) * 1000 / len(some))
    return [[min(samples)] for samples in times.values()]


def run(selection: Selection, publishing: bool) -> str:
    sheet = Sheet()
    for name, part in ("permissions", permissions), ("lineage", lineage):
        if selection.has(selection.graphs[0], name, "off"):
            part(sheet)
    for name, graph in ("W1", "wordnet"), ("S1", "100k"):
        if selection.has(graph, name, "off"):
            with engines.backend("off", graph) as cursor:
                sheet.compare(f"{name}, {graph}", "the CTE that joins the nodes", race(
                    [(cursor, f"SELECT count(*) FROM {QUERIES[name].call()}"), (cursor, JOINING_NODES[name])],
                    [(source,) for source in sources(name)]))
    if selection.has("wordnet", "statistics", "off"):
        with engines.backend("off", "wordnet") as cursor:
            sheet.compare("W1 with statistics, within the server", "without", tracking(cursor), 1.03)
    return table(["task", "rrdpq", "beside", "its time"], sheet.rows) + targets(sheet.goals)
