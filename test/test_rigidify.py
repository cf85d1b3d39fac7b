"""A rigid form on the transformed graph has the answers of its query."""
from oracle import Features, answers, parse, random_graph, random_path
from support import DatabaseTest, Layout, rounds


class Rigidify(DatabaseTest):
    def transform(self, graph, layout, k):
        self.cursor.execute("DROP VIEW IF EXISTS t_edges, t_nodes")
        self.load(graph, layout)
        self.cursor.execute(f"SELECT rrdpq_data_to_node('edges', %s, {k}, 't')",
                            ["nodes" if layout.node_table else None])

    def check(self, query, graph, layout):
        """The evaluator runs the registers where the oracle cannot try all walks."""
        found = answers(parse(query), graph, max_walks=300)
        expected = found.rows if found.complete else self.rows(f"SELECT * FROM {layout.call('eval')}", query=query)
        self.assert_rows([(str(x), str(y)) for x, y in expected], f"{graph}",
                         "SELECT * FROM rrdpq_eval_text('t_edges', 't_nodes', rrdpq_rigidify(%(q)s))", q=query)

    def test_random_queries_on_random_graphs(self):
        for rng in rounds("rigidify", 25):
            layout = Layout(node_table=rng.random() < 0.8)
            graph = random_graph(rng, 5, 8, dangling=True, labels=("a", "a", "b", "c", "rrdpq:1"))
            self.transform(graph, layout, rng.randint(2, 4))
            features = Features() if layout.node_table else Features(value=".id", columns=False)
            for i in range(12):
                query = random_path(rng, features)
                while i % 3 and "@" not in query:
                    query = random_path(rng, features)
                self.check(query, graph if layout.node_table else graph.without_node_table(), layout)

    def test_ids_and_labels_that_the_views_change(self):
        for rng in rounds("rigidify ids", 3):
            graph = random_graph(rng, 12, 25, labels=("a", "rrdpq:1", "rrdpq:rrdpq:1"))
            self.transform(graph, Layout(), 1)
            for query in ["@x _ _ [cur.id < @x.id]", "@x rrdpq:1 a? [cur ~ @x]",
                          "!rrdpq:1 @x [pred_rrdpq:rrdpq:1 ~ @x]",
                          "_ @x [edge.source < 10 and edge.target > @x.k]", "_ @x [edge.label = 'rrdpq:1']"]:
                self.check(query, graph, Layout())
