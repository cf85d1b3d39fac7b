"""Mechanisms that small random cases seldom reach, each checked against a simpler way to the same answer."""
from against_oracle import OracleTest
from oracle import Edge, Features, Graph, random_graph, random_path
from support import Layout, rounds

AHEAD = ["suc_a", "last", "suc_{a,c}", "suc^2_a", "pred(suc_a)", "suc_a(suc)", "suc_c.k", "last.k", "suc_a.edge.ts"]


def ladder(rng):
    """Many layers of two or three nodes, so that long walks part and join again, and a few edges back."""
    width, layers = rng.randint(2, 3), rng.randint(8, 30)
    size = width * layers
    values = rng.choice([size // 3, size, 10 * size])
    nodes = {node: {"value": rng.choice([None] + [rng.randrange(values)] * 15), "k": rng.randrange(values)}
             for node in range(size)}
    pairs = [(node, (node // width + 1) * width + i) for node in range(size - width) for i in range(width)
             if rng.random() < 0.8]
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.choice([0, 0, 3]))]
    return Graph(nodes, [Edge(source, rng.choice("bbbbbbbbbbac"), target, {"ts": rng.randrange(values)})
                         for source, target in pairs])


def looks_ahead(rng):
    def test():
        form = rng.choice(["{} !~ {}"] * 4 + ["{} <> {}", "not {} = {}", "not {} ~ {}", "not {} < {}", "{} <= {}"])
        return form.format(*rng.sample([rng.choice(["cur", "cur", "cur.k"]), rng.choice(AHEAD)], 2))

    tests = rng.choice([" and ", " and ", " or "]).join(test() for _ in range(rng.randint(1, 3)))
    return rng.choice(["(b [{}])* a _*", "([{}] _)+", "(_ [{}] | c)* a", "([{}] b)* (a|c) b? a?"]).format(tests)


class Stress(OracleTest):
    layout = Layout()

    def test_open_slots_agree_with_the_mirrored_search(self):
        """Forwards these queries need promises and exclusions; backwards they only remember values."""
        for rng in rounds("open slots", 40):
            self.graph, query = ladder(rng), looks_ahead(rng)
            self.load(self.graph)
            ends = {"sources": rng.sample(range(6), 2), "targets": rng.sample(sorted(self.graph.nodes), 12)}
            where = "WHERE source = ANY (%(sources)s) AND target = ANY (%(targets)s)"
            with self.subTest(query):
                self.cursor.execute("SET rrdpq.debug_strategy = 'backward,noprune'")
                expected = self.checked_walks(query, where=where, **ends)
                self.cursor.execute("SET rrdpq.debug_strategy = 'forward'")
                self.assertEqual(self.checked_walks(query, where=where, **ends), expected)
                self.assert_rows(expected, query, f"SELECT * FROM {self.layout.call('eval')} {where}",
                                 query=query, **ends)

    def test_many_label_classes_change_nothing(self):
        """Past eight classes all edges share one set. Labels that no edge has bring that about."""
        unused = " | ".join(f"u{i} v{i}" for i in range(5))
        for rng in rounds("many classes", 40):
            self.load_random(rng)
            query = random_path(rng, self.features)
            with self.subTest(self.describe(query)):
                expected = self.true_answers(query)
                wider = f"{query} | {unused}"
                for setting in self.each_setting(rng):
                    self.assertEqual(self.checked_walks(wider, setting), expected)
                    for source, target in zip(self.random_ids(rng), self.random_ids(rng)):
                        self.assert_rows(
                            {(source, target)} & set(expected), setting,
                            f"SELECT * FROM {self.layout.call('eval')} WHERE source = %(s)s AND target = %(t)s",
                            query=wider, s=source, t=target)

    def test_joins_agree_with_sql_on_larger_graphs(self):
        for rng in rounds("larger joins", 25):
            self.load(random_graph(rng, 300, 450, values=4, dangling=True), Layout(analyzed=True))
            atoms = [(rng.choice("wxyz"), random_path(rng, Features(inverses=False, nesting=False)), rng.choice("wxyz"))
                     for _ in range(rng.randint(2, 4))]
            variables = sorted({end for source, _, target in atoms for end in (source, target)})
            head = rng.sample(variables, rng.randint(1, min(2, len(variables))))
            query = f"Ans({', '.join(head)}) <- " + ", ".join(f"({', '.join(atom)})" for atom in atoms)
            columns = ", ".join(f"{variable} bigint" for variable in head)
            with self.subTest(query):
                expected = self.joined_in_sql(atoms, head)
                for setting in self.each_setting(rng):
                    self.assert_rows(expected, setting, f"SELECT * FROM {self.layout.call('match')} AS t({columns})",
                                     query=query)

    def joined_in_sql(self, atoms, head):
        """Joins the atoms' pairs one at a time, keeping the variables that are still needed."""
        sql = "SELECT"
        known = set()
        for i, (source, path, target) in enumerate(atoms):
            columns = f"source AS {source}" + (f", target AS {target}" if source != target else "")
            self.cursor.execute(f"""
                DROP TABLE IF EXISTS atom{i};
                CREATE TABLE atom{i} AS SELECT {columns} FROM {self.layout.call('eval')}
                WHERE {source != target} OR source = target; ANALYZE atom{i}""", {"query": path})
            known = (known | {source, target}) & {*head, *(end for atom in atoms[i + 1:] for end in atom[::2])}
            sql = (f"SELECT DISTINCT {', '.join(sorted(known)) or 'true'} "
                   f"FROM ({sql}) known NATURAL JOIN atom{i}")
        return self.rows(f"SELECT {', '.join(head)} FROM ({sql}) answers")
