"""Random path queries on small random tables, against the oracle."""
from dataclasses import replace

from against_oracle import OracleTest, within
from oracle import random_path
from support import rounds


class PathQueries(OracleTest):
    def each_query(self, name, count, check, acyclic=False):
        for rng in rounds(name, count):
            self.load_random(rng, acyclic)
            # Forward edges alone have finitely many walks on an acyclic graph.
            features = replace(self.features, inverses=False, reversal=False) if acyclic else self.features
            for _ in range(2):
                query = random_path(rng, features, rng.randint(1, 4))
                with self.subTest(self.describe(query)):
                    self.use_defaults()
                    check(rng, query, self.true_answers(query))

    def array(self, name):
        return f"%({name})s::{'text' if self.layout.id_type == 'text' else 'bigint'}[]"

    def check_strategies(self, rng, query, pairs):
        arguments = f", {self.array('sources')}, {self.array('targets')}"
        call = {name: self.layout.call(name, arguments) for name in ("eval", "count", "exists")}
        for setting in self.each_setting():
            sources, targets = (rng.choice([None, self.random_ids(rng)]) for _ in range(2))
            expected = within(pairs, sources, targets)
            sql, rows = rng.choice([(f"SELECT * FROM {call['eval']}", expected)] * 4 + [
                (f"SELECT {call['count']}", [(len(expected),)]),
                (f"SELECT {call['exists']}", [(bool(expected),)])])
            self.assert_rows(rows, setting, sql, query=query, sources=sources, targets=targets)

    def test_every_strategy_on_cyclic_graphs(self):
        self.each_query("cyclic", 130, self.check_strategies)

    def test_every_strategy_on_acyclic_graphs(self):
        self.each_query("acyclic", 70, self.check_strategies, acyclic=True)

    def check_pushdown(self, rng, query, pairs):
        xs, ys = self.random_ids(rng), self.random_ids(rng)
        x, y = rng.choice([*pairs, (None, None)] if rng.random() < 0.9 else [(None, None)])
        any_x, any_y, call = self.array("xs"), self.array("ys"), self.layout.call
        rows = f"{call(rng.choice(['eval', 'eval', 'paths']))} r"
        forms = {
            f"{rows} WHERE source = %(x)s": within(pairs, [x], None),
            f"{rows} WHERE %(y)s = target": within(pairs, None, [y]),
            f"{rows} WHERE source = %(x)s AND target = %(y)s": within(pairs, [x], [y]),
            f"{rows} WHERE source = ANY ({any_x}) AND target = ANY ({any_y})": within(pairs, xs, ys),
            f"{rows} WHERE source = ANY ({any_x} || ARRAY[NULL]::{any_x.split('::')[1]})":
                within(pairs, xs, None),
            f"{rows} WHERE source = %(x)s OR target = %(y)s": [(s, t) for s, t in pairs if s == x or t == y],
            f"{rows} WHERE source = target": [(s, t) for s, t in pairs if s == t],
            f"{call('eval', f', {any_x}')} r WHERE source = ANY ({any_y})":
                within(within(pairs, xs, None), ys, None),
            f"unnest({any_x}) u JOIN {rows} ON source = u": [p for u in xs for p in within(pairs, [u], None)],
            f"unnest({any_y}) u JOIN {rows} ON target = u": [p for u in ys for p in within(pairs, None, [u])],
            f"unnest({any_x}) u, LATERAL {call('eval', ', ARRAY[u]')} r WHERE target = ANY ({any_y})":
                [p for u in xs for p in within(pairs, [u], ys)],
            f"unnest({any_y}) u, LATERAL (SELECT * FROM {rows} WHERE target = u OFFSET 0) r":
                [p for u in ys for p in within(pairs, None, [u])],
            f"{call('eval')} WITH ORDINALITY r WHERE source = %(x)s": within(pairs, [x], None),
        }
        for setting in self.each_setting(rng):
            # Without other join methods, the planner passes each outer row into the search.
            joins = rng.choice(["on", "off"])
            methods = f"SET LOCAL enable_hashjoin = {joins}; SET LOCAL enable_mergejoin = {joins};"
            for form, expected in forms.items():
                self.assert_rows(expected, setting, f"{methods} SELECT r.source, r.target FROM {form}",
                                 query=query, x=x, y=y, xs=xs, ys=ys)

    def test_conditions_and_joins(self):
        self.each_query("pushdown", 40, self.check_pushdown)

    def check_walks(self, rng, query, lengths):
        where = f"WHERE {{}} = ANY ({self.array('ids')})"
        for setting in self.each_setting(rng, 10):
            ids = self.random_ids(rng)
            condition, pairs = rng.choice([("", lengths), (where.format("source"), within(lengths, ids, None)),
                                           (where.format("target"), within(lengths, None, ids))])
            note = f"{setting} {condition} {ids}"
            self.assertEqual(self.checked_walks(query, note, condition, ids=ids),
                             {pair: lengths[pair] for pair in pairs}, note)

    def test_walks_match_and_are_shortest(self):
        self.each_query("walks", 50, self.check_walks)
