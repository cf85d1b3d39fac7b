"""Counterexamples load into typed tables and show the difference there, and analysis keeps to its limits."""
import psycopg2.errors
from psycopg2.extras import Json

from support import DatabaseTest, rounds  # first, since it puts bench on the path
from bench.analysis import FAMILIES

LITERALS = {
    "numeric": ["-1", "0", "0.001", "1", "1.0", "'1'", "2e3"],
    "timestamp": ["date '2024-01-31'", "timestamp '2024-01-31 00:00'", "timestamp '2024-01-31 08:00:01'",
                  "timestamp '2024-01-31 08:00:02'", "date '1999-12-31'"],
    'text COLLATE "C"': ["'a'", "'a0'", "'b'", "'B'", "'it''s'", "'é'", "'0'"],
    "boolean": ["true", "false"],
}
OPERATORS = ["~", "!~", "=", "<>", "<", "<=", ">", ">="]
HOPELESS = "(a|b)* (a (a|b){30} a | b (a|b){30} b) (a|b)* | (a|b){0,70}", "(a|b)*"


def random_query(rng, literals, columns):
    def test():
        operands = [f"{term}.{rng.choice(columns)}" for term in ("cur", "pred", "suc", "first")]
        return f"{rng.choice(operands[:2])} {rng.choice(OPERATORS)} {rng.choice(operands + literals)}"

    # The first test holds everywhere, and tells analysis the columns' type.
    typed = " or ".join(f"cur.{column} = {literals[0]}" for column in columns)
    return f"[true or {typed}] (a [{test()} {rng.choice(['and', 'or'])} {test()}]){rng.choice(['+', '{2}', '?'])}"


class Tables(DatabaseTest):
    def load_example(self, example, id_type, value_type):
        self.cursor.execute(f"""
            DROP TABLE IF EXISTS nodes, edges;
            CREATE TABLE nodes (id {id_type} PRIMARY KEY, value {value_type});
            INSERT INTO nodes SELECT (n->>'id')::{id_type}, (n->'data'->>'value')::{value_type}
                FROM jsonb_array_elements(%(example)s::jsonb->'nodes') n;
            CREATE TABLE edges AS SELECT * FROM jsonb_to_recordset(%(example)s::jsonb->'edges')
                AS e(source {id_type}, label text, target {id_type})""", {"example": Json(example)})

    def replay(self, value_type, id_type, literals, columns):
        refuted = 0
        for rng in rounds(f"{value_type} {columns}", 60):
            q1, q2 = (random_query(rng, literals, columns) for _ in range(2))
            example = self.value("SELECT counterexample FROM rrdpq_check(%(q1)s, %(q2)s)", q1=q1, q2=q2)
            if example is None:
                continue
            refuted += 1
            self.load_example(example, id_type, value_type)
            source, target = map(str, example["answer"])
            found = [self.value("SELECT rrdpq_exists_text('edges', 'nodes', %(q)s, %(source)s, %(target)s)",
                                q=query, source=[source], target=[target]) for query in (q1, q2)]
            self.assertEqual(found, [False, True], f"\nq1 = {q1}\nq2 = {q2}\n{example}")
        self.assertGreater(refuted, 0)

    def test_values_have_the_type_of_the_literals(self):
        for value_type, literals in LITERALS.items():
            with self.subTest(value_type):
                self.replay(value_type, "int", literals, ["value"])

    def test_ids_are_a_primary_key(self):
        self.replay("numeric", "numeric", ["1", "2", "3"], ["id", "id", "value"])


class Limits(DatabaseTest):
    def contains(self, q1, q2, limit):
        self.cursor.execute("SET rrdpq.analysis_limit TO %s", [limit])
        return self.value("SELECT rrdpq_contains(%(q1)s, %(q2)s)", q1=q1, q2=q2)

    def test_growing_families_take_few_steps(self):
        for name, family in FAMILIES.items():
            with self.subTest(name):
                self.assertIs(self.contains(*family.pair(family.sizes[-1])[:2], 10_000_000), True)

    def test_a_limit_never_changes_a_verdict(self):
        pairs = [("a b* [cur ~ pred_a]", "a [cur ~ pred] (b [cur ~ pred])*", True),
                 ("(a [cur > pred])+", "a+ [cur > first]", False),
                 ("[cur < 'a' and cur < 'b']", "[cur < 'a' or cur < 'b']", False),
                 ("[cur < 'a']", "[cur < 'b']", None),
                 ("a ^a a b?", "a b?", True),
                 ("Ans(x) <- (x, a, y), (y, b, z)", "Ans(x) <- (x, a, y), (y, b | c, z)", False)]
        for q1, q2, truth in pairs:
            verdicts = [self.contains(q1, q2, limit) for limit in [*range(0, 4000, 13), 1_000_000]]
            self.assertEqual([verdicts[0], verdicts[-1]], [None, truth], (q1, q2))
            self.assertLessEqual(set(verdicts), {None, truth}, (q1, q2))

    def test_search_can_be_cancelled(self):
        self.cursor.execute("SET statement_timeout = 50")
        self.addCleanup(self.cursor.execute, "SET statement_timeout = '120s'")
        with self.assertRaises(psycopg2.errors.QueryCanceled):
            self.contains(*HOPELESS, 2**31 - 1)
