"""Random conjunctive queries, against the oracle's join of each atom's true answers."""
import json

from against_oracle import OracleTest
from oracle import join, parse, random_conjunctive
from support import rounds


class ConjunctiveQueries(OracleTest):
    def test_random_queries(self):
        for rng in rounds("conjunctive", 150):
            self.load_random(rng, acyclic=rng.random() < 0.2)
            text = random_conjunctive(rng, self.features)
            with self.subTest(self.describe(text)):
                self.use_defaults()
                query = parse(text)
                relations = [self.true_answers(atom.text) for atom in query.atoms]
                for setting in self.each_setting(rng, 5):
                    atoms = [f"({a.source}, {a.text}, {a.target})" for a in query.atoms]
                    rng.shuffle(atoms)
                    shuffled = f"Ans({', '.join(query.head)}) <- {', '.join(atoms)}"
                    self.check_unbound(setting, shuffled, query, join(query, relations))
                    if query.head:
                        self.check_bindings(rng, setting, shuffled, query, relations)

    def match(self, query, arguments=""):
        columns = ", ".join(f"c{i} {self.layout.id_type}" for i in range(len(query.head)))
        return f"SELECT * FROM {self.layout.call('match', arguments)} AS t({columns})"

    def check_unbound(self, setting, text, query, expected):
        call = self.layout.call
        self.assert_rows([(len(expected), bool(expected))], setting,
                         f"SELECT {call('count')}, {call('exists')}", query=text)
        if query.head:
            self.assert_rows(expected, setting, self.match(query), query=text)
        if len(query.head) == 2:
            self.assert_rows(expected, setting, f"SELECT * FROM {call('eval')}", query=text)
            for x, y in sorted(expected)[:1]:
                self.assert_rows([row for row in expected if row[0] == x], setting,
                                 f"SELECT * FROM {call('eval')} WHERE source = %(x)s", query=text, x=x)
                self.assert_rows([row for row in expected if row[1] == y], setting,
                                 f"SELECT * FROM {call('eval')} WHERE target = %(y)s", query=text, y=y)

    def check_bindings(self, rng, setting, text, query, relations):
        variables = sorted({end for atom in query.atoms for end in (atom.source, atom.target)})
        bound = {name: self.random_ids(rng) for name in rng.choices(variables, k=rng.randint(1, 2))}
        allowed = [[(x, y) for x, y in pairs if x in bound.get(atom.source, [x])
                    and y in bound.get(atom.target, [y])] for atom, pairs in zip(query.atoms, relations)]
        bindings = json.dumps({name: ids[0] if len(ids) == 1 else ids for name, ids in bound.items()})
        self.assert_rows(join(query, allowed), setting, self.match(query, ", bindings => %(bindings)s"),
                         query=text, bindings=bindings)
