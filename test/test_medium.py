"""Graphs too large for the oracle, and large enough to fill bit lanes and to change strategy midway."""
import json
from collections import defaultdict

from psycopg2.extras import NamedTupleCursor

from oracle import Features, random_graph, random_path
from shared import find_scan
from support import DatabaseTest, Layout, rounds

# Each query as the pieces of a recursive CTE that carries (source s, node n, remembered value m):
# the first step, a further step, and the test at the end. e is the edge, from the node x to the node y.
QUERIES = {
    "(a|b)+": ("0", "e.label IN ('a', 'b')", "0", "e.label IN ('a', 'b')", "true"),
    "c (a|b)* [cur ~ first]": ("x.value", "e.label = 'c'", "m", "e.label IN ('a', 'b')",
                               "y.value IS NOT DISTINCT FROM m"),
    "(_ [cur <> pred])+": ("0", "x.value <> y.value", "0", "x.value <> y.value", "true"),
    "_ (_ [edge.ts >= pred.edge.ts])*": ("e.ts", "true", "e.ts", "e.ts >= m", "true"),
    "@r c (!c [cur.k !~ @r.k])*": ("x.k", "e.label = 'c'", "m",
                                   "e.label IS DISTINCT FROM 'c' AND y.k IS DISTINCT FROM m", "true"),
}
JOINS = "edges e JOIN nodes x ON x.id = e.source JOIN nodes y ON y.id = e.target"
DIGEST = "SELECT count(*), sum(hashint8(source * 100000 + target)) FROM"
EVAL = f"{DIGEST} rrdpq_eval('edges', 'nodes', %(query)s, %(sources)s::bigint[], %(targets)s::bigint[])"


def as_cte(first_memory, first_step, memory, step, end):
    return f"""
        WITH RECURSIVE r(s, n, m) AS (
            SELECT x.id, y.id, {first_memory} FROM {JOINS} WHERE {first_step}
            UNION
            SELECT s, y.id, {memory} FROM r, {JOINS} WHERE e.source = n AND {step})
        SELECT DISTINCT s AS source, n AS target FROM r JOIN nodes y ON y.id = n WHERE {end}"""


class MediumGraphs(DatabaseTest):
    def load_medium(self, rng, nodes, edges):
        self.load(random_graph(rng, nodes, edges, values=5, dangling=True), Layout(analyzed=True))

    def some_ends(self, rng, nodes):
        """Sources and targets: a few, more than one word of lanes, more than a whole vector, or all."""
        sizes = rng.choice([(None, None), (550, None), (None, 550), (70, None), (None, 70), (70, 200),
                            (1, None), (None, 1), (1, 1)])
        return {name: size and rng.sample(range(1, nodes + 1), size)
                for name, size in zip(("sources", "targets"), sizes)}

    def test_strategies_agree_with_recursive_ctes(self):
        for nodes, edges in [(600, 1800), (3000, 5000)]:
            for rng in rounds(f"medium {nodes}", 1):
                self.load_medium(rng, nodes, edges)
                for query, pieces in QUERIES.items():
                    with self.subTest(query, nodes=nodes):
                        self.cursor.execute(f"DROP TABLE IF EXISTS truth; CREATE TABLE truth AS {as_cte(*pieces)}")
                        self.check_against_truth(rng, query, nodes)

    def check_against_truth(self, rng, query, nodes):
        choices = [{"sources": None, "targets": None}] + [self.some_ends(rng, nodes) for _ in range(4)]
        choices.append({"sources": None, "targets": rng.sample(range(1, nodes + 1), 5)})
        expected = [self.rows(f"""{DIGEST} truth
            WHERE coalesce(source = ANY (%(sources)s::bigint[]), true)
              AND coalesce(target = ANY (%(targets)s::bigint[]), true)""", **ends) for ends in choices]
        self.assertGreater(expected[0][0][0], 0)
        for setting in self.each_setting():
            ends, digest = rng.choice(list(zip(choices, expected)))
            if "@" in query and "backward" in setting:  # forced, that is a long search for each target
                if "noprune" in setting:
                    continue
                ends, digest = choices[-1], expected[-1]
            self.assert_rows(digest, setting, EVAL, query=query, **ends)

    def test_strategies_agree_on_random_queries(self):
        for rng in rounds("medium random", 12):
            self.load_medium(rng, 600, 800)
            query = random_path(rng, Features(inverses=False, nesting=False))
            ends = self.some_ends(rng, 600)
            with self.subTest(query):
                self.use_defaults()
                expected = self.rows(EVAL, query=query, **ends)
                for setting in self.each_setting():
                    self.assert_rows(expected, setting, EVAL, query=query, **ends)


def known(*values):
    return None not in values


# Each query as a plain search, with states of its own: the first ones at the node x, those after an edge e from x to y,
# and whether a walk may end at y.
WIDE_QUERIES = {
    "_+": (lambda x: [0], lambda m, x, e, y: [1], lambda m, y: m == 1),
    "(a|b)+ c a*": (lambda x: [0], lambda m, x, e, y: {(0, "a"): [1], (0, "b"): [1], (1, "a"): [1], (1, "b"): [1],
                                                       (1, "c"): [2], (2, "a"): [2]}.get((m, e.label), []),
                    lambda m, y: m == 2),
    "_* [cur = first]": (lambda x: [x.value], lambda m, x, e, y: [m], lambda m, y: known(m) and y.value == m),
    "_* [cur < first]": (lambda x: [x.value], lambda m, x, e, y: [m], lambda m, y: known(m, y.value) and y.value < m),
    "_* [cur = pred_b]": (lambda x: [None], lambda m, x, e, y: [x.value if e.label == "b" else m],
                          lambda m, y: known(m) and y.value == m),
    "a* @r b* [cur.k = @r.k]": (
        lambda x: [("a", x.k)],
        lambda m, x, e, y: [("b", m[1])] if e.label == "b" else [("a", y.k)] * (e.label == m[0]),
        lambda m, y: known(y.k) and y.k == m[1]),
    "_ @r _ c? [cur < @r]": (
        lambda x: [(0, None)],
        lambda m, x, e, y: [(m[0] + 1, m[1] if m[0] else y.value)] * (m[0] < 2 or (m[0], e.label) == (2, "c")),
        lambda m, y: m[0] >= 2 and known(m[1], y.value) and y.value < m[1]),
    "_* a b [cur = first]": (
        lambda x: [(0, x.value)],
        lambda m, x, e, y: [m] * (m[0] == 0) + [(m[0] + 1, m[1])] * ((m[0], e.label) in [(0, "a"), (1, "b")]),
        lambda m, y: m[0] == 2 and known(m[1]) and y.value == m[1]),
    "_ [cur.k ~ first.k] a* [cur ~ first] c [cur.k ~ first.k]": (
        lambda x: [(0, x)],
        lambda m, x, e, y: [(1, m[1])] * (y.k == m[1].k if m[0] == 0 else (m[0], e.label) == (1, "a"))
        + [(2, m[1])] * ((m[0], e.label, x.value) == (1, "c", m[1].value)),
        lambda m, y: m[0] == 2 and y.k == m[1].k),
    "(_ [cur > pred])* | (_ [edge.ts <= cur.k])*": (
        lambda x: [0, 1],
        lambda m, x, e, y: [m] * (known(e.ts, y.k) and e.ts <= y.k if m else
                                  known(x.value, y.value) and y.value > x.value),
        lambda m, y: True),
}


class WideLevels(DatabaseTest):
    """Hubs make levels wide enough to be pulled, and to fill the batches in which guards are tested."""
    NODES = 2500

    def setUp(self):
        super().setUp()
        self.cursor.execute(f"""
            SELECT setseed(0.5);
            DROP TABLE IF EXISTS edges, nodes;
            CREATE TABLE nodes AS
                SELECT id, nullif(id * 7 % 23 % 5, 3) AS value, nullif(id % 11 % 4, 3) AS k
                FROM generate_series(1, {self.NODES}) id WHERE id % 29 <> 0;
            CREATE TABLE edges WITH (autovacuum_enabled = off) AS
                SELECT CASE WHEN i % 4 = 0 THEN 2 WHEN i % 16 = 1 THEN 1
                            ELSE 1 + (random() * {self.NODES})::int END AS source,
                       (ARRAY['a', 'a', 'a', 'b', 'b', 'c'])[1 + i % 7] AS label,
                       1 + (random() * {self.NODES})::int AS target, nullif(i % 5, 4) AS ts
                FROM generate_series(1, 3 * {self.NODES}) i;
            ANALYZE nodes, edges""")
        self.read_graph()

    def read_graph(self):
        with self.cursor.connection.cursor(cursor_factory=NamedTupleCursor) as cursor:
            cursor.execute("TABLE nodes")
            self.nodes = {node.id: node for node in cursor}
            cursor.execute("SELECT * FROM edges WHERE source IN (SELECT id FROM nodes)")
            self.edges = defaultdict(list)
            for edge in cursor:
                if edge.target in self.nodes:
                    self.edges[edge.source].append(edge)

    def pairs(self, sources, start, step, accepts):
        found = set()
        for source in self.nodes.keys() & sources:
            queue = [(source, state) for state in start(self.nodes[source])]
            seen = set(queue)
            for node, state in queue:
                if accepts(state, self.nodes[node]):
                    found.add((source, node))
                for edge in self.edges[node]:
                    for after in step(state, self.nodes[node], edge, self.nodes[edge.target]):
                        if (edge.target, after) not in seen:
                            seen.add((edge.target, after))
                            queue.append((edge.target, after))
        return found

    def check(self, query, sources, expected, *strategies):
        call = "('edges', 'nodes', %(query)s, %(sources)s::bigint[])"
        for strategy in strategies:
            with self.subTest(query, strategy=strategy):
                self.cursor.execute("SET rrdpq.debug_strategy = %s", [strategy])
                rows = self.rows(f"SELECT source, target FROM rrdpq_eval{call}", query=query, sources=sources)
                self.assertEqual((len(rows), sorted(expected ^ set(rows))[:5]), (len(expected), []))
                self.assertEqual(self.value(f"SELECT rrdpq_count{call}", query=query, sources=sources), len(expected))

    def explain(self, query):
        [plan] = self.value("""EXPLAIN (ANALYZE, FORMAT JSON)
            SELECT * FROM rrdpq_eval('edges', 'nodes', %(query)s, '{2}')""", query=query)
        return find_scan(plan["Plan"])

    def test_levels_agree_with_a_plain_search(self):
        for query, search in WIDE_QUERIES.items():
            self.check(query, [1, 2, 29, 47], self.pairs([1, 2, 29, 47], *search), "shared", "shared,pull", "scan,push")

    def test_a_wide_level_is_pulled_unasked(self):
        self.cursor.execute("SET rrdpq.debug_strategy = shared")
        for query in "_+", "_* [cur.id = first.k]":
            self.assertIn("pull", self.explain(query)["Method"], query)

    def test_seeds_that_remember_different_values_share_a_level(self):
        """Only one search from all the sources finds the targets alone."""
        sources = list(range(1, 9))
        for query in "_* [cur = first]", "_* [cur < first]":
            expected = {(target,) for _, target in self.pairs(sources, *WIDE_QUERIES[query])}
            for strategy in "shared,forward", "shared,forward,pull", "shared,forward,noprune":
                self.cursor.execute("SET rrdpq.debug_strategy = %s", [strategy])
                self.assert_rows(expected, strategy, """SELECT * FROM rrdpq_match('edges', 'nodes', %(query)s,
                    bindings => %(bindings)s) AS t(y bigint)""",
                                 query=f"Ans(y) <- (x, {query}, y)", bindings=json.dumps({"x": sources}))

    def test_small_groups_of_pairs_from_all_sources(self):
        expected = self.pairs(self.nodes, lambda x: [0], lambda m, x, e, y: [1] * (e.label == "c"), lambda m, y: m)
        self.check("c+", None, expected, "", "backward", "lanes", "lanes,backward")

    def test_hubs_after_writes(self):
        """Parallel edges that differ in a cell, or in nothing, must go one at a time."""
        query = "_ [edge.ts < 2]"
        search = (lambda x: [0], lambda m, x, e, y: [1] * (m == 0 and known(e.ts) and e.ts < 2), lambda m, y: m)
        self.cursor.execute("SET rrdpq.debug_strategy = shared")
        self.explain(query)
        for write in ["INSERT INTO edges SELECT * FROM edges WHERE source = 2 AND target % 16 = 0",
                      """DELETE FROM edges WHERE ctid IN (
                             SELECT max(ctid) FROM edges WHERE source = 2 AND target % 8 = 0 GROUP BY target)""",
                      """WITH gone AS (DELETE FROM edges WHERE source = 2 AND target % 40 = 1)
                         INSERT INTO edges SELECT * FROM edges WHERE source = 2 AND target % 40 = 2""",
                      "UPDATE edges SET ts = 3 - ts WHERE source < 3 AND target % 50 = 0"]:
            self.cursor.execute(write)
            # A graph that cannot be patched is given up, and the answers are right all the same.
            self.assertEqual(self.explain(query)["Shared Copy"], "used")
            self.read_graph()
            self.check(query, [1, 2], self.pairs([1, 2], *search), "shared")
