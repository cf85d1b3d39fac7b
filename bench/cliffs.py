"""The suite of cliffs: shapes on which a naive search loses to SQL, walks in time order, and the cost of planning."""
import io
import subprocess
import sys
from typing import Any, NamedTuple

from . import engines
from .graphs import BUILD, HERE
from .measure import Selection
from .queries import QUERIES, sources
from .report import number, table, target, targets
from .schemas import loaded, race
from .spellings import best_of

SCALES = (1, 10)
MIN_TIMEOUT_MS = 1000
WEEK = 604800
ALL_OFF = "noseeds,nocycles,noreshape,noranges,norewrite"

IN_ORDER = "_ (_ [edge.ts > pred.edge.ts])*"
IN_WINDOW = "_ (_ [edge.ts > pred.edge.ts and edge.ts <= pred.edge.deadline])*"


def pairs(query: str, where: str = "true", tables: str = "'e', NULL", function: str = "eval") -> str:
    return f"SELECT count(*) FROM rrdpq_{function}({tables}, '{query}') WHERE {where}"


def nodes(atoms: str, edges: str = "e") -> str:
    return f"SELECT count(*) FROM rrdpq_match('{edges}', NULL, 'Ans(x) <- {atoms}') AS t(x int)"


def timed_walks(window: str, start: str) -> str:
    return f"""WITH RECURSIVE r(s, v, t) AS (
                 SELECT source, target, ts FROM e WHERE {start} UNION SELECT r.s, y.* FROM r,
                 LATERAL (SELECT target, ts FROM e WHERE source = v AND ts > t AND {window} OFFSET 0) y)"""


def timed_cycles(window: str) -> str:
    return f"""SELECT count(*) FROM (SELECT DISTINCT source AS x FROM e) people
               WHERE EXISTS ({timed_walks(window, "source = x")} SELECT FROM r WHERE v = x)"""


class Cliff(NamedTuple):
    schema: str  # of cliffs.sql
    spellings: list[str]
    sql: str
    variant: str = ""


CLIFFS = [
    Cliff("literal_id", [pairs("[cur.id = 0] _+"), pairs("_+ [cur.id = 3]")],
          """WITH RECURSIVE r(v) AS (SELECT target FROM e WHERE source = 0
               UNION SELECT target FROM r JOIN e ON source = v) SELECT count(*) FROM r"""),
    Cliff("first_id_cycles", [pairs("_+ [cur.id = first.id]"), nodes("(x, _+, x)")],
          """SELECT count(*) FROM (SELECT DISTINCT source AS s FROM e) x WHERE EXISTS (
               WITH RECURSIVE r(v) AS (SELECT target FROM e WHERE source = s
                 UNION SELECT target FROM r, LATERAL (SELECT target FROM e WHERE source = v OFFSET 0) y)
               SELECT FROM r WHERE v = s)"""),
    Cliff("end_test", [pairs(f"{IN_ORDER} [cur.flagged = true]", tables="'e', 'n'")],
          """WITH RECURSIVE r(goal, v, t) AS (SELECT target, source, ts FROM e JOIN n ON id = target WHERE flagged
               UNION SELECT goal, source, ts FROM r JOIN e ON target = v AND ts < t)
             SELECT count(DISTINCT (goal, v)) FROM r"""),
    Cliff("end_test", [pairs("_+ [cur.flagged = true]", tables="'e', 'n'", function="paths")],
          """WITH RECURSIVE r(goal, v) AS (SELECT target, source FROM e JOIN n ON id = target WHERE flagged
               UNION SELECT goal, source FROM r JOIN e ON target = v) SELECT count(*) FROM r""", ", walks"),
    Cliff("register_target", [pairs(f"{start} _+ [cur.size > @x.size]", "target = -1", "'e', 'n'")
                              for start in ("@x", "_* @x")],
          """WITH RECURSIVE r(v) AS (SELECT source FROM e WHERE target = -1
               UNION SELECT source FROM r JOIN e ON target = v)
             SELECT count(*) FROM r JOIN n ON id = v WHERE size < (SELECT size FROM n WHERE id = -1)"""),
    Cliff("early_scan", [pairs("depends+", "source = 'p0'", function="eval_text")],
          """WITH RECURSIVE r(v) AS (SELECT target FROM e WHERE source = 'p0' AND label = 'depends'
               UNION SELECT target FROM r JOIN e ON source = v AND label = 'depends') SELECT count(*) FROM r"""),
    Cliff("two_step_hub", [pairs("_ _ [cur.id = first.id]"), nodes("(x, _ _, x)"), nodes("(x, _, y), (y, _, x)")],
          "SELECT count(DISTINCT a.source) FROM e a JOIN e b ON b.source = a.target AND b.target = a.source"),
    Cliff("window_hub", [pairs(IN_WINDOW, "source = 0", "'w', NULL")],
          f"{timed_walks('ts <= t + 5', 'source = 0')} SELECT count(DISTINCT v) FROM r"),
    Cliff("bound_hub", [pairs(IN_ORDER, "source = 0")],
          f"{timed_walks('true', 'source = 0')} SELECT count(DISTINCT v) FROM r"),
    Cliff("window_cycles", [pairs(f"{IN_WINDOW} [cur.id = first.id]", tables="'w', NULL"),
                            nodes(f"(x, {IN_WINDOW}, x)", "w")],
          timed_cycles(f"ts <= t + {WEEK}")),
]


class Measured(NamedTuple):
    ours: float  # the slowest spelling
    kilobytes: int
    sql: float
    finished: bool


def run_sql(cursor: Any, sql: str, count: int | None, timeout: float) -> tuple[float, bool]:
    cursor.execute(f"SET statement_timeout = {max(round(timeout), MIN_TIMEOUT_MS)}")
    ms, theirs = best_of(cursor, sql)
    cursor.execute("RESET statement_timeout")
    if theirs not in (None, count):
        sys.exit(f"The counts disagree: {count}, and {theirs} by {sql}")
    return ms, theirs is not None


def over(ms: float, finished: bool) -> str:
    return ("" if finished else "over ") + number(ms)


def measure(cursor: Any, cliff: Cliff) -> Measured:
    cursor.execute(f"SET search_path = {cliff.schema}, public")
    cursor.execute(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {cliff.spellings[0]}")
    kilobytes = cursor.fetchone()[0][0]["Plan"]["Plans"][0]["Peak Memory"]
    times, counts = zip(*(best_of(cursor, spelling) for spelling in cliff.spellings))
    if len(set(counts)) > 1:
        sys.exit(f"The spellings of {cliff.schema} disagree: {counts}")
    return Measured(max(times), kilobytes, *run_sql(cursor, cliff.sql, counts[0], 3 * max(times)))


def cliffs(chosen: list[Cliff]) -> str:
    found = {}
    for scale in SCALES:
        with loaded(f"cliffs_{scale}", "cliffs.sql", f"SET bench.scale = {scale}") as cursor:
            found[scale] = [measure(cursor, cliff) for cliff in chosen]
    rows, goals = [], []
    for cliff, small, large in zip(chosen, *found.values()):
        name = cliff.schema + cliff.variant
        rows.append([name, number(small.ours), over(small.sql, small.finished), number(large.ours),
                     over(large.sql, large.finished), number(large.ours / small.ours),
                     number(large.sql / small.sql) if large.finished else "",
                     number(large.kilobytes / small.kilobytes)])
        for scale, at in zip(SCALES, (small, large)):
            goals.append(target(f"{name} × {scale}, against 1.5 × SQL + 2 ms", at.ours,
                                "at most", 1.5 * at.sql + 2, " ms"))
    return table(["shape", "rrdpq", "SQL", "rrdpq × 10", "SQL × 10", "growth of its time", "of SQL's", "of its memory"],
                 rows) + targets(goals)


def plain_sweeps(cursor: Any, window: int) -> list[tuple[float, int]]:
    """The milliseconds and the count for all pairs, and for cycles."""
    BUILD.mkdir(exist_ok=True)
    subprocess.run(["cc", "-O2", "-o", BUILD / "sweep", HERE / "sweep.c"], check=True)
    edges = io.StringIO()
    cursor.copy_expert("COPY e TO STDOUT", edges)
    lines = subprocess.run([BUILD / "sweep", str(window)], input=edges.getvalue(), text=True, capture_output=True,
                           check=True).stdout.splitlines()
    return [(float(ms), int(count)) for ms, count in map(str.split, lines)]


def time_order() -> str:
    rows, goals = [], []
    with loaded("cliffs_1", "cliffs.sql", "SET bench.scale = 1") as cursor:
        cursor.execute("SET search_path = window_cycles, public")
        for within, window, query in ("", 2**40, IN_ORDER), (" within a week", WEEK, IN_WINDOW):
            bound = f"ts <= t + {window}" if within else "true"
            tasks = [("all pairs", query, f"{timed_walks(bound, 'true')} SELECT count(DISTINCT (s, v)) FROM r"),
                     ("cycles", f"{query} [cur.id = first.id]", timed_cycles(bound))]
            for (task, text, sql), (plain, expected) in zip(tasks, plain_sweeps(cursor, window)):
                ours, count = best_of(cursor, f"SELECT rrdpq_count('w', NULL, '{text}')")
                if count != expected:
                    sys.exit(f"{task}{within}: {count}, and {expected} by the sweep")
                cte, finished = run_sql(cursor, sql, count, 30 * ours)
                rows.append([task + within, number(count), number(ours), number(plain), over(cte, finished)])
                goals += [target(f"{task}{within}, against plain C", ours / plain, "at most", 3),
                          target(f"{task}{within}, the CTE against it", cte / ours, "at least", 10)]
    return "\n" + table(["in time order", "answers", "rrdpq", "plain C", "CTE"], rows) + targets(goals)


def planning(name: str, graph: str) -> list[str]:
    with engines.backend("off", graph) as planned, engines.backend("off", graph) as unplanned:
        unplanned.execute(f"SET rrdpq.debug_strategy = '{ALL_OFF}'")
        statement = f"SELECT count(*) FROM {QUERIES[name].call()}"
        with_plan, without = race([(planned, statement), (unplanned, statement)],
                                  [(source,) for source in sources(name)])
    return target(f"{name}, against the same with every rewrite off", sum(with_plan) / sum(without), "under", 1.1)


def run(selection: Selection, publishing: bool) -> str:
    chosen = [cliff for cliff in CLIFFS if selection.has(selection.graphs[0], cliff.schema, "off")]
    return ((cliffs(chosen) if chosen else "") +
            (time_order() if selection.has(selection.graphs[0], "time", "off") else "") +
            targets(planning(name, graph) for name, graph in (("W1", "wordnet"), ("S1", "100k"))
                    if selection.has(graph, name, "off")))
