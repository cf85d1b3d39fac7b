"""Queries with known answers: test/cases/eval.json and the W3C property-path tests."""
import json

from oracle import Conjunctive, Edge, Graph, parse
from support import DatabaseTest, Layout, public_data, read_cases, rounds


class Cases(DatabaseTest):
    def test_evaluation_cases(self):
        rng, call = next(rounds("cases", 1)), Layout().call
        for number, case in enumerate(read_cases("eval")):
            query, expected = case["query"], list(map(tuple, case["answers"]))
            tree = parse(query)
            width = len(tree.head) if isinstance(tree, Conjunctive) else 2
            columns = ", ".join(f"c{i} bigint" for i in range(width))
            checks = [(f"SELECT {call('count')}, {call('exists')}", [(len(expected), bool(expected))])]
            if width > 0:
                checks.append((f"SELECT * FROM {call('match')} AS t({columns})", expected))
            if width == 2:
                checks.append((f"SELECT * FROM {call('eval')}", expected))
            with self.subTest(query, number=number):
                self.load(Graph.from_json(case["graph"]), Layout(indexed=number % 4 > 0))
                self.use_defaults()
                for sql, rows in checks:
                    self.assert_rows(rows, "default settings", sql, query=query)
                for setting in self.each_setting(rng, 6):
                    sql, rows = checks[-1]
                    self.assert_rows(rows, setting, sql, query=query)

    def test_w3c_property_paths(self):
        layout = Layout(id_type="text")
        sql = f"SELECT * FROM {layout.call('eval', ', %(sources)s::text[], %(targets)s::text[]')}"
        for case in json.loads(public_data("w3c_paths.json").read_text("utf-8")):
            edges = [Edge(*edge) for edge in case["edges"]]
            # SPARQL counts a constant end as a node.
            nodes = {end for e in edges for end in (e.source, e.target)} | {case["source"], case["target"]}
            with self.subTest(case["name"]):
                self.load(Graph({node: {} for node in sorted(nodes - {None})}, edges), layout)
                for setting in self.each_setting():
                    self.assert_rows(map(tuple, case["pairs"]), setting, sql, query=case["path"],
                                     sources=case["source"] and [case["source"]],
                                     targets=case["target"] and [case["target"]])
