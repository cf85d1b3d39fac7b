"""Ways in which a query can be long. Each takes a size; at the size given with it, it is near a limit."""
from typing import Callable


def joined(separator: str, part: str, whole: str = "{}") -> Callable[[int], str]:
    """The part again and again, with its number in place of #."""
    return lambda count: whole.format(separator.join(part.replace("#", f"{i:06}") for i in range(count)))


def nested(opening: str, core: str, closing: str) -> Callable[[int], str]:
    return lambda depth: opening * depth + core + closing * depth


def chain_of_atoms(count: int) -> str:
    return f"Ans(x0, x{count}) <- " + ", ".join(f"(x{i}, a, x{i + 1})" for i in range(count))


SHAPES: dict[str, tuple[Callable[[int], str], int]] = {
    "sequence": (joined(" ", "a"), 99_000),
    "sequence of labels": (joined(" ", "l#"), 99_000),
    "sequence of options": (joined(" ", "a?"), 99_000),
    "sequence of loops": (joined(" ", "(a|l#)*"), 69_000),
    "count": (lambda count: f"(a b?){{0,{count}}}", 49_000),
    "counted choice": (lambda count: joined("|", "l#", "(a|{})")(count) + f"{{{count}}}", 90_000),
    "counted empty groups": (lambda count: f"(a ({'() ' * count}){{2}}){{{count}}}", 99_000),
    "choice of labels": (joined("|", "l#"), 100_000),
    "choice of paths": (joined("|", "a l#", "({})*"), 49_000),
    "choice of negations": (joined("|", "!l# a"), 49_000),
    "negated set": (joined("|", "l#", "!({})+"), 100_000),
    "negated set and choice": (lambda count: joined("|", "l#", "!({})")(count) + joined("|", "m# a", " ({})")(count),
                               40_000),
    "empty groups": (joined("|", "()", "(a ({}))+"), 100_000),
    "long label": (lambda length: "é" * length, 500_000),
    "long literal": (lambda length: f"[cur.name = '{'x' * length}']", 1_000_000),
    "comments": (joined("\n", "-- #", "{}\na"), 100_000),
    "conjunction": (joined(" and ", "cur<>1#", "(a [{}])+"), 50_000),
    "disjunction ahead": (joined(" or ", "suc=#", "([{}] a)+"), 50_000),
    "list": (joined(",", "#", "(a [cur in ({})])+"), 100_000),
    "tests": (joined(" ", "a[cur<>1#]"), 49_000),
    "bounds": (joined(" ", "a[cur>pred.edge.ts or cur<1#]"), 24_000),
    "subscript": (joined(",", "l#", "(a [not cur ~ pred_{{{}}}])+"), 100_000),
    "subscript and list": (lambda count: joined(",", "l#", "a [pred_{{{}}}")(count) +
                           joined(",", "#", " in ({})]")(count), 50_000),
    "subscripts": (joined(" ", "l#[cur~pred_l#]"), 14_000),
    "registers": (joined(" ", "@r# a[cur!~@r#]"), 29_000),
    "long term": (lambda steps: f"a{{{steps}}} [cur ~ pred^{steps}]", 1000),
    "terms ahead": (joined(" ", "[cur~suc_l#]l#"), 14_000),
    "nested groups": (nested("(a|b ", "a", ")"), 1000),
    "nested loops": (nested("(a ", "b", ")*"), 1000),
    "nested inverses": (nested("^(a ", "b", ")"), 1000),
    "nested tests": (lambda depth: f"a [{nested('(cur=1 or cur>0 and ', 'true', ')')(depth)}]", 1000),
    "expressions": (joined(" ", "a[edge.ts+#>0]"), 14_000),
    "mixed expressions": (joined(" ", "a[cur*pred<1#]"), 49_000),
    "arguments": (joined(",", "cur+#", "(a [least({})>=0])+"), 90_000),
    "long sum": (joined("+", "pred", "a [cur+{}>0]"), 999),
    "side branches": (joined(" ", "a[not exists(l#)]"), 1000),
    "chain of atoms": (chain_of_atoms, 1000),
    "atoms with tests": (joined(", ", "(x, a [cur in (1#, 2#, 3#, 4#, 5#)], y)", "Ans(x, y) <- {}"), 1000),
    "star of atoms": (joined(", ", "(x, a, y#)", "Ans(x, y000000) <- {}"), 1000),
}
