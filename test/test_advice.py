"""Advice is tested by following it: it runs as printed, changes no answer, and is then gone."""
import psycopg2.errors

from support import DatabaseTest, rounds

ODD = '"it\'s ""odd"""'


class Advice(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.cursor.execute("BEGIN; SET LOCAL rrdpq.cache_size = 0")
        self.addCleanup(self.cursor.execute, "ROLLBACK")

    def advice(self, edges, nodes, query, columns=None):
        self.cursor.execute("SELECT * FROM rrdpq_advise(%s, %s, %s, %s)", [edges, nodes, query, columns])
        return self.cursor.fetchall()

    def statements(self, kind, *arguments):
        return [statement for found, _, statement in self.advice(*arguments) if found == kind]

    def answers(self, edges, nodes, query, columns=None):
        self.cursor.execute("SELECT * FROM rrdpq_eval_text(%s, %s, %s, columns => %s)", [edges, nodes, query, columns])
        return sorted(self.cursor.fetchall())

    def follow(self, edges, nodes, query, columns=None):
        """Returns the statements, after which none is left to run and a small search scans nothing."""
        before = self.answers(edges, nodes, query, columns)
        statements = []
        for kind, _, statement in self.advice(edges, nodes, query, columns):
            if kind == "rewrite":
                query = statement
            elif statement:
                self.cursor.execute(statement)
                statements.append(statement)
        self.assertEqual([row for row in self.advice(edges, nodes, query, columns) if row[2]], [])
        self.assertEqual(self.answers(edges, nodes, query, columns), before)
        for source, _ in before[:1]:
            self.cursor.execute("""EXPLAIN (ANALYZE, FORMAT JSON)
                                   SELECT * FROM rrdpq_eval_text(%s, %s, %s, %s, NULL, %s)""",
                                [edges, nodes, query, [source], columns])
            plan = self.cursor.fetchone()[0][0]["Plan"]
            self.assertEqual((plan["Edges Read by Scan"], plan["Nodes Read by Scan"]), (0, 0), statements)
        return statements

    def served_table(self):
        self.cursor.execute("""
            CREATE TABLE e (source int, label text, target int, amount int NOT NULL CHECK (amount >= 0));
            INSERT INTO e VALUES (1, 'wire', 2, 5), (2, 'wire', 3, 7), (3, 'card', 4, 0);
            CREATE INDEX ON e (source); ANALYZE e""")

    def test_a_well_served_query_gets_no_rows(self):
        self.served_table()
        for query in "wire+", "wire* card", "_ (_ [edge.amount > pred.edge.amount])*", "Ans(x) <- (x, wire+, x)":
            self.assertEqual(self.advice("e", None, query), [], query)
        for query in "wire [edge.amount not in (1, 5)]", "wire [edge.amount between 1 and 5 and not exists(card)]":
            self.assertEqual(self.advice("e", None, query), [], query)
        self.assertEqual(self.advice(None, None, "a") + self.advice("e", None, None), [])

    def test_what_can_never_match(self):
        self.served_table()
        for query, advice in {
            "(wire [edge.amount > pred.edge.amount])+": ["The query can never match, on any graph."],
            "wire [edge.amount < 0]": ["The query can never match, given the types and constraints of the tables."],
            "wire [edge.amount > 9] (card | [edge.amount < 5] wire)": ["[edge.amount < 5] wire"],
            "(wire [edge.amount > pred.edge.amount])* card": ["wire [edge.amount > pred.edge.amount]"],
            "wire ([edge.amount > 9] card | wire)*": [],
            "(wire [edge.amount > 9] | [edge.amount > 9] card){2}": [],
            "Ans(x) <- (x, card, y), (y, wire | wire [edge.amount is null], z)": ["wire [edge.amount is null]"],
            "wire [not exists(card [edge.amount < 0])]": ["card [edge.amount < 0]"],
            "[exists(wire [exists(card | wire [edge.amount < 0])])]": ["wire [edge.amount < 0]"],
        }.items():
            self.assertEqual([text.removeprefix("This branch of the query can never match: ")
                              for kind, text, _ in self.advice("e", None, query) if kind == "empty"], advice, query)

    def test_unknown_labels(self):
        self.served_table()
        [(kind, advice, statement)] = self.advice("e", None, "wire+ Card")
        self.assertEqual((kind, statement), ("label", None))
        self.assertRegex(advice, '"Card".*"card"')
        self.assertEqual([kind for kind, _, _ in self.advice("e", None, "wire [exists(cash)] | cheque")], ["label"] * 2)

    def test_a_label_that_only_statistics_or_a_view_still_have(self):
        self.served_table()
        self.cursor.execute("""
            INSERT INTO e TABLE e; ANALYZE e; DELETE FROM e WHERE label = 'card';
            CREATE VIEW v AS SELECT source, 'small'::text AS label, target FROM e WHERE amount < 9
                UNION ALL SELECT source, 'large', target FROM e WHERE amount >= 9;
            CREATE VIEW nothing AS SELECT * FROM e WHERE amount > 9""")
        for edges, query, label in ("e", "wire card", "card"), ("v", "small large", "large"), ("nothing", "a", "a"):
            [(kind, advice, _)] = self.advice(edges, None, query)
            self.assertEqual((kind, advice.split('"')[1]), ("label", label))

    def test_rewrites(self):
        self.served_table()
        for query, shorter, scope in (("wire wire*", "wire+", "any graph"),
                                      ("(wire [edge.amount >= 0])+", "wire+", "constraints"),
                                      ("Ans(x, y) <- (x, wire, y), (x, wire+, z)", "wire", "head")):
            [(kind, advice, statement)] = self.advice("e", None, query)
            self.assertEqual((kind, statement), ("rewrite", shorter))
            self.assertIn(scope, advice)
            self.follow("e", None, query)

    def test_indexes_and_statistics_beneath_a_view(self):
        self.cursor.execute(f"""
            CREATE SCHEMA {ODD};
            CREATE TABLE {ODD}.{ODD} ("a b" int, "Kind" text, "select" int);
            CREATE TABLE parted (tenant int, src int, dst int) PARTITION BY LIST (tenant);
            CREATE TABLE parted_1 PARTITION OF parted FOR VALUES IN (1);
            CREATE TABLE parted_2 PARTITION OF parted DEFAULT;
            CREATE TABLE unread (source text, target text);
            CREATE TABLE named (name text);
            INSERT INTO {ODD}.{ODD} VALUES (1, 'a', 2); INSERT INTO parted VALUES (1, 3, 2);
            INSERT INTO named VALUES ('N:1'), ('N:2'), ('N:3');
            CREATE VIEW e AS
                SELECT 'n:' || "a b" AS source, "Kind" AS label, 'n:' || "select" AS target FROM {ODD}.{ODD}
                UNION ALL SELECT 'n:' || src, 'b', 'n:' || dst FROM parted
                UNION ALL SELECT source, 'c', target FROM unread;
            CREATE VIEW n AS SELECT lower(name) AS id FROM named""")
        self.assertCountEqual(self.follow("e", "n", "a ^b"), [
            f'CREATE INDEX ON {ODD}.{ODD} ("a b", "Kind")', f'CREATE INDEX ON {ODD}.{ODD} ("select", "Kind")',
            "CREATE INDEX ON public.parted (dst)", "CREATE INDEX ON public.named ((lower(name)))",
            f"ANALYZE {ODD}.{ODD}", "ANALYZE public.parted", "ANALYZE public.named"])
        self.assertEqual(self.follow("e", "n", "a [not exists(c)]"),
                         ["CREATE INDEX ON public.unread (source)", "ANALYZE public.unread"])

    def test_indexes_for_other_keys(self):
        self.cursor.execute("""
            CREATE TABLE pairs (tenant int, src int, dst int); INSERT INTO pairs VALUES (7, 1, 2);
            CREATE INDEX ON pairs (tenant);
            CREATE TABLE hashed (source xid, target xid); INSERT INTO hashed VALUES ('5', '6');
            CREATE VIEW unstable AS SELECT to_char(src, '9') AS source, to_char(dst, '9') AS target FROM pairs;
            CREATE TABLE xids (id xid); INSERT INTO xids VALUES ('5'), ('6');
            ANALYZE pairs, hashed, xids""")
        self.assertEqual(self.follow("pairs", None, "_", '{"source": ["tenant", "src"], "target": ["tenant", "dst"]}'),
                         ["CREATE INDEX ON public.pairs (tenant, src)"])
        self.assertEqual(self.follow("hashed", None, "_"), ["CREATE INDEX ON public.hashed USING hash (source)"])
        self.assertEqual(self.follow("hashed", "xids", "_"), ["CREATE INDEX ON public.xids USING hash (id)"])
        self.assertEqual(self.advice("unstable", None, "_"), [])

    def test_one_index_serves_named_labels_and_any(self):
        self.cursor.execute("""
            CREATE TABLE e (source int, label text, target int); INSERT INTO e VALUES (1, 'a', 2), (2, 'b', 3);
            ANALYZE e""")
        for query in "a _", "a [exists(_ _)]":
            self.assertEqual(self.statements("index", "e", None, query), ["CREATE INDEX ON public.e (source)"], query)
        self.assertEqual(self.follow("e", None, "a _"), ["CREATE INDEX ON public.e (source)"])

    def test_a_table_that_was_vacuumed_or_indexed_but_not_analyzed(self):
        self.cursor.execute("CREATE TABLE e (source int, target int); ANALYZE e")
        self.assertEqual(self.statements("statistics", "e", None, "_"), [])
        self.cursor.execute("INSERT INTO e VALUES (1, 2)")
        self.assertEqual(self.statements("statistics", "e", None, "_"), ["ANALYZE public.e"])
        self.cursor.execute("CREATE INDEX ON e (source)")
        self.assertEqual(self.follow("e", None, "_"), ["ANALYZE public.e"])

    def test_random_views(self):
        ids = ["{}", "{}::bigint", "'n' || {}", "{}::text", "md5({}::text)", "ROW(k, {})::text",
               "'n:' || k || '/' || {}"]
        for number, rng in enumerate(rounds("advice", 25)):
            spelling, branches = rng.choice(ids), []
            for name in (f"t{number}_{i}" for i in range(rng.randint(1, 3))):
                self.cursor.execute(f"""CREATE TABLE {name} AS SELECT 1 AS k, i AS s, i + 1 AS t, chr(97 + i % 2) AS l
                                        FROM generate_series(1, 6) i""")
                for index in rng.sample(["(s)", "(t)", "(l, s)", "(l)", "(s) WHERE l = 'a'", "USING hash (t)"], 2):
                    self.cursor.execute(f"CREATE INDEX ON {name} {index}")
                label = rng.choice(["l", "'a'::text", "'b'::text"])
                branches.append(f"SELECT {spelling.format('s')} AS source, {label} AS label, {spelling.format('t')} "
                                f"AS target FROM {name} {rng.choice(['', 'WHERE k = 1'])}")
            self.cursor.execute(f"CREATE VIEW v{number} AS {' UNION ALL '.join(branches)}")
            query = rng.choice(["a", "^a", "(a|b) (a|b)*", "a ^b", "_ ^_", "!a", "b | b b"])
            with self.subTest(f"{query} on {branches}"):
                self.follow(f"v{number}", None, query)

    def test_an_opaque_view(self):
        self.served_table()
        self.cursor.execute("""CREATE VIEW twice AS SELECT a.source, b.target FROM e a JOIN e b ON b.source = a.target;
                               CREATE VIEW partly AS TABLE twice UNION ALL SELECT source, target FROM e""")
        for view, start in ("twice", "The relation twice"), ("partly", "A part of partly"):
            [(kind, advice, statement)] = self.advice(view, None, "_+")
            self.assertEqual((kind, statement), ("opaque", None))
            self.assertRegex(advice, f"^{start} .* a join")

    def test_stored_answers(self):
        self.served_table()
        self.cursor.execute(f"""
            CREATE TABLE n AS SELECT 1 AS id;
            CREATE MATERIALIZED VIEW {ODD} (b, a) AS
                SELECT target, source FROM rrdpq_eval(query => 'wire* wire', edges => 'e', nodes => NULL) ORDER BY 1""")
        for number, select in enumerate([
                "* FROM rrdpq_eval('e', NULL, 'wire*')", "* FROM rrdpq_eval('e', 'n', 'wire+')",
                "* FROM rrdpq_eval('e', NULL, 'wire+', '{1}')", "source FROM rrdpq_eval('e', NULL, 'wire+')",
                "* FROM rrdpq_eval('e', NULL, 'wire+') WHERE source = 1",
                "* FROM rrdpq_eval('e', NULL, 'wire+') LIMIT 1",
                "* FROM rrdpq_eval('e', NULL, 'wire+') WITH NO DATA", "* FROM rrdpq_eval('e', NULL, 'wire+'), n",
                """* FROM rrdpq_eval('e', NULL, 'wire+', columns => '{"source": "amount"}')"""]):
            self.cursor.execute(f"CREATE MATERIALIZED VIEW other{number} AS SELECT {select}")
        [statement] = self.statements("stored", "e", None, "wire+")
        self.assertEqual(statement, f"SELECT a AS source, b AS target FROM public.{ODD}")
        self.assertCountEqual(self.rows(statement), self.rows("SELECT * FROM rrdpq_eval('e', NULL, 'wire+')"))
        for name, value in ("bound", "2 + 3"), ("changing", "pg_backend_pid() * 0 + 5"):
            self.cursor.execute(f"""CREATE MATERIALIZED VIEW {name} AS
                                    SELECT * FROM rrdpq_eval('e', NULL, rrdpq_bind('_ [edge.amount > $1]', {value}))""")
        self.assertEqual(self.statements("stored", "e", None, "_ [edge.amount >= 6]"),
                         ["SELECT source, target FROM public.bound"])
        self.cursor.execute("ALTER TABLE e ENABLE ROW LEVEL SECURITY")
        self.assertEqual(self.statements("stored", "e", None, "wire+"), [])

    def test_it_needs_the_privileges_of_the_query(self):
        self.served_table()
        self.cursor.execute("""CREATE MATERIALIZED VIEW hidden AS SELECT * FROM rrdpq_eval('e', NULL, 'wire+');
                               CREATE ROLE rrdpq_advised; GRANT SELECT (source, label, target) ON e TO rrdpq_advised;
                               SET LOCAL ROLE rrdpq_advised""")
        self.assertEqual(self.advice("e", None, "wire+"), [])
        with self.assertRaises(psycopg2.errors.InsufficientPrivilege):
            self.advice("e", None, "wire [edge.amount > 1]")

    def test_its_effort_is_bounded(self):
        self.served_table()
        self.cursor.execute("SET LOCAL rrdpq.analysis_limit = 0")
        self.assertEqual(self.advice("e", None, "wire [edge.amount > 5] [edge.amount > 1]")[1:], [])
        self.cursor.execute("SET LOCAL rrdpq.analysis_limit = 20000000")
        hard = "(wire|card)* wire (wire|card){30} | (wire|card)* card (wire|card){30} | wire [edge.amount < 0]"
        self.assertIn("empty", [kind for kind, _, _ in self.advice("e", None, hard)])
