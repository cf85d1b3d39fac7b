"""Whether a path query matches one walk, read straight from the definition."""
import operator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from . import syntax as s
from .compute import call, condition
from .graph import Letter, NodeRow, Walk

Registers = frozenset[tuple[str, int]]  # each stored register with its position
Progress = set[tuple[int, Registers]]  # the ways in which a match can have got so far

UNDEFINED = object()
SQL_OPERATORS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le,
                 ">": operator.gt, ">=": operator.ge}


def matches(query: s.Query, walk: Walk) -> bool:
    if isinstance(query, s.Conjunctive):
        raise TypeError("a conjunctive query has no single walk")
    return len(walk.letters) in ends(query, walk, 0)


def ends(path: s.Path, walk: Walk, start: int) -> set[int]:
    """The positions at which a match that begins at start can end."""
    return {position for position, _ in advance(path, walk, {(start, frozenset())})}


def advance(path: s.Path, walk: Walk, progress: Progress) -> Progress:
    if not progress:
        return progress
    n = len(walk.letters)
    match path:
        case s.Step():
            return {(i + 1, regs) for i, regs in progress if i < n and reads(path, walk.letters[i])}
        case s.Check(test):
            return {(i, regs) for i, regs in progress if holds(test, walk, i, regs)}
        case s.Store(register):
            return {(i, frozenset({**dict(regs), register: i}.items())) for i, regs in progress}
        case s.Sequence(parts):
            for part in parts:
                progress = advance(part, walk, progress)
            return progress
        case s.Choice(parts):
            return set().union(*(advance(part, walk, progress) for part in parts))
        case s.Reverse(body):
            # The body matches the same stretch of the whole walk read from its other end.
            mirror = walk.reversed()
            ends_from = [ends(body, mirror, n - j) for j in range(n + 1)]
            return {(j, regs) for i, regs in progress for j in range(i, n + 1) if n - i in ends_from[j]}
        case s.Repeat(body, least, most):
            for _ in range(least):
                progress = advance(body, walk, progress)
            reached, rounds = set(progress), least
            while progress and rounds != most:
                progress = advance(body, walk, progress) - reached
                reached |= progress
                rounds += 1
            return reached


def reads(step: s.Step, letter: Letter) -> bool:
    return step.backward == letter.backward and (letter.label in step.labels) != step.negated


def position(term: s.Term, walk: Walk, here: int, registers: Registers) -> int | None:
    match term:
        case s.Anchor(name):
            return {"cur": here, "first": 0, "last": len(walk.letters)}[name]
        case s.Register(name):
            return dict(registers).get(name)
        case s.Move(forward, over, start):
            origin = position(start, walk, here, registers)
            if origin is None:
                return None
            # Edge i lies between positions i and i + 1.
            for i in range(origin, len(walk.letters)) if forward else reversed(range(origin)):
                if any(reads(step, walk.letters[i]) for step in over):
                    return i + 1 if forward else i
            return None


def value(operand: s.Operand, walk: Walk, here: int, registers: Registers) -> Any:
    if isinstance(operand, s.Literal):
        return operand.value
    if isinstance(operand, s.Call):
        arguments = [int(argument.value) if isinstance(argument, s.Literal) and argument.whole
                     else value(argument, walk, here, registers) for argument in operand.arguments]
        return UNDEFINED if UNDEFINED in arguments else call(operand.name, arguments)
    at = position(operand.at, walk, here, registers)
    if at is None or (operand.of_edge and at == 0):
        return UNDEFINED
    return (walk.edges[at - 1] if operand.of_edge else walk.nodes[at])[operand.name]


def holds(test: s.Test, walk: Walk, here: int, registers: Registers) -> bool:
    match test:
        case s.Compare(name, left, right):
            return compare(name, value(left, walk, here, registers), value(right, walk, here, registers))
        case s.Condition(name, operands):
            values = [value(operand, walk, here, registers) for operand in operands]
            return UNDEFINED not in values and condition(name, values[0], values[1:]) is True
        case s.Exists(path):
            from .search import starts  # which imports this module
            row = walk.nodes[here]
            if isinstance(row, NodeRow):
                return row.node in starts(path, row.graph)
            return here in starts(path, walk.as_graph())
        case s.Defined(operand):
            return value(operand, walk, here, registers) is not UNDEFINED
        case s.Not(inner):
            return not holds(inner, walk, here, registers)
        case s.All(tests):
            return all(holds(inner, walk, here, registers) for inner in tests)
        case s.Some(tests):
            return any(holds(inner, walk, here, registers) for inner in tests)


def compare(name: str, x: Any, y: Any) -> bool:
    if x is UNDEFINED or y is UNDEFINED:
        return False
    x, y = comparable(x, y), comparable(y, x)
    if name in ("~", "!~"):
        return (x == y) == (name == "~")
    return x is not None and y is not None and SQL_OPERATORS[name](x, y)


def comparable(x: Any, other: Any) -> Any:
    """x in a form that Python compares with the other value as SQL would."""
    if isinstance(x, str):  # a quoted literal takes the type that it meets
        if isinstance(other, bool):
            return x.lower() in ("t", "true")
        if isinstance(other, (int, float, Decimal)):
            return Decimal(x)
        return datetime.fromisoformat(x) if isinstance(other, date) else x
    if isinstance(x, float):
        return Decimal(repr(x))
    return datetime(x.year, x.month, x.day) if type(x) is date else x
