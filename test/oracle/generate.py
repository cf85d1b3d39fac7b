"""Seeded random queries, as text, and graphs that have the columns they read.

Nodes have the integer columns value and k and the text column name; edges have the integer ts.
"""
from __future__ import annotations

from dataclasses import dataclass, fields, replace
from random import Random
from typing import Any, Callable

from .graph import Edge, Graph

NAMES = ("p", "q", "r")
ORDER = ("<", "<=", ">", ">=")


@dataclass(frozen=True)
class Features:
    """The parts of the language that a random query may use."""
    labels: tuple[str, ...] = ("a", "b", "c")
    value: str = ""  # written after a term to read a node's value: ".id" where there is no node table
    inverses: bool = True  # ^a
    wildcards: bool = True  # _ and negated sets
    loops: bool = True  # *, + and {n,}
    counted: bool = True  # {n} and {n,m}
    reversal: bool = True  # ^(e)
    tests: bool = True  # [cur ~ pred], with not, and, or, defined
    forward: bool = True  # suc
    subscripts: bool = True  # pred_a
    nesting: bool = True  # pred(suc) and pred^2
    ends: bool = True  # first and last
    columns: bool = True  # cur.k and cur.name
    edge_columns: bool = True
    order: bool = True  # <, <=, >, >=
    nulls: bool = True  # =, <> and is null
    literals: bool = True  # numbers, strings and in
    registers: bool = True
    spellings: bool = True  # the alternative spellings of operators
    expressions: bool = False  # cur + 1, like, between, not in; none can raise an error
    branches: bool = False  # exists(a)

    @staticmethod
    def only(*names: str, labels: tuple[str, ...] = ("a", "b", "c")) -> Features:
        """These switches on and the others off."""
        switches: dict[str, Any] = {field.name: False for field in fields(Features) if field.default is True}
        switches.update(dict.fromkeys(names, True))
        return Features(labels, **switches)


def random_path(rng: Random, features: Features = Features(), depth: int = 3) -> str:
    return Writer(rng, features).whole_path(depth)


def random_test(rng: Random, features: Features = Features(), depth: int = 2) -> str:
    """A test without its brackets."""
    return Writer(rng, replace(features, registers=False)).test(depth)


def random_conjunctive(rng: Random, features: Features = Features(), depth: int = 2,
                       head_size: int | None = None) -> str:
    """Up to three atoms over four variables, which may repeat or leave atoms unconnected."""
    ends = [(rng.choice("xyzw"), rng.choice("xyzw")) for _ in range(rng.randint(1, 3))]
    variables = sorted({variable for pair in ends for variable in pair})
    size = rng.randint(0, 3) if head_size is None else head_size
    head = rng.sample(variables, size) if size <= len(variables) else rng.choices(variables, k=size)
    atoms = (f"({x}, {random_path(rng, features, rng.randint(0, depth))}, {y})" for x, y in ends)
    return f"Ans({', '.join(head)}) <- {', '.join(atoms)}"


def random_graph(rng: Random, nodes: int = 5, edges: int = 9, *, acyclic: bool = False, values: int = 3,
                 nulls: bool = True, dangling: bool = False,
                 labels: tuple[str, ...] = ("a", "a", "b", "b", "c")) -> Graph:
    """Nodes 1..nodes. With nulls, some columns and labels are NULL; dangling adds edges with a bad end."""
    def maybe(value: Any, chance: float = 0.12) -> Any:
        return None if nulls and rng.random() < chance else value

    def edge(source: int | None, target: int | None) -> Edge:
        return Edge(source, maybe(rng.choice(labels), 0.04), target, {"ts": maybe(rng.randrange(values + 2))})

    ids = range(1, nodes + 1)
    rows = {node: {"value": maybe(rng.randrange(values)), "k": maybe(rng.randrange(values)),
                   "name": maybe(rng.choice(NAMES))} for node in ids}
    links = [edge(*(sorted(rng.sample(ids, 2)) if acyclic else rng.choices(ids, k=2))) for _ in range(edges)]
    if dangling:
        missing = nodes + 1
        links += [edge(rng.choice(ids), missing), edge(missing, rng.choice(ids)),
                  edge(None, rng.choice(ids)), edge(rng.choice(ids), None)]
        rng.shuffle(links)
    return Graph(rows, links)


class Writer:
    def __init__(self, rng: Random, features: Features) -> None:
        self.rng = rng
        self.features = features
        # Most queries go without registers, which rule out several search strategies.
        self.registers = ["r", "s"][:rng.randint(1, 2)] if self.chance(features.registers, 0.25) else []

    def chance(self, allowed: bool, probability: float) -> bool:
        return allowed and self.rng.random() < probability

    def spell(self, usual: str, *others: str) -> str:
        return self.rng.choice(others) if self.chance(self.features.spellings, 0.15) else usual

    def whole_path(self, depth: int) -> str:
        path = self.path(depth)
        for register in self.registers:
            if not any(f"{mark}{register}\n" in path for mark in "@↓"):
                path = f"@{register} {path}"
        return path.replace("\n", "")  # a line break marks a store, which tells it from a read

    def path(self, depth: int) -> str:
        """Text that can stand in a sequence."""
        f, kind = self.features, self.rng.random()
        if depth == 0 or kind < 0.08:
            return self.leaf()
        if kind < 0.45:
            return self.spell(" ", "/", " . ", "·").join(self.path(depth - 1) for _ in range(2))
        if kind < 0.6:
            return f"({self.path(depth - 1)} {self.spell('|', '∪')} {self.path(depth - 1)})"
        if kind < 0.67 and f.reversal and not self.registers:
            return self.spell("^({})", "({})^-").format(self.path(depth - 1))
        if kind > 0.93 and f.edge_columns and f.order and f.loops and f.tests:
            return self.monotone()
        marks = ["?"] + ["*", "+"] * 3 * f.loops + ["{2}", "{0,2}", "{1,3}", "{2,3}"] * f.counted
        return f"({self.path(depth - 1)}){self.rng.choice(marks + ['{2,}'] * (f.loops and f.counted))}"

    def leaf(self) -> str:
        if self.chance(bool(self.registers), 0.2):
            return f"{self.spell('@', '↓')}{self.rng.choice(self.registers)}\n"
        if self.chance(True, 0.03):
            return self.spell("()", "ε")
        if self.chance(self.features.tests, 0.45):
            shape = self.rng.choice(["{edge} [{test}]", "{edge} [{test}]", "[{test}] {edge}", "[{test}]"])
            return shape.format(edge=self.edge(), test=self.test(self.rng.choice([0, 0, 1, 2])))
        return self.edge()

    def monotone(self) -> str:
        """A loop along which a column only rises or only falls: the shape that dominance prunes."""
        cur, pred = "cur" + self.features.value, "pred" + self.features.value
        left, right = self.rng.choice([("edge.ts", "pred.edge.ts"), ("pred.edge.ts", "edge.ts"),
                                       ("edge.ts", pred), (cur, pred)])
        negation = "not " if self.chance(True, 0.15) else ""
        return f"{self.edge()} ({self.edge()} [{negation}{left} {self.rng.choice(ORDER)} {right}])*"

    def edge(self) -> str:
        if not self.chance(self.features.wildcards, 0.25):
            return self.label()
        wildcard = "^_" if self.chance(self.features.inverses, 0.25) else "_"
        return self.rng.choice([wildcard, wildcard, f"!{self.label()}", f"!({self.label()}|{self.label()})"])

    def label(self) -> str:
        labels = self.features.labels
        label = self.spell("{}", '"{}"', "<{}>").format(self.rng.choice(labels + labels[:2]))
        return self.spell("^{}", "{}^-", "{}⁻").format(label) if self.chance(self.features.inverses, 0.2) \
            else label

    def test(self, depth: int) -> str:
        kind = self.rng.random()
        if depth == 0 or kind < 0.2:
            return self.comparison()
        if kind < 0.45:
            return f"{self.spell('not', '¬', 'NOT')} {self.test(depth - 1)}"
        connective = self.spell("and", "&", "∧") if kind < 0.7 else self.spell("or", "|", "∨")
        return self.rng.choice(["({} {} {})", "{} {} {}"]).format(
            self.test(depth - 1), connective, self.test(depth - 1))

    def comparison(self) -> str:
        f, text = self.features, self.chance(self.features.columns, 0.1)
        if self.chance(f.branches, 0.35):
            return self.branch()
        if self.chance(f.expressions, 0.7):
            return self.computed_comparison(self.chance(f.columns, 0.15))
        left = self.operand(text, here=self.chance(True, 0.55))
        if self.chance(True, 0.02):
            return self.rng.choice(["true", "false"])
        if self.chance(True, 0.06):
            return f"defined({self.operand(text)})"
        if self.chance(f.nulls, 0.06):
            return f"{left} is {self.rng.choice(['null', 'not null'])}"
        if self.chance(f.literals, 0.06):
            return f"{left} in ({self.literal(text)}, {self.literal(text)})"
        operators = [self.spell("~", "∼"), self.spell("!~", "≁")] * 3
        operators += ["=", self.spell("<>", "!=")] * f.nulls + list(ORDER) * f.order
        sides = [left, self.literal(text) if self.chance(f.literals, 0.15) else self.operand(text)]
        self.rng.shuffle(sides)
        return f" {self.rng.choice(operators)} ".join(sides)

    def branch(self) -> str:
        """Mostly without loops, so that the oracle can try all of its walks."""
        f = self.features
        inner = replace(f, loops=self.chance(f.loops, 0.3), branches=self.chance(True, 0.3))
        return f"exists({Writer(self.rng, inner).whole_path(self.rng.choice([0, 0, 1, 2]))})"

    def computed_comparison(self, text: bool) -> str:
        rng = self.rng
        negation = rng.choice(["", "not "])
        left, right = self.side(text), self.side(text)
        operator = rng.choice(["=", "<>", "~", "!~", "is distinct from", "is not distinct from", *ORDER, *ORDER])
        forms = [f"{left} {operator} {right}"] * 5 + [
            f"{left} is {negation}null", f"defined({left})",
            f"{left} {negation}between {self.literal(text)} and {right}",
            f"{left} {negation}in ({self.literal(text)}, {rng.choice([self.literal(text)] * 4 + ['null'])})"]
        if text:
            pattern = rng.choice(["'p'", "'Q%'", "'_'", "'%r'", right])
            return rng.choice(forms + [f"{left} {negation}{rng.choice(['like', 'ilike'])} {pattern}"] * 6)
        if self.chance(True, 0.25):
            return self.guarded_division()
        window = [f"{self.operand(False, here=True)} - {self.operand(False)}", self.literal(False)]
        rng.shuffle(window)
        return rng.choice(forms + [f" {operator} ".join(window)] * 3)

    def guarded_division(self) -> str:
        divisor, other = self.operand(False), self.operand(False)
        quotient = self.rng.choice([f"2 / {divisor} = 1", f"2 / {divisor} >= {other}", f"{other} / {divisor} < 1"])
        return self.rng.choice(["({} <> 0 and {})", "({} = 0 or {})", "(not {} = 0 and not {})"]).format(
            divisor, quotient)

    def side(self, text: bool) -> str:
        """An expression of one row, more often than not."""
        column = self.operand(text, here=self.chance(True, 0.5))
        mixes = self.chance(True, 0.3)

        def leaf() -> str:
            return self.operand(text) if self.chance(mixes, 0.5) else column

        if text:
            return self.rng.choice([column, f"upper({column})", f"lower(upper({column}))",
                                    f"coalesce({column}, {leaf()}, 'q')", f"greatest({column}, {leaf()})"])
        if self.chance(self.features.columns, 0.05):
            return f"length({self.operand(True)})"
        expression = self.integer(leaf, self.rng.randint(0, 2))
        return f"{expression} * 0.5" if self.chance(True, 0.1) else expression

    def integer(self, leaf: Callable[[], str], depth: int) -> str:
        if depth == 0:
            return leaf() if self.chance(True, 0.75) else self.rng.choice(["1", "2", "-1", "0", "(1 + null)"])
        shape = self.rng.choice(["{} + {}", "{} - {}", "({} + {})", "({} - {})", "{} * {}", "{} / 2", "{} / -2",
                                 "{} % 2", "- {}", "abs({})", "coalesce({}, {})", "least({}, {})", "GREATEST({}, {})"])
        return shape.format(self.integer(leaf, depth - 1), self.integer(leaf, depth - 1))

    def literal(self, text: bool) -> str:
        return f"'{self.rng.choice(NAMES)}'" if text else self.rng.choice(["0", "1", "1", "2", "1.5", "-1"])

    def operand(self, text: bool, here: bool = False) -> str:
        in_register = not here and self.chance(bool(self.registers), 0.5)
        at = f"@{self.rng.choice(self.registers)}" if in_register else "cur" if here else self.term()
        if text:
            return f"{at}.name"
        if not in_register and self.chance(self.features.edge_columns, 0.15):
            return "edge.ts" if at == "cur" else f"{at}.edge.ts"
        return f"{at}.k" if self.chance(self.features.columns, 0.15) else at + self.features.value

    def term(self, depth: int = 2) -> str:
        f = self.features
        if self.chance(f.ends, 0.2):
            return self.rng.choice(["first", "last"])
        term = "suc" if self.chance(f.forward, 0.4) else "pred"
        if self.chance(f.nesting, 0.08):
            term += "^2"
        if self.chance(f.subscripts, 0.45):
            term += self.rng.choice([f"_{self.rng.choice(f.labels)}", f"_{{{self.edge()}}}",
                                     f"_{{{self.edge()},{self.edge()}}}"])
        return f"{term}({self.term(depth - 1)})" if depth and self.chance(f.nesting, 0.2) else term
