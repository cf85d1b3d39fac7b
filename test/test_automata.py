"""The constructions on automata, against the oracle and against direct simulation."""
import itertools
import json
import re
from dataclasses import replace

from oracle import Features, Letter, Walk, matches, parse, random_path, random_test, small_walks
from oracle import syntax as s
from oracle.match import advance, reads
from support import DatabaseTest, rounds

LABELS = ("a", "b")
LETTERS = [Letter("a"), Letter("b"), Letter("z"), Letter("a", True), Letter("b", True), Letter(None, True)]
RIGID = Features(LABELS, registers=False)
FLAVOURS = [RIGID, Features.only("inverses", "wildcards", "loops", "counted", labels=LABELS),
            Features.only("loops", "tests", "forward", "subscripts", labels=LABELS)]
NAMES = [{"value": value, "k": value, "name": name} for value, name in [(0, "p"), (1, "q")]]
SHORT_WALKS = [*small_walks(1, LETTERS, NAMES, [{"ts": 1}]),
               *(walk for walk in small_walks(3, LETTERS[:2], NAMES, [{"ts": 1}]) if len(walk.letters) > 1)]


def random_walk(rng):
    values = [0, 1, 1, 2, None]
    length = rng.randint(0, 6)
    return Walk(tuple({"value": rng.choice(values), "k": rng.choice(values), "name": rng.choice(["p", "q", "r", None])}
                      for _ in range(length + 1)),
                tuple(rng.choices(LETTERS, [8, 6, 1, 2, 1, 1], k=length)),
                tuple({"ts": rng.choice(values)} for _ in range(length)))


def walks(rng):
    """All short walks over two values, and longer ones with more values and NULL."""
    return SHORT_WALKS + [random_walk(rng) for _ in range(100)]


def parse_move(text):
    """A test may read a register that another transition stores."""
    if text.startswith("[") and "@" in text:
        return parse("".join(f"@{name} " for name in re.findall(r"@(\w+)", text)) + text).parts[-1]
    return parse(text)


class Machine:
    """An automaton in JSON, run as its definition says."""

    def __init__(self, automaton):
        self.initial, self.final = automaton["initial"], automaton["final"]
        self.moves = {}
        for t in automaton["transitions"]:
            self.moves.setdefault(t["from"], []).append((parse_move(t["on"]), t.get("move") == "left", t["to"]))

    def successors(self, walk, state, position, registers):
        for move, left, target in self.moves.get(state, []):
            if not left:
                yield from ((target, *after) for after in advance(move, walk, {(position, registers)}))
            elif position > 0 and any(reads(step, walk.letters[position - 1])
                                      for step in (move.parts if isinstance(move, s.Choice) else [move])):
                yield target, position - 1, registers

    def accepts(self, walk):
        stack = [(state, 0, frozenset()) for state in self.initial]
        seen = set(stack)
        while stack:
            new = set(self.successors(walk, *stack.pop())) - seen
            seen |= new
            stack += new
        return any(state in self.final and position == len(walk.letters) for state, position, _ in seen)

    def never_chooses(self, walk):
        """Whether there is one way on at most, at each step."""
        ways = [(state, 0, frozenset()) for state in self.initial]
        while len(ways) == 1:
            ways = list(self.successors(walk, *ways[0]))
        return not ways


def random_automaton(rng, left=0.0, registers=False):
    states = rng.sample(range(100), rng.randint(1, 5))
    stays = ["()", *(f"[{random_test(rng, RIGID, rng.randint(0, 1))}]" for _ in range(2))]
    transitions = []
    if left and rng.random() < 0.5:
        stays += ["[not defined(pred)]", "[not defined(suc)]", "[defined(suc) and defined(pred)]"]
    if registers:
        stays += ["@r", "[cur ~ @r]", "[not cur ~ @r]", "[@r < pred]"]
        transitions.append({"from": rng.choice(states), "on": "@r", "to": rng.choice(states)})
    for _ in range(rng.randint(len(states), 3 * len(states))):
        transition = {"from": rng.choice(states), "on": rng.choice(stays), "to": rng.choice(states)}
        if rng.random() < 0.7:
            transition["on"] = rng.choice(["a", "a", "a", "b", "b", "_", "^a", "!a", "!(b|^a)"])
            if rng.random() < left:
                transition["move"] = "left"
        transitions.append(transition)
    return {"initial": rng.choices(states, k=rng.randint(1, 2)), "final": rng.choices(states, k=rng.randint(1, 2)),
            "transitions": transitions}


class Automata(DatabaseTest):
    def query(self, call, **parameters):
        return self.value(f"SELECT rrdpq_{call}::text", **parameters)

    def automaton(self, query, deterministic=False):
        return self.value("SELECT rrdpq_automaton(%(q)s, %(d)s)", q=query, d=deterministic)

    def assert_language(self, rng, result, expected, note):
        tree = parse(result)
        for walk in walks(rng):
            if matches(tree, walk) != expected(walk):
                self.fail(f"{note}\ngave {result}\nwhich is wrong on {walk}")

    def test_automata_have_the_walks_of_their_queries_and_give_them_back(self):
        for rng in rounds("automaton", 60):
            query = random_path(rng, rng.choice([Features(LABELS), *FLAVOURS]))
            automaton = self.automaton(query)
            self.assert_language(rng, query, Machine(automaton).accepts, automaton)
            back = self.query("from_automaton(%(a)s)", a=json.dumps(automaton))
            self.assert_language(rng, back, Machine(automaton).accepts, query)

    def test_a_deterministic_automaton_has_one_run(self):
        for rng in rounds("deterministic", 60):
            query = random_path(rng, rng.choice(FLAVOURS))
            automaton = self.automaton(query, True)
            machine = Machine(automaton)
            self.assert_language(rng, query, machine.accepts, automaton)
            self.assertEqual(len(machine.initial), 1)
            self.assertTrue(all(map(machine.never_chooses, walks(rng))), query)
            tests = [(t["from"], t["on"][1:-1]) for t in automaton["transitions"] if t["on"].startswith("[")]
            for state, test in tests:
                self.assertNotIn(state, machine.final)
                self.assertIsNot(self.value("SELECT rrdpq_satisfiable(%(t)s)", t=test), False, query)
            for (state, test), (other_state, other) in itertools.combinations(tests, 2):
                if state == other_state:
                    self.assertIs(self.value("SELECT rrdpq_satisfiable(%(t)s)", t=f"({test}) and ({other})"), False,
                                  query)

    def test_complement(self):
        for rng in rounds("complement", 60):
            query = random_path(rng, rng.choice(FLAVOURS))
            tree = parse(query)
            self.assert_language(rng, self.query("complement(%(q)s)", q=query),
                                 lambda walk: not matches(tree, walk), query)

    def test_intersect_and_except(self):
        for rng in rounds("intersect", 40):
            flavour = rng.choice(FLAVOURS)
            first, second = (f"({random_path(rng, flavour, 2)} | {random_path(rng, flavour, 1)}){rng.choice('*+?')}"
                             for _ in range(2))
            trees = parse(first), parse(second)
            for function, wanted in [("intersect", True), ("except", False)]:
                self.assert_language(rng, self.query(function + "(%(a)s, %(b)s)", a=first, b=second),
                                     lambda walk: matches(trees[0], walk) and matches(trees[1], walk) == wanted,
                                     f"{first} {function} {second}")

    def test_a_double_complement_is_short(self):
        for rng in rounds("double", 60):
            query = self.value("SELECT %(q)s::rrdpq::text", q=random_path(rng, rng.choice(FLAVOURS), 2))
            tree = parse(query)
            back = self.query("complement(rrdpq_complement(%(q)s))", q=query)
            self.assert_language(rng, back, lambda walk: matches(tree, walk), query)
            self.assertLessEqual(len(back), 3 * len(query) + 20, f"{query}\ngave {back}")

    def check_random_automata(self, name, count, **options):
        for rng in rounds(name, count):
            automaton = random_automaton(rng, **options)
            self.assert_language(rng, self.query("from_automaton(%(a)s)", a=json.dumps(automaton)),
                                 Machine(automaton).accepts, json.dumps(automaton))

    def test_one_way_automata(self):
        self.check_random_automata("one-way", 40)

    def test_register_automata(self):
        self.check_random_automata("registers", 40, registers=True)

    def test_two_way_automata(self):
        self.check_random_automata("two-way", 80, left=0.35)

    def test_a_low_limit_gives_an_error_or_the_right_walks(self):
        self.addCleanup(self.cursor.execute, "RESET rrdpq.analysis_limit")
        outcomes = set()
        for rng in rounds("limit", 150):
            query = random_path(rng, rng.choice(FLAVOURS))
            tree = parse(query)
            automaton = random_automaton(rng, left=rng.choice([0, 0.3]))
            self.cursor.execute(f"SET rrdpq.analysis_limit = {int(10 ** rng.uniform(3, 6))}")
            call, expected = rng.choice([("complement(%(q)s)", lambda walk: not matches(tree, walk)),
                                         ("intersect(%(q)s, %(q)s)", lambda walk: matches(tree, walk)),
                                         ("from_automaton(%(a)s)", Machine(automaton).accepts)])
            try:
                result = self.query(call, q=query, a=json.dumps(automaton))
            except self.cursor.connection.Error as error:
                self.assertEqual(error.pgcode, "54000")
                outcomes.add("error")
            else:
                self.assert_language(rng, result, expected, f"{call} {query} {automaton}")
                outcomes.add("result")
        self.assertEqual(outcomes, {"error", "result"})

    def test_relabel_gives_the_images_of_the_walks(self):
        labels = ["a", "b", "c", "z"]
        accepted = 0
        for rng in rounds("relabel", 80):
            query = random_path(rng, replace(rng.choice([Features(), *FLAVOURS]), labels=("a", "b", "c")), 2)
            mapping = {old: rng.choice(labels) for old in rng.sample(labels[:3], rng.randint(1, 3))}
            tree = parse(query)
            try:
                result = self.query("relabel(%(q)s, %(m)s)", q=query, m=json.dumps(mapping))
            except self.cursor.connection.Error as error:
                self.assertRegex(error.pgerror, r"term .*(pred|suc)[^ ]*_.* is not position-invariant")
                continue
            accepted += 1

            def has_source(walk):
                sources = [[Letter(old, backward) for old in [*labels, None] if mapping.get(old, old) == label]
                           for label, backward in walk.letters]
                return any(matches(tree, walk._replace(letters=letters)) for letters in itertools.product(*sources))

            self.assert_language(rng, result, has_source, f"{query} {mapping}")
        self.assertGreater(accepted, 0)
