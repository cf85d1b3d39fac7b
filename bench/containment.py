"""The suite of random pairs: how many of each family are decided at the default limit, and how fast."""
import statistics
import sys
from random import Random
from typing import Any, NamedTuple

from oracle.pairs import FAMILIES

from .analysis import timing_session
from .measure import Selection
from .report import number, table, target, targets

PAIRS = 2000


class Outcome(NamedTuple):
    ms: float
    verdict: bool | None
    at_limit: bool
    q1: str
    q2: str


def decide(cursor: Any, q1: str, q2: str) -> Outcome:
    cursor.execute("SELECT ms, verdict FROM timed(%s, %s)", [q1, q2])
    ms, verdict = cursor.fetchone()
    at_limit = False
    if verdict is None:
        cursor.execute("SELECT explanation LIKE '%%analysis_limit%%' FROM rrdpq_check(%s, %s)", [q1, q2])
        [at_limit] = cursor.fetchone()
    return Outcome(ms, verdict, at_limit, q1, q2)


def run_family(cursor: Any, name: str) -> tuple[list[str], list[str], list[str]]:
    """A row for each of the three tables."""
    outcomes = [decide(cursor, *FAMILIES[name](Random(f"bench/{name}/{i}"))) for i in range(PAIRS)]
    verdicts = [outcome.verdict for outcome in outcomes]
    at_limit = sum(outcome.at_limit for outcome in outcomes)
    times = [outcome.ms for outcome in outcomes]
    slowest = max(outcomes, key=lambda outcome: outcome.ms)
    row = [name, f"{1 - verdicts.count(None) / PAIRS:.2%}",
           *map(number, [verdicts.count(True), verdicts.count(False), at_limit, verdicts.count(None) - at_limit,
                         statistics.median(times), statistics.quantiles(times, n=100)[-1], slowest.ms])]
    print(*row, sep="\t", file=sys.stderr)
    return (row, target(f"{name}: median a pair", statistics.median(times), "under", 10, " ms"),
            [name, f"`{slowest.q1}`", f"`{slowest.q2}`", {True: "true", False: "false", None: "NULL"}[slowest.verdict]])


def run(selection: Selection, publishing: bool) -> str:
    with timing_session() as cursor:
        results = [run_family(cursor, name) for name in FAMILIES
                   if any(selection.has(graph, name, "on") for graph in selection.graphs)]
    return "\n".join([
        table(["family", "decided", "true", "false", "NULL at the limit", "other NULL", "median, ms",
               "99th percentile, ms", "slowest, ms"], [row for row, _, _ in results])
        + targets(goal for _, goal, _ in results),
        "<details><summary>The slowest pair of each family</summary>\n",
        table(["family", "q1", "q2", "verdict"], [pair for _, _, pair in results]),
        "</details>\n"])
