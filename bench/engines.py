"""The systems that are timed, behind one interface.

An engine runs one statement, with a source for its parameter or None, and returns the
milliseconds and the count. It raises TimeoutError after TIMEOUT_MS.
"""
import json
import subprocess
import time
from contextlib import contextmanager, nullcontext
from typing import Any, Callable, ContextManager, Iterator

import psycopg2.errors

from . import writers
from .graphs import BUILD, HERE, csv_folder, database, session

Execute = Callable[[str, int | None], tuple[float, int]]

TIMEOUT_MS = 30_000
NPM_PACKAGES = {"duckdb": ("@duckdb/node-api", "1.5.6-r.1"), "kuzu": ("kuzu", "0.11.3")}
LIVE_PAUSE = 0.2  # seconds between runs, for writes to land
LIVE_WARM_UP = 6  # runs; a search of middling size buys its graph only after several
RRDPQ = ("live", "on", "off")
TITLES = {
    "live": "rrdpq, live", "on": "rrdpq, idle", "off": "rrdpq, cache off", "cte": "textbook CTE", "tuned": "tuned CTE",
    "duckdb": "DuckDB", "kuzu": "Kuzu", "c": "plain C",
}


def start(engine: str, graph: str) -> ContextManager[Execute]:
    if engine in NPM_PACKAGES:
        return node_peer(engine, graph)
    return plain_c(graph) if engine == "c" else postgres(engine, graph)


@contextmanager
def backend(engine: str, graph: str) -> Iterator[Any]:
    with session(database(graph)) as cursor:
        if engine in RRDPQ:
            cursor.execute("CREATE EXTENSION IF NOT EXISTS rrdpq")
        if engine == "off":
            cursor.execute("SET rrdpq.cache_size = 0")
        yield cursor


@contextmanager
def postgres(engine: str, graph: str) -> Iterator[Execute]:
    prepared: dict[str, str] = {}

    def execute(text: str, source: int | None) -> tuple[float, int]:
        if source is not None:
            if text not in prepared:
                prepared[text] = f"q{len(prepared)}"
                cursor.execute(f"PREPARE {prepared[text]}(bigint) AS {text}")
            text = f"EXECUTE {prepared[text]}({source})"
        began = time.perf_counter()
        try:
            cursor.execute(text)
        except psycopg2.errors.QueryCanceled as error:
            raise TimeoutError from error
        return (time.perf_counter() - began) * 1000, int(cursor.fetchone()[0]) if cursor.description else 0

    with backend(engine, graph) as cursor, writers.live(graph) if engine == "live" else nullcontext():
        cursor.execute(f"SET statement_timeout = {TIMEOUT_MS}")
        yield execute


@contextmanager
def child(command: list[str], request: Callable[[str, int | None], str]) -> Iterator[Execute]:
    """A program that answers each line with its own timing."""
    def execute(text: str, source: int | None) -> tuple[float, int]:
        assert process.stdin and process.stdout
        print(request(text, source), file=process.stdin, flush=True)
        match process.stdout.readline().split():
            case [ms, count]:
                return float(ms), int(count)
            case ["timeout"]:
                raise TimeoutError
        raise RuntimeError(f"{' '.join(command)} failed on {text}")

    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield execute


def node_peer(engine: str, graph: str) -> ContextManager[Execute]:
    folder, (package, version) = csv_folder(graph), NPM_PACKAGES[engine]
    if not (BUILD / "node_modules" / package).exists():
        subprocess.run(["npm", "install", "--silent", "--no-audit", "--no-fund", "--save-exact",
                        "--prefix", str(BUILD), f"{package}@{version}"], check=True)
    return child(["node", str(HERE / "peer.mjs"), engine, str(folder), str(TIMEOUT_MS)],
                 lambda text, source: json.dumps({"text": text, "source": source}))


def plain_c(graph: str) -> ContextManager[Execute]:
    folder = csv_folder(graph)
    subprocess.run(["cc", "-O2", "-o", BUILD / "floor", HERE / "floor.c"], check=True)
    return child([str(BUILD / "floor"), str(folder)], lambda name, _: name)
