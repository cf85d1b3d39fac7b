"""Expressions and side branches: random ones against the oracle, and those of other types against SQL."""
from dataclasses import replace

import psycopg2

from against_oracle import OracleTest, unless_out_of_reach
from oracle import join, parse, random_conjunctive, random_path
from support import DatabaseTest, rounds
from test_paths import within


class RandomQueries(OracleTest):
    def each_graph(self, name, count):
        """Half are acyclic, where the oracle can decide a branch that has a loop."""
        for rng in rounds(name, count):
            acyclic = rng.random() < 0.5
            self.load_random(rng, acyclic)
            features = replace(self.features, expressions=rng.random() < 0.75, branches=rng.random() < 0.6)
            yield rng, replace(features, inverses=False, reversal=False) if acyclic else features

    def test_paths(self):
        checked = []
        for rng, features in self.each_graph("computed paths", 60):
            ids = "text[]" if self.layout.id_type == "text" else "bigint[]"
            sql = "SELECT * FROM " + self.layout.call("eval", f", %(sources)s::{ids}, %(targets)s::{ids}")
            for _ in range(3):
                query = random_path(rng, features, rng.randint(1, 3))
                checked.append(False)
                with self.subTest(self.describe(query)), unless_out_of_reach():
                    self.use_defaults()
                    pairs = self.true_answers(query)
                    for setting in self.each_setting(rng, 8):
                        sources, targets = (rng.choice([None, self.random_ids(rng)]) for _ in range(2))
                        self.assert_rows(within(pairs, sources, targets), setting, sql,
                                         query=query, sources=sources, targets=targets)
                    checked[-1] = True
        self.assertGreater(sum(checked), 0.7 * len(checked), "too many queries were passed over")

    def test_conjunctive_queries(self):
        for rng, features in self.each_graph("computed joins", 25):
            query = random_conjunctive(rng, features, head_size=2)
            with self.subTest(self.describe(query)), unless_out_of_reach():
                self.use_defaults()
                tree = parse(query)
                expected = join(tree, [self.true_answers(atom.text) for atom in tree.atoms])
                for setting in self.each_setting(rng, 8):
                    self.assert_rows(expected, setting, f"SELECT * FROM {self.layout.call('eval')}", query=query)


# For each type: values, among them its extremes, and what their differences are compared with.
WINDOWS = {
    "smallint": (["-16000", "-1", "0", "3", "16000"], ["3", "-1", "32000", "40000", "2.5", "null"]),
    "bigint": (["9223372036854775807", "9223372036854775804", "0", "3"],
               ["3", "-3", "0", "9223372036854775807", "-9223372036854775807", "1 + 2", "'3'"]),
    "int8": (["-9223372036854775808", "-9223372036854775805", "-1"], ["3", "-3", "0", "-4", "-9223372036854775808"]),
    "numeric": (["0.1", "0.3", "NaN", "Infinity", "-Infinity"], ["0.2", "0"]),
    "float8": (["0.1", "0.3", "0.30000000000000004", "NaN"], ["0.2", "0"]),
    "date": (["2024-02-28", "2024-03-01", "4714-11-24 BC", "5874897-12-31"], ["2", "-2", "2147483647", "9999999999"]),
    "time": (["00:00", "08:00", "24:00"], ["interval '8 hours'", "interval '-1 day'", "interval '1 year'"]),
    "timestamp": (["2024-01-31 08:00", "2024-02-29 08:00", "2024-03-01 08:00", "2024-03-01 08:00:00.000001"],
                  ["interval '1 month'", "'29 days'", "interval '-720 hours'", "interval '178000000 years'"]),
    # Clocks went forward in between, so that a day and 24 hours are not the same.
    "timestamptz": (["2024-03-30 12:00", "2024-03-31 12:00", "2024-03-31 12:30", "2024-03-31 13:00"],
                    ["interval '1 day'", "interval '-1 day'", "interval '23 hours'", "interval '1 day' + null"]),
}

COLUMNS = {
    "n": ["0", "-7", "3", "NULL::int"],
    "big": ["5000000000", "-2", "7", "NULL::bigint"],
    "x": ["2.50", "-0.1", "100", "NULL::numeric"],
    "f": ["0.1::real", "2", "-3.5", "NULL"],
    "s": ["'Ärger'", "'a_b'", "''", "NULL::varchar(9)"],
    "day": ["date '2024-01-31'", "'2024-03-31'", "'2023-12-25'", "NULL"],
    "ts": ["timestamptz '2024-03-30 23:30'", "'2024-03-31 12:00'", "'2024-01-31'", "NULL"],
    "j": ["""jsonb '{"k": "v", "n": [1, 2]}'""", """'{"k": null}'""", "'[3]'", "NULL"],
    "flag": ["true", "false", "true", "NULL"],
}

# Each is valid both as SQL and as a test. {0} and {1} are rows.
TESTS = [
    "{0}.n / 2 = {1}.n % 3 - 3", "-{0}.n * 2 + 1 > {1}.big", "{0}.n + {1}.big > 4999999999", "{0}.n / 2.0 < -3",
    "{0}.x * 2 = 5", "{0}.x >= 0.9 * {1}.x", "{0}.f * 10 = 1", "{0}.f + {1}.x > 2", "abs({0}.x - {1}.n) <= 0.5",
    "least({0}.n, {1}.x, 1) = 1", "greatest({0}.n, {0}.big) > 5", "coalesce({0}.n, {1}.big, 9) in (9, 7, 0)",
    "lower({0}.s) = 'ärger'", "upper({0}.s) > {1}.s", "length({0}.s) between 1 and {1}.n",
    "{0}.s like 'a\\_%'", "{0}.s not like '%r'", "{0}.s ilike 'äR%'", "{0}.s not ilike {1}.s", "{0}.s = E'a\\x5fb'",
    "{0}.n not in (0, 3)", "{0}.n not in (0, null)", "{0}.n in (0, null)", "{0}.n not between -1 and {1}.n",
    "{0}.n + 1 is distinct from {1}.n + 1", "{0}.n * {1}.n is not distinct from null", "{0}.n + {1}.n is null",
    "{0}.day + 60 = {1}.day", "{0}.day + interval '1 month' = timestamp '2024-02-29'", "{0}.day - {1}.day > 36",
    "{0}.ts <= {1}.ts + interval '12 hours'", "{0}.ts - {1}.day < interval '1 day'",
    "date_trunc('month', {0}.ts) = date_trunc('month', {1}.day)", "{0}.ts > timestamptz '2024-03-30 22:45+00'",
    "date_trunc('day', {0}.ts, 'Asia/Tokyo') > '2024-03-30'", "{0}.day + time '23:30' < {1}.ts",
    "{0}.j ->> 'k' = 'v'", "{0}.j -> 'n' ->> -1 = '2'", "{0}.j -> 0 = '3'", "{0}.j -> 'k' is not null",
    "{0}.j ->> {1}.n + 0 = '3'", "{0}.flag", "coalesce({0}.flag, {1}.flag)", "{0}.n = null", "1 + 1 = 2",
    "{0}.n + {1}.x in (2.5, 103, -7)", "{0}.day - {1}.day not in (0, 60)", "coalesce({0}.s, {1}.s) in ('a_b', '')",
]

# By the type of $1. With a null of no type in its place, SQL would refuse most of them.
NULL_TESTS = {
    "int": ["{0}.day <= {1}.day + $1", "{0}.day + $1 is null", "{0}.n > -$1 or {1}.n = 3", "{0}.n = $1 * $1",
            "{0}.n is distinct from coalesce($1, $1)", "coalesce({0}.day - $1, {1}.day) = {0}.day",
            "coalesce({0}.x * $1, 1) / 2 = 0.5", "{0}.day - $1 + {1}.n in (date '2024-01-31')",
            "{0}.day - $1 > '2024-01-31'", "{0}.day + $1 - {1}.day is not distinct from {0}.n"],
    "interval": ["{0}.ts >= {1}.ts - $1", "{0}.ts - {1}.ts <= 2 * $1", "{0}.ts - $1 is distinct from {1}.ts",
                 "least({0}.ts, {1}.ts + {0}.n * $1) > {1}.ts"],
    "timestamptz": ["{0}.ts >= $1 - interval '1 day'", "{0}.ts is not distinct from date_trunc('day', $1)"],
}


class AgainstSql(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.cursor.execute("SET timezone = 'Europe/Berlin'")

    def load_steps(self, rows):
        """Node i has row i. Each edge i -> 0 -> j has its outer end's, so every pair of rows is on one walk."""
        self.cursor.execute(f"""
            DROP TABLE IF EXISTS r, nodes, edges;
            CREATE TABLE r AS SELECT row_number() OVER () AS id, * FROM {rows};
            CREATE TABLE nodes AS SELECT * FROM r; INSERT INTO nodes (id) VALUES (0);
            CREATE TABLE edges AS SELECT id AS source, 'a' AS label, 0 AS target, * FROM r
                UNION ALL SELECT 0, 'b', id, * FROM r""")

    def assert_as_sql(self, test, null_type=None):
        """With a type, $1 is a NULL of it."""
        null = f"NULL::{null_type}"
        bound = f"rrdpq_bind(%(q)s, {null})" if null_type else "%(q)s::rrdpq"
        self.cursor.execute(f"SELECT p.id, q.id FROM r p, r q WHERE {test.format('q', 'p').replace('$1', null)}")
        expected = self.cursor.fetchall()
        for query in (f"a b [{test.format('edge', 'pred.edge')}]", f"a b [{test.format('cur', 'first')}]",
                      f"[{test.format('last', 'suc.edge')}] a b", f"@x a b [{test.format('edge', '@x')}]"):
            for strategy in "forward", "backward":
                self.cursor.execute("SET rrdpq.debug_strategy = %s", [strategy])
                self.assert_rows(expected, strategy, f"SELECT * FROM rrdpq_eval('edges', 'nodes', {bound})", q=query)

    def test_operators_and_functions(self):
        rows = ", ".join(f"({', '.join(row)})" for row in zip(*COLUMNS.values()))
        self.load_steps(f"(VALUES {rows}) v ({', '.join(COLUMNS)})")
        for test in TESTS:
            with self.subTest(test):
                self.assert_as_sql(test)

    def test_a_bound_null_fits_where_a_value_of_its_type_would(self):
        rows = ", ".join(f"({', '.join(row)})" for row in zip(*COLUMNS.values()))
        self.load_steps(f"(VALUES {rows}) v ({', '.join(COLUMNS)})")
        for kind, tests in NULL_TESTS.items():
            for test in tests:
                with self.subTest(test):
                    self.assert_as_sql(test, kind)

    def test_types_that_do_not_fit_are_sqls_errors(self):
        self.load_steps("(VALUES (1, date '2024-01-31')) v (n, day)")
        for test in ("{0}.day + '1' > {1}.day", "date_trunc('day', '2024-01-31') = {0}.day", "- '1' = {0}.n",
                     "{0}.day + {1}.day is null", "lower({0}.n) = 'a'", "{0}.day + {1}.n in (1, 2)", "{0}.n + 'x' = 1"):
            codes = []
            for sql, values in ((f"SELECT FROM r p, r q WHERE {test.format('q', 'p')}", None),
                                ("SELECT rrdpq_count('edges', NULL, %s)", [f"[{test.format('edge', 'suc.edge')}]"])):
                with self.assertRaises(psycopg2.Error) as caught:
                    self.cursor.execute(sql, values)
                codes.append(caught.exception.pgcode)
            self.assertEqual(codes[1], codes[0], test)
            self.assertTrue(caught.exception.diag.message_hint, test)

    def test_differences_are_split_only_where_that_is_exact(self):
        for kind, (values, widths) in WINDOWS.items():
            self.load_steps(self.cursor.mogrify(f"unnest(%s::{kind}[]) AS t", [[*values, None]]).decode())
            for width in widths:
                for operator in "<", "<=", ">", ">=", "=", "<>":
                    with self.subTest(f"{kind} {operator} {width}"):
                        self.assert_as_sql(f"{{0}}.t - {{1}}.t {operator} {width}")
                with self.subTest(f"{width} < {kind}"):
                    self.assert_as_sql(f"{width} < {{1}}.t - {{0}}.t")

    def test_an_infinite_window(self):
        if self.cursor.connection.server_version < 170000:
            self.skipTest("intervals are finite before PostgreSQL 17")
        self.cursor.execute("""
            DROP TABLE IF EXISTS spans;
            CREATE TABLE spans AS
            WITH t AS (SELECT unnest('{-infinity, 2024-01-31, 2024-03-01, infinity}'::timestamp[]) AS t)
            SELECT row_number() OVER () AS source, 0 AS target, a.t AS a, b.t AS b
            FROM t a, t b WHERE a.t <> b.t OR isfinite(a.t);
            DROP TABLE IF EXISTS ends;
            CREATE TABLE ends AS SELECT source AS id, b FROM spans UNION ALL SELECT 0, NULL""")
        for width in "interval 'infinity'", "interval '-infinity'", "interval '1 day'":
            for operator in "<", "<=", ">", ">=", "=", "<>":
                expected = self.rows(f"SELECT source FROM spans WHERE a - b {operator} {width}")
                for strategy in "forward", "backward":
                    self.cursor.execute("SET rrdpq.debug_strategy = %s", [strategy])
                    with self.subTest(f"{operator} {width} {strategy}"):
                        self.assert_rows(expected, strategy, "SELECT source FROM rrdpq_eval('spans', 'ends', %(q)s)",
                                         q=f"_ [edge.a - pred.b {operator} {width}]")

    def test_a_kept_graph_serves_no_other_value_or_time_zone(self):
        self.load_steps("(VALUES (timestamptz '2024-03-30 23:30+00', 1)) v (ts, n)")
        count = "SELECT rrdpq_count('edges', 'nodes', %(q)s)"
        for row in "edge", "cur":
            for zone, expected in [("UTC", 0), ("Europe/Berlin", 1)] * 2:
                self.cursor.execute("SET timezone = %s", [zone])
                self.assert_rows([(expected,)], zone, count, q=f"b [date_trunc('day', {row}.ts) = '2024-03-31']")
            for n in range(80):
                self.assert_rows([(int(n == 41),)], "", count, q=f"b [{row}.n + {n} = 42]")

    def test_an_error_is_raised_only_by_a_test_that_is_run(self):
        self.load_steps("unnest(ARRAY[0, 2]) AS n")
        self.cursor.execute("CREATE INDEX ON edges (source); CREATE INDEX ON nodes (id)")
        sql = "SELECT target FROM rrdpq_eval('edges', 'nodes', %(q)s, %(sources)s)"
        for strategy in "forward,scan", "forward,index", "forward,rewrite":
            self.cursor.execute("SET rrdpq.debug_strategy = %s", [strategy])
            for row in "edge", "cur":
                self.assert_rows([(2,)], "", sql, q=f"b [{row}.n <> 0 and 4 / {row}.n = 2]", sources=[0])
                self.assert_rows([(1,), (2,)], "", sql, q=f"b [{row}.n = 0 or 4 / {row}.n = 2]", sources=[0])
                for test in f"4 / {row}.n = 2", f"4 / {row}.n is null", f"not 4 / {row}.n > 1", f"4 / {row}.n in (2)":
                    with self.subTest(test), self.assertRaises(psycopg2.errors.DivisionByZero):
                        self.rows(sql, q=f"b [{test}]", sources=[0])
            self.assert_rows([(0,)], "", sql, q="a [4 / edge.n = 2]", sources=[2])


class MediumBranches(DatabaseTest):
    def test_both_methods_agree_with_a_cte(self):
        """Large enough that a search begins on demand and goes over to one backward search."""
        for ids in "i", "'n:' || i", "md5(i::text)::uuid":
            self.cursor.execute(f"""
                DROP TABLE IF EXISTS nodes, edges CASCADE; SELECT setseed(0.5);
                CREATE TABLE nodes AS SELECT {ids} AS id, i, i % 97 = 0 AS bad FROM generate_series(1, 3000) i;
                CREATE TABLE edges AS SELECT s.id AS source, label, t.id AS target
                FROM (SELECT 1 + floor(random() * 3010) AS x, 1 + floor(random() * 3010) AS y,
                             CASE WHEN g % 4 = 0 THEN 'owns' ELSE 'pays' END AS label
                      FROM generate_series(1, 12000) g) e JOIN nodes s ON s.i = x JOIN nodes t ON t.i = y;
                DELETE FROM nodes WHERE i % 101 = 0;
                CREATE INDEX ON edges (source); CREATE INDEX ON nodes (id); ANALYZE nodes, edges""")
            source = self.value("""SELECT id::text FROM nodes JOIN edges ON id = source AND label = 'pays'
                                   ORDER BY i LIMIT 1""")
            expected = self.rows("""
                WITH RECURSIVE
                e AS (SELECT edges.* FROM edges JOIN nodes s ON s.id = source JOIN nodes t ON t.id = target),
                tainted AS (SELECT id FROM nodes WHERE bad
                            UNION SELECT source FROM tainted JOIN e ON target = id AND label = 'owns'),
                r AS (SELECT id FROM nodes WHERE id::text = %(source)s
                      UNION SELECT target FROM r JOIN e ON source = id AND label = 'pays'
                      WHERE target NOT IN (TABLE tainted))
                SELECT id::text FROM r""", source=source)
            self.assertGreater(len(expected), 1000)
            for strategy in "", "", "index", "scan", "switch", "spi", "pull":
                self.cursor.execute("SET rrdpq.debug_strategy = %s", [strategy])
                self.assert_rows(expected, f"{ids} {strategy}", """
                    SELECT target FROM rrdpq_eval_text('edges', 'nodes', '(pays [not exists(owns* [cur.bad])])*')
                    WHERE source = %(source)s""", source=source)
