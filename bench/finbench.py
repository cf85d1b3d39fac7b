"""FinBench's recursive reads and their parameters, for the suite of routes and for the tests."""
import re
from datetime import datetime
from typing import Any

from .graphs import HERE

PARTS = re.split(r"(?m)^-- name: (\S+)\n", (HERE / "finbench_reads.sql").read_text())
STATEMENTS = {name: text.strip().removesuffix(";") for name, text in zip(PARTS[1::2], PARTS[2::2])}
READS = [name for name in STATEMENTS if not name.endswith(".cte")]

# Two of the data's three years.
WINDOW = datetime(2020, 7, 1), datetime(2022, 7, 1)
THRESHOLD = 0.5


def parameter_types(read: str) -> str:
    return "(bigint, timestamp, timestamp" + {"3": ", bigint)", "8": ", float8)"}.get(read, ")")


def cases(read: str, accounts: int, count: int) -> list[tuple[Any, ...]]:
    """Start nodes that are evenly spaced, whatever their degree."""
    starts = [i * (accounts // 3 // count) + 1 for i in range(count)]
    if read == "3":
        return [(start, *WINDOW, accounts - start) for start in starts]
    return [(start, *WINDOW, THRESHOLD) if read == "8" else (start, *WINDOW) for start in starts]
