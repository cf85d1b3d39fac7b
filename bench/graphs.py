"""The benchmark's graphs, each in a database of its own, loaded the first time it is asked for."""
import sys
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Iterator

import psycopg2

from . import wordnet

HERE = Path(__file__).resolve().parent
BUILD = HERE / "build"
SYNTHETIC_NODES = {"100k": 100_000, "1m": 1_000_000, "10m": 10_000_000}
GRAPHS = ("wordnet", "100k", "1m")  # the largest is for one suite alone


@contextmanager
def session(database: str) -> Iterator[Any]:
    """A cursor on a new backend."""
    with closing(psycopg2.connect(dbname=database)) as connection:
        connection.autocommit = True
        yield connection.cursor()


@cache
def database(graph: str) -> str:
    """The name of the database that holds the graph."""
    name = f"rrdpq_bench_{graph}"
    with session("postgres") as cursor:
        cursor.execute("SELECT FROM pg_database WHERE datname = %s", [name])
        if not cursor.rowcount:
            print(f"loading {graph}", file=sys.stderr)
            # Renamed when complete, so that an interrupted load is not taken for a graph.
            cursor.execute(f"DROP DATABASE IF EXISTS {name}_loading")
            cursor.execute(f"CREATE DATABASE {name}_loading")
            load(graph, f"{name}_loading")
            cursor.execute(f"ALTER DATABASE {name}_loading RENAME TO {name}")
            cursor.execute("CHECKPOINT")
    return name


def load(graph: str, into: str) -> None:
    with session(into) as cursor:
        if graph == "wordnet":
            wordnet.load(cursor)
        else:
            cursor.execute(f"SET bench.nodes = {SYNTHETIC_NODES[graph]}")
            cursor.execute((HERE / "synthetic.sql").read_text())
        cursor.execute("""ALTER TABLE nodes ADD PRIMARY KEY (id);
                          CREATE INDEX ON edges (source, label); CREATE INDEX ON edges (target, label)""")
        cursor.execute("VACUUM ANALYZE nodes, edges")


@cache
def csv_folder(graph: str) -> Path:
    """A folder with the graph as nodes.csv and edges.csv."""
    folder = BUILD / graph
    folder.mkdir(parents=True, exist_ok=True)
    with session(database(graph)) as cursor:
        for table in ("nodes", "edges"):
            with (folder / f"{table}.csv").open("wb") as file:
                cursor.copy_expert(f"COPY {table} TO STDOUT CSV", file)
    return folder
