"""SQL's operators and functions, on integers, decimals and ASCII text. None is NULL."""
import operator
import re
from decimal import Decimal
from typing import Any, Callable, Sequence


def divide(x: Any, y: Any) -> Any:
    quotient = Decimal(x) / Decimal(y)
    return int(quotient) if isinstance(x, int) and isinstance(y, int) else quotient


def remainder(x: Any, y: Any) -> Any:
    return x - y * int(Decimal(x) / Decimal(y))


STRICT: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": divide, "%": remainder, "negate": operator.neg,
    "abs": abs, "lower": str.lower, "upper": str.upper, "length": len}
IGNORING_NULLS: dict[str, Callable[[list[Any]], Any]] = {
    "coalesce": operator.itemgetter(0), "least": min, "greatest": max}


def call(name: str, arguments: Sequence[Any]) -> Any:
    known = [argument for argument in arguments if argument is not None]
    if name in IGNORING_NULLS:
        return IGNORING_NULLS[name](known) if known else None
    return STRICT[name](*known) if len(known) == len(arguments) else None


def like(text: str, pattern: str, flags: int) -> bool:
    pieces = ({"%": ".*", "_": "."}.get(piece, re.escape(piece[-1])) for piece in re.findall(r"\\?.", pattern))
    return re.fullmatch("".join(pieces), text, flags | re.DOTALL) is not None


def condition(name: str, x: Any, others: Sequence[Any]) -> bool | None:
    """In SQL's three-valued logic."""
    if name.startswith("not "):
        truth = condition(name[4:], x, others)
        return None if truth is None else not truth
    if x is None:
        return None
    if name == "in":
        return x in others or (None if None in others else False)
    if name == "between":
        low, high = others
        if (low is not None and x < low) or (high is not None and x > high):
            return False
        return None if None in others else True
    return None if others[0] is None else like(x, others[0], re.IGNORECASE if name == "ilike" else 0)
