"""The optimizer's rewrites, each on queries of its kind, switched on and off, against the oracle."""
import json
from dataclasses import replace

from against_oracle import OracleTest, within
from oracle import Edge, Features, join, parse, random_graph, random_path, random_test
from support import DatabaseTest, Layout, rounds

ORDER = ("<", "<=", ">", ">=")
ALL_OFF = "noseeds,nocycles,noreshape,noranges,norewrite"
DIRECTIONS = ("", "forward", "backward", "single", "condense", "lanes", "backward,lanes", "index", "noprune")


def body(rng, features):
    return random_path(rng, replace(features, registers=False, tests=rng.random() < 0.4), rng.randint(0, 2))


def end_test(rng, features):
    """A test on the first or the last node, standing anywhere that can see it."""
    def test(at):
        columns = ["id", "id", "k"] if features.columns else ["id"]
        one = f"{at}.{rng.choice(columns)}"
        return rng.choice([
            f"{one} = {rng.randint(0, 4)}", f"{rng.randint(1, 4)} ~ {one}", f"{one} in (1, 3, 99)", f"{one} < 2",
            f"{one} = 1 or {at}.id = 2", f"not {one} <> 2", f"not {one} = 2", f"{one} = 2.0", f"{one} = 3000000000",
            f"{one} = 1 and {random_test(rng, features, 0)}", f"{one} = 1 or {random_test(rng, features, 0)}"])

    e, f = body(rng, features), body(rng, features)
    return rng.choice([
        f"[{test('cur')}] {e}", f"{e} [{test('cur')}]", f"{e} [{test('first')}] {f}", f"{e} [{test('last')}] {f}",
        f"_ [{test('pred')}] {e}", f"{e} [{test('suc')}] _", f"a? b [{test('pred_a')}] {e}", f"(_ [{test('cur')}])+",
        f"[{test('cur')}] {e} | [{test('cur')}] {f}", f"{e} [{test('cur')}] | {f}", f"@x {e} [{test('@x')}]",
        f"[{test('cur')}] {e} [{test('cur')}]", f"([{test('cur')}] _)*", f"(@x _)+ [{test('@x')}]"])


def cycle(rng, features):
    """Mostly a test that makes both ends one node; sometimes one that only looks like it."""
    def same(x, y):
        column = rng.choice(["id", "id", "id", "k" if features.columns else "id"])
        x, y = f"{x}.{column}", f"{y}.{column}"
        return rng.choice([f"{x} = {y}", f"{y} ~ {x}", f"not {x} <> {y}", f"{x} <> {y}", f"{x} = {y} or cur.id = 2",
                           f"{x} = {y} and {random_test(rng, features, 1)}"])

    e, f = rng.choice([body(rng, features), "_+", "_ _", time_order(rng, features)]), body(rng, features)
    return rng.choice([
        f"{e} [{same('cur', 'first')}]", f"[{same('cur', 'last')}] {e}", f"{e} [{same('first', 'last')}] {f}",
        f"@x {e} [{same('cur', '@x')}]", f"{e} [{same('suc', 'first')}] _", f"{e} [{same('cur', 'first')}] {f}",
        f"{e} [{same('cur', 'first')}] | {f}", f"({e} [{same('cur', 'first')}])+",
        f"{e} @x {f} [{same('cur', 'first')} and cur.id >= @x.id]"])


def registers(rng, features):
    def test():
        column = rng.choice(["id", "k", "value"] if features.columns else ["id"])
        left, right = rng.sample(["cur", "cur", "@x", "@x", "@y", "suc", "first", "last"], 2)
        comparison = f"{left}.{column} {rng.choice([*ORDER, '=', '<>', '~', '!~'])} {right}.{column}"
        return rng.choice([comparison, comparison, f"not {comparison}", f"cur.{column} > @x.{column}",
                           f"defined(@x.id) or {comparison}", f"cur.{column} <> @x.{column}",
                           f"cur.{column} * @x.{column} > 2"])

    parts = [rng.choice(["_*", "_", "a*", "(a|b)+", "^_?", f"[{test()}]", f"(_ [{test()}])*", "(@x _)*", "(@y a)?"])
             for _ in range(rng.randint(1, 3))] + [f"[{test()}]"]
    for register in "@x", "@y":
        parts.insert(rng.choice([0, rng.randint(0, len(parts))]), register)
    return " ".join(parts)


def time_order(rng, features):
    """Comparisons of an edge with an earlier or a later one, under any connectives."""
    ahead = rng.random() < 0.3

    def comparison(depth):
        new, old = ("suc.edge", "edge") if ahead else ("edge", "pred.edge")
        kind = rng.random()
        if depth and kind < 0.6:
            return rng.choice(["({} and {})", "({} and {})", "({} or {})", "not ({} or {})", "not ({} and {})"]).format(
                comparison(depth - 1), comparison(depth - 1))
        if kind > 0.75:
            return rng.choice([f"defined({old}.ts)", f"{old}.ts is null", f"{new}.ts > 1", "cur.id <> first.id",
                               f"{new}.ts > first.id", "cur.id > pred.id", f"{old}.ts < cur.id",
                               f"{new}.ts * {old}.ts > 2",
                               f"{new}.ts - {old}.ts between 0 and 2", f"{new}.ts <= {old}.ts + 1",
                               f"{new}.ts <= suc(first).edge.ts + 2", f"{old}.ts <= last.edge.ts"])
        columns = ["ts", "ts", "ts", "target", "source"]
        sides = [f"{new}.{rng.choice(columns)}", f"{rng.choice([old] * 3 + ['pred_a.edge'])}.{rng.choice(columns)}"]
        rng.shuffle(sides)
        return f" {rng.choice([*ORDER, *ORDER, '=', '~', '<>'])} ".join(sides)

    edge, test = rng.choice(["_", "_", "(a|b)", "(_|^_)", "^_"]), comparison(rng.randint(0, 2))
    if ahead:
        return rng.choice([f"({edge} [{test}])* {edge}", f"({edge} [not defined(suc.id) or {test}])+"])
    return rng.choice([f"{edge} ({edge} [{test}])*", f"({edge} [not defined(pred.edge.ts) or {test}])+",
                       f"_ ({edge} [{test}])* a [{comparison(0)}]", f"_ ({edge} [{test}] | c)* [cur.id > 2]"])


def redundant(rng, features):
    e, test = body(rng, features), random_test(rng, features, 1)
    return rng.choice([f"{e} | {e} [{test}]", f"({e} [{test}] | {e} [not ({test})])+", f"({e})* ({e})*",
                       f"{e} [({test}) and not ({test})] | a", f"a | a ^a a | {e}", f"{e} [({test}) or true]"])


class Rewrites(OracleTest):
    def load_numbered(self, rng):
        """Random tables whose ids can be compared with numbers, and with the times of edges."""
        self.load_random(rng, acyclic=rng.random() < 0.2)
        while self.layout.id_type == "text":
            self.load_random(rng)
        if self.layout.node_table and rng.random() < 0.5:
            self.cursor.execute("CREATE INDEX ON nodes (k)")

    def each_strategy(self, rng, words):
        for word in (*words, ALL_OFF):
            for _ in range(3):
                setting = f"SET rrdpq.cache_size = 0; SET rrdpq.debug_strategy = '{word},{rng.choice(DIRECTIONS)}'"
                self.cursor.execute(setting)
                yield setting
        self.use_defaults()

    def check_kind(self, generate, words, phrase, count=12):
        """Also checks that the kind is met: EXPLAIN shows its phrase for a good part of the queries."""
        shown = []
        for rng in rounds(generate.__name__, count):
            self.load_numbered(rng)
            for _ in range(4):
                query = generate(rng, self.features)
                with self.subTest(self.describe(query)):
                    self.cursor.execute(f"SET rrdpq.debug_strategy = '{ALL_OFF}'")
                    lengths = self.true_answers(query)
                    self.cursor.execute(f"SET rrdpq.debug_strategy = '{words[0]}'")
                    shown.append(phrase in str(self.rows(
                        f"EXPLAIN SELECT * FROM {self.layout.call('eval')}", query=query)))
                    for setting in self.each_strategy(rng, words):
                        self.check_answers(rng, setting, query, lengths)
        self.assertGreater(sum(shown), len(shown) // 10, phrase)

    def check_answers(self, rng, setting, query, lengths):
        sources, targets = (rng.choice([None, None, self.random_ids(rng)]) for _ in range(2))
        pairs = within(lengths, sources, targets)
        function = rng.choice(["eval", "eval", "eval", "paths", "paths", "count", "exists"])
        if function == "paths":
            where = "WHERE true" + ("" if sources is None else " AND source = ANY (%(s)s::bigint[])") \
                + ("" if targets is None else " AND target = ANY (%(t)s::bigint[])")
            self.assertEqual(self.checked_walks(query, setting, where, s=sources, t=targets),
                             {pair: lengths[pair] for pair in pairs}, f"{setting} {sources} {targets}")
            return
        expected = {"eval": pairs, "count": [(len(pairs),)], "exists": [(bool(pairs),)]}[function]
        self.assert_rows(expected, setting,
                         f"SELECT * FROM {self.layout.call(function, ', %(s)s::bigint[], %(t)s::bigint[]')}",
                         query=query, s=sources, t=targets)

    def test_ends_that_tests_fix(self):
        self.check_kind(end_test, ("", "seeds"), "fixed by id")

    def test_cycles(self):
        self.check_kind(cycle, ("", "ranges"), "cycle")

    def test_registers(self):
        self.check_kind(registers, ("", "relax"), "registers reversible")

    def test_time_order(self):
        self.check_kind(time_order, ("", "ranges", "ranges"), "edges sorted by")

    def test_redundant_queries(self):
        self.check_kind(redundant, ("rewrite",), "Rewritten Query", count=10)

    def test_in_conjunctive_queries(self):
        for rng in rounds("optimized conjunctive", 30):
            self.load_numbered(rng)
            ends = rng.choice([["xy", "yz"], ["xy", "yx"], ["xy", "zy"], ["xy", "yz", "zx"], ["xy", "xy"], ["xx", "xy"],
                               ["yx", "yz", "zw"]])
            kinds = [body, body, body, body, end_test, cycle, registers, time_order]
            head = rng.sample(sorted(set("".join(ends))), rng.randint(1, 2))
            text = f"Ans({', '.join(head)}) <- " + ", ".join(
                f"({x}, {rng.choice(kinds)(rng, self.features)}, {y})" for x, y in ends)
            with self.subTest(self.describe(text)):
                query = parse(text)
                self.cursor.execute(f"SET rrdpq.debug_strategy = '{ALL_OFF}'")
                relations = [self.true_answers(atom.text) for atom in query.atoms]
                for setting in self.each_strategy(rng, ("rewrite", "seeds,relax")):
                    self.check_bindings(rng, setting, text, query, relations)

    def check_bindings(self, rng, setting, text, query, relations):
        """One statement, so that a call that was rewritten for some bindings meets others."""
        variables = sorted({end for atom in query.atoms for end in (atom.source, atom.target)})
        choices = [{name: self.random_ids(rng) for name in rng.sample(variables, size)} for size in (0, 1, 1)]
        expected = [
            (n, *row) for n, bound in enumerate(choices, 1) for row in join(query, [
                within(pairs, bound.get(atom.source), bound.get(atom.target))
                for atom, pairs in zip(query.atoms, relations)])]
        columns = ", ".join(f"c{i} bigint" for i in range(len(query.head)))
        self.assert_rows(expected, setting, f"""
            SELECT n, t.* FROM unnest(%(choices)s::jsonb[]) WITH ORDINALITY u(b, n),
                 {self.layout.call('match', ', b')} AS t({columns})""",
                         query=text, choices=[json.dumps(bound) for bound in choices])


class Thresholds(DatabaseTest):
    """On graphs that are large or dense enough for the search to change its ways by itself."""

    def test_against_no_rewrites(self):
        digest = """SELECT count(*), sum(hashint8(source * 1000 + target))
                    FROM rrdpq_eval('edges', 'nodes', %(query)s, %(sources)s::bigint[], %(targets)s::bigint[])"""
        for rng in rounds("thresholds", 3):
            nodes, edges = rng.choice([(24, 400), (300, 420)])
            self.load(random_graph(rng, nodes, edges, values=rng.choice([3, 12]), dangling=True), Layout(analyzed=True))
            for generate in time_order, time_order, time_order, end_test, cycle:
                query = generate(rng, Features.only("loops", "wildcards", "columns", "literals"))
                query = rng.choice([query, query, f"Ans(y, y) <- (x, {query}, y)"])
                ends = {end: rng.choice([None, None, rng.sample(range(1, nodes), rng.choice([1, 3, 20]))])
                        for end in ("sources", "targets")}
                with self.subTest(query, **ends):
                    self.cursor.execute(f"SET rrdpq.debug_strategy = '{ALL_OFF},single'")
                    expected = self.rows(digest, query=query, **ends)
                    for word in "", "lanes", "backward":
                        self.cursor.execute(f"SET rrdpq.debug_strategy = '{word}'")
                        self.assert_rows(expected, word, digest, query=query, **ends)

    def test_from_both_ends(self):
        """Hubs make a side give up on a node, and an index without the label fills several sets at once."""
        for rng in rounds("both ends", 8):
            graph = random_graph(rng, 60, 90, dangling=True)
            graph.edges += [Edge(ends[0], rng.choice("abc"), ends[1])
                            for ends in (rng.sample([rng.randint(1, 2), rng.randint(1, 60)], 2) for _ in range(150))]
            self.load(graph, Layout(indexed=False))
            self.cursor.execute(rng.choice(["CREATE INDEX ON edges (source); CREATE INDEX ON edges (target)"] * 3 + [
                "CREATE INDEX ON edges (source, label); CREATE INDEX ON edges (target)",
                "CREATE INDEX ON edges (target)"]))
            for _ in range(4):
                query = " ".join(random_path(rng, Features.only("loops", "inverses", "wildcards"), 1) for _ in range(3))
                pairs = [[rng.randint(1, 60) for _ in range(40)] for _ in range(2)]
                checks = """SELECT x, y FROM unnest(%(xs)s, %(ys)s) u(x, y)
                            WHERE rrdpq_reaches('edges', 'nodes', %(query)s, x, y)"""
                with self.subTest(query):
                    self.cursor.execute("SET rrdpq.cache_size = 0; SET rrdpq.debug_strategy = 'scan,forward'")
                    expected = self.rows(checks, query=query, xs=pairs[0], ys=pairs[1])
                    self.cursor.execute("SET rrdpq.debug_strategy = 'index'")
                    self.assert_rows(expected, "", checks, query=query, xs=pairs[0], ys=pairs[1])
