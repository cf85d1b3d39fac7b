"""rrdpq_simplify keeps the answers, by the oracle, and never makes a query longer."""
import re
from dataclasses import replace

from oracle import (Conjunctive, Edge, Features, Graph, answers, parse, random_conjunctive, random_graph, random_path,
                    random_test)
from oracle.pairs import neighbour
from support import DatabaseTest, Layout, rounds

ALL = Features(labels=("a", "b"), spellings=False)
ONE_WAY = replace(ALL, inverses=False, reversal=False)
LABELS = Features.only("loops", "counted", "wildcards", labels=("a", "b"))

# Shapes in which parts that are alike meet, as they seldom do by chance.
PATH_SHAPES = ["{e} | {f}", "{e} {g} | {f} {g}", "{g} {e} | {g} {f} | {g}", "{e}* {f}*", "{e} {e}* {f}?",
               "({e} | {f})*", "({e}* {g})* {e}*", "{e}* ({g} {f}*)*", "{e} ({g} {e})* {g}", "{e} {g} {e} {g} {f}",
               "({e}+ | {g})+", "() | {e} {f}*", "{e} | {g} | ({e} | {g}) {f}", "{e}{{2,3}} | {e} | {f}{{4}}",
               "({e}{{2,3}}){{1,2}}", "({e}{{2}})* {e}?", "({e}? {g}*)+", "{e} | {g} | ({e} | {g})+"]
TEST_SHAPES = ["{p} and {q}", "{p} or {q}", "{p} and {r} or {q} and {r}", "({p} or {r}) and ({q} or not {r})",
               "not ({p} and not {r}) or {q}", "{p} or {r} and not {p}", "{p} and {r} or {p} and not {r}",
               "not (not {p} or not {r})", "{p}] [{q}", "{p}] {edge} [{q}", "{p}] {edge} | {edge} [not {q}"]


def redundant_path(rng, features):
    e, g = (random_path(rng, features, rng.randint(0, 2)) for _ in range(2))
    return rng.choice(PATH_SHAPES).format(e=f"({e})", f=f"({neighbour(rng, e)})", g=f"({g})")


def redundant_test(rng, features):
    p, r = (random_test(rng, features, rng.randint(0, 1)) for _ in range(2))
    q = neighbour(rng, f"[{p}]").strip("?")
    test = rng.choice(TEST_SHAPES).format(p=f"({p})", q=f"({q[1:-1] or r})", r=f"({r})", edge=rng.choice("ab_"))
    return f"{rng.choice(['', 'a', 'a*', 'b a'])} [{test}] {rng.choice(['', 'b', 'b*', 'a b'])}"


def redundant_atoms(rng, features):
    """A random query with one more atom, which is much like one that it has."""
    query = random_conjunctive(rng, features, 1)
    source, path, target = rng.choice(re.findall(r"\(([xyzw]), (.*?), ([xyzw])\)", query.partition("<-")[2]))
    path = rng.choice([neighbour(rng, path), f"({path})+", f"{path} a*", "_*", "()"])
    return f"{query}, ({rng.choice([source, source, 'u'])}, {path}, {rng.choice([target, 'v'])})"


def with_register(rng):
    """The register stands for one of the terms."""
    test = re.sub(r"\b(first|last|pred|suc)\b(?![_^(]|\.edge)(?!\))", "@r", redundant_test(rng, ONE_WAY))
    return rng.choice(["a* @r {}", "(@r a | b) {}", "(@r? b {})+", "@r {} | a"]).format(f"({test})")


def with_spellings(rng):
    def comparison():
        one, other = (f"'{rng.choice('pPq')}'" for _ in range(2))
        left = rng.choice(["cur.name", "cur.name", "pred.name"])
        return rng.choice([f"{left} {operator} {one}" for operator in ("=", "<>", "~", "!~", "<", ">=")]
                          + [f"{left} in ({one}, {other})", "cur.name !~ pred.name"])

    return "a [{}] b?".format(rng.choice(TEST_SHAPES).format(p=comparison(), q=comparison(), r=comparison(), edge="a"))


class SimplifyTest(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.cursor.execute("SET rrdpq.analysis_limit = 3000000")

    def simplify(self, query):
        """The result, after checking that it is canonical, no longer, and the same a second time."""
        [(before, after, again, reread)] = self.rows("""
            SELECT %(q)s::rrdpq::text, s::text, rrdpq_simplify(%(q)s)::text, s::text::rrdpq::text
            FROM rrdpq_simplify(%(q)s) AS s""", q=query)
        self.assertLessEqual(len(after), len(before), f"\n{before}\n{after}")
        self.assertEqual((again, reread), (after, after), before)
        return before, after

    def assert_same_answers(self, before, after, graph):
        """What the oracle finds for one query, it finds for the other, unless it gave up on that one."""
        found = [answers(parse(query), graph, 8, 200) for query in (before, after)]
        for one, other in (found, found[::-1]):
            if other.complete:
                self.assertLessEqual(one.rows, other.rows, f"\n{before}\n{after}\n{graph}")

    def assert_same_evaluation(self, before, after, graph):
        """The evaluator has no horizon, so it also covers cycles and walks that turn around."""
        self.load(graph, Layout(indexed=False))
        query = parse(before)
        width = len(query.head) if isinstance(query, Conjunctive) else 2
        columns = ", ".join(f"c{i} bigint" for i in range(width))
        sql = f"SELECT * FROM rrdpq_match('edges', 'nodes', %(q)s) AS t({columns})" if width \
            else "SELECT rrdpq_exists('edges', 'nodes', %(q)s)"
        self.assert_rows(self.rows(sql, q=before), f"{before}\n{graph}", sql, q=after)


class RandomQueries(SimplifyTest):
    def check(self, name, count, make, share):
        """At least this share of the queries must get shorter, so that doing nothing fails."""
        shortened = []
        for rng in rounds(name, count):
            before, after = self.simplify(make(rng))
            shortened.append(before != after)
            if before != after:
                self.assert_same_answers(before, after, random_graph(rng, 5, 9, acyclic=True))
                self.assert_same_evaluation(before, after, random_graph(rng, 8, 14))
        self.assertGreaterEqual(sum(shortened), share * len(shortened))

    def test_labels(self):
        self.check("labels", 120, lambda rng: redundant_path(rng, LABELS), 0.6)

    def test_one_way(self):
        self.check("one way", 60, lambda rng: redundant_path(rng, ONE_WAY), 0.6)

    def test_tests(self):
        self.check("tests", 120, lambda rng: redundant_test(rng, ONE_WAY), 0.4)

    def test_whole_language(self):
        self.check("all", 60, lambda rng: random_path(rng, ALL), 0.2)

    def test_conjunctive(self):
        self.check("conjunctive", 60, lambda rng: redundant_atoms(rng, ALL), 0.5)

    def test_conjunctive_labels(self):
        self.check("conjunctive labels", 80, lambda rng: redundant_atoms(rng, replace(LABELS, inverses=True)), 0.5)

    def test_two_way(self):
        self.check("two way", 60, lambda rng: redundant_path(rng, replace(LABELS, inverses=True)), 0.6)

    def test_registers(self):
        self.check("registers", 60, with_register, 0.5)

    def test_any_limit(self):
        """The steps may run out anywhere."""
        def make(rng):
            self.cursor.execute(f"SET rrdpq.analysis_limit = {int(10 ** rng.uniform(0, 6.5))}")
            return rng.choice([redundant_path, redundant_test, redundant_atoms])(rng, ALL)

        self.check("limits", 100, make, 0.3)

    def test_labels_of_several_bytes(self):
        """No longer in characters either."""
        for rng in rounds("bytes", 200):
            self.simplify(redundant_path(rng, LABELS).replace("a", "é").replace("b", "日"))
        self.assertEqual(self.simplify("日 日"), ("日 日", "日 日"))

    def test_walks_are_kept_without_inverses(self):
        """Here equivalence is always decided, so long walks are covered too."""
        for rng in rounds("decided", 300):
            before, after = self.simplify(redundant_path(rng, LABELS))
            self.assertIs(self.value("SELECT rrdpq_equivalent(%(a)s, %(b)s)", a=before, b=after), True,
                          f"\n{before}\n{after}")


class Algebra(SimplifyTest):
    def test_a_match_on_the_right_equals_itself(self):
        """Without proofs, and with another test between the two."""
        self.cursor.execute("SET rrdpq.analysis_limit = 1")
        match, other = "[true = (cur.n like 'a')]", f"[cur.{'z' * 60} > 1]"
        self.assertEqual(self.simplify(f"{match} a b c d e f g h i j k | {other} l | {match} m")[1],
                         f"{match} (a b c d e f g h i j k | m) | {other} l")


class Spellings(SimplifyTest):
    """In a citext column 'p' and 'P' are one value."""

    def test_two_spellings_of_one_value(self):
        if not self.value("SELECT count(*) FROM pg_available_extensions WHERE name = 'citext'"):
            self.skipTest("citext is not installed")
        self.cursor.execute("CREATE EXTENSION citext")
        names = ["p", "P", "q", "o", "r", None]
        graph = Graph({i: {"name": name} for i, name in enumerate(names)},
                      [Edge(i, label, j) for i in range(6) for j in range(6) for label in "ab"[:1 + (i < j)]])
        self.load(graph)
        self.cursor.execute("ALTER TABLE nodes ALTER name TYPE citext")
        shortened = 0
        for rng in rounds("spellings", 300):
            before, after = self.simplify(with_spellings(rng))
            shortened += before != after
            sql = "SELECT * FROM rrdpq_eval('edges', 'nodes', %(q)s)"
            self.assert_rows(self.rows(sql, q=before), before, sql, q=after)
        self.assertGreater(shortened, 0)
