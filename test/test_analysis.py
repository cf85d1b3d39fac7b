"""Containment against known cases and against the oracle.

Every counterexample is replayed, and every proof must survive a search of small walks or graphs.
"""
import itertools
import json
import re
from dataclasses import replace

from oracle import Features, Graph, Letter, Walk, answers, matches, parse, random_path, random_test, small_walks
from oracle.pairs import near_pair
from support import DatabaseTest, public_data, read_cases, rounds

ONE_WAY = Features(labels=("a", "b"), inverses=False, reversal=False, registers=False, spellings=False)
VALUES = (None, -2, -1, -0.5, 0, 0.5, 1, 1.25, 1.5, 1.75, 2, 3)
NAMES = (None, "o", "p", "pp", "q", "r", "s")


def random_walks(rng, letters, count):
    for _ in range(count):
        length, values = rng.randint(0, 5), rng.sample(VALUES, rng.randint(1, 4))
        yield Walk(tuple({"value": rng.choice(values), "k": rng.choice(values), "name": rng.choice(NAMES)}
                         for _ in range(length + 1)),
                   tuple(rng.choices(letters, k=length)), tuple({"ts": rng.choice(values)} for _ in range(length)))


def probes(rng, backward):
    """All walks of up to two edges over three values, and then some longer and richer ones."""
    letters = [Letter(label, way) for label in ("a", "b", "z") for way in {False, backward}]
    nodes = [{"value": value, "k": value, "name": name} for value, name in ((0, "p"), (1, "q"), (None, None))]
    return itertools.chain(small_walks(2, letters, nodes, [{"ts": 1}]), random_walks(rng, letters, 300))


class AnalysisTest(DatabaseTest):
    def check(self, q1, q2):
        """The verdict and its explanation, after replaying any counterexample."""
        [(verdict, explanation, example)] = self.rows("SELECT * FROM rrdpq_check(%(q1)s, %(q2)s)", q1=q1, q2=q2)
        note = f"\nq1 = {q1}\nq2 = {q2}\n{explanation}"
        self.assertEqual(example is not None, verdict is False, note)
        if example:
            graph, answer = Graph.from_json(example), tuple(example["answer"])
            longest = len(graph.edges) + 4
            found = answers(parse(q2), graph, longest)
            self.assertTrue(answer in found.rows or not found.complete and len(graph.edges) > 3, note)
            self.assertNotIn(answer, answers(parse(q1), graph, longest).rows, note)
        return verdict, note

    def assert_no_walk_escapes(self, q1, q2, walks, note):
        containing, contained = parse(q1), parse(q2)
        for walk in walks:
            if matches(contained, walk) and not matches(containing, walk):
                self.fail(f"{note}\n{walk}")


class KnownCases(AnalysisTest):
    def test_case_file(self):
        for case in read_cases("containment"):
            with self.subTest(case=case):
                verdict, note = self.check(case["q1"], case["q2"])
                self.assertIsNotNone(verdict, note)
                if case["contains"] is not None:
                    self.assertEqual(verdict, case["contains"], note)

    def test_a_register_is_a_test_on_values(self):
        """q1 has the answer where the values are all alike or ascend, but not where they descend."""
        for test in ("cur ~ @r or cur > @r or cur is null or @r is null", "not cur < @r"):
            verdict, note = self.check(f"Ans(x, y) <- (x, a @r a [{test}], y), (x, a, z)", "a a")
            self.assertIsNot(verdict, True, note)

    def test_numbers_at_the_end_of_the_range(self):
        """No sum that analysis makes for itself may overflow."""
        greatest = "9" * 131072
        for q1, q2, expected in [
                ("[cur < 1]", f"[cur > {greatest}]", False),
                ("[cur > 1]", f"[cur < -{greatest}]", False),
                ("[cur < 1]", f"[cur > {greatest}.1 and cur < {greatest}.5]", False),
                ("[cur < 0]", "[cur + 9e131071 > -9e131071]", False),
                ("[cur is not null]", "[cur - 9e131071 > 9e131071]", True)]:
            self.assertIs(self.value("SELECT rrdpq_contains(%(q1)s, %(q2)s)", q1=q1, q2=q2), expected, q2[:40])

    def test_regular_expressions(self):
        for case in json.loads(public_data("regex_inclusion.json").read_text("utf-8")):
            with self.subTest(case["name"]):
                self.assertIs(self.value("SELECT rrdpq_contains(%(right)s, %(left)s)", **case), case["contained"])


class RandomPairs(AnalysisTest):
    def decide_pairs(self, name, count, features, depth=3):
        verdicts = set()
        for rng in rounds(name, count):
            q1, q2 = near_pair(rng, random_path(rng, features, depth))
            verdict, note = self.check(q1, q2)
            verdicts.add(verdict)
            if verdict:
                self.assert_no_walk_escapes(q1, q2, probes(rng, False), note)
            elif verdict is None:
                self.assertRegex(note, "order of quoted literals|uses the register")
        self.assertLessEqual({True, False}, verdicts)

    def test_whole_language(self):
        self.decide_pairs("whole", 150, ONE_WAY)

    def test_one_column_of_ordered_values(self):
        self.decide_pairs("order", 150, replace(ONE_WAY, columns=False, edge_columns=False, wildcards=False))

    def test_registers(self):
        self.decide_pairs("registers", 100, replace(ONE_WAY, registers=True, columns=False))

    def test_registers_in_q2_are_always_decided(self):
        for rng in rounds("registers in q2", 100):
            q1 = random_path(rng, replace(ONE_WAY, columns=False))
            q2 = "@r " + re.sub(r"(?<=[ \[])(first|pred)(?=[ \]])", "@r", q1).replace("]", "] @r?", 1)
            verdict, note = self.check(q1, q2)
            self.assertIsNotNone(verdict, note)
            if verdict:
                self.assert_no_walk_escapes(q1, q2, probes(rng, False), note)

    def test_inclusion_of_two_way_queries(self):
        for rng in rounds("inclusion", 80):
            q1, q2 = near_pair(rng, random_path(rng, Features(("a", "b"), registers=False, columns=False)))
            verdict, note = self.check(q1, q2)
            included = self.value("SELECT rrdpq_includes(%(q1)s, %(q2)s)", q1=q1, q2=q2)
            self.assertIs(included, verdict is True and "finitely many" not in note, note)
            if included:
                self.assert_no_walk_escapes(q1, q2, probes(rng, True), note)

    def test_pruning_changes_no_verdict(self):
        for rng in rounds("pruning", 300):
            q1, q2 = near_pair(rng, random_path(rng, ONE_WAY))
            self.use_defaults()
            verdict, note = self.check(q1, q2)
            self.cursor.execute("SET rrdpq.debug_strategy = noprune")
            unpruned, reason = self.check(q1, q2)
            self.assertTrue(unpruned is verdict or "analysis_limit" in reason, note)

    def test_quoted_literals_are_decided_where_all_orders_agree(self):
        def random_order_test(rng):
            left, right = rng.sample(["cur", "cur", "pred", "'p'", "'q'", "'r'"], 2)
            return f"{left if left.isalpha() else 'suc'} {rng.choice(['<', '<=', '>', '>=', '=', '<>'])} {right}"

        verdicts = set()
        for rng in rounds("quoted", 200):
            q1, q2 = near_pair(rng, "(a [{} and {} or {}])+ a".format(*(random_order_test(rng) for _ in range(3))))
            by_order = set()
            for order in itertools.permutations("pqr"):
                n1, n2 = (re.sub("'(.)'", lambda name: str(order.index(name[1])), query) for query in (q1, q2))
                by_order.add(self.value("SELECT rrdpq_contains(%(q1)s, %(q2)s)", q1=n1, q2=n2))
            [(verdict, note)] = self.rows("SELECT contains, explanation FROM rrdpq_check(%(q1)s, %(q2)s)", q1=q1, q2=q2)
            self.assertIs(verdict, by_order.pop() if len(by_order) == 1 else None, (q1, q2, note))
            verdicts.add(verdict)
        self.assertLessEqual({True, False}, verdicts)

    def test_satisfiability(self):
        for rng in rounds("satisfiable", 150):
            test = " and ".join(f"({random_test(rng, replace(ONE_WAY, columns=False), 1)})" for _ in range(4))
            anywhere = f"(_|^_)* [{test}] (_|^_)*"
            never, note = self.check("[false]", anywhere)
            self.assertIs(self.value("SELECT rrdpq_satisfiable(%(test)s)", test=test), not never, note)
            self.assertIs(self.value("SELECT rrdpq_is_empty(%(q)s)", q=anywhere), never, note)
            if never:
                self.assert_no_walk_escapes("[false]", anywhere, probes(rng, False), note)
