"""The suite of parameters, expressions and side branches."""
import statistics
from typing import Any

from .graphs import HERE
from .measure import Selection
from .report import number, table, target, targets
from .schemas import Sheet, loaded, race

HUB = 12345  # the node with the most edges out
RISING = "a (a [edge.ts > pred.edge.ts and {}])*"

# What is computed, and the same from stored columns.
EXPRESSIONS = {
    "a filter": ("(a [edge.ts % 10 < 7])+", "(a [edge.digit < 7])+"),
    "a window, added": (RISING.format("edge.ts <= pred.edge.ts + 300000"),
                        RISING.format("edge.ts <= pred.edge.deadline")),
    "a window, subtracted": (RISING.format("edge.ts - pred.edge.ts <= 300000"),
                             RISING.format("edge.ts <= pred.edge.deadline")),
    "a share of a numeric": ("a (a [edge.amount >= 0.9 * pred.edge.amount])*",
                             "a (a [edge.amount >= pred.edge.most])*"),
}
BRANCH, STORED_BRANCH = "(a [not exists(d)])+", "(a [not cur.blocked])+"
BRANCH_CTE = f"""
    WITH RECURSIVE r(n) AS (
        SELECT target FROM edges e WHERE source = {HUB} AND label = 'a'
           AND NOT EXISTS (SELECT FROM edges WHERE source = e.target AND label = 'd')
        UNION
        SELECT target FROM r JOIN edges e ON source = n AND label = 'a'
        WHERE NOT EXISTS (SELECT FROM edges WHERE source = e.target AND label = 'd'))
    SELECT count(*) FROM r"""


def count(query: str, source: str = str(HUB)) -> str:
    return f"SELECT rrdpq_count('edges', 'nodes', {query}, ARRAY[{source}]::bigint[])"


def expressions(sheet: Sheet, cursor: Any, cache: str) -> None:
    for name, queries in EXPRESSIONS.items():
        sheet.compare(f"{name}, cache {cache}", "a stored column",
                      race([(cursor, count(f"'{query}'")) for query in queries]))


def branches(sheet: Sheet, cursor: Any, cache: str) -> None:
    ours, stored, cte = race([(cursor, count(f"'{BRANCH}'")), (cursor, count(f"'{STORED_BRANCH}'")),
                              (cursor, BRANCH_CTE)])
    sheet.compare(f"a side branch, cache {cache}", "a stored column", [ours, stored], 2)
    sheet.rows.append([f"a side branch, cache {cache}", number(ours[0]), "the CTE", number(cte[0])])
    sheet.goals.append(target(f"the CTE, against a side branch, cache {cache}",
                              statistics.mean(cte) / statistics.mean(ours), "at least", 5))


def parameters(sheet: Sheet, cursor: Any, cache: str) -> None:
    """There are more bounds than the cache has texts, and all lie above every ts, so the answers agree."""
    sheet.compare(f"a small search with new values, cache {cache}", "a constant one", race(
        [(cursor, count("rrdpq_bind('a [edge.ts <= $1] b', $2::int)", "$1::int")),
         (cursor, count("'a [edge.ts <= 1000000] b'", "$1::int") + " WHERE $2::int > 0")],
        [(node, 1_000_000 + node) for node in range(500)]), 1.2)


def run(selection: Selection, publishing: bool) -> str:
    sheet = Sheet()
    for part in expressions, branches, parameters:
        for cache in "off", "on":
            if selection.has("100k", part.__name__, cache):
                with loaded("expressions", "expressions.sql",
                            f"SET bench.nodes = 100000; {(HERE / 'synthetic.sql').read_text()}") as cursor:
                    if cache == "on":
                        cursor.execute("RESET rrdpq.cache_size")
                    part(sheet, cursor, cache)
    return table(["task", "rrdpq", "beside", "its time"], sheet.rows) + targets(sheet.goals)
