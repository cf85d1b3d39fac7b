"""Graphs too large for the oracle, and large enough to fill bit lanes and to change strategy midway."""
from oracle import Features, random_graph, random_path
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
