"""The suite of containment: the known cases, and families of pairs that grow, with and without pruning."""
import json
import statistics
import sys
from contextlib import contextmanager
from math import log
from typing import Any, Callable, Iterator, NamedTuple

from .graphs import HERE, session
from .measure import SLOW_MS, Selection
from .report import number, table, target, targets

DATABASE = "rrdpq_analysis"
REGULAR_EXPRESSIONS = HERE.parent.parent / "shared" / "data" / "regex_inclusion.json"

# Timed in the server, since a round trip takes longer than most verdicts.
TIMED = """CREATE FUNCTION timed(q1 text, q2 text, OUT verdict boolean, OUT ms float8) LANGUAGE plpgsql AS $$
DECLARE start timestamptz := clock_timestamp();
BEGIN
    verdict := rrdpq_contains(q1, q2);
    ms := 1000 * extract(epoch FROM clock_timestamp() - start);
END $$"""


class Pair(NamedTuple):
    q1: str
    q2: str
    contains: bool | None = True


class Family(NamedTuple):
    title: str
    sizes: tuple[int, ...]
    pair: Callable[[int], Pair]


def each(form: str, joint: str, n: int, backwards: bool = False) -> str:
    """The form once for each of 1..n, which takes the place of #."""
    return joint.join(form.replace("#", str(i)) for i in range(1, n + 1)[::-1 if backwards else 1])


def both_ways(name: str, sizes: tuple[int, ...], title: str, first: Callable[[int], str],
              second: Callable[[int], str]) -> dict[str, Family]:
    return {name: Family(f"{title}, ⊇", sizes, lambda n: Pair(first(n), second(n))),
            f"{name}-back": Family(f"{title}, ⊆", sizes, lambda n: Pair(second(n), first(n)))}


def nth_last(n: int) -> str:
    return f"(a|b)* a (a|b){{{n}}}"


LENGTHS, WINDOWS, TESTS = (10, 25, 50, 100, 200), (2, 4, 6, 8), (5, 10, 15, 20)
TEST = "cur.c# > pred.c#"

FAMILIES = {
    **both_ways("suffix-loop", LENGTHS, "`(a|b)* a (a|b){n}` and `(b* a)+ (b|a){n}`", nth_last,
                lambda n: f"(b* a)+ (b|a){{{n}}}"),
    **both_ways("suffix-pairs", LENGTHS, "the same and `(a* b*)* a (a a|a b|b a|b b){n/2}`", nth_last,
                lambda n: f"(a* b*)* a (a a|a b|b a|b b){{{n // 2}}} (a|b){{{n % 2}}}"),
    **both_ways("suffix-cases", LENGTHS, "the same and its two cases by the last letter", nth_last,
                lambda n: f"{nth_last(n - 1)} a | {nth_last(n - 1)} b"),
    "suffix-either": Family("`(a|b)* (a (a|b){n} c | b (a|b){n} d)` ⊇ the same as two queries", LENGTHS, lambda n: Pair(
        f"(a|b)* (a (a|b){{{n}}} c | b (a|b){{{n}}} d)", f"{nth_last(n)} c | (a|b)* b (a|b){{{n}}} d")),
    "window-ahead": Family("`([cur !~ suc^n] a)+ a{n-1}` ⊇ `a{n-1} (a [cur !~ pred^n])+`", WINDOWS, lambda n: Pair(
        f"([cur !~ suc^{n}] a)+ a{{{n - 1}}}", f"a{{{n - 1}}} (a [cur !~ pred^{n}])+")),
    "window-rising": Family("`a{n-1} (a [cur !~ pred^n])*` ⊇ `(a [cur > pred]){n,}`", WINDOWS, lambda n: Pair(
        f"a{{{n - 1}}} (a [cur !~ pred^{n}])*", f"(a [cur > pred]){{{n},}}")),
    "window-distinct": Family("no repeat among the last n, or some repeat, ⊇ `a{n,}`", WINDOWS, lambda n: Pair(
        f"a{{{n}}} (a [{each('cur !~ pred^#', ' and ', n)}])* | a* [{each('cur ~ pred^#', ' or ', n)}] a*",
        f"a{{{n},}}")),
    "window-cases": Family("`([cur ~ pred^i] | [not cur ~ pred^i])` for each i ⊇ `a*`", WINDOWS, lambda n: Pair(
        f"(a {each('([cur ~ pred^#] | [not cur ~ pred^#])', ' ', n)})*", "a*")),
    "tests-all": Family("n tests in a row ⊇ their conjunction, in a loop", TESTS, lambda n: Pair(
        f"(a {each(f'[{TEST}]', ' ', n)})+", f"(a [{each(TEST, ' and ', n, True)}])+")),
    "tests-any": Family("a choice of n tests ⊇ their disjunction, in a loop", TESTS, lambda n: Pair(
        f"(a ({each(f'[{TEST}]', ' | ', n)}))+", f"(a [{each(TEST, ' or ', n, True)}])+")),
    "tests-cases": Family("`([t] | [not t])` n times ⊇ no test, in a loop", TESTS, lambda n: Pair(
        f"(a {each(f'([{TEST}] | [not {TEST}])', ' ', n)})+", "a+")),
    "tests-clauses": Family("n clauses of two tests ⊇ the same in reverse, in a loop", TESTS, lambda n: Pair(
        f"(a {each('([cur.c# = 1] | [cur.d# ~ pred.d#])', ' ', n)})+",
        f"(a [{each('(pred.d# ~ cur.d# or cur.c# = 1)', ' and ', n, True)}])+")),
    "tests-terms": Family("a disjunction of n pairs of tests ⊇ the same as a choice, in a loop", TESTS, lambda n: Pair(
        f"(a [{each(f'{TEST} and cur.d# = 1', ' or ', n)}])*",
        f"(a ({each(f'[cur.d# = 1] [{TEST}]', ' | ', n, True)}))*")),
    "tests-last": Family("some of n columns `~` the last node's ⊇ the same with `=`, in a loop", TESTS, lambda n: Pair(
        f"([{each('cur.c# ~ last.c#', ' or ', n)}] a)*", f"(({each('[cur.c# = last.c#]', ' | ', n)}) a)*")),
    "tests-branches": Family("n branches, each behind a test, ⊇ the same with stricter tests", TESTS, lambda n: Pair(
        each("[cur.c# > 0] a b#", " | ", n), each("[cur.c# > 1] a b#", " | ", n))),
}


def known_sets() -> dict[str, list[Pair]]:
    cases = json.loads((HERE.parent / "test" / "cases" / "containment.json").read_text("utf-8"))
    sets: dict[str, list[Pair]] = {}
    for case in cases:
        sets.setdefault(case["family"], []).append(Pair(case["q1"], case["q2"], case["contains"]))
    if REGULAR_EXPRESSIONS.exists():
        sets["RegExLib"] = [Pair(case["right"], case["left"], case["contained"])
                            for case in json.loads(REGULAR_EXPRESSIONS.read_text("utf-8"))]
    else:
        print("../shared/data/regex_inclusion.json is absent: skipped", file=sys.stderr)
    return sets


@contextmanager
def timing_session(timed: str = TIMED) -> Iterator[Any]:
    """A cursor in a fresh database that has the extension, and the function that this SQL creates."""
    with session("postgres") as cursor:
        cursor.execute(f"DROP DATABASE IF EXISTS {DATABASE}")
        cursor.execute(f"CREATE DATABASE {DATABASE}")
    with session(DATABASE) as cursor:
        cursor.execute(f"CREATE EXTENSION rrdpq; {timed}")
        yield cursor


def measure(cursor: Any, pair: Pair, pruning: bool) -> float | None:
    """The median of three runs in milliseconds, or None if the pair is undecided at the default limit."""
    cursor.execute("SET rrdpq.debug_strategy TO %s", ["" if pruning else "noprune"])
    times: list[float] = []
    while len(times) < 3 and sum(times) < SLOW_MS:
        cursor.execute("SELECT * FROM timed(%s, %s)", pair[:2])
        verdict, ms = cursor.fetchone()
        if verdict is None:
            return None
        if pair.contains not in (None, verdict):
            sys.exit(f"Wrong verdict on {pair}")
        times.append(ms)
    return statistics.median(times)


def run_set(cursor: Any, name: str, pairs: list[Pair]) -> tuple[list[str], list[str]]:
    row, medians = [name, str(len(pairs))], []
    for pruning in (True, False):
        times = [ms for pair in pairs if (ms := measure(cursor, pair, pruning)) is not None]
        medians.append(statistics.median(times))
        row += [str(len(times)), number(medians[-1]), number(max(times))]
    return row, target(f"{name}: median a pair", medians[0], "under", 1, " ms")


def run_family(cursor: Any, name: str, family: Family) -> tuple[list[str], list[str]]:
    """A size that runs out of steps ends its series."""
    series: list[list[float]] = [[], []]
    for times, pruning in zip(series, (True, False)):
        for n in family.sizes:
            if (ms := measure(cursor, family.pair(n), pruning)) is None:
                break
            times.append(ms)
    cells = [", ".join([*map(number, times), "limit"][:len(family.sizes)]) for times in series]
    print(f"{name:20}{cells[0]:50}{cells[1]}", file=sys.stderr)
    degree = None
    if family.sizes == LENGTHS:
        whole = len(series[0]) == len(LENGTHS)
        degree = log(series[0][-1] / series[0][-3], LENGTHS[-1] / LENGTHS[-3]) if whole else float("inf")
    return ([name, family.title, ", ".join(map(str, family.sizes)), *cells],
            target(f"{name}: exponent of growth from n = 50 to 200", degree, "at most", 3, ""))


def run(selection: Selection, publishing: bool) -> str:
    def chosen(name: str) -> bool:
        return any(selection.has(graph, name, "on") for graph in selection.graphs)

    with timing_session() as cursor:
        sets = [run_set(cursor, name, pairs) for name, pairs in known_sets().items() if chosen(name)]
        families = [run_family(cursor, name, family) for name, family in FAMILIES.items() if chosen(name)]
    return "\n".join([
        table(["set", "pairs", "decided", "median, ms", "slowest, ms", "decided without pruning", "median, ms",
               "slowest, ms"], [row for row, _ in sets]),
        table(["family", "pair", "n", "ms", "ms without pruning"], [row for row, _ in families]),
    ]) + targets(goal for _, goal in sets + families)
