"""Markdown tables, and their place in docs/performance.md."""
import operator
import os
import platform
import re
from pathlib import Path
from typing import Iterable, Sequence

from .engines import NPM_PACKAGES
from .graphs import HERE, session
from .measure import Timing

PAGE = HERE.parent / "docs" / "performance.md"
RELATIONS = {"at least": operator.ge, "at most": operator.le, "over": operator.gt, "under": operator.lt}


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.0f}" if isinstance(value, int) or value >= 100 else f"{value:.3g}"


def milliseconds(timing: Timing | None) -> str:
    if timing is None:
        return ""
    return f"over {number(timing.ms)}" if timing.count_of_rows is None else number(timing.ms)


def ratio(top: Timing | None, bottom: Timing | None) -> float | None:
    return top.ms / bottom.ms if top and bottom else None


def target(what: str, measured: float | None, relation: str, goal: float | None, unit: str = "×") -> list[str]:
    """A row for targets(), or an empty one if the runs that it needs were not selected."""
    if measured is None or goal is None:
        return []
    verdict = "met" if RELATIONS[relation](measured, goal) else "**missed**"
    return [what, f"{relation} {number(goal)}{unit}", number(measured) + unit, verdict]


def targets(rows: Iterable[list[str]]) -> str:
    measured = [row for row in rows if row]
    return "\n" + table(["comparison", "target", "measured", ""], measured) if measured else ""


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    with session("postgres") as cursor:
        cursor.execute("SHOW server_version")
        version = cursor.fetchone()[0].split()[0]
    peers = ", ".join(f"`{package}` {release}" for package, release in NPM_PACKAGES.values())
    return (f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB. "
            f"PostgreSQL {version}, {peers}.\n")


def publish(name: str, markdown: str) -> None:
    """Replace what lies between the page's markers of this name."""
    begin, end = f"<!-- bench:{name} -->\n", f"<!-- /bench:{name} -->"
    text = PAGE.read_text("utf-8")
    PAGE.write_text(text[:text.index(begin) + len(begin)] + markdown + text[text.index(end):], "utf-8")
