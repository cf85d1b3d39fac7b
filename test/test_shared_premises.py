"""What changes a graph's rows or their meaning, and changes no page."""
from shared import SharedTest

IMPURE = "not an immutable expression in C"


class Premises(SharedTest):
    def setUp(self):
        self.make_line()
        self.reader = self.session()

    def assert_edges(self, session, relation, expected):
        self.assertCountEqual(session.rows(f"SELECT * FROM rrdpq_eval_text('{relation}', NULL, '_')"), expected)

    def make_pairs(self):
        self.cursor.execute("""CREATE TYPE pair AS (a int, b int); CREATE TABLE p (source pair, target pair);
                               INSERT INTO p VALUES ((1, 2), (3, 4))""")
        self.addCleanup(self.cursor.execute, "DROP TABLE p CASCADE; DROP TYPE pair CASCADE")

    def test_a_field_added_to_the_type_of_the_ids(self):
        self.make_pairs()
        self.assert_edges(self.reader, "p", [("(1,2)", "(3,4)")])
        self.cursor.execute("ALTER TYPE pair ADD ATTRIBUTE c int")
        for session in self.reader, self.session():
            self.assert_edges(session, "p", [("(1,2,)", "(3,4,)")])

    def test_under_a_snapshot_that_stays(self):
        self.make_pairs()
        session = self.session("index").run("BEGIN ISOLATION LEVEL REPEATABLE READ")
        self.assert_edges(session, "p", [("(1,2)", "(3,4)")])
        self.cursor.execute("ALTER TYPE pair ADD ATTRIBUTE c int")
        session.run("LOCK e IN ACCESS SHARE MODE")  # a new lock has it read its invalidations
        self.assert_edges(session, "p", [("(1,2,)", "(3,4,)")])

    def test_a_field_added_to_a_type_in_a_filter(self):
        self.make_pairs()
        self.cursor.execute("""ALTER TABLE e ADD ends pair[] DEFAULT '{"(1,2)"}';
                               CREATE VIEW v AS SELECT source, target FROM e WHERE ends[1] IS NOT NULL""")
        self.agree(self.reader, relation="v")
        self.cursor.execute("ALTER TYPE pair ADD ATTRIBUTE c int")
        self.assertEqual(self.value("SELECT count(*) FROM v"), 0)
        self.agree(self.reader, self.session(), relation="v")

    def test_a_function_that_is_replaced(self):
        define = "CREATE OR REPLACE FUNCTION f(int) RETURNS int IMMUTABLE STRICT LANGUAGE internal AS '{}'"
        self.cursor.execute(define.format("int4abs") + "; CREATE VIEW v AS SELECT * FROM e WHERE f(source - 9) > 0")
        self.agree(self.reader, relation="v")
        self.agree(self.reader.run("BEGIN").run(define.format("int4um")), relation="v")
        self.agree(self.session(), self.reader.run("ROLLBACK"), relation="v")
        self.cursor.execute(define.format("int4up"))
        self.agree(self.reader, self.session(), relation="v")

    def test_settings_that_immutable_functions_obey(self):
        self.cursor.execute("""
            ALTER TABLE e ADD word text DEFAULT 'a', ADD moment timestamptz DEFAULT '2020-01-01 12:00Z';
            CREATE VIEW quoted AS SELECT * FROM e WHERE quote_ident(word) = 'a';
            CREATE VIEW zoned AS SELECT * FROM e WHERE moment AT TIME ZONE 'IST' = '2020-01-01 14:00'""")
        for view, setting in ("quoted", "quote_all_identifiers = on"), ("zoned", "timezone_abbreviations = 'India'"):
            other = self.session().run(f"SET {setting}")
            self.assertEqual([one.value(f"SELECT count(*) FROM {view}") for one in (self.reader, other)], [900, 0])
            self.agree(self.reader, other, self.session(), relation=view)

    def test_functions_that_obey_more_are_not_shared(self):
        self.cursor.execute("""ALTER TABLE e ADD data bytea DEFAULT 'a', ADD word text DEFAULT 'cats';
            CREATE VIEW printed AS SELECT * FROM e WHERE textin(byteaout(data)) = 'a';
            CREATE VIEW stemmed AS SELECT * FROM e WHERE to_tsvector('english', word) @@ 'cat'""")
        for view in "printed", "stemmed":
            self.agree(self.reader, self.session().run("SET bytea_output = escape"), relation=view, copy=IMPURE)


class Cursors(SharedTest):
    """A cursor gives a row from its indexes, the time zone is set, and it goes on."""
    CALL = """SELECT target FROM rrdpq_eval('e', NULL,
              $$(_ [edge.ts = 1 or date_trunc('day', edge.moment) = edge.moment])+$$, '{1}')"""

    def setUp(self):
        self.make_line()
        self.cursor.execute("""ALTER TABLE e ADD moment timestamptz DEFAULT '2020-01-01 00:00Z';
                               UPDATE e SET ts = 1 WHERE source < 20; CREATE INDEX ON e (source); ANALYZE e""")

    def interrupt(self, session):
        session.run(f"BEGIN; SET timezone = 'UTC'; DECLARE c CURSOR FOR {self.CALL}; FETCH c")
        return session.run("SET timezone = 'Asia/Tokyo'; FETCH ALL c; CLOSE c")

    def assert_right(self, session):
        self.assertEqual(len(session.run("SET timezone = 'UTC'").rows(self.CALL)), 900)

    def test_a_new_time_zone_spoils_no_shared_graph(self):
        for _ in range(2):
            self.interrupt(self.session("shared, switch")).run("ROLLBACK")
        self.assert_right(self.session())

    def test_nor_the_graph_of_the_session(self):
        self.assert_right(self.interrupt(self.session("index")))
