"""The optimizer on columns and ids that are not integers: no plan may change an answer, or add an error."""
from contextlib import closing

import psycopg2

from support import DatabaseTest, connect, rounds
from test_optimizer import ALL_OFF, ORDER

ALL_ON = "rewrite,seeds,ranges"

# Columns that can be compared with each other, as (name, type, values), and literals for all of them.
NUMBERS = ["0", "1", "0.1", "1.0", "1.00", "16777217", "9007199254740992", "9007199254740993"]
ODD_NUMBERS = [*NUMBERS, "-0", "NaN", "Infinity", "-Infinity"]
WORDS = ["a", "A", "a ", "b", "B", ""]
TIMES = ["2024-03-31", "2024-03-31 02:30", "2024-03-31 03:15", "2024-03-31 03:30", "2024-04-01", "infinity"]
FAMILIES = [
    ([("big", "bigint", ["0", "1", "16777217", *NUMBERS[-2:]]), ("num", "numeric", ODD_NUMBERS),
      ("f4", "real", ODD_NUMBERS), ("f8", "float8", ODD_NUMBERS)],
     [*NUMBERS, "0.10000000000000000001", "'1'", "'16777217'", "real '0.1'", "float8 'NaN'"]),
    ([("txt", "text", WORDS), ("ci", "citext", WORDS), ("pad", "char(2)", WORDS), ("bytes", 'text COLLATE "C"', WORDS)],
     [f"'{word}'" for word in WORDS]),
    ([("day", "date", TIMES), ("ts", "timestamp", TIMES), ("tz", "timestamptz", TIMES)],
     [*(f"'{time}'" for time in TIMES), "date '2024-03-31'", "timestamp '2024-03-31 02:30'",
      "timestamp '2024-03-31 03:15'", "timestamptz '2024-03-31 01:15+00'"]),
    ([("span", "interval", ["1 day", "24:00", "1 mon", "30 days", "0"])], ["'1 day'", "'24:00'", "interval '30 days'"]),
    ([("mood", "mood", ["sad", "calm", "glad"])], ["'sad'", "'calm'", "'glad'"]),
    ([("flag", "boolean", ["t", "f"])], ["true", "false", "'yes'", "null"])]
COLUMNS = [column for columns, _ in FAMILIES for column in columns]


def typed_query(rng):
    """Few operands and many comparisons, so that some follow from others, or seem to."""
    columns, literals = rng.choice(FAMILIES[:3] * 3 + FAMILIES)
    places = rng.choice([["cur"], ["edge"], ["cur", "pred"], ["edge", "pred.edge"], ["cur", "first"], ["cur", "suc"]])
    reads = [f"{rng.choice(places)}.{rng.choice(columns)[0]}" for _ in range(3)]
    operands = reads + rng.sample(literals, 2)

    def test(depth):
        if depth == 0:
            comparison = f"{rng.choice(reads)} {rng.choice([*ORDER, '=', '=', '<>', '~'])} {rng.choice(operands)}"
            return rng.choice(["", "", "", "not "]) + comparison
        parts = [test(rng.randrange(depth)) for _ in range(rng.randint(2, 3))]
        return "(" + rng.choice([" and ", " and ", " or "]).join(parts) + ")"

    return rng.choice(["a [{0}]", "a (a [{0}])+", "a a [{0}] [{1}]", "a (a [{0}] | a [{1}])"]).format(test(2), test(1))


class Types(DatabaseTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.cursor.execute("""CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad');
                              SET TimeZone = 'Europe/Berlin'; SET client_min_messages = warning""")

    def make(self, edges, nodes):
        self.cursor.execute(f"""DROP TABLE IF EXISTS edges, nodes;
            CREATE TABLE edges AS SELECT 'a'::text AS label, * FROM {edges};
            CREATE TABLE nodes AS SELECT * FROM {nodes}""")

    def answers(self, query, words):
        self.cursor.execute("SET rrdpq.debug_strategy = %s", [words])
        return sorted(self.rows("SELECT * FROM rrdpq_eval_text('edges', 'nodes', %(query)s)", query=query))

    def check(self, query, *pairs):
        for words in ALL_OFF, "", ALL_ON:
            with self.subTest(query[:200], words=words):
                self.assertEqual(self.answers(query, words), [tuple(pair) for pair in pairs])

    def test_comparisons_that_convert(self):
        self.make("(VALUES (1, 2), (2, 3)) e(source, target)", """(VALUES
            (1, 0.1::float8, 0.1::real, 1, 'a', 'A'::citext, '[1, 9, 2]'::jsonb),
            (2, 2 ^ 53, 1, 9007199254740993, 'b', 'c', '[]'),
            (3, 2 ^ 53, 1, 9007199254740992, 'b', 'c', '[]')) n(id, f8, f4, big, txt, ci, doc)""")
        for constraint in "", "BEGIN; ALTER TABLE nodes ADD CHECK (id > 0)":
            self.cursor.execute(f"{constraint}; SELECT")
            self.check("[cur.f8 >= 0.10000000000000000001 and cur.f8 <= 0.1] a", "12")
            self.check("[cur.f8 = 9007199254740993 and cur.f8 = 9007199254740992] a", "23")
            self.check("a [pred.big = cur.f8 and cur.f8 = cur.big and pred.big <> cur.big]", "23")
            self.check("[cur.f4 = '0.1' and cur.f8 = '0.1' and cur.f4 <> cur.f8] a", "12")
            self.check("[cur.ci = 'a' and cur.txt = 'a' and cur.ci <> cur.txt] a", "12")
            self.check("[cur.doc - 2 > cur.doc - 1] a", "12")
        self.cursor.execute("ROLLBACK")

    def test_ids_that_compare_otherwise_than_their_column(self):
        self.make("(VALUES ('a', 'A')) e(source, target)", "(VALUES ('a'::citext, 1), ('A', 2)) n(id, k)")
        self.check("a [cur.id = pred.id and cur.k <> pred.k]", "aA")
        self.check("a [cur.id = first.id]", "aA")
        self.make("(VALUES (9007199254740993, 1::float8)) e(source, target)",
                  "(VALUES (9007199254740992), (1)) n(id)")
        self.check("a [edge.source <> pred.id]", ("9007199254740992", "1"))

    def test_composite_id_with_a_part_named_id(self):
        self.cursor.execute("""CREATE TABLE links (tenant int, id int NOT NULL, owner int, next int NOT NULL,
                                                   CHECK (id < next));
                               INSERT INTO links VALUES (2, 1, 1, 2)""")
        for words in ALL_OFF, ALL_ON:
            self.cursor.execute("SET rrdpq.debug_strategy = %s", [words])
            self.assert_rows([("(2,1)", "(1,2)")], words, """
                SELECT * FROM rrdpq_eval_text('links', NULL, '_ [pred.id > cur.id]',
                    columns => '{"source": ["tenant", "id"], "target": ["owner", "next"]}')""")

    def test_guards_stay(self):
        self.make("(VALUES (1, 2, 3), (2, 3, 2000000000)) e(source, target, x)", "generate_series(1, 3) id")
        self.check("a [edge.x < 100 and edge.x * edge.x > 1 and edge.x < 50]", "12")
        self.check("a [edge.x < 100 and edge.x * edge.x > 1] [edge.x < 50]", "12")
        self.check("a [edge.x > 100 or edge.x * edge.x > 1 or edge.x > 50]", "12", "23")
        self.check("[exists(a [edge.x < 100 and edge.x * edge.x > 1 and edge.x < 50])]", "11")

    def test_a_guard_is_not_postponed_past_its_expression(self):
        self.make("(VALUES (1, 2, 1), (2, 3, 0), (3, 4, 2), (4, 5, 1), (5, 6, 1)) e(source, target, x)",
                  "generate_series(1, 6) id")
        cases = [
            ("a? @x a [suc.edge.x <> 0 and 10 / suc.edge.x > @x.id] a [cur.id <> last.id] a", "15 25 26 36"),
            ("a? @x a [suc.edge.x <> 0 and 10 / suc.edge.x * @x.id > 1] a [cur.id <> last.id] a", "15 25 26 36"),
            ("a? @x a [pred.edge.x <> 0 and 10 / pred.edge.x > @x.id]", "13 35 46"),
            ("a a [pred.edge.x <> 0 and 10 / pred.edge.x > pred_a.id]", "13 35 46")]
        for query, pairs in cases:
            for words in ALL_OFF, "forward", "backward":
                with self.subTest(query=query, words=words):
                    self.assertEqual(self.answers(query, words), [tuple(pair) for pair in pairs.split()])

    def test_no_new_refusals(self):
        self.make("(VALUES (1, 2), (2, 3), (4, 3)) e(source, target)", "generate_series(1, 4) id")
        self.check("[cur.id * last.id > 1] a [cur.id * last.id > 1] a", "13")
        self.check("Ans(x, y) <- (x, a, z), (y, (a [cur.id * pred_a.id > 1])+, z)",
                   "11", "21", "22", "24", "41", "42", "44")
        deep = "a | b (" * 1000 + "a | b" + ")" * 1000
        self.check(f"Ans(x, y) <- (x, {deep}, z), (z, a, y)", "13")

    def test_enum_that_grows_during_a_transaction(self):
        self.cursor.execute("CREATE TYPE size AS ENUM ('s', 'm')")
        self.make("(VALUES (1, 2, 's'::size)) e(source, target, size)", "generate_series(1, 3) id")
        self.cursor.execute("BEGIN")
        self.addCleanup(self.cursor.execute, "ROLLBACK")
        self.check("a [edge.size > 'm']")
        other = connect(self.cursor.connection.info.dbname)
        with closing(other.connection):
            other.execute("ALTER TYPE size ADD VALUE 'l'")
            other.execute("INSERT INTO edges VALUES ('a', 2, 3, 'l')")
        self.assertEqual(self.answers("a [edge.size > 'm']", ALL_ON), [("2", "3")])

    def test_against_no_rewrites(self):
        definitions = ", ".join(f"{name} {kind}" for name, kind, _ in COLUMNS)
        for rng in rounds("types", 3):
            self.cursor.execute(f"""DROP TABLE IF EXISTS edges, nodes; CREATE TABLE nodes (id int, {definitions});
                CREATE TABLE edges (source int, target int, label text, {definitions})""")
            rows = [("nodes", [node]) for node in range(60)]
            rows += [("edges", [rng.randrange(60), rng.randrange(60), "a"]) for _ in range(150)]
            for table, keys in rows:
                row = (*keys, *(rng.choice([*values, None]) for _, _, values in COLUMNS))
                self.cursor.execute(f"INSERT INTO {table} VALUES %s", [row])
            for _ in range(25):
                query = typed_query(rng)
                try:
                    expected = self.answers(query, f"{ALL_OFF},single")
                except psycopg2.errors.UndefinedFunction:  # citext and char(n) have no operator
                    continue
                for words in ALL_ON, rng.choice(["", "lanes,ranges", "backward,ranges"]):
                    with self.subTest(query, words=words):
                        self.assertEqual(self.answers(query, words), expected)
