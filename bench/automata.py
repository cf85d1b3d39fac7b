"""The suite of constructions on automata: their time and the size of their results, on inputs that grow."""
import json
import statistics
import sys
from typing import Any, Callable, NamedTuple

from .analysis import timing_session
from .measure import SLOW_MS, Selection
from .report import number, table

# Timed in the server. The size is NULL where a limit stops the construction.
TIMED = """CREATE FUNCTION timed(construction text, q1 text, q2 text, OUT size bigint, OUT ms float8)
LANGUAGE plpgsql AS $$
DECLARE start timestamptz := clock_timestamp();
BEGIN
    size := CASE construction
        WHEN 'determinize' THEN jsonb_array_length(rrdpq_automaton(q1, true) -> 'transitions')
        WHEN 'from_automaton' THEN length(rrdpq_from_automaton(q1::jsonb))
        WHEN 'complement' THEN length(rrdpq_complement(q1))
        WHEN 'complement twice' THEN length(rrdpq_complement(rrdpq_complement(q1)))
        WHEN 'intersect' THEN length(rrdpq_intersect(q1, q2))
        WHEN 'except' THEN length(rrdpq_except(q1, q2))
        WHEN 'rigidify' THEN length(rrdpq_rigidify(q1))
    END;
    ms := 1000 * extract(epoch FROM clock_timestamp() - start);
EXCEPTION WHEN program_limit_exceeded THEN
    ms := 1000 * extract(epoch FROM clock_timestamp() - start);
END $$"""


class Family(NamedTuple):
    construction: str
    title: str
    sizes: tuple[int, ...]
    first: Callable[[int], str]
    second: Callable[[int], str] = lambda n: ""


def each(form: str, joint: str, n: int) -> str:
    return joint.join(form.replace("#", str(i)) for i in range(1, n + 1))


def nth_last(n: int) -> str:
    return f"(a|b)* a (a|b){{{n}}}"


def automaton(final: int, *transitions: tuple[Any, ...]) -> str:
    return json.dumps({"initial": [0], "final": [final],
                       "transitions": [dict(zip(("from", "on", "to", "move"), t)) for t in transitions]})


def ladder(n: int) -> str:
    """a goes up and b goes down."""
    return automaton(0, *((i, "a", i + 1) for i in range(n)), *((i + 1, "b", i) for i in range(n)))


def look_back(n: int) -> str:
    """Goes to the end, n edges back, over one more that is a, and to the end again."""
    return automaton(n + 2, (0, "_", 0), (0, "[not defined(suc)]", 1),
                     *((i, "_", i + 1, "left") for i in range(1, n + 1)), (n + 1, "a", n + 2, "left"),
                     (n + 2, "_", n + 2))


def clauses(n: int) -> str:
    return f"(a [{each('(cur.c# = 1 or cur.d# ~ pred.d#)', ' and ', n)}])+"


FAMILIES = {
    "determinize-suffix": Family("determinize", "`(a|b)* a (a|b){n}`", (4, 8, 12, 16, 20), nth_last),
    "determinize-switch": Family("determinize", "n branches `[cur = i] ai`", (5, 10, 20, 40),
                                 lambda n: each("[cur = #] a#", " | ", n)),
    "determinize-columns": Family("determinize", "n branches `[cur.ci > 0] ai`", (2, 4, 8, 12, 16),
                                  lambda n: each("[cur.c# > 0] a#", " | ", n)),
    "complement-chain": Family("complement", "`a{n}`", (10, 100, 1000, 10000), lambda n: f"a{{{n}}}"),
    "complement-columns": Family("complement", "n branches `[cur.ci > 0] ai`", (2, 4, 8, 16, 32),
                                 lambda n: each("[cur.c# > 0] a#", " | ", n)),
    "complement-clauses": Family("complement", "n clauses of two tests, in a loop", (5, 10, 20, 40), clauses),
    "twice-suffix": Family("complement twice", "`(a|b)* a (a|b){n}`", (2, 4, 8, 12), nth_last),
    "intersect-cycles": Family("intersect", "`(a{n})*` and `(a{n+1})*`", (10, 30, 100, 300),
                               lambda n: f"(a{{{n}}})*", lambda n: f"(a{{{n + 1}}})*"),
    "except-window": Family("except", "`a*` less a repeat among the last n values", (2, 4, 8, 16),
                            lambda n: "a*", lambda n: f"a* [{each('cur ~ pred^#', ' or ', n)}] a*"),
    "one-way-ladder": Family("from_automaton", "a counter up to n", (10, 100, 400), ladder),
    "two-way-suffix": Family("from_automaton", "two-way: n edges back from the end", (2, 4, 8, 12), look_back),
    "rigidify-registers": Family("rigidify", "n registers, each compared with `pred`", (1, 4, 16, 64),
                                 lambda n: each("@x# a [@x# ~ pred]", " ", n)),
}


def measure(cursor: Any, family: Family, n: int) -> tuple[int | None, float]:
    """The size, and the median of three runs in milliseconds."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < SLOW_MS:
        cursor.execute("SELECT * FROM timed(%s, %s, %s)", [family.construction, family.first(n), family.second(n)])
        size, ms = cursor.fetchone()
        times.append(ms)
    return size, statistics.median(times)


def run_family(cursor: Any, name: str, family: Family) -> list[str]:
    results = [measure(cursor, family, n) for n in family.sizes]
    sizes = "; ".join("limit" if size is None else number(size) for size, _ in results)
    times = "; ".join(number(ms) for _, ms in results)
    print(f"{name:22}{sizes:45}{times}", file=sys.stderr)
    return [name, family.construction, family.title, "; ".join(map(str, family.sizes)), times, sizes]


def run(selection: Selection, publishing: bool) -> str:
    with timing_session(TIMED) as cursor:
        rows = [run_family(cursor, name, family) for name, family in FAMILIES.items()
                if any(selection.has(graph, name, "on") for graph in selection.graphs)]
    return table(["family", "construction", "input", "n", "ms", "characters, or an automaton's transitions"], rows)
