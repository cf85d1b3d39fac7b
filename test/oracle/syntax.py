"""The tree of a parsed query."""
from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Union


# Paths

@dataclass(frozen=True)
class Step:
    """One edge, crossed in one direction, whose label is among the labels (if negated, is not)."""
    labels: frozenset[str]
    negated: bool = False
    backward: bool = False


@dataclass(frozen=True)
class Sequence:
    parts: tuple[Path, ...]


@dataclass(frozen=True)
class Choice:
    parts: tuple[Path, ...]


@dataclass(frozen=True)
class Repeat:
    body: Path
    least: int
    most: int | None


@dataclass(frozen=True)
class Reverse:
    body: Path


@dataclass(frozen=True)
class Check:
    test: Test


@dataclass(frozen=True)
class Store:
    register: str


# Position terms

@dataclass(frozen=True)
class Anchor:
    name: str  # cur, first or last


@dataclass(frozen=True)
class Move:
    """suc or pred of a term, past the nearest edge that one of the steps matches."""
    forward: bool
    over: tuple[Step, ...]
    start: Term


@dataclass(frozen=True)
class Register:
    name: str


# Tests

@dataclass(frozen=True)
class Column:
    at: Term
    name: str
    of_edge: bool = False


@dataclass(frozen=True)
class Literal:
    value: Any
    whole: bool = field(default=False, compare=False)  # a number of an integer type


@dataclass(frozen=True)
class Call:
    """An operator or a function, by its name in lower case."""
    name: str
    arguments: tuple[Operand, ...]


@dataclass(frozen=True)
class Compare:
    operator: str
    left: Operand
    right: Operand


@dataclass(frozen=True)
class Condition:
    """One of SQL's: like, ilike, between or in, each perhaps with "not " before it."""
    name: str
    operands: tuple[Operand, ...]


@dataclass(frozen=True)
class Exists:
    path: Path


@dataclass(frozen=True)
class Defined:
    operand: Operand


@dataclass(frozen=True)
class Not:
    test: Test


@dataclass(frozen=True)
class All:
    tests: tuple[Test, ...]


@dataclass(frozen=True)
class Some:
    tests: tuple[Test, ...]


# Conjunctive queries

@dataclass(frozen=True)
class Atom:
    source: str
    path: Path
    target: str
    text: str  # the path as written


@dataclass(frozen=True)
class Conjunctive:
    head: tuple[str, ...]
    atoms: tuple[Atom, ...]


Path = Union[Step, Sequence, Choice, Repeat, Reverse, Check, Store]
Term = Union[Anchor, Move, Register]
Operand = Union[Column, Literal, Call]
Test = Union[Compare, Condition, Exists, Defined, Not, All, Some]
Query = Union[Path, Conjunctive]

EMPTY = Sequence(())
ANY_EDGE = (Step(frozenset(), True, False), Step(frozenset(), True, True))
