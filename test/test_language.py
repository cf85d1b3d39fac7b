"""Query text: matching single walks, the printer, and text that is not a query."""
import psycopg2

from against_oracle import unless_out_of_reach
from oracle import (Conjunctive, Features, Walk, answers, matches, parse, random_conjunctive, random_graph,
                    random_path)
from support import DatabaseTest, rounds

PIECES = [*"()[]{}|*+?^!_@~<>=.,/'\"-: \n09aε·↓∼⁻←é\\\u00a0\ufeff", "--", "<-", "^-", "{99999999999}", "1e999",
          "cur", "pred_", "suc^", "edge.", "not ", " in ", " is ", "null", "date '", "defined(", "Ans(",
          "%", "$1", "->>", "exists(", "abs(", " like ", " between ", "E'", "interval '"]
EVERYTHING = Features(expressions=True, branches=True)


def random_query(rng):
    features = rng.choice([Features(), EVERYTHING])
    return random_conjunctive(rng, features) if rng.random() < 0.25 else random_path(rng, features, rng.randint(1, 4))


def mutated(rng, text):
    for _ in range(rng.randint(1, 3)):
        at = rng.randint(0, len(text))
        end = at + rng.choice([0, 1, 1, 3, len(text)])
        text = text[:at] + rng.choice(["", rng.choice(PIECES), text[at:end] * 2]) + text[end:]
    return text


class Language(DatabaseTest):
    def printed(self, query):
        """The canonical spelling, which printing again must not change."""
        printed = self.value("SELECT %(query)s::rrdpq::text", query=query)
        self.assertEqual(self.value("SELECT %(query)s::rrdpq::text", query=printed), printed)
        return printed

    def test_accepts(self):
        for rng in rounds("accepts", 400):
            computes = rng.random() < 0.3
            features = Features(labels=("a", "b"), columns=False, edge_columns=False, expressions=computes,
                                branches=computes)
            query = random_path(rng, features, rng.randint(1, 3))
            path = parse(query)
            with self.subTest(query), unless_out_of_reach():
                walks = [(rng.choices([0, 0, 1, 1, 2, None], k=n + 1), rng.choices("aaabbbc", k=n),
                          rng.choices([False] * 4 + [True], k=n)) for n in rng.choices(range(6), k=60)]
                verdicts = [(matches(path, Walk.of_values(*walk)), walk) for walk in walks]
                # Few random walks match, so those that do go first.
                verdicts.sort(key=lambda verdict: not verdict[0])
                for expected, (values, labels, backward) in verdicts[:6] + verdicts[-6:]:
                    self.assert_rows([(expected,)], "", """SELECT rrdpq_accepts(%(query)s, %(values)s::int[],
                                     %(labels)s::text[], %(backward)s::boolean[])""",
                                     query=query, values=values, labels=labels, backward=backward)

    def test_printing_keeps_the_meaning(self):
        for rng in rounds("printer", 400):
            query = random_query(rng)
            with self.subTest(query), unless_out_of_reach():
                printed = self.printed(query)
                before, after = parse(query), parse(printed)
                if isinstance(before, Conjunctive) and isinstance(after, Conjunctive):
                    self.assertEqual(len(before.head), len(after.head), printed)
                if before != after:
                    graph = random_graph(rng, 4, 6)
                    self.assertEqual(*(answers(tree, graph, 3, 10**6).rows for tree in (before, after)),
                                     f"\n{printed}\n{graph}")

    def test_rare_forms_can_be_read_back(self):
        for query in ["[coalesce((cur.n like 'a'), false) = true]", "[least(true, (cur.n ilike 'a')) = true]",
                      "[defined((pred.n like 'a'))]", "[-(cur.n like 'a') = 1]", "[true = (cur.n like 'a')]"]:
            self.assertEqual(self.printed(query), query)
        self.assertEqual(self.printed('a () ":-b"'), "a () :-b")
        self.assertEqual(self.printed("a():-(x, b, y)"), "Ans() <- (x, b, y)")

    def test_damaged_text_is_a_query_or_a_clean_error(self):
        self.load(random_graph(next(rounds("damaged", 1))))
        for rng in rounds("damaged", 3000):
            garbage = "".join(rng.choices(PIECES, k=rng.randint(0, 12)))
            text = garbage if rng.random() < 0.2 else mutated(rng, random_query(rng))
            with self.subTest(text):
                try:
                    count = self.value("SELECT rrdpq_count('edges', 'nodes', %(query)s)", query=text)
                except psycopg2.Error as error:
                    # Bad data, syntax and names, a limit, or an unsupported form; never an internal error.
                    self.assertIn((error.pgcode or "none")[:2], ("22", "42", "54", "0A"), error)
                else:
                    self.assert_rows([(count,)], "the printed form", "SELECT rrdpq_count('edges', 'nodes', %(q)s)",
                                     q=self.printed(text))
