"""Analysis, the simplifier and the constructions on random queries with expressions and side branches.

A counterexample must show the difference in real tables, and a proof must survive random graphs.
"""
import itertools
import json
from contextlib import suppress
from dataclasses import replace

import psycopg2.errors

from oracle import Features, matches, parse, random_graph, random_path
from oracle.pairs import conjunctive_pair, near_pair, two_way_pair
from support import DatabaseTest, Layout, rounds

COMPUTING = Features(("a", "b"), expressions=True, spellings=False, inverses=False, reversal=False)
BRANCHING = replace(COMPUTING, expressions=False, branches=True, columns=False)
EVERYTHING = replace(COMPUTING, branches=True, inverses=True)
RIGID = replace(EVERYTHING, registers=False, loops=False)


def window_pair(rng):
    """Loops whose steps are bounded by sums and differences, spelled in several ways."""
    def bound():
        x, y = rng.choice([("cur", "pred"), ("cur", "first"), ("pred", "cur"), ("edge.ts", "pred.edge.ts")])
        operator, c = rng.choice(["<", "<=", ">", ">=", "="]), rng.randint(-1, 3)
        return rng.choice([f"{x} - {y} {operator} {c}", f"{x} {operator} {y} + {c}", f"{x} - {c} {operator} {y}",
                           f"{x} {operator} {y}", f"{x} + 1 {operator} {c}"])

    return near_pair(rng, f"a (a [{bound()} {rng.choice(['and', 'or'])} {bound()}]){rng.choice(['*', '{2}', ''])}")


FAMILIES = {
    "expressions": lambda rng: near_pair(rng, random_path(rng, COMPUTING, 2)),
    "windows": window_pair,
    "branches": lambda rng: near_pair(rng, random_path(rng, BRANCHING, 2)),
    "two-way": lambda rng: two_way_pair(rng, replace(EVERYTHING, subscripts=False, loops=False, counted=False)),
    "conjunctive": lambda rng: conjunctive_pair(rng, replace(EVERYTHING, subscripts=False, loops=False, counted=False)),
}


class GraphTest(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.cursor.execute("SET rrdpq.analysis_limit = 10000000; SET rrdpq.debug_strategy = norewrite")
        self.load(random_graph(next(rounds("graph", 1)), 14, 30, values=4, labels=("a", "a", "b", "z")))

    def answers(self, query, prefix=""):
        """None if the evaluator refuses the query, or an edit has taken away the guard of a division."""
        size = len(getattr(parse(query), "head", "xy"))
        columns = ", ".join(f"c{i} int" for i in range(size))
        arguments = f"'{prefix}edges', '{prefix}nodes', %(q)s"
        try:
            return set(self.rows(f"SELECT * FROM rrdpq_match({arguments}) AS t({columns})" if size else
                                 f"SELECT WHERE rrdpq_exists({arguments})", q=query))
        except (psycopg2.errors.FeatureNotSupported, psycopg2.errors.DivisionByZero):
            return None


class Containment(GraphTest):
    def replay(self, q1, q2, example, note):
        self.cursor.execute("""
            TRUNCATE example_nodes, example_edges;
            INSERT INTO example_nodes SELECT r.* FROM jsonb_array_elements(%(e)s::jsonb->'nodes') n,
                jsonb_populate_record(NULL::example_nodes, n->'data' || n) r;
            INSERT INTO example_edges SELECT r.* FROM jsonb_array_elements(%(e)s::jsonb->'edges') e,
                jsonb_populate_record(NULL::example_edges, e->'data' || e) r""", {"e": example})
        for query, has in (q1, False), (q2, True):
            if (found := self.answers(query, "example_")) is not None:
                self.assertEqual(tuple(json.loads(example)["answer"]) in found, has, note)

    def test_random_pairs(self):
        self.cursor.execute("""
            CREATE TABLE example_nodes (id int PRIMARY KEY, value numeric, k numeric, name text COLLATE "C");
            CREATE TABLE example_edges (source int, label text, target int, ts numeric)""")
        for name, family in FAMILIES.items():
            verdicts = []
            for rng in rounds(name, 80):
                q1, q2 = family(rng)
                [(verdict, why, example)] = self.rows(  # as text, since Python would round its numbers
                    "SELECT contains, explanation, counterexample::text FROM rrdpq_check(%(q1)s, %(q2)s)", q1=q1, q2=q2)
                note = f"\nq1 = {q1}\nq2 = {q2}\n{why}"
                verdicts.append(verdict)
                if verdict is False:
                    self.replay(q1, q2, example, note)
                elif verdict and None not in (found := [self.answers(q2), self.answers(q1)]):
                    self.assertLessEqual(*found, note)
            self.assertLessEqual({True, False}, set(verdicts), name)
            self.assertLess(verdicts.count(None), len(verdicts) / 4, name)


class Simplifier(GraphTest):
    def test_answers_stay(self):
        shortened = 0
        for rng in rounds("simplify computed", 50):
            query = "{} | {}".format(*rng.choice([FAMILIES["expressions"], window_pair, FAMILIES["branches"]])(rng))
            [(given, result)] = self.rows("SELECT %(q)s::rrdpq::text, rrdpq_simplify(%(q)s)::text", q=query)
            self.assertLessEqual(len(result), len(given), query)
            shortened += len(result) < len(given)
            if (expected := self.answers(query)) is not None:
                self.assertEqual(self.answers(result), expected, f"\n{query}\n{result}")
        self.assertGreater(shortened, 0)


def walks_of(graph):
    """All of up to three edges."""
    for start in graph.nodes:
        level = [([start], [])]
        for _ in range(4):
            yield from itertools.chain.from_iterable(graph.walks_through(*path) for path in level)
            level = [(nodes + [end], letters + [letter]) for nodes, letters in level
                     for letter, _, end in graph.exits[nodes[-1]]]


class Constructions(GraphTest):
    def test_walks_are_those_of_the_operation(self):
        operations = {
            "rrdpq_complement(%(a)s)": lambda a, b: not a, "rrdpq_intersect(%(a)s, %(b)s)": lambda a, b: a and b,
            "rrdpq_except(%(a)s, %(b)s)": lambda a, b: a and not b,
            "rrdpq_from_automaton(rrdpq_automaton(%(a)s))": lambda a, b: a,
            "rrdpq_from_automaton(rrdpq_automaton(%(b)s, true))": lambda a, b: b}
        self.cursor.execute("RESET rrdpq.analysis_limit")
        for rng in rounds("constructions computed", 12):
            a, b = near_pair(rng, f"{random_path(rng, RIGID, 1)} {random_path(rng, RIGID, 1)}")
            walks = list(walks_of(random_graph(rng, 4, 4, labels=("a", "b"))))
            walks = rng.sample(walks, min(len(walks), 40))
            given = [[matches(query, walk) for walk in walks] for query in map(parse, (a, b))]
            for call, operation in operations.items():
                result = parse(self.value(f"SELECT {call}::text", a=a, b=b))
                self.assertEqual([matches(result, walk) for walk in walks], list(map(operation, *given)), (call, a, b))

    def test_renamed_and_rigid_forms_have_the_answers(self):
        self.cursor.execute("""
            SELECT rrdpq_data_to_node('edges', 'nodes', 2, 'rigid');
            CREATE VIEW swapped_nodes AS TABLE nodes;
            CREATE VIEW swapped_edges AS SELECT source, translate(label, 'ab', 'ba') AS label, target, ts FROM edges""")
        self.addCleanup(self.cursor.execute, "DROP VIEW rigid_edges, rigid_nodes, swapped_edges, swapped_nodes")
        for rng in rounds("rigid computed", 40):
            query = random_path(rng, replace(EVERYTHING, forward=False, ends=False), 2)
            expected = self.rows(f"SELECT source::text, target::text FROM {Layout().call('eval')}", query=query)
            self.assert_rows(expected, query, """SELECT * FROM rrdpq_eval_text('swapped_edges', 'swapped_nodes',
                rrdpq_relabel(%(q)s, '{"a": "b", "b": "a"}'))""", q=query)
            with suppress(psycopg2.errors.FeatureNotSupported):  # the rigid form of "edge" looks ahead
                self.assert_rows(expected, query, """SELECT * FROM rrdpq_eval_text('rigid_edges', 'rigid_nodes',
                    rrdpq_rigidify(%(q)s))""", q=query)
