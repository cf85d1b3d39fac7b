"""The suite of conjunctive queries: rrdpq, in every order of atoms, beside joined CTEs and DuckDB."""
import itertools
import json
from typing import Iterable, Iterator, NamedTuple

from .measure import Job, Selection, check_counts, run_jobs
from .report import milliseconds, number, ratio, table, target, targets

ARTIFACT = 100021939  # a synset with about ten thousand hyponyms
HUB = 12345  # the synthetic graph's node with the most outgoing edges


class Pattern(NamedTuple):
    """Each atom is "FROM PATH TO", where PATH is a label with an optional ^ and +.

    The atoms are in a good order for SQL: each starts at x or at a variable of an earlier one.
    """
    head: str
    atoms: tuple[str, ...]
    x: int | None = None  # the node that x is bound to

    def text(self, atoms: Iterable[str]) -> str:
        return f"Ans({', '.join(self.head)}) <- " + ", ".join(f"({', '.join(atom.split())})" for atom in atoms)

    def for_rrdpq(self, atoms: Iterable[str]) -> str:
        bindings = "NULL" if self.x is None else f"'{json.dumps({'x': self.x})}'"
        columns = ", ".join(f"{variable} bigint" for variable in self.head)
        return f"SELECT count(*) FROM rrdpq_match('edges', 'nodes', '{self.text(atoms)}', {bindings}) AS t({columns})"

    def as_ctes(self) -> str:
        """One CTE an atom, each started only from the nodes that those before it allow."""
        starts = {} if self.x is None else {"x": f"SELECT {self.x}"}
        ctes = []
        for i, (start, path, end) in enumerate(map(str.split, self.atoms)):
            here, there = ("target", "source") if path.startswith("^") else ("source", "target")
            label = f"label = '{path.strip('^+')}'"
            body = f"SELECT DISTINCT {here}, {there} FROM edges WHERE {label}"
            if start in starts:
                body += f" AND {here} IN ({starts[start]})"
            if path.endswith("+"):
                body += f" UNION SELECT {start}, {there} FROM r{i} JOIN edges ON {here} = {end} AND {label}"
            ctes.append(f"r{i}({start}, {end}) AS ({body})")
            starts |= {variable: f"SELECT {variable} FROM r{i}" for variable in (start, end)}
        joined = " NATURAL JOIN ".join(f"r{i}" for i in range(len(ctes)))
        return (f"WITH RECURSIVE {', '.join(ctes)} "
                f"SELECT count(*) FROM (SELECT DISTINCT {', '.join(self.head)} FROM {joined}) answers")


WORDNET_SHAPES = {
    "chain": Pattern("xw", ("x ^hypernym+ y", "y part_holonym+ z", "z hypernym+ w")),
    "star": Pattern("yzw", ("x ^hypernym+ y", "y part_holonym+ z", "y part_meronym+ w")),
    "triangle": Pattern("xyz", ("x ^hypernym+ y", "y part_holonym+ z", "x ^hypernym+ z")),
}
PATTERNS = {
    "wordnet": WORDNET_SHAPES | {f"{name}-bound": p._replace(x=ARTIFACT) for name, p in WORDNET_SHAPES.items()},
    # b+ and c+ have billions of pairs, so only the bound patterns use them.
    "100k": {
        "chain": Pattern("xw", ("x d+ y", "y c z", "z d+ w")),
        "star": Pattern("xyz", ("x d+ y", "x ^d+ z", "x c w")),
        "triangle": Pattern("xyz", ("x d+ y", "y a z", "x d+ z")),
        "chain-bound": Pattern("xw", ("x c+ y", "y d+ z", "z a w"), HUB),
        "star-bound": Pattern("yzw", ("x b+ y", "y d+ z", "y ^d+ w"), HUB),
        "triangle-bound": Pattern("xyz", ("x c+ y", "y d+ z", "x b+ z"), HUB),
    },
}


def jobs() -> Iterator[Job]:
    for graph, patterns in PATTERNS.items():
        for name, pattern in patterns.items():
            yield Job(graph, name, "off", pattern.for_rrdpq(pattern.atoms))
        for name, pattern in patterns.items():
            for i, atoms in enumerate(itertools.permutations(pattern.atoms)):
                yield Job(graph, name, "on", pattern.for_rrdpq(atoms), f"order {i + 1}")
        for engine in ("cte", "duckdb"):
            yield from (Job(graph, name, engine, pattern.as_ctes()) for name, pattern in patterns.items())


def run(selection: Selection, publishing: bool) -> str:
    results = run_jobs(jobs(), selection)
    check_counts(results)
    rows, goals = [], []
    for graph, name in results.queries():
        pattern, orders = PATTERNS[graph][name], results.of(graph, name, "on")
        best, worst = (orders[0], orders[-1]) if orders else (None, None)
        off, cte, duckdb = (results.best(graph, name, engine) for engine in ("off", "cte", "duckdb"))
        rows.append([f"{name} `{pattern.text(pattern.atoms)}`", graph, number(results.count(graph, name)),
                     *map(milliseconds, (off, best, worst, cte, duckdb))])
        written = results.best(graph, name, "on", variant="order 1")
        goals += [target(f"{name}, {graph}, cache on: speed-up over the CTEs", ratio(cte, written), "at least", 10),
                  target(f"{name}, {graph}: worst order against best", ratio(worst, best), "at most", 1.5)]
    return table(["pattern", "graph", "answers", "rrdpq, cache off", "cache on, best order", "cache on, worst order",
                  "joined CTEs", "DuckDB"], rows) + targets(goals)
