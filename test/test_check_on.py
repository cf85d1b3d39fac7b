"""rrdpq_check_on on random schemas, and the optimizer's use of their constraints.

A counterexample must load into the tables and show the difference there. A proof must survive random valid rows.
"""
from contextlib import closing

from psycopg2.extras import Json

from oracle.pairs import near_pair
from support import DatabaseTest, connect, rounds

# Each type's literals, and further values for rows.
TYPES = {
    "int": (["0", "1", "2", "3", "5", "2.5"], ["-1", "4", "6"]),
    "smallint": (["-1", "0", "1", "2", "40000"], ["3"]),
    "numeric": (["0", "0.5", "1", "'2'"], ["0.75", "-1", "3", "'NaN'"]),
    "numeric(4, 1)": (["0", "0.1", "0.25", "0.3"], ["0.2", "-1", "1"]),
    "real": (["0", "0.1", "'0.1'", "1"], ["-1", "0.5", "'Infinity'", "1e30"]),
    "date": (["date '2024-01-01'", "'2024-01-02'", "timestamp '2024-01-02 12:00'", "date '2024-01-04'"],
             ["'2023-12-31'", "'2024-01-03'", "'2024-02-01'"]),
    "timestamptz": (["timestamptz '2024-01-01 00:00-00'", "'2023-12-31 23:00-01'", "date '2024-01-02'"],
                    ["'2024-01-01 12:00-00'", "'infinity'", "'2000-01-01'"]),
    "interval": (["interval '1 day'", "'24 hours'", "interval '1 hour'"], ["'0'", "'2 hours'", "'1 year'"]),
    'text COLLATE "C"': (["'a'", "'B'", "'b'", "''"], ["'A'", "'ab'", "'c'"]),
    "varchar(2)": (["'a'", "'b'", "'abc'"], ["''", "'ab'", "'c'"]),
    "tier": (["'low'", "'mid'", "'high'"], []),
    "boolean": (["true", "false"], []),
    "positive": (["0", "1", "2"], ["3", "7"]),
}
NUMBERS = {"int", "smallint", "numeric", "numeric(4, 1)", "real", "positive"}
OPERATORS = ["=", "<>", "<", "<=", ">", ">="]
LAYOUTS = ["plain", "plain", "partitioned", "inherited", "view"]

SETUP = """
CREATE TYPE tier AS ENUM ('low', 'mid', 'high');
CREATE TYPE letter AS ENUM ('a', 'b');
CREATE DOMAIN positive AS int CHECK (VALUE > 0);

-- Whether the table took the row.
CREATE FUNCTION put(t regclass, r jsonb) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('INSERT INTO %s SELECT * FROM jsonb_populate_record(NULL::%1$s, $1)', t) USING r;
    RETURN true;
EXCEPTION WHEN integrity_constraint_violation OR data_exception THEN
    RETURN false;
END $$"""


class RandomSchema:
    """Nodes have the columns x and y of one type, and edges u and v of another."""

    def __init__(self, rng):
        self.rng = rng
        self.types = {}
        self.bounds = []  # that some condition may have
        for pair in "xy", "uv":
            self.types.update(dict.fromkeys(pair, rng.choice(list(TYPES))))
        self.layout = rng.choice(LAYOUTS)
        self.edges = "links" if self.layout == "view" else "edges"
        self.tables = ["edges", "more"] if self.layout in ("inherited", "view") else ["edges"]

    def literal(self, column):
        return self.rng.choice(TYPES[self.types[column]][0])

    def condition(self, columns, depth=1):
        rng, column = self.rng, self.rng.choice(columns)
        if depth and rng.random() < 0.4:
            form = rng.choice(["({} OR {})", "({} AND {})", "NOT ({} AND {})", "(({}) = ({}))", "(({}) IS TRUE OR {})"])
            return form.format(self.condition(columns, 0), self.condition(columns, 0))
        self.bounds.append(f"{column} {rng.choice(OPERATORS)} {self.literal(column)}")
        forms = self.bounds[-1:] * 4 + [
            f"{columns[0]} {rng.choice(OPERATORS)} {columns[1]}", f"{column} IS NOT NULL",
            f"{column} {rng.choice(['', 'NOT'])} IN ({self.literal(column)}, {self.literal(column)})",
            f"{column} IS DISTINCT FROM {self.literal(column)}"]
        if self.types[column] in NUMBERS:
            forms += [f"{columns[0]} + 1 > {columns[1]}", f"abs({column}) * 2 < 5"]
        if columns == "uv":
            forms += ["label = 'a'", "label IN ('a', 'b')", "source <> target"]
        return rng.choice(forms)

    def definitions(self, columns):
        nulls = [f"{column} {self.types[column]} {self.rng.choice(['', 'NOT NULL'])}" for column in columns]
        return ", ".join(nulls + [f"CHECK ({self.condition(columns)})" for _ in range(self.rng.randint(0, 2))])

    def sql(self):
        rng = self.rng
        label = rng.choice(["text", "text NOT NULL", "letter"])
        ends = f"source int NOT NULL REFERENCES nodes, target int NOT NULL REFERENCES nodes, label {label}"
        edges = f"CREATE TABLE edges ({ends}, {self.definitions('uv')}"
        return f"""
            DROP TABLE IF EXISTS more, edges, nodes CASCADE;
            CREATE TABLE nodes (id int PRIMARY KEY, code uuid NOT NULL UNIQUE, {self.definitions('xy')});""" + {
            "plain": f"{edges}, number bigint PRIMARY KEY CHECK (number > 100))",
            "partitioned": f"""{edges}) PARTITION BY LIST (label);
                CREATE TABLE edges_a PARTITION OF edges (CHECK ({self.condition('uv')})) FOR VALUES IN ('a');
                CREATE TABLE edges_b PARTITION OF edges {rng.choice(["FOR VALUES IN ('b')", "DEFAULT"])}""",
            "inherited": f"""{edges}, CHECK ({self.condition('uv')}) NO INHERIT);
                CREATE TABLE more (CHECK ({self.condition('uv')})) INHERITS (edges)""",
            "view": f"""{edges}); CREATE TABLE more ({ends}, {self.definitions('uv')});
                CREATE VIEW links AS SELECT * FROM edges WHERE label = 'a'
                UNION ALL SELECT * FROM more WHERE {self.condition('uv')}"""}[self.layout]

    def test(self):
        rng, column = self.rng, self.rng.choice("xyuv")
        pair, here, before = ("xy", "cur", "pred") if column in "xy" else ("uv", "edge", "pred.edge")
        own = f"{here}.{column}"
        others = [self.literal(column)] * 3 + [f"{here}.{rng.choice(pair)}", f"{before}.{rng.choice(pair)}"]
        if self.types[column] in NUMBERS:
            others += [f"{before}.{column} + {rng.randint(1, 2)}"]
        return rng.choice([f"{own} {rng.choice(OPERATORS + ['~', '!~'])} {rng.choice(others)}"] * 8
                          + [f"{own} is not null", "cur.id <> pred.id", f"exists(a [{own} > {self.literal(column)}])"])

    def pair(self):
        rng = self.rng

        def step():
            test = rng.choice(["{}", "{}", "not {}", "{} and {}", "{} or {}"]).format(self.test(), self.test())
            return f"{rng.choice(['a', 'a', '_', '_', '!a', '^a'])} [{test}]"

        if self.bounds and rng.random() < 0.3:
            bound = rng.choice(self.bounds)
            row = "cur" if bound[0] in "xy" else "edge"
            return f"(_ [{row}.{bound} or {row}.{bound[0]} is null])+", "_+"
        query = rng.choice(["{}", "({})+", "a ({})*", "{} {}", "{} | {}"]).format(step(), step())
        return near_pair(rng, query) if rng.random() < 0.6 else (step(), rng.choice([step(), "a", "_"]))

    def row(self, columns):
        def value(column):
            literal = self.rng.choice([*sum(TYPES[self.types[column]], []), None])
            return literal and (literal.split("'")[1] if "'" in literal else literal)

        return {column: value(column) for column in columns}


class RandomSchemas(DatabaseTest):
    def put(self, table, rows):
        return self.value("SELECT array_agg(put(%(t)s, r)) FROM jsonb_array_elements(%(rows)s) r",
                          t=table, rows=Json(rows)) or []

    def answers(self, schema, query):
        return set(self.rows(f"SELECT * FROM rrdpq_eval('{schema.edges}', 'nodes', %(q)s)", q=query))

    def fill(self, schema, rng):
        self.put("nodes", [{"id": i % 12, "code": f"{i:032x}", **schema.row("xy")} for i in range(60)])
        ids = [node for node, in self.rows("SELECT id FROM nodes")]
        for table in schema.tables if ids else []:
            self.put(table, [{"source": rng.choice(ids), "target": rng.choice(ids), "number": 200 + i,
                              "label": rng.choice([*"aabz", None]), **schema.row("uv")} for i in range(120)])

    def replay(self, schema, q1, q2, example, note):
        """An edge goes into the first table that takes it and, for a view, shows it."""
        self.cursor.execute(f"BEGIN; {'; '.join(f'DELETE FROM {table}' for table in [*schema.tables, 'nodes'])}")
        try:
            self.assertTrue(all(self.put("nodes", [{**node["data"], **node} for node in example["nodes"]])), note)
            for count, edge in enumerate(example["edges"], 1):
                self.assertTrue(any(self.put(table, [{**edge["data"], **edge}])[0]
                                    and self.value(f"SELECT count(*) FROM {schema.edges}") == count
                                    for table in schema.tables), note)
            found = [tuple(example["answer"]) in self.answers(schema, query) for query in (q1, q2)]
            self.assertEqual(found, [False, True], note)
        finally:
            self.cursor.execute("ROLLBACK")

    def test_verdicts_hold_on_the_tables(self):
        self.cursor.execute(f"{SETUP}; SET client_min_messages = warning; SET rrdpq.analysis_limit = 20000000")
        verdicts, gained = [], 0
        for rng in rounds("check_on", 30):
            schema = RandomSchema(rng)
            self.cursor.execute(sql := schema.sql())
            self.fill(schema, rng)
            for _ in range(10):
                q1, q2 = schema.pair()
                self.cursor.execute("SET rrdpq.debug_strategy = norewrite")
                [(verdict, why, example, anywhere)] = self.rows(
                    f"SELECT *, rrdpq_contains(%(q1)s, %(q2)s) "
                    f"FROM rrdpq_check_on('{schema.edges}', 'nodes', %(q1)s, %(q2)s)", q1=q1, q2=q2)
                note = f"{sql}\nq1 = {q1}\nq2 = {q2}\n{why}\n{example}"
                verdicts.append(verdict)
                gained += verdict is True and anywhere is False
                expected = self.answers(schema, q2)
                if verdict:
                    self.assertLessEqual(expected, self.answers(schema, q1), note)
                elif verdict is False and "Unused" not in why:
                    self.replay(schema, q1, q2, example, note)
                self.cursor.execute("SET rrdpq.debug_strategy = rewrite")
                self.assertEqual(self.answers(schema, q2), expected, note)
        self.assertGreater(gained, 0)
        self.assertIn(False, verdicts)
        self.assertLess(verdicts.count(None), len(verdicts) / 10)


class Optimizer(DatabaseTest):
    CALL = "SELECT * FROM rrdpq_eval('edges', NULL, '(a [edge.w > 0])+')"

    def setUp(self):
        self.cursor.execute("""
            DROP TABLE IF EXISTS edges CASCADE;
            CREATE TABLE edges (source int, label text, target int, w int NOT NULL);
            INSERT INTO edges VALUES (1, 'a', 2, 1), (2, 'a', 3, 0);
            SET rrdpq.debug_strategy = rewrite""")

    def drops_the_test(self):
        return any(line.strip() == "Rewritten Query: a+" for line, in self.rows(f"EXPLAIN {self.CALL}"))

    def constrain(self, cursor, how=""):
        cursor.execute(f"DELETE FROM edges WHERE w = 0; ALTER TABLE edges ADD CONSTRAINT c CHECK (w > 0) {how}")

    def test_a_prepared_call_is_planned_anew_when_a_constraint_goes(self):
        self.assertFalse(self.drops_the_test())
        self.constrain(self.cursor)
        self.assertTrue(self.drops_the_test())
        self.cursor.execute(f"PREPARE p AS {self.CALL}; EXECUTE p")
        self.cursor.execute("ALTER TABLE edges DROP CONSTRAINT c; INSERT INTO edges VALUES (2, 'a', 3, 0)")
        self.assert_rows([(1, 2)], "", "EXECUTE p")

    def test_not_null_is_needed_too(self):
        self.constrain(self.cursor)
        self.assertTrue(self.drops_the_test())
        self.cursor.execute("ALTER TABLE edges ALTER w DROP NOT NULL; INSERT INTO edges VALUES (2, 'a', 3, NULL)")
        self.assert_rows([(1, 2)], "", self.CALL)

    def test_a_new_child_need_not_obey(self):
        self.constrain(self.cursor, "NO INHERIT")
        self.assertTrue(self.drops_the_test())
        self.cursor.execute("CREATE TABLE child () INHERITS (edges); INSERT INTO child VALUES (2, 'a', 3, 0)")
        self.assert_rows([(1, 2)], "", self.CALL)

    def test_a_constraint_counts_once_it_is_validated(self):
        self.cursor.execute("ALTER TABLE edges ADD CONSTRAINT c CHECK (w > 0) NOT VALID")
        self.assert_rows([(1, 2)], "", self.CALL)
        self.cursor.execute("DELETE FROM edges WHERE w = 0; ALTER TABLE edges VALIDATE CONSTRAINT c")
        self.assertTrue(self.drops_the_test())

    def test_an_older_snapshot_sees_the_rows_that_made_way(self):
        other = connect(self.cursor.connection.info.dbname)
        with closing(other.connection):
            self.cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
            self.constrain(other)
            self.assert_rows([(1, 2)], "", self.CALL)
            self.cursor.execute("COMMIT")
        self.assertTrue(self.drops_the_test())
