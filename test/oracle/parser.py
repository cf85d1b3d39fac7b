"""A recursive-descent parser of the query language, working on characters.

It leaves out what only the server can compute: JSON, intervals and time zones.
"""
import re
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Callable, NoReturn, TypeVar

from . import syntax as s

T = TypeVar("T")

SPACE = re.compile(r"(?:[\s\ufeff]|--.*)*")
WORD = r"[\w:]+(?:-[\w:]+)*"
WORD_END = r"(?![\w:]|-[\w:])"
NAME = r"[^\W\d]\w*"
QUOTED = r'"(?:[^"]|"")*"'
STRING = r"'(?:[^']|'')*'"
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
INVERSE_SUFFIX = r"\^-|⁻"
PATH_START = r'[\w:"<^!(\[@↓]'
OPERATOR = r"!~|<>|!=|<=|>=|[~∼≁=<>]"
LEVELS = (r"[-+]", r"[*/%]")  # of arithmetic, the loosest first
FUNCTION = r"(abs|lower|upper|length|coalesce|least|greatest)\b"
OPERATOR_ALIASES = {"∼": "~", "≁": "!~", "!=": "<>"}


class QueryError(ValueError):
    """The text is not a query."""


def parse(text: str) -> s.Query:
    parser = Parser(text)
    query = parser.query()
    parser.expect(r"\Z")
    return query


def unquote(text: str) -> str:
    return text[1:-1].replace(text[0] * 2, text[0])


def flip(step: s.Step) -> s.Step:
    return replace(step, backward=not step.backward)


class Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self.stores: list[str] = []  # the registers that the current path writes
        self.reads: list[str] = []

    def fail(self, message: str) -> NoReturn:
        raise QueryError(f"{message} at offset {self.at} of {self.text!r}")

    def peek(self, pattern: str) -> re.Match[str] | None:
        space = SPACE.match(self.text, self.at)
        assert space
        return re.compile(pattern, re.IGNORECASE).match(self.text, space.end())

    def take(self, pattern: str) -> str:
        """Consume the next token if the pattern matches it; otherwise return ''."""
        found = self.peek(pattern)
        if not found:
            return ""
        self.at = found.end()
        return found.group()

    def expect(self, pattern: str) -> str:
        if not self.peek(pattern):
            self.fail(f"expected {pattern}")
        return self.take(pattern)

    def separated(self, item: Callable[[], T], separator: str) -> tuple[T, ...]:
        items = [item()]
        while self.take(separator):
            items.append(item())
        return tuple(items)

    def name(self) -> str:
        quoted = self.take(QUOTED)
        return unquote(quoted) if quoted else self.expect(NAME)

    # Queries

    def query(self) -> s.Query:
        try:
            head = self.head()
        except QueryError:
            self.at = 0
            return self.whole_path()
        atoms = self.separated(self.atom, r",|∧|and\b")
        if not set(head) <= {end for atom in atoms for end in (atom.source, atom.target)}:
            self.fail("a head variable is in no atom")
        return s.Conjunctive(head, atoms)

    def head(self) -> tuple[str, ...]:
        self.name()
        self.expect(r"\(")
        variables = () if self.peek(r"\)") else self.separated(self.name, ",")
        self.expect(r"\)")
        self.expect("<-|:-|←")
        return variables

    def atom(self) -> s.Atom:
        self.expect(r"\(")
        source = self.name()
        self.expect(",")
        start = self.at
        path = self.whole_path()
        text = self.text[start:self.at].strip()
        self.expect(",")
        target = self.name()
        self.expect(r"\)")
        return s.Atom(source, path, target, text)

    # Paths

    def whole_path(self) -> s.Path:
        self.stores, self.reads = [], []
        path = self.choice()
        if not set(self.reads) <= set(self.stores):
            self.fail("a register is never stored")
        return path

    def choice(self) -> s.Path:
        parts = self.separated(self.sequence, r"[|∪]")
        return parts[0] if len(parts) == 1 else s.Choice(parts)

    def sequence(self) -> s.Path:
        parts = [self.factor()]
        while self.take(r"[/.·]") or self.peek(PATH_START):
            parts.append(self.factor())
        return parts[0] if len(parts) == 1 else s.Sequence(tuple(parts))

    def factor(self) -> s.Path:
        register_uses = len(self.stores + self.reads)

        def reverse(path: s.Path) -> s.Path:
            if len(self.stores + self.reads) > register_uses:
                self.fail("a reversed group has registers")
            return flip(path) if isinstance(path, s.Step) else s.Reverse(path)

        if self.take(r"\^"):
            return reverse(self.factor())
        path = self.primary()
        while True:
            if self.take(INVERSE_SUFFIX):
                path = reverse(path)
            elif mark := self.take(r"[*+?]"):
                path = s.Repeat(path, int(mark == "+"), 1 if mark == "?" else None)
            elif self.take(r"\{"):
                path = s.Repeat(path, *self.bounds())
            else:
                return path

    def bounds(self) -> tuple[int, int | None]:
        least = int(self.expect(r"\d+"))
        digits = self.take(r"\d+") if self.take(",") else str(least)
        self.expect(r"\}")
        if digits and int(digits) < least:
            self.fail("the bounds are out of order")
        return least, int(digits) if digits else None

    def primary(self) -> s.Path:
        if self.take(r"\("):
            path = s.EMPTY if self.peek(r"\)") else self.choice()
            self.expect(r"\)")
            return path
        if self.take(r"\["):
            test = self.test()
            self.expect(r"\]")
            return s.Check(test)
        if self.take("[@↓]"):
            self.stores.append(self.name())
            return s.Store(self.stores[-1])
        if self.take("(?-i:ε)" + WORD_END):
            return s.EMPTY
        steps = self.negated_set() if self.take("!") else (self.label(),)
        return steps[0] if len(steps) == 1 else s.Choice(steps)

    def label(self) -> s.Step:
        if self.take("_" + WORD_END):
            return s.Step(frozenset(), negated=True)
        if quoted := self.take(QUOTED):
            return s.Step(frozenset([unquote(quoted)]))
        return s.Step(frozenset([self.take("<[^>]*>")[1:-1] or self.expect(WORD)]))

    def directed_label(self) -> s.Step:
        step = flip(self.label()) if self.take(r"\^") else self.label()
        return flip(step) if self.take(INVERSE_SUFFIX) else step

    def negated_set(self) -> tuple[s.Step, ...]:
        """One step for each direction that the set mentions."""
        if self.take(r"\("):
            members = self.separated(self.directed_label, r"[|∪]")
            self.expect(r"\)")
        else:
            members = (self.directed_label(),)
        if any(member.negated for member in members):
            self.fail("a wildcard is negated")
        return tuple(
            s.Step(frozenset().union(*(m.labels for m in members if m.backward == backward)), True, backward)
            for backward in sorted({member.backward for member in members}))

    # Tests

    def test(self) -> s.Test:
        tests = self.separated(self.conjunction, r"[|∨]|or\b")
        return tests[0] if len(tests) == 1 else s.Some(tests)

    def conjunction(self) -> s.Test:
        tests = self.separated(self.simple_test, r"[&∧]|and\b")
        return tests[0] if len(tests) == 1 else s.All(tests)

    def simple_test(self) -> s.Test:
        if self.take(r"¬|not\b"):
            return s.Not(self.simple_test())
        if self.take(r"defined\b"):
            return s.Defined(self.parenthesized(self.operand))
        if self.take(r"exists\b"):
            outer = self.stores, self.reads
            path = self.parenthesized(self.whole_path)
            self.stores, self.reads = outer
            return s.Exists(path)
        start = self.at
        try:
            left = self.operand()
        except QueryError:
            self.at = start
            return self.parenthesized(self.test)
        return self.predicate(left)

    def predicate(self, left: s.Operand) -> s.Test:
        if operator := self.take(OPERATOR):
            return s.Compare(OPERATOR_ALIASES.get(operator, operator), left, self.operand())
        if self.take(r"is\b"):
            negated = bool(self.take(r"not\b"))
            if self.take(r"distinct\s+from\b"):
                return s.Compare("~" if negated else "!~", left, self.operand())
            self.expect(r"null\b")
            return s.Compare("!~" if negated else "~", left, s.Literal(None))
        name = " ".join(self.take(r"(not\s+)?(in|between|i?like)\b").lower().split())
        if name.endswith("in"):
            literals = self.parenthesized(lambda: self.separated(self.operand, ","))
            if name == "in":
                return s.Some(tuple(s.Compare("=", left, literal) for literal in literals))
            return s.Condition(name, (left, *literals))
        if name.endswith("between"):
            low = self.operand()
            self.expect(r"and\b")
            return s.Condition(name, (left, low, self.operand()))
        if name:
            return s.Condition(name, (left, self.operand()))
        if not isinstance(left, s.Literal):
            return s.Compare("=", left, s.Literal(True))
        if left.value is None or isinstance(left.value, bool):
            return s.All(()) if left.value else s.Some(())
        self.fail("expected a comparison")

    def parenthesized(self, item: Callable[[], T]) -> T:
        self.expect(r"\(")
        result = item()
        self.expect(r"\)")
        return result

    def operand(self, level: int = 0) -> s.Operand:
        if level == len(LEVELS):
            return self.simple_operand()
        left = self.operand(level + 1)
        while operator := self.take(LEVELS[level]):
            left = s.Call(operator, (left, self.operand(level + 1)))
        return left

    def simple_operand(self) -> s.Operand:
        if token := self.take(NUMBER):
            return s.Literal(Decimal(token), whole=token.lstrip("+-").isdigit())
        if self.take("-"):
            return s.Call("negate", (self.simple_operand(),))
        if self.peek(r"\("):
            return self.parenthesized(self.operand)
        if name := self.take(FUNCTION):
            return s.Call(name.lower(), self.parenthesized(lambda: self.separated(self.operand, ",")))
        if self.take(r"null\b"):
            return s.Literal(None)
        if token := self.take(STRING):
            return s.Literal(unquote(token))
        if token := self.take(r"(true|false)\b"):
            return s.Literal(token.lower() == "true")
        if self.take(r"(date|timestamp)\b"):
            return s.Literal(datetime.fromisoformat(unquote(self.expect(STRING))))
        at: s.Term = s.Anchor("cur")
        if not self.peek(r"edge\b"):
            at = self.register() if self.take("@") else self.term()
            if not self.take(r"\."):
                return s.Column(at, "value")
        of_edge = bool(self.take(r"edge\s*\."))
        return s.Column(at, self.name() if self.peek('"') else self.name().lower(), of_edge)

    def register(self) -> s.Register:
        self.reads.append(self.name())
        return s.Register(self.reads[-1])

    def term(self) -> s.Term:
        if anchor := self.take(r"(cur|first|last)\b"):
            return s.Anchor(anchor.lower())
        forward = self.expect("suc|pred").lower() == "suc"
        times = int(self.expect(r"\d+")) if self.take(r"\^") else 1
        over = self.subscript() if self.take("_") else s.ANY_EDGE
        term = self.parenthesized(self.term) if self.peek(r"\(") else s.Anchor("cur")
        for _ in range(times):
            term = s.Move(forward, over, term)
        return term

    def subscript(self) -> tuple[s.Step, ...]:
        if not self.take(r"\{"):
            return self.edge_form()
        forms = self.separated(self.edge_form, ",")
        self.expect(r"\}")
        return sum(forms, ())

    def edge_form(self) -> tuple[s.Step, ...]:
        return self.negated_set() if self.take("!") else (self.directed_label(),)
