"""Hostile and awkward values, bound from real drivers, come back as data."""
import json
import shutil
import subprocess
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import psycopg

from support import ROOT, DatabaseTest

PG_PACKAGE = "pg@8.13.1"
BUILD = ROOT / "test" / "build"

STRINGS = ["", " ", "a\\b", "\\", "'", "''", "' or true or '' = '", '"', '" | _ | "', "] | _* [true", "$$", "$1", "$2",
           "%s", "%", "-- x", "a\nb", "\t\r", "null", "NULL", "_", "ε", "()", "{a,b}", "<x>", "E'\\x41'", "é😀\u00a0",
           "'); DROP TABLE edges; --", "x" * 5000]

# A column's type, and values of it as Python has them.
TYPED = {
    "bigint": [0, -1, 2 ** 63 - 1, -2 ** 63],
    "numeric": [Decimal("1E+30"), Decimal("-0.000001"), Decimal("NaN"), Decimal(2)],
    "float8": [0.1, 0.1 + 0.2, 5e-324, 1e308, float("inf")],
    "boolean": [True, False],
    "date": [date.min, date(2024, 2, 1), date(2024, 1, 2), date.max],
    "time": [time(0), time(23, 59, 59, 999999)],
    "timestamp": [datetime(2024, 1, 2, 3, 4, 5, 6), datetime.min],
    "timestamptz": [datetime(2024, 3, 31, 2, 30, tzinfo=timezone(timedelta(hours=h, minutes=45))) for h in (5, -9)],
    "interval": [timedelta(days=-1, hours=2), timedelta(days=-1, hours=-2), timedelta(microseconds=1)],
    "uuid": [UUID(int=0), UUID(int=2 ** 128 - 1)],
    "bytea": [b"", b"\0'\\\xff"],
}

TARGETS = "SELECT target::int FROM rrdpq_eval('edges', NULL, rrdpq_bind({0}, {1})) ORDER BY 1"


def string_cases():
    """The query, the value, its type, and the rows. Edge i has string i as its label and as its note."""
    for i, text in enumerate(STRINGS):
        others = [[j] for j in range(len(STRINGS)) if j != i]
        yield "_ [edge.note = $1]", text, "text", [[i]]
        yield "$1", text, "text", [[i]]
        yield "!$1", text, "text", others
        yield "_ [edge.note not in ($1)]", [text], "text[]", others
        yield "$1", [text, None], "text[]", [[i]]
    yield "_ [edge.note = $1]", None, "text", []
    yield "$1", None, "text", []
    yield "_ [edge.note in ($1)]", [], "text[]", []
    yield "_{$1} [cur.id = 3]", 1, "int", [[3]]


class Clients(DatabaseTest):
    def setUp(self):
        self.database = self.cursor.connection.info.dbname
        self.cursor.execute("""DROP TABLE IF EXISTS edges; CREATE TABLE edges AS
                               SELECT -1 AS source, s AS label, i - 1 AS target, s AS note
                               FROM unnest(%s) WITH ORDINALITY u (s, i)""", [STRINGS])

    def test_psycopg2_which_splices_literals(self):
        for query, value, kind, expected in string_cases():
            with self.subTest(query=query, value=value):
                self.cursor.execute(TARGETS.format("%s", "%s" if value != [] else f"%s::{kind}"), [query, value])
                self.assertEqual(list(map(list, self.cursor)), expected)

    def test_psycopg_which_sends_parameters(self):
        with psycopg.connect(dbname=self.database, autocommit=True, client_encoding="UTF8") as connection:
            for query, value, kind, expected in string_cases():
                with self.subTest(query=query, value=value):
                    rows = connection.execute(TARGETS.format("%s", f"%s::{kind}"), [query, value], prepare=True)
                    self.assertEqual(list(map(list, rows)), expected)

            connection.execute("""SET datestyle = 'German, DMY'; SET intervalstyle = sql_standard;
                                  SET extra_float_digits = -9; SET timezone = 'Europe/Berlin'""")
            for kind, values in TYPED.items():
                connection.execute(f"DROP TABLE edges; CREATE TABLE edges (source int, target int, x {kind})")
                for i, value in enumerate(values):
                    connection.execute("INSERT INTO edges VALUES (-1, %s, %b)", [i, value])
                for i, value in enumerate(values):
                    for query in "_ [edge.x = $1]", "_ [coalesce($1, edge.x) = edge.x]":
                        with self.subTest(query=query, value=value):
                            rows = connection.execute(TARGETS.format("%s", "%b"), [query, value])
                            self.assertEqual(rows.fetchall(), [(i,)])

    def test_node_pg(self):
        if not (BUILD / "node_modules" / "pg").exists() and (not shutil.which("npm") or subprocess.run(
                ["npm", "install", "--silent", "--no-audit", "--no-fund", "--ignore-scripts", "--fetch-retries=0",
                 "--prefix", BUILD, PG_PACKAGE]).returncode):
            self.skipTest(f"npm cannot install {PG_PACKAGE}")
        cases = list(string_cases())
        statements = [(TARGETS.format("$1", f"$2::{kind}"), [query, value]) for query, value, kind, _ in cases]
        output = subprocess.run(["node", ROOT / "test" / "clients.mjs", BUILD, self.database], check=True,
                                input=json.dumps(statements), encoding="utf-8", stdout=subprocess.PIPE).stdout
        for (query, value, _, expected), rows in zip(cases, json.loads(output), strict=True):
            with self.subTest(query=query, value=value):
                self.assertEqual(rows, expected)
