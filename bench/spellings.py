"""The hunt for cliffs: kinds of query × spellings × which ends are bound × shapes of graph, each beside a CTE."""
import statistics
import sys
from pathlib import Path
from typing import Any, NamedTuple

import psycopg2.errors

from .measure import Selection
from .report import number, table, target, targets
from .schemas import loaded

NODES = 3000
SHAPES = ("hub", "chain", "ring", "dag", "power", "fan")
ENDS = {"none": (None, None), "source": ([1], None), "target": (None, [2]), "both": ([1], [2]),
        "few": ([1, 5, 9], [2, 6, 2000])}
CTE_TIMEOUT_MS = 60
ENOUGH_MS = 60  # after this long, a statement is not run again
NOISE_MS = 1  # added to each time before two are divided
WORST = 12  # so many cases are listed

LATER = "edge.ts > pred.edge.ts"


class Kind(NamedTuple):
    """Equivalent queries, and the pieces of a CTE for them.

    A step joins the edges `one` and `two` in that order; `at_end` reads the first and last nodes, `x` and `y`.
    """
    spellings: list[str]
    step: str = "true"
    at_end: str = "true"
    edge: str = "true"  # of each edge e
    most: int | None = None  # exactly so many edges, or else any number from one on


KINDS = {
    "reach": Kind(["_+", "_ _*", "_* _", "(_ | _ _)+", "^(^_+)", "(_ [cur.k = first.k or true])+",
                   "Ans(x, y) <- (x, _, z), (z, _*, y)", "Ans(x, y) <- (x, _+, y), (x, _*, y)"]),
    "fixed end": Kind(["_+ [cur.id = 2]", "[last.id = 2] _+", "_* [suc.id in (2)] _",
                       "Ans(x, y) <- (x, _+, y), (y, [cur.id = 2], y)"], at_end="y.id = 2"),
    "cycle": Kind(["_+ [cur.id = first.id]", "@x _+ [cur.id = @x.id]", "[cur.id = last.id] _+",
                   "Ans(x, x) <- (x, _+, x)", "Ans(x, x) <- (x, _, y), (y, _*, x)"], at_end="x.id = y.id"),
    "round trip": Kind(["_ _ [cur.id = first.id]", "_ [pred.id = suc.id] _", "Ans(x, x) <- (x, _ _, x)",
                        "Ans(x, x) <- (x, _, y), (y, _, x)"], at_end="x.id = y.id", most=2),
    "two steps to a flag": Kind(["_ _ [cur.flagged]", "[last.flagged] _{2}",
                                 "Ans(x, y) <- (x, _, z), (z, _ [cur.flagged], y)"], at_end="y.flagged", most=2),
    "rising ends": Kind(["_+ [cur.k > first.k]", "@x _+ [cur.k > @x.k]", "[cur.k < last.k] _+"], at_end="y.k > x.k"),
    "time order": Kind([f"_ (_ [{LATER}])*", "(_ [edge.ts < suc.edge.ts])* _",
                        f"(_ [not defined(pred.edge.ts) or {LATER}])+", "^(^_ (^_ [edge.ts < pred.edge.ts])*)"],
                       step="two.ts > one.ts"),
    "time order to a flag": Kind([f"_ (_ [{LATER}])* [cur.flagged]", f"[last.flagged] _ (_ [{LATER}])*",
                                  f"Ans(x, y) <- (x, _ (_ [{LATER}])*, y), (y, [cur.flagged], y)"],
                                 step="two.ts > one.ts", at_end="y.flagged"),
    "window": Kind([f"_ (_ [{LATER} and edge.ts <= pred.edge.ts + 500])*",
                    f"_ (_ [{LATER}] [edge.ts - pred.edge.ts <= 500])*",
                    "(_ [edge.ts < suc.edge.ts and suc.edge.ts <= edge.ts + 500])* _"],
                   step="two.ts > one.ts AND two.ts <= one.ts + 500"),
    "cycle in time order": Kind([f"_ (_ [{LATER}])* [cur.id = first.id]", f"Ans(x, x) <- (x, _ (_ [{LATER}])*, x)",
                                 "@x (_ [edge.ts < suc.edge.ts])* _ [cur.id = @x.id]"],
                                step="two.ts > one.ts", at_end="x.id = y.id"),
    "test on each edge": Kind(["(_ [edge.ts > 100])+", "([suc.edge.ts > 100] _)+",
                               "(_ [edge.ts > 100] | a [edge.ts > 200])+"], edge="e.ts > 100"),
}


def as_cte(kind: Kind, shape: str, sources: list[int] | None, targets: list[int] | None) -> str:
    """From the bound end, as a careful user would write it."""
    backward = sources is None and (targets is not None or "x." not in kind.at_end and "y." in kind.at_end)
    near, far = ("target", "source") if backward else ("source", "target")
    step = kind.step.replace("one.", "e." if backward else "r.").replace("two.", "r." if backward else "e.")
    seeds = targets if backward else sources
    start = f"{near} = ANY (ARRAY{seeds})" if seeds else \
        f"{near} IN (SELECT id FROM {shape}_nodes y WHERE {kind.at_end})" if backward else "true"
    time = "0" if kind.step == "true" else "e.ts"
    return f"""
        WITH RECURSIVE r({near}, {far}, ts, depth) AS (
            SELECT {near}, {far}, {time}, 1 FROM {shape} e WHERE {start} AND {kind.edge}
            UNION
            SELECT r.{near}, e.{far}, {time}, {"depth + 1" if kind.most else "1"}
            FROM r JOIN {shape} e ON e.{near} = r.{far} AND {step} AND {kind.edge} WHERE depth < {kind.most or 2})
        SELECT count(DISTINCT (source, target)) FROM r JOIN {shape}_nodes x ON x.id = source
        JOIN {shape}_nodes y ON y.id = target
        WHERE depth = {kind.most or 1} AND {kind.at_end}
          AND {f"target = ANY (ARRAY{targets})" if targets else "true"}"""


def cpu_milliseconds(cursor: Any) -> float:
    """The processor time that the backend has had."""
    return int(Path(f"/proc/{cursor.connection.get_backend_pid()}/schedstat").read_text().split()[0]) / 1e6


def best_of(cursor: Any, statement: str, parameters: Any = None, runs: int = 3) -> tuple[float, int | None]:
    """The least processor time of a few runs, and the count, which is None after a time-out."""
    times: list[float] = []
    count = None
    while len(times) < runs and sum(times) < ENOUGH_MS:
        began = cpu_milliseconds(cursor)
        try:
            cursor.execute(statement, parameters)
        except psycopg2.errors.QueryCanceled:
            return cpu_milliseconds(cursor) - began, None
        times.append(cpu_milliseconds(cursor) - began)
        count = cursor.fetchone()[0]
    return min(times), count


class Case(NamedTuple):
    name: str
    fastest: float
    slowest: float
    spelling: str  # the slowest
    cte: float  # after a time-out, a lower bound
    cte_finished: bool

    def spread(self) -> float:
        return (self.slowest + NOISE_MS) / (self.fastest + NOISE_MS)

    def loss(self) -> float:
        return (self.slowest + NOISE_MS) / (self.cte + NOISE_MS) if self.cte_finished else 0


def try_case(cursor: Any, name: str, kind: Kind, shape: str, ends: tuple[Any, Any]) -> Case:
    cursor.execute("SET statement_timeout = '5s'")
    ours = {spelling: best_of(cursor, "SELECT rrdpq_count(%s, %s, %s, %s::bigint[], %s::bigint[])",
                              [shape, f"{shape}_nodes", spelling, *ends]) for spelling in kind.spellings}
    cursor.execute(f"SET statement_timeout = {CTE_TIMEOUT_MS}")
    cte, count = best_of(cursor, as_cte(kind, shape, *ends), runs=2)
    if len({count, *(count for _, count in ours.values())} - {None}) > 1:
        sys.exit(f"The counts disagree in {name}: {count} by the CTE, and {ours}")
    slowest = max(ours, key=lambda spelling: ours[spelling][0])
    return Case(name, min(ms for ms, _ in ours.values()), ours[slowest][0], slowest, cte, count is not None)


def run(selection: Selection, publishing: bool) -> str:
    chosen = [(f"{name}, {shape}, {bound} bound", kind, shape, ends)
              for name, kind in KINDS.items() for shape in SHAPES for bound, ends in ENDS.items()]
    chosen = [case for case in chosen if selection.has(selection.graphs[0], case[0], "off")]
    if not chosen:
        return ""
    with loaded("shapes", "shapes.sql", f"SET bench.nodes = {NODES}") as cursor:
        cases = [try_case(cursor, *case) for case in chosen]
    worst = sorted(cases, key=lambda case: -max(case.spread() / 3, case.loss() / 1.5))[:WORST]
    return (f"{len(cases)} cases, of which these are the worst:\n\n" + table(
        ["case", "fastest", "slowest", "which is", "CTE"],
        ([case.name, number(case.fastest), number(case.slowest), f"`{case.spelling}`",
          ("" if case.cte_finished else "over ") + number(case.cte)] for case in worst)) + targets([
              target("the slowest spelling against the fastest, in the worst case",
                     max(case.spread() for case in cases), "at most", 3),
              target("the same in the median case", statistics.median(case.spread() for case in cases), "at most", 3),
              target("the slowest spelling against the CTE, in the worst case",
                     max(case.loss() for case in cases), "at most", 1.5)]))
