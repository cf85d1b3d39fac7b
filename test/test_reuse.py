"""Answers do not depend on what the session did before, on how values are spelled, or on the plan."""
import psycopg2.errors

from oracle import Features, random_conjunctive, random_graph, random_path
from strategies import STRATEGIES
from support import FORCE_PARALLEL, DatabaseTest, Layout, rounds
from test_stress import ladder, looks_ahead

ENDS = "%(sources)s::bigint[], %(targets)s::bigint[]"


def random_call(rng, size):
    """A statement and its parameters, for the tables edges and nodes with ids up to about size."""
    nodes = rng.choice(["'nodes'", "'nodes'", "NULL"])
    features = Features() if nodes != "NULL" else Features(value=".id", columns=False)
    form = rng.choice(["* FROM rrdpq_eval", "* FROM rrdpq_eval", "rrdpq_count", "rrdpq_exists",
                       "source, target, cardinality(nodes) FROM rrdpq_paths"])
    query = (random_conjunctive(rng, features, 1, head_size=2) if "paths" not in form and rng.random() < 0.2
             else random_path(rng, features, rng.randint(1, 3)))
    ends = {name: rng.sample(range(1, size + 3), count) if (count := rng.choice([0, 0, 1, 1, 1, 3, 20])) else None
            for name in ("sources", "targets")}
    return f"SELECT {form}('edges', {nodes}, %(query)s, {ENDS})", {"query": query, **ends}


class Sessions(DatabaseTest):
    def plain_answers(self, calls):
        self.cursor.execute("SET rrdpq.cache_size = 0; SET rrdpq.debug_strategy = 'scan,single,push'")
        answers = [self.rows(sql, **parameters) for sql, parameters in calls]
        self.use_defaults()
        return answers

    def test_one_cached_graph_serves_many_queries(self):
        for rng in rounds("cached graph", 6):
            self.load(random_graph(rng, 40, 55, dangling=True))
            calls = [random_call(rng, 40) for _ in range(40)]
            by_index = [strategy for strategy in STRATEGIES if "index" in strategy]
            for turn, ((sql, parameters), expected) in enumerate(zip(calls, self.plain_answers(calls))):
                strategy = rng.choice(by_index if turn < 15 else STRATEGIES)
                self.cursor.execute(f"SET rrdpq.debug_strategy = '{strategy}'")
                self.assert_rows(expected, strategy, sql, **parameters)

    def test_a_memory_limit_gives_an_error_or_the_answer(self):
        self.addCleanup(self.cursor.execute, "RESET rrdpq.memory_limit")
        outcomes = set()
        for rng in rounds("memory limits", 2):
            self.cursor.execute("RESET rrdpq.memory_limit")
            self.load(random_graph(rng, 300, 330, dangling=True))
            calls = [random_call(rng, 300) for _ in range(15)]
            for (sql, parameters), expected in zip(calls, self.plain_answers(calls)):
                self.cursor.execute(f"SET rrdpq.debug_strategy = '{rng.choice(STRATEGIES)}'")
                for limit in (rng.randint(64, 128), rng.randint(128, 256), rng.randint(256, 1024), 10 ** 6):
                    self.cursor.execute(f"SET rrdpq.memory_limit = {limit}")
                    try:
                        self.assert_rows(expected, f"{limit} kB", sql, **parameters)
                        outcomes.add("answer")
                    except psycopg2.errors.ConfigurationLimitExceeded:
                        self.assertLess(limit, 10 ** 6)
                        outcomes.add("error")
        self.assertEqual(outcomes, {"answer", "error"})


# Each writes the integer {0} in a way that keeps order and equality. {1} is 0 or 1, and varies from row to row.
SPELLINGS = {
    "numeric": "round({0}, {1})",
    "float": "CASE WHEN {0} = 0 AND {1} = 0 THEN '-0' ELSE {0}::float8 END",
    "real": "{0}::real",
    "bigint": "{0}::bigint",
    "lowest": "{0} + '-9223372036854775808'::bigint",
    "interval": "CASE {1} WHEN 0 THEN {0} * interval '1 day' ELSE {0} * interval '24 hours' END",
    "bpchar": "(to_char({0}, 'FM0000') || repeat(' ', {1}))::bpchar",
    "citext": "(substr('xX', 1 + {1}, 1) || to_char({0}, 'FM0000'))::citext",
    "date": "date '2020-01-01' + {0}::int",
    "timestamp": "timestamp '2020-01-01' + {0} * interval '1 day'",
    "array": "ARRAY[round({0}, {1})]",
}
COMPARABLE = [["numeric", "float", "real", "bigint"], ["numeric", "bigint"], ["date", "timestamp"],
              ["lowest"], ["interval"], ["bpchar"], ["citext"], ["array"]]


class Spellings(DatabaseTest):
    def respell(self, rng):
        """Copy edges and nodes, with other types for the values and the ids. Returns the ids' spelling."""
        types, ids = rng.choice(COMPARABLE), rng.choice(list(SPELLINGS))

        def spelled(column, kind=None):
            variant = f"(hashtext(ctid::text || '{column}') & 1)"
            return f"CASE WHEN {column} IS NOT NULL THEN {SPELLINGS[kind or rng.choice(types)]} END AS {{0}}".format(
                column, variant)

        self.cursor.execute(f"""
            DROP TABLE IF EXISTS typed_nodes, typed_edges;
            CREATE TABLE typed_nodes AS SELECT {spelled('id', ids)}, {spelled('value')}, {spelled('k')}, name,
                id AS number FROM nodes;
            CREATE TABLE typed_edges AS SELECT {spelled('source', ids)}, label, {spelled('target', ids)},
                {spelled('ts')} FROM edges;
            CREATE INDEX ON typed_nodes USING {rng.choice(['btree', 'hash'])} (id);
            CREATE INDEX ON typed_edges USING {rng.choice(['btree', 'hash'])} (source);
            CREATE INDEX ON typed_edges (target, label) INCLUDE (source, ts)""")
        return f"{types} {ids}"

    def check(self, rng, queries, sources):
        note = self.respell(rng)
        for query in queries:
            expected = self.rows("""SELECT source, target, cardinality(nodes)
                FROM rrdpq_paths('edges', 'nodes', %(query)s, %(sources)s)""", query=query, sources=sources)
            call = """('typed_edges', 'typed_nodes', %(query)s,
                       ARRAY(SELECT format('%%s', id) FROM typed_nodes WHERE number = ANY (%(sources)s)))
                JOIN typed_nodes s ON s.id::text = source JOIN typed_nodes t ON t.id::text = target"""
            for setting in self.each_setting(rng, 2):
                self.assert_rows(expected, f"{note} {setting}",
                                 f"SELECT s.number, t.number, cardinality(nodes) FROM rrdpq_paths_text{call}",
                                 query=query, sources=sources)
                self.assert_rows([row[:2] for row in expected], f"{note} {setting}",
                                 f"SELECT s.number, t.number FROM rrdpq_eval_text{call}", query=query, sources=sources)

    def test_values_and_ids_go_by_their_types_equality(self):
        self.cursor.execute("CREATE EXTENSION citext")
        for rng in rounds("spellings", 12):
            self.load(random_graph(rng, 12, 26, values=4, dangling=True), Layout(indexed=False))
            self.check(rng, [random_path(rng, Features(literals=False)) for _ in range(6)],
                       list(range(1, 13)))
            self.load(ladder(rng), Layout(indexed=False))
            self.check(rng, [looks_ahead(rng) for _ in range(2)], [0, 1])


# {r} is a call with the columns source and target, and {q} the same for the query in the column q.
SHAPES = [
    "keys LEFT JOIN {r} r ON source = x",
    "keys LEFT JOIN {r} r ON source = x AND target = y",
    "keys FULL JOIN {r} r ON source = x AND target = 3",
    "{r} r LEFT JOIN keys ON source = x WHERE target = coalesce(y, 2)",
    "keys LEFT JOIN (SELECT *, 7 AS c, coalesce(source, 0) AS s FROM {r} r) r ON source = x",
    "keys LEFT JOIN (SELECT 7 AS c, source + 0 AS s FROM {r} r) r ON s = x",
    "keys LEFT JOIN (SELECT 3 AS c, * FROM {r} r) r ON source = c AND target = x",
    "keys LEFT JOIN LATERAL (SELECT y AS z, * FROM {r} r WHERE source = x) r ON z > 2",
    "keys LEFT JOIN LATERAL (SELECT coalesce(y, source) AS z FROM {r} r WHERE target = x) r ON true",
    "keys a LEFT JOIN (SELECT coalesce(y, 1) AS z, x FROM keys) b ON a.y = b.x LEFT JOIN {r} r ON source = z",
    "keys a LEFT JOIN (SELECT 2 AS z, x FROM keys) b ON a.y = b.x JOIN {r} r ON source = z AND target = a.x",
    "keys a LEFT JOIN (keys b JOIN {r} r ON source = b.x) ON target = a.y",
    "keys a, keys b, {r} r WHERE source = a.x + b.y AND target = ANY (ARRAY[a.y, b.x])",
    "keys JOIN (SELECT * FROM {r} r UNION ALL SELECT target, source FROM {r} r) r ON source = x",
    "keys JOIN (SELECT * FROM {r} r UNION ALL SELECT x, y FROM keys) r ON target = y WHERE source = 2",
    "keys LEFT JOIN (SELECT 1 AS c, * FROM {r} r UNION ALL SELECT 2, target, 4 FROM {r} r) r ON source = x",
    "keys, LATERAL (SELECT * FROM {q} r UNION ALL SELECT * FROM {r} r) r WHERE source = x",
    "keys, LATERAL (SELECT y, * FROM {q} r UNION ALL SELECT x, * FROM {q} r) r WHERE target = x",
    "(SELECT * FROM {r} r UNION ALL SELECT target, source FROM {r} r) r WHERE r = ROW(1::bigint, 2::bigint)",
    "keys JOIN (SELECT r AS w, source FROM {r} r) r ON source = x WHERE w IS NOT NULL",
    "keys, {q} r WHERE source = x",
    "keys a, keys b LEFT JOIN {r} r ON target = b.x WHERE a.y = b.x",
    "keys LEFT JOIN {q} r ON target = y AND source <> x",
    "keys a JOIN keys b USING (q) JOIN {q} r ON source = a.x AND target = b.y",
    "keys JOIN {r} r ON source = (SELECT max(k.x) FROM keys k WHERE k.y = keys.y)",
    "keys JOIN {r} r ON source = ANY (ARRAY(SELECT k.x FROM keys k WHERE k.y = keys.y))",
    "{r} r WHERE source = (SELECT min(x) FROM keys) AND target IN (SELECT y FROM keys)",
    "{r} r WHERE source = (SELECT max(x) FROM keys WHERE y = target)",
    "keys WHERE EXISTS (SELECT FROM {r} r WHERE source = x AND target = y)",
    "keys WHERE NOT EXISTS (SELECT FROM {q} r WHERE source = x)",
    "keys WHERE y NOT IN (SELECT target FROM {r} r WHERE source = x)",
    "keys, LATERAL (SELECT target FROM {q} r WHERE source = x ORDER BY 1 LIMIT 2) r",
    "keys, LATERAL (SELECT count(*) FROM (SELECT FROM {r} r WHERE source = x LIMIT 1) r) r",
    "keys JOIN {r} r ON source = x JOIN {r} s ON s.source = r.target AND s.target = y",
    "{r} r FULL JOIN {r} s USING (source, target) WHERE source = 2",
    """(WITH RECURSIVE w(n) AS (SELECT 1::bigint UNION SELECT target FROM w JOIN {r} r ON source = n)
        TABLE w) w""",
]
PLANNERS = [
    "",
    "SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off; SET LOCAL enable_material = off;",
    "SET LOCAL enable_hashjoin = off; SET LOCAL enable_nestloop = off;",
    f"""{FORCE_PARALLEL}; SET LOCAL parallel_setup_cost = 0; SET LOCAL parallel_tuple_cost = 0;
        SET LOCAL min_parallel_table_scan_size = 0;""",
]


class Plans(DatabaseTest):
    def test_custom_scan_agrees_with_function_scan(self):
        # PL/pgSQL hides the call from the planner.
        self.cursor.execute("""
            CREATE FUNCTION opaque(edges regclass, nodes regclass, query text)
            RETURNS TABLE (source bigint, target bigint) STABLE LANGUAGE plpgsql
            AS 'BEGIN RETURN QUERY SELECT * FROM rrdpq_eval(edges, nodes, query); END'""")
        for rng in rounds("plans", 1):
            self.load(random_graph(rng, 8, 16, dangling=True), Layout(analyzed=True))
            self.cursor.execute("DROP TABLE IF EXISTS keys; CREATE TABLE keys (x int, y bigint, q text)")
            for _ in range(25):
                self.cursor.execute("INSERT INTO keys VALUES (%s, %s, %s)", (
                    *rng.choices([None, 1, 2, 3, 4, 99], k=2),
                    rng.choice([None, "a+", "_ _?", "(_ [cur !~ last])*", "Ans(x, y) <- (x, a, z), (y, _, z)"])))
            self.cursor.execute("ANALYZE keys")
            for shape in SHAPES:
                def statement(function):
                    return "SELECT whole::text FROM (SELECT * FROM {}) whole".format(shape.format(
                        r=f"{function}('edges', 'nodes', '(a|b)+')", q=f"{function}('edges', 'nodes', q)"))

                with self.subTest(shape):
                    expected = self.rows(statement("opaque"))
                    for planner in PLANNERS:
                        self.assert_rows(expected, "", planner + statement("rrdpq_eval"))

    def test_the_column_of_an_empty_head_is_no_key(self):
        self.cursor.execute("CREATE TABLE link AS SELECT 1 AS source, 2 AS target")
        call = "rrdpq_match('link', NULL, 'Ans() <- (x, _, y)') AS m(found boolean)"
        for rest, expected in [("WHERE found = (SELECT true)", [(True,)]),
                               ("WHERE found = (SELECT false)", []),
                               ("WHERE found = (SELECT NULL::boolean)", []),
                               ("WHERE found = ANY ('{t,f}')", [(True,)]),
                               ("JOIN (VALUES (true), (false)) v(found) USING (found)", [(True,)])]:
            with self.subTest(rest):
                self.assertEqual(self.rows(f"SELECT found FROM {call} {rest}"), expected)

    def test_equal_columns_make_a_cycle_only_if_they_are_the_two_ends(self):
        self.cursor.execute("CREATE TABLE hops (source int, target int); INSERT INTO hops VALUES (1, 2), (3, 3)")
        for head, expected in [("x, x, y", [(1, 1, 2), (3, 3, 3)]), ("y, y, x", [(2, 2, 1), (3, 3, 3)]),
                               ("x, y, x", [(3, 3, 3)]), ("y, x, x", [(3, 3, 3)])]:
            with self.subTest(head):
                self.assertEqual(self.rows(f"""SELECT * FROM rrdpq_match('hops', NULL, 'Ans({head}) <- (x, _, y)')
                                               AS m(a int, b int, c int) WHERE a = b ORDER BY a"""), expected)

    def test_a_declared_row_may_be_equal_for_two_keys(self):
        self.cursor.execute("""
            CREATE EXTENSION IF NOT EXISTS citext;
            CREATE TABLE keyed (a numeric(2, 1), b varchar(2), c numeric(2, 1), d varchar(2));
            INSERT INTO keyed VALUES (1, 'a', 1, 'A'), (1, 'A', 1.2, 'A'), (1, 'a ', 1, 'a');
            CREATE TYPE folded AS (a numeric, b citext); CREATE TYPE rounded AS (a int, b text);
            CREATE TYPE trimmed AS (a numeric, b varchar(1)); CREATE TYPE wider AS (a numeric, b text);
            CREATE TYPE alike AS (a numeric(2, 1), gone int, b varchar(2)); ALTER TYPE alike DROP ATTRIBUTE gone""")
        for row, condition, count, is_key in [
                ("folded", "x = '(1,a)'::folded", 2, False), ("folded", "x = y", 1, None),
                ("rounded", "y = '(1,A)'::rounded", 2, False), ("rounded", "x = y", 1, None),
                ("trimmed", "x = '(1,a)'::trimmed", 2, False), ("trimmed", "x = y", 1, None),
                ("wider", "x = '(1,a)'::wider", 1, True), ("alike", "x = '(1,a)'::alike", 1, True)]:
            for query in "'_'", "(SELECT '_')":
                sql = f"""SELECT count(*) FROM rrdpq_match('keyed', NULL, {query},
                              columns => '{{"source": ["a", "b"], "target": ["c", "d"]}}') AS m(x {row}, y {row})
                          WHERE {condition}"""
                with self.subTest(sql):
                    self.assertEqual(self.value(sql), count)
                    if is_key is not None and query == "'_'":
                        self.assertEqual("Search Cond" in str(self.rows(f"EXPLAIN {sql}")), is_key)

    def test_the_type_of_the_nodes_may_be_equal_for_two_of_them(self):
        self.cursor.execute("""
            CREATE EXTENSION IF NOT EXISTS citext;
            CREATE TABLE cased (source text, target text); INSERT INTO cased VALUES ('a', 'A'), ('A', 'b');
            CREATE TABLE uncased (id citext); INSERT INTO uncased VALUES ('a'), ('A'), ('b')""")
        for row, condition, count in [("citext", "x = 'a'", 2), ("citext", "y = 'B'", 1), ("citext", "x = y", 1),
                                      ("text", "x::citext = 'a'", 2), ("text", "x = 'a'", 1)]:
            for query in "'_'", "(SELECT '_')":
                sql = f"""SELECT count(*) FROM rrdpq_match('cased', 'uncased', {query}) AS m(x {row}, y {row})
                          WHERE {condition}"""
                with self.subTest(sql):
                    self.assertEqual(self.value(sql), count)

    def test_an_integer_cast_under_another_type_is_no_key(self):
        self.cursor.execute("CREATE TABLE signed AS SELECT -4 AS source, 1 AS target")
        for call, column in [("rrdpq_eval", "source::int"), ("rrdpq_eval_text", "source::bigint::int")]:
            with self.subTest(call):
                self.assertEqual(self.value(f"""SELECT count(*) FROM {call}('signed', NULL, '_')
                                                WHERE {column}::oid = 4294967292::oid"""), 1)
