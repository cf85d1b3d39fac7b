"""Containment of two-way and conjunctive queries.

The oracle replays each counterexample. Each proof must survive the small canonical graphs that the oracle
makes of q2, and random graphs. The oracle cannot try all walks that turn, so there the evaluator runs q1.
"""
import json
import re

from oracle import Conjunctive, parse, random_graph
from oracle.canonical import canonical_graphs
from oracle.pairs import FAMILIES, dense_pair
from support import rounds
from test_analysis import AnalysisTest

REPEATED_VALUE = "a+ ^a a a+ [cur ~ pred_{^a}] a*"
OBSTACLES = "uses the register|which is not in the head|can turn around"


class ContainmentTest(AnalysisTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.cursor.execute("""
            CREATE VIEW nodes AS SELECT * FROM jsonb_to_recordset(current_setting('test.nodes')::jsonb)
                AS t(id int, value numeric, k numeric, name text);
            CREATE VIEW edges AS SELECT * FROM jsonb_to_recordset(current_setting('test.edges')::jsonb)
                AS t(source int, label text, target int, ts numeric)""")

    def assert_holds_on(self, graph, q1, q2, note):
        contained = parse(q2)
        size = len(contained.head) if isinstance(contained, Conjunctive) else 2
        columns = ", ".join(f"c{i} int" for i in range(size)) or "holds boolean"
        self.assertEqual([], self.rows(f"""
            SET test.nodes = %(nodes)s; SET test.edges = %(edges)s;
            SELECT * FROM rrdpq_match('edges', 'nodes', %(q2)s) AS t({columns}) EXCEPT
            SELECT * FROM rrdpq_match('edges', 'nodes', %(q1)s) AS t({columns})""", q1=q1, q2=q2, nodes=json.dumps(
            [{"id": node, **row} for node, row in graph.nodes.items()]), edges=json.dumps(
            [{"source": e.source, "label": e.label, "target": e.target, **e.data} for e in graph.edges])),
            f"{note}\n{graph}")

    def attack(self, rng, q1, q2, note):
        for graph in canonical_graphs(rng, parse(q2), 4, 16, 6 if "[" in q1 + q2 else 1):
            self.assert_holds_on(graph, q1, q2, note)
        for _ in range(4):
            self.assert_holds_on(random_graph(rng, 4, 6, labels=("a", "a", "b")), q1, q2, note)


class RandomPairs(ContainmentTest):
    def decide(self, family, count, excuses="order of quoted literals"):
        verdicts, proofs = set(), 0
        for rng in rounds(family, count):
            q1, q2 = FAMILIES[family](rng)
            with self.subTest(q1=q1, q2=q2):
                verdict, note = self.check(q1, q2)
                verdicts.add(verdict)
                proofs += "finitely many" in note
                if verdict is None:
                    self.assertRegex(note, f"{excuses}|analysis_limit")
                elif verdict:
                    self.attack(rng, q1, q2, note)
        self.assertLessEqual({True, False}, verdicts)
        self.assertGreater(proofs, 0)

    def test_two_way(self):
        self.decide("two-way", 100)

    def test_conjunctive(self):
        self.decide("conjunctive", 100)

    def test_two_way_with_data(self):
        self.decide("two-way+data", 100)

    def test_conjunctive_with_data(self):
        self.decide("conjunctive+data", 100, "order of quoted literals|can turn around")

    def test_dense(self):
        self.decide("dense", 200)

    def test_anything_against_a_query_without_loops(self):
        self.decide("finite", 100)

    def test_beyond_the_classes(self):
        self.decide("anything", 100, OBSTACLES)
        self.decide("dense+registers", 100, OBSTACLES)

    def test_summaries_agree_with_inclusion(self):
        """An atom that adds nothing keeps a pair from the search that decides path queries."""
        for family in ("rigid+ends", "sql"):
            for rng in rounds(f"agreement/{family}", 250):
                q1, q2 = FAMILIES[family](rng)
                expected = self.value("SELECT rrdpq_contains(%(q1)s, %(q2)s)", q1=q1, q2=q2)
                for path in (q1, f"^({q1})"):
                    ends = ("x", "z") if path == q1 else ("z", "x")
                    verdict, note = self.check(f"Ans(x, y) <- ({ends[0]}, {path}, {ends[1]}), (z, (), y)", q2)
                    if not re.search("not in the head|analysis_limit", note):
                        self.assertIs(verdict, expected, note)

    def test_quoted_literals_agree_with_numbers_in_each_order(self):
        for rng in rounds("orders", 300):
            pair = dense_pair(rng, ["pred", "'p'", "'q'"], ["a", "a", "^a", "b"])
            # Two literals compare as text, whose order need not be the column's.
            pair = [re.sub(r"'.'(?= \S+ ')", "suc", query) for query in pair]
            verdicts = {self.check(*(q.replace("'p'", p).replace("'q'", other) for q in pair))[0]
                        for p, other in ("12", "21")}
            verdict, note = self.check(*pair)
            self.assertIs(verdict, verdicts.pop() if len(verdicts) == 1 else None, note)

    def test_ids(self):
        for rng in rounds("ids", 300):
            q1, q2 = dense_pair(rng, ["pred", "suc", "pred^2"], ["a", "a", "^a", "b"])
            q1, q2 = (re.sub(r"(cur|pred|suc)(\^2)?", r"\g<0>.id", q) for q in (q1, q2))
            verdict, note = self.check(q1, q2)
            if verdict is None:
                self.assertRegex(note, "repeats an id|analysis_limit")
            for _ in range(5 if verdict else 0):
                self.assert_holds_on(random_graph(rng, 4, rng.randint(1, 6), labels=("a", "a", "b")), q1, q2, note)


class Boundaries(ContainmentTest):
    def test_a_turn_can_mark_any_node(self):
        """No rigid automaton has this query's property, which is that some value after the first occurs twice."""
        for values in ([1, 1, 2], [1, 2, 2], [1, 2, 3, 4, 2], [1, 2, 3, 4, 1], [1, 2, 3, 4, 5, 6, 7, 3, 8], [1, 2, 3]):
            line = " a ".join(f"[cur = {value}]" for value in values)
            self.assertIs(self.check(REPEATED_VALUE, line)[0], len(set(values[1:])) < len(values) - 1, values)

    def test_null_names_the_obstacle(self):
        """All are true, but a proof would have to carry an inequality along the line."""
        for q1, obstacle in (
                ("a+ @r b+ [cur > @r]", "uses the register @r"),
                ("Ans(x, y) <- (x, a+, z), (z, b+ [cur > first], y)",
                 "uses first in [cur > first] at the variable z, which is not in the head"),
                ("a+ ^a a b+ [cur > pred_{^a}]",
                 "can turn around on an edge, and uses a subscripted term in [cur > pred_{^a}]")):
            verdict, note = self.check(q1, "a+ (b [cur > pred])+")
            self.assertIsNone(verdict, note)
            self.assertIn(obstacle, note)

    def test_the_limit_names_the_obstacle_too(self):
        self.cursor.execute("SET rrdpq.analysis_limit = 1000")
        self.addCleanup(self.cursor.execute, "RESET rrdpq.analysis_limit")
        self.assertRegex(self.check(REPEATED_VALUE, "a+ @y a+ [cur ~ @y] a*")[1], "analysis_limit.*can turn around")
        self.assertNotIn("can turn around", self.check(REPEATED_VALUE, "a @y a{20} [cur ~ @y]")[1])

    def test_an_equal_value_stands_in_for_a_register(self):
        for q1 in ("a+ @r b+ [cur ~ @r]", "Ans(x, y) <- (x, a+, z), (z, b+ [cur ~ first], y)"):
            self.assertIs(self.check(q1, "a+ (b b [cur ~ pred^2])+")[0], True, q1)
            self.assertIs(self.check(q1, "a+ (b [cur ~ pred]){0,9} b (b [cur ~ pred])+")[0], False, q1)
            self.assertIs(self.check(q1, "a+ (b [cur ~ pred]){12,} b")[0], False, q1)

    def test_a_short_counterexample_does_not_wait_for_the_summaries(self):
        def cycle(length, path):
            return "Ans() <- " + ", ".join(f"(v{i}, {path}, v{(i + 1) % length})" for i in range(length))
        self.assertIs(self.check(cycle(16, "a"), cycle(8, "a | a a"))[0], False)

    def test_atoms_written_against_each_other(self):
        pieces = ["(_ [cur ~ pred])*", "((a|b) [edge.ts < pred])+", "((a|b) [cur <= pred] | a [edge.ts ~ cur])"]
        q1 = "Ans(x) <- (u, ^({} {}), x), (y, ^({}), u)".format(*pieces)
        q2 = "Ans(x) <- (x, {}, v), (v, {}, w), (w, {}, y)".format(*pieces)
        self.assertIs(self.check(q1, q2)[0], True)

    def test_many_placements(self):
        self.assertIs(self.check(
            "Ans() <- (x, _+, u), (u, a? a{1,3}, y), (x, !b, v), (v, _ | !(b|^b), w), (w, !(b|^b)+ b b, y)",
            "Ans() <- (x, _+, u), (u, a? a{1,3}, y), (x, !b (_ | !(b|^b)), w), (w, !(b|^b)+ b b, y)")[0], True)

    def test_pigeonhole(self):
        for length, repeats in ((4, False), (5, True)):
            line = f"(a [cur in (1, 2, 3, 4)]){{{length}}}"
            self.assertIs(self.check("a+ @x a+ [cur ~ @x] a*", line)[0], repeats)
