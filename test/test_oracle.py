"""The oracle itself, against answers that were computed independently of it."""
import unittest

from oracle import Graph, QueryError, Walk, answers, matches, parse
from support import read_cases


class Oracle(unittest.TestCase):
    def test_evaluation_cases(self):
        for case in read_cases("eval"):
            with self.subTest(case["query"]):
                query, graph = parse(case["query"]), Graph.from_json(case["graph"])
                expected = set(map(tuple, case["answers"]))
                found = answers(query, graph, max_walks=200)
                if found.rows < expected and not found.complete:
                    found = answers(query, graph)
                self.assertEqual(found.rows, expected)

    def test_terms_of_the_papers_first_example(self):
        walk = Walk.of_values(range(6), "abaab")
        self.assertTrue(matches(parse("[suc_a(suc) = 3] _* [pred_b(pred) = 1]"), walk))

    def test_reversal_mirrors_terms_over_the_whole_walk(self):
        walk = Walk.of_values([0, 1, 2], "ab", [True, False])
        self.assertTrue(matches(parse("^(a [first = 2 and pred = 1 and pred_{^b} = 2]) b"), walk))
        self.assertFalse(matches(parse("^(a [defined(suc)]) b"), walk))

    def test_expressions_as_sql_computes_them(self):
        walk = Walk.of_values([7, None], "a")
        for test in ["-cur / 2 = -3", "-cur % 2 = -1", "cur / 2.0 = 3.5", "1 + 2 * cur - 3 - 1 = 11",
                     "least(suc, cur) = 7", "cur + suc is null", "not coalesce(pred, 1) = 1", "(cur + 1) * 2 = 16",
                     "not suc not in (1)", "not cur not in (1, null)", "cur not between 8 and suc",
                     "not cur not between 8 and pred", "'a_%' like '_\\_\\%'", "'Ab' ilike 'a%'"]:
            with self.subTest(test):
                self.assertTrue(matches(parse(f"[{test}] a"), walk))

    def test_a_branch_has_its_own_walk(self):
        walk = Walk.of_values([0, 1, 2], "ab")
        self.assertTrue(matches(parse("a [exists(^a [first = 1 and last = 0]) and not exists(a)] b"), walk))

    def test_refuses_what_is_not_a_query(self):
        for text in ["", "a |", "!()", "!_", "a{3,1}", "[cur ~ @x]", "^(@x a)", "Ans(z) <- (x, a, y)"]:
            with self.subTest(text), self.assertRaises(QueryError):
                parse(text)
