"""Measure growth with a query's length, and the wait for a cancel. scripts/stress.sh starts this."""
import argparse
import os
import re
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Iterator

import psycopg2

from shapes import SHAPES, joined
from support import status_kilobytes
from workload import TABLES

MAX_GROWTH = 20  # ten, and as much again for arrays that double and data that outgrows the processor's cache
MAX_WAIT_MS = 100
SETTINGS = f"-c jit=off -c rrdpq.analysis_limit={2 ** 31 - 1}"  # so that only the time-out or memory ends a call

ON_QUERIES = [
    "rrdpq_is_empty(%(q)s)", "rrdpq_check(%(q)s, %(q)s || ' ')", "rrdpq_contains('_*', %(q)s)",
    "rrdpq_contains(%(q)s, 'a+ b')", "rrdpq_simplify(%(q)s)",
    "rrdpq_contains(%(q)s, replace(%(q)s, 'a|', 'a a|'))", "rrdpq_includes(%(q)s, '(a|b){50,}')",
    "rrdpq_from_automaton(rrdpq_automaton(%(q)s))", "rrdpq_automaton(%(q)s, true)", "rrdpq_complement(%(q)s)",
    "rrdpq_intersect(%(q)s, %(q)s)", "rrdpq_relabel(%(q)s, '{\"a\": \"c\"}')", "rrdpq_rigidify(%(q)s)",
    "rrdpq_explain(%(q)s)", "rrdpq_dot(%(q)s)", "rrdpq_check_on('edges', 'nodes', 'a+ b', %(q)s)",
    "count(*) FROM rrdpq_paths('edges', 'nodes', %(q)s)",
]

# Each takes exponential time in some function, and so grows that function's tables for as long as it may.
HARD_QUERIES = [
    "(a|b)* a (a|b){40} | (a|b)* b (a|b){20} c",
    "(a|b)* (a (a|b){30} c | b (a|b){30} d)",
    f"(a [{joined(' or ', 'cur ~ pred^#1')(12)}] | b [cur < suc^9])+",
    f"(a {joined(' ', '([cur.c# > pred.c#] | [cur.d# ~ suc.c#])')(24)})+",
    f"(a [{joined(' and ', '(cur.c# < pred.d# or cur.d# <> pred_a.c#)')(30)}])*",
    f"({joined(' | ', 'l# [cur ~ pred_l# or cur > suc_l#]')(16)})+",
    "((a | ^a | b){7} ^b [cur !~ pred^3] | a ^a{5})+",
    joined(" ", "@r# (a|b)+")(9) + joined(" ", "[cur > @r#]")(9),
    "Ans(x0) <- " + ", ".join(f"(x{i}, (a|^b)+ [cur > pred], x{j})" for i in range(7) for j in range(i)),
    "Ans(x, y) <- " + joined(", ", "(x, (a|b)* l# (a|^b){6}, y)")(12),
]

LARGE_TABLES = """
CREATE UNLOGGED TABLE many AS SELECT i AS id, i % 100 AS value FROM generate_series(1, 2000000) i;
CREATE UNLOGGED TABLE links AS
    SELECT i % 2000000 + 1 AS source, 'a' AS label, abs(hashint4(i) % 2000000) + 1 AS target, i AS ts
    FROM generate_series(1, 8000000) i
    UNION ALL SELECT 1, 'hub', i, i FROM generate_series(1, 2000000) i
    UNION ALL SELECT i, 'line', i + 1, i FROM generate_series(1, 1999999) i;
CREATE VIEW sparse AS SELECT source * 1000003::bigint AS source, label, target * 1000003::bigint AS target FROM links;
CREATE VIEW named AS SELECT 'n' || source AS source, label, 'n' || target AS target FROM links WHERE label <> 'a';
CREATE UNLOGGED TABLE walk AS
    SELECT ARRAY(SELECT id::bigint FROM many) AS ids, array_fill('a'::text, '{1999999}') AS labels;
ALTER TABLE many ADD PRIMARY KEY (id);
CREATE INDEX ON links (source);
ANALYZE many, links
"""

ON_LARGE_TABLES = [
    "rrdpq_count('links', 'many', 'a+ ^a', '{1}')",
    "rrdpq_count('links', 'many', 'hub a', '{1}')",
    "rrdpq_count('links', 'many', 'hub [cur > 5] ^hub', '{1}')",
    "rrdpq_count('links', 'many', 'a+ [cur = 1]')",
    "rrdpq_count('links', 'many', 'line+')",
    "rrdpq_count('links', 'many', 'a a', ids) FROM walk",
    "rrdpq_count('links', 'many', 'a (a [edge.ts > pred.edge.ts])*', '{1, 2, 3}')",
    "rrdpq_count('links', 'many', 'hub @x a a [cur.id > @x.id and cur <> @x]', '{1}')",
    "rrdpq_count('links', 'many', '([cur.id !~ last.id] line)+', '{1}')",
    "rrdpq_count('links', 'many', 'Ans(x) <- (x, a+, x)')",
    "rrdpq_count('links', 'many', 'Ans(x) <- (x, a, y), (y, a, z), (z, a, x)')",
    "rrdpq_exists('links', 'many', 'line+', '{1}', '{2000000}')",
    "rrdpq_count('sparse', NULL, 'a*', '{1000003}')",
    "rrdpq_count_text('named', NULL, 'hub line', '{n1}')",
    "count(*) FROM rrdpq_eval('links', 'many', 'a') WHERE source > 5",
    "max(cardinality(labels)) FROM rrdpq_paths('links', 'many', 'a+', '{1}')",
    "cardinality(nodes), cardinality(labels) FROM rrdpq_paths_text('links', 'many', 'line+', '{1}', '{2000000}')",
    "rrdpq_accepts('(a [cur > pred])*', ids, labels) FROM walk",
]


@dataclass
class Cost:
    cpu_ms: float
    peak_kb: int
    wait_ms: float
    stack: list[str]
    error: str


def connect() -> Any:
    connection = psycopg2.connect(dbname="postgres", client_encoding="UTF8", options=SETTINGS)
    connection.autocommit = True
    return closing(connection)


def execute(sql: str) -> None:
    with connect() as connection:
        connection.cursor().execute(sql)


def measure(select: str, query: str | None = None, seconds: int = 10) -> Cost:
    """Runs in a new backend, which has loaded the library and the catalogs and cached nothing else."""
    with connect() as connection:
        cursor = connection.cursor()
        cursor.execute(f"SELECT rrdpq_count('edges', 'nodes', 'b [cur = 1]'); SET statement_timeout = '{seconds}s'")
        before = status_kilobytes(cursor, "VmHWM")
        cursor.execute("SELECT probe_start()")
        error = ""
        try:
            cursor.execute(f"SELECT {select}", query and {"q": query})
        except psycopg2.DatabaseError as failure:
            if failure.pgcode in (None, "XX000", "42601"):  # a syntax error would measure nothing
                raise
            error = failure.diag.message_primary
        cursor.execute("SELECT probe_stop()")
        cpu, wait, *stack = cursor.fetchone()[0].splitlines()
        return Cost(float(cpu), status_kilobytes(cursor, "VmHWM") - before, float(wait), stack, error)


def functions(stack: list[str]) -> str:
    offsets = re.findall(r"rrdpq\.so\(\+(0x\w+)\)", "\n".join(stack))[:5]
    lines = subprocess.check_output(["addr2line", "-fis", "-e", "rrdpq.so", *offsets], text=True, input="").split("\n")
    return ", ".join(lines[0:-1:2][:6]) or "the server"


def growth(names: list[str]) -> bool:
    """Reading, printing, compiling and running a query from one node of a small graph."""
    print("| shape | kB of text | ms | MB | time at 10× | memory at 10× | longest wait, ms |\n" + "|---" * 7 + "|")
    good = True
    for name in names:
        make, size = SHAPES[name]
        select = "length(%(q)s::text::rrdpq), rrdpq_count('edges', 'nodes', %(q)s, '{1}')"
        small, large = (min((measure(select, make(n)) for _ in range(3)), key=lambda cost: cost.cpu_ms)
                        for n in (size // 10, size))
        time, memory = large.cpu_ms / small.cpu_ms, large.peak_kb / max(small.peak_kb, 256)
        note = large.error or (f"waits in {functions(large.stack)}" if large.wait_ms > MAX_WAIT_MS else
                               "not linear" if max(time, memory) > MAX_GROWTH else "")
        good &= not note
        print(f"| {name} | {len(make(size).encode()) // 1024} | {large.cpu_ms:.0f} | {large.peak_kb / 1024:.0f} "
              f"| {time:.1f} | {memory:.1f} | {large.wait_ms:.0f} | {note}", flush=True)
    return good


def report_waits(title: str, calls: Iterator[tuple[str, str | None, str]], seconds: int) -> bool:
    waits = []
    for select, query, name in calls:
        cost = measure(select, query, seconds)
        if cost.wait_ms > MAX_WAIT_MS:  # it may be the machine that stalled
            cost = min(cost, measure(select, query, seconds), key=lambda cost: cost.wait_ms)
        waits.append(cost.wait_ms)
        if cost.wait_ms > MAX_WAIT_MS:
            print(f"{cost.wait_ms:.0f} ms in {functions(cost.stack)}: {select} {name}", flush=True)
    print(f"{title}: {len(waits)} calls, longest wait for a cancel {max(waits):.0f} ms", flush=True)
    return max(waits) <= MAX_WAIT_MS


def long_queries(names: list[str]) -> bool:
    queries = {name: SHAPES[name][0](SHAPES[name][1]) for name in names}
    return report_waits("long queries", ((select, queries[name], name) for name in names for select in ON_QUERIES), 1)


def hard_queries(names: list[str]) -> bool:
    return report_waits("hard queries", ((select, query, query) for query in HARD_QUERIES for select in ON_QUERIES), 4)


def large_tables(names: list[str]) -> bool:
    execute(LARGE_TABLES)
    return report_waits("large tables", ((select, None, "") for select in ON_LARGE_TABLES), 8)


PARTS = {"growth": growth, "long": long_queries, "hard": hard_queries, "tables": large_tables}


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/stress.sh", description="Measure growth and the wait for a cancel.")
    parser.add_argument("--part", choices=PARTS, action="append", help="all by default")
    parser.add_argument("--shape", choices=SHAPES, action="append", help="all by default")
    args = parser.parse_args()
    probe = os.environ["RRDPQ_PROBE"]
    execute(f"""CREATE EXTENSION rrdpq; {TABLES.format(size=12)}
        CREATE FUNCTION probe_start() RETURNS void AS '{probe}' LANGUAGE C;
        CREATE FUNCTION probe_stop() RETURNS text AS '{probe}' LANGUAGE C""")
    results = [PARTS[part](args.shape or list(SHAPES)) for part in args.part or PARTS]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
