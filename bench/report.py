"""Markdown tables, and their place in the pages of results."""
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
RESULTS = HERE / "results"
BEGIN, END = "<!-- measured -->\n", "<!-- /measured -->\n"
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


def publish(page: Path, markdown: str) -> None:
    """Replace the measured part of a page, which runs to its end unless a marker ends it."""
    before, _, rest = page.read_text("utf-8").partition(BEGIN)
    _, end, after = rest.partition(END)
    page.write_text(f"{before.rstrip()}\n\n{BEGIN}{markdown.strip()}\n\n{machine()}{end}{after}", "utf-8")
