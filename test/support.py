"""What the Python tests share: seeds, files, and a database for each test class.

RRDPQ_SEED picks other random cases; RRDPQ_ROUNDS multiplies their number.
"""
import json
import os
import re
import sys
import unittest
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any, Iterator

import psycopg2
from psycopg2.extensions import quote_ident
from psycopg2.extras import execute_values

from oracle import Graph
from strategies import STRATEGIES

ROOT = Path(__file__).resolve().parent.parent
SEED = os.environ.get("RRDPQ_SEED", "1")
ROUNDS = float(os.environ.get("RRDPQ_ROUNDS", "1"))
INSTRUMENTED = os.environ.get("RRDPQ_INSTRUMENT")  # the checker that scripts/instrumented.sh runs, if any
EVERY_FUNCTION = (ROOT / "test" / "every_function.sql").read_text("utf-8")

# Until the transaction ends. The setting has had two names.
FORCE_PARALLEL = """SELECT set_config(name, 'on', true) FROM pg_settings
                    WHERE name IN ('force_parallel_mode', 'debug_parallel_query')"""

sys.path.append(str(ROOT))  # for the bench package


def read_cases(name: str) -> Any:
    return json.loads((ROOT / "test" / "cases" / f"{name}.json").read_text("utf-8"))


def public_data(name: str) -> Path:
    """A file whose licence keeps it out of the repository. Skips the test where it is absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        raise unittest.SkipTest(f"../shared/data/{name} is absent")
    return path


def rounds(name: str, count: int) -> Iterator[Random]:
    """One generator a round, so that a round does not depend on those before it."""
    return (Random(f"{SEED}/{name}/{i}") for i in range(max(1, round(count * ROUNDS))))


def connect(database: str, **options: Any) -> Any:
    """A cursor of a new session, which commits each statement."""
    connection = psycopg2.connect(dbname=database, client_encoding="UTF8", **options)
    connection.autocommit = True
    return connection.cursor()


def status_kilobytes(cursor: Any, name: str) -> int:
    """A figure that the kernel keeps of the backend's memory."""
    status = Path(f"/proc/{cursor.connection.get_backend_pid()}/status").read_text()
    return int(re.findall(name + r":\s*(\d+)", status)[0])


def create_database(name: str, options: str = "") -> None:
    """Make an empty database afresh."""
    cursor = connect("postgres")
    with closing(cursor.connection):
        cursor.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
        cursor.execute(f"CREATE DATABASE {name} {options}")


def read_views(cursor: Any) -> dict[str, list[str]]:
    """The rows of each view that EVERY_FUNCTION makes, of which there must be some."""
    cursor.execute("""SELECT relname FROM pg_catalog.pg_class WHERE relkind OPERATOR(pg_catalog.=) ANY ('{v,m}')
                      AND relnamespace OPERATOR(pg_catalog.=) 'every'::pg_catalog.regnamespace""")
    views = {}
    for name, in cursor.fetchall():
        cursor.execute(f"TABLE every.{quote_ident(name, cursor)}")
        views[name] = sorted(map(repr, cursor))
    assert views and all(views.values()), views
    return views


@dataclass(frozen=True)
class Layout:
    """How a graph is stored."""
    id_type: str = "bigint"
    node_table: bool = True
    indexed: bool = True
    foreign_keys: bool = False
    analyzed: bool = False

    def call(self, function: str, arguments: str = "") -> str:
        """SQL that calls an evaluation function on these tables, with the parameter %(query)s."""
        suffix = "_text" if self.id_type == "text" and function != "match" else ""
        nodes = "'nodes'" if self.node_table else "NULL"
        return f"rrdpq_{function}{suffix}('edges', {nodes}, %(query)s{arguments})"


class DatabaseTest(unittest.TestCase):
    """Each class has a fresh database with the extension."""
    cursor: Any
    maxDiff = None

    @classmethod
    def setUpClass(cls) -> None:
        cls.cursor = cls.new_database()
        # The time-out only turns a hang into a failure.
        cls.cursor.execute("CREATE EXTENSION rrdpq; SET jit = off; SET statement_timeout = '120s'")

    @classmethod
    def new_database(cls, suffix: str = "", options: str = "") -> Any:
        """A cursor on an empty database."""
        name = f"rrdpq_{cls.__module__}_{cls.__name__}{suffix}".lower()
        create_database(name, options)
        cursor = connect(name)
        cls.addClassCleanup(cursor.connection.close)
        return cursor

    def setUp(self) -> None:
        self.use_defaults()

    def rows(self, sql: str, **parameters: Any) -> list[tuple[Any, ...]]:
        self.cursor.execute(sql, parameters or None)
        return self.cursor.fetchall()

    def value(self, sql: str, **parameters: Any) -> Any:
        [(value,)] = self.rows(sql, **parameters)
        return value

    def assert_rows(self, expected: Any, note: str, sql: str, **parameters: Any) -> None:
        """The statement gives these rows in any order, each as often as expected."""
        self.assertEqual(sorted(self.rows(sql, **parameters)), sorted(expected),
                         f"\n{note}\n{self.cursor.query.decode()}")

    def assert_views(self, cursor: Any, expected: dict[str, list[str]]) -> None:
        """The views of EVERY_FUNCTION have these rows, however the tables are read."""
        cursor.execute("SET rrdpq.cache_size = 0")
        for strategy in "index", "spi,index", "spi,scan", "":
            cursor.execute("SET rrdpq.debug_strategy = %s", [strategy])
            views = read_views(cursor)
            for name in expected | views:
                self.assertEqual(views.get(name), expected.get(name), f"every.{name} by '{strategy}'")

    def use_defaults(self) -> None:
        self.cursor.execute("RESET rrdpq.debug_strategy; RESET rrdpq.cache_size")

    def each_setting(self, rng: Random | None = None, count: int = 3) -> Iterator[str]:
        """Switch through every strategy with the cache off and on, or through a random few of them."""
        settings = [f"SET rrdpq.cache_size TO {cache}; SET rrdpq.debug_strategy TO '{strategy}';"
                    for cache in ("0", "DEFAULT") for strategy in STRATEGIES]
        for setting in rng.sample(settings, count) if rng else settings:
            self.cursor.execute(setting)
            yield setting
        self.use_defaults()

    def load(self, graph: Graph, layout: Layout = Layout()) -> None:
        """Replace the tables edges and nodes. They have the columns of the oracle's random graphs."""
        key = layout.id_type
        self.cursor.execute(f"""
            DROP TABLE IF EXISTS edges, nodes;
            CREATE TABLE nodes (id {key}, value int, k int, name text);
            CREATE TABLE edges (source {key}, label text, target {key}, ts int)""")
        execute_values(self.cursor, "INSERT INTO nodes VALUES %s", [
            (node, row.get("value"), row.get("k"), row.get("name")) for node, row in graph.nodes.items()])
        execute_values(self.cursor, "INSERT INTO edges VALUES %s", [
            (edge.source, edge.label, edge.target, edge.data.get("ts")) for edge in graph.edges])
        if layout.indexed:
            self.cursor.execute("""ALTER TABLE nodes ADD PRIMARY KEY (id);
                CREATE INDEX ON edges (source, label); CREATE INDEX ON edges (target, label)""")
        if layout.foreign_keys:
            self.cursor.execute("""ALTER TABLE edges ADD FOREIGN KEY (source) REFERENCES nodes,
                ADD FOREIGN KEY (target) REFERENCES nodes""")
        if layout.analyzed:
            self.cursor.execute("ANALYZE nodes, edges")
