"""The suite of containment on given tables: rrdpq_check_on beside rrdpq_check, on the pairs of two other suites."""
import statistics
import sys
from random import Random
from typing import Any, Iterator

from oracle import pairs

from . import analysis
from .measure import Selection
from .report import number, table, target, targets

PAIRS = 500

SETUP = f"""
CREATE TABLE nodes (id int PRIMARY KEY, value int, k int NOT NULL, name text COLLATE "C",
                    {analysis.each("c# int, d# int", ", ", max(analysis.TESTS))});
CREATE TABLE edges (source int NOT NULL REFERENCES nodes, target int NOT NULL REFERENCES nodes, label text NOT NULL,
                    ts int NOT NULL CHECK (ts >= 0));
CREATE FUNCTION timed(q1 text, q2 text, on_tables boolean, OUT verdict boolean, OUT ms float8) LANGUAGE plpgsql AS $$
DECLARE start timestamptz := clock_timestamp();
BEGIN
    verdict := CASE WHEN on_tables THEN (rrdpq_check_on('edges', 'nodes', q1, q2)).contains
                    ELSE (rrdpq_check(q1, q2)).contains END;
    ms := 1000 * extract(epoch FROM clock_timestamp() - start);
END $$"""


def sets() -> Iterator[tuple[str, list[tuple[str, str]]]]:
    for name, draw in pairs.FAMILIES.items():
        yield name, [draw(Random(f"bench/{name}/{i}")) for i in range(PAIRS)]
    for name, family in analysis.FAMILIES.items():
        yield name, [family.pair(n)[:2] for n in family.sizes]


def decide(cursor: Any, pair: tuple[str, str], on_tables: bool) -> tuple[bool | None, float]:
    cursor.execute("SELECT verdict, ms FROM timed(%s, %s, %s)", [*pair, on_tables])
    verdict, ms = cursor.fetchone()
    return verdict, ms


def run_set(cursor: Any, name: str, members: list[tuple[str, str]]) -> tuple[list[str], list[str]]:
    outcomes = [(decide(cursor, pair, False), decide(cursor, pair, True)) for pair in members]
    verdicts = [(anywhere, here) for (anywhere, _), (here, _) in outcomes]
    if (True, False) in verdicts:
        sys.exit(f"Proved and refuted: {members[verdicts.index((True, False))]}")
    times = [[outcome[side][1] for outcome in outcomes] for side in (0, 1)]
    decided = [sum(verdict[side] is not None for verdict in verdicts) for side in (0, 1)]
    figures = [len(members), *decided, verdicts.count((False, True)),
               *(statistics.median(side) for side in times), *(sum(side) for side in times)]
    row = [name, *map(number, figures)]
    print(*row, sep="\t", file=sys.stderr)
    return row, target(f"{name}: all pairs, against `rrdpq_check`", sum(times[1]) / sum(times[0]), "at most", 3)


def run(selection: Selection, publishing: bool) -> str:
    with analysis.timing_session(SETUP) as cursor:
        decide(cursor, ("a", "_"), True)
        results = [run_set(cursor, name, members) for name, members in sets()
                   if any(selection.has(graph, name, "on") for graph in selection.graphs)]
    return table(["family", "pairs", "decided", "on the tables", "true only on the tables", "median, ms",
                  "on the tables", "all, ms", "on the tables"],
                 [row for row, _ in results]) + targets(goal for _, goal in results)
