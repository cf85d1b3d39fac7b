"""A random statement has the same outcome over a call as over a table of its answers.

A statement is made once, with a marker wherever it reads the answers, and then spelled both ways.
"""
import os
import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import psycopg2.errors

from support import DatabaseTest, connect, rounds

QUERY = "a+ | b"
SCHEMA = """
    CREATE TABLE edges (source int, label text, target int);
    CREATE INDEX ON edges (source); CREATE INDEX ON edges (target);
    CREATE VIEW shown AS SELECT * FROM edges WHERE label = 'a' UNION ALL SELECT * FROM edges WHERE label <> 'a';
    CREATE TABLE answers (source bigint, target bigint);
    CREATE TABLE keyed (source bigint PRIMARY KEY, target bigint);
    CREATE TABLE loose (source int, target bigint);

    CREATE TABLE plain (source bigint, target bigint CHECK (target <> 9));
    CREATE TABLE guarded (LIKE plain);
    CREATE TABLE parted (LIKE plain) PARTITION BY RANGE (source);
    CREATE TABLE low PARTITION OF parted FOR VALUES FROM (MINVALUE) TO (5);
    CREATE TABLE high (target bigint, source bigint);
    ALTER TABLE parted ATTACH PARTITION high DEFAULT;
    CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        IF NEW.target % 3 = 0 THEN NEW.target := NULL; END IF;
        RETURN CASE WHEN NEW.source IS DISTINCT FROM 4 THEN NEW END;
    END $$;
    CREATE TRIGGER meddle BEFORE INSERT OR UPDATE ON guarded FOR EACH ROW EXECUTE FUNCTION meddle();
    CREATE TRIGGER meddle BEFORE INSERT OR UPDATE ON parted FOR EACH ROW EXECUTE FUNCTION meddle()"""

# The oracle for QUERY.
ANSWERS = """
    WITH RECURSIVE a AS (SELECT source, target FROM edges WHERE label = 'a'
                         UNION SELECT a.source, e.target FROM a JOIN edges e ON e.source = a.target AND label = 'a')
    INSERT INTO answers TABLE a UNION SELECT source, target FROM edges WHERE label = 'b'"""

# Each gives the columns source and target, as bigint.
CALLS = [
    "rrdpq_eval({graph})",
    "rrdpq_eval({graph})",
    "rrdpq_paths({graph})",
    "(SELECT source, target FROM rrdpq_routes({graph}, mode => 'simple', keep => 'shortest', cost => 'edge.target'))",
    "(SELECT source::bigint, target::bigint FROM rrdpq_eval_text({graph}))",
    "(SELECT source::bigint, target FROM rrdpq_match({graph}) AS m(source int, target bigint))",
    "(SELECT source, target FROM rrdpq_eval({graph}) WITH ORDINALITY)",
    "(SELECT (r).* FROM (SELECT rrdpq_eval({graph}) AS r OFFSET 0) listed)",
]
PLANNER = ["hashjoin", "mergejoin", "nestloop", "material", "memoize", "hashagg", "sort"]
MARKER = re.compile(r"<<(\w+)(?: (.*?))?>>")


def over_calls(sql, rng):
    def spell(marker):
        kind, arguments = marker.groups()
        graph = f"'{rng.choice(['edges', 'shown'])}', NULL, '{QUERY}'"
        return {"answers": rng.choice(CALLS).format(graph=graph),
                "from": f"rrdpq_eval({graph}, ARRAY[{arguments}]::bigint[])",
                "pair": f"rrdpq_reaches({graph}, {arguments})",
                "count": f"rrdpq_count({graph}, ARRAY[{arguments}]::bigint[])"}[kind]
    return MARKER.sub(spell, sql)


def over_table(sql):
    def spell(marker):
        kind, arguments = marker.groups()
        return {"answers": "answers",
                "from": f"(SELECT * FROM answers WHERE source = {arguments})",
                "pair": f"EXISTS (SELECT FROM answers WHERE (source, target) = ({arguments}))",
                "count": f"(SELECT count(*) FROM answers WHERE source = {arguments})"}[kind]
    return MARKER.sub(spell, sql)


class Statements:
    """Every relation has the columns source and target."""

    def __init__(self, rng):
        self.rng = rng
        self.names = 0

    def name(self):
        self.names += 1
        return f"r{self.names}"

    def column(self, names):
        return f"{self.rng.choice(names)}.{self.rng.choice(['source', 'target'])}"

    def value(self, names):
        return self.rng.choice([self.column(names)] * 5 + [
            f"coalesce({self.column(names)}, 0)", f"{self.column(names)} + 1", "7::bigint",
            f"<<count {self.column(names)}>>"])

    def condition(self, names, depth):
        rng, column, number = self.rng, self.column(names), self.rng.randrange(11)
        if depth > 0 and rng.random() < 0.25:
            inner = self.name()
            rows = f"FROM {self.relation(depth - 1)} {inner}"
            return rng.choice([
                f"{rng.choice(['', 'NOT'])} EXISTS (SELECT {rows} WHERE {self.column([inner])} = {column})",
                f"{column} {rng.choice(['', 'NOT'])} IN (SELECT {self.column([inner])} {rows})",
                f"{column} = (SELECT max({inner}.target) {rows} WHERE {inner}.source = {self.column(names)})"])
        return rng.choice([
            f"{column} = {number}", f"{column}::int IN ({number}, 2, NULL)", f"{column} < {number}",
            f"{number} <= {column}", f"{column} = {self.value(names)}", f"{column} IS NULL",
            f"({column} = {number} OR {self.column(names)} > 5)", f"<<pair {column}, {self.column(names)}>>"])

    def relation(self, depth):
        kind = self.rng.random()
        if depth > 0 and kind < 0.2:
            return f"({self.select(depth - 1)})"
        if depth > 0 and kind < 0.3:
            return f"({self.select(depth - 1)} UNION ALL {self.select(0)})"
        return self.rng.choice(["<<answers>>"] * 4 + ["keyed", "loose"])

    def join(self, names, name, depth):
        rng = self.rng
        on = f"{self.column([name])} = {self.column(names)}"
        kind = rng.random()
        if kind < 0.2:  # removable, if nothing reads it
            return f"LEFT JOIN keyed {name} ON {name}.source = {self.column(names)}"
        if kind < 0.4:
            return f"{rng.choice(['', 'LEFT'])} JOIN LATERAL <<from {self.column(names)}>> {name} ON true"
        if kind < 0.5:
            return f"FULL JOIN {self.relation(depth)} {name} ON {on}"
        if rng.random() < 0.3:
            on += f" AND {self.condition([*names, name], 0)}"
        return f"{rng.choice(['', '', 'LEFT', 'LEFT', 'RIGHT'])} JOIN {self.relation(depth)} {name} ON {on}"

    def select(self, depth):
        rng, names = self.rng, [self.name()]
        sql = f"FROM {self.relation(depth)} {names[0]}"
        for _ in range(rng.choice([0, 1, 1, 2] if depth > 0 else [0, 0, 1])):
            name = self.name()
            sql += " " + self.join(names, name, max(depth - 1, 0))
            names.append(name)
        shown = names[:rng.randint(1, len(names))]
        if rng.random() < 0.5:
            sql += f" WHERE {self.condition(shown, depth)}"
        source, target = self.value(shown), self.value(shown)
        return rng.choice([f"SELECT {source} AS source, {target} AS target {sql}"] * 4 + [
            f"SELECT DISTINCT {source} AS source, {target} AS target {sql}",
            f"SELECT {self.column(shown)} AS source, count(*) AS target {sql} GROUP BY 1",
            f"SELECT count(*) AS source, count(*) AS target {sql}"])

    def write(self, with_merge):
        """The statement, and the table that it writes. No row's new value depends on the order of others."""
        rng = self.rng
        table = rng.choice(["plain", "guarded", "parted"])
        rows = rng.choice(["<<answers>>", f"({self.select(1)})"])
        unique = f"(SELECT source, min(target) AS target FROM {rows} u GROUP BY 1)"
        returning = rng.choice(["", "RETURNING t.*", "RETURNING t.source, <<count t.target>>"])
        statements = [f"INSERT INTO {table} AS t SELECT source, target FROM {rows} r {returning}"] * 2 + [
            f"UPDATE {table} t SET target = r.target FROM {unique} r WHERE r.source = t.source {returning}",
            f"UPDATE {table} t SET source = t.source + 3 FROM {rows} r WHERE r.source = t.target {returning}",
            f"DELETE FROM {table} t USING {rows} r WHERE r.target = t.source {returning}",
            f"DELETE FROM {table} t WHERE {self.condition(['t'], 1)} {returning}",
            f"WITH w AS (INSERT INTO {table} SELECT source, target FROM {rows} r RETURNING *) "
            f"SELECT w.*, a.target FROM w JOIN <<answers>> a ON a.source = w.target"]
        if with_merge:
            statements.append(f"""MERGE INTO {table} t USING {unique} r ON r.source = t.source
                                  WHEN MATCHED AND r.target > 5 THEN DELETE
                                  WHEN MATCHED THEN UPDATE SET target = r.target
                                  WHEN NOT MATCHED THEN INSERT VALUES (r.source, r.target)""")
        return rng.choice(statements), table


class LikeATable(DatabaseTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.cursor.execute(f"SET client_min_messages = warning; {SCHEMA}")

    def cases(self, name, count):
        """Generators, with new rows in the tables for every twentieth."""
        for number, rng in enumerate(rounds(name, count)):
            if number % 20 == 0:
                self.fill(rng)
            strategy = rng.choice(["", "index", "spi,index", "shared,switch"])
            self.cursor.execute("".join(f"SET enable_{method} = {rng.random() < 0.75};" for method in PLANNER) +
                                f"SET rrdpq.cache_size = {rng.choice([0, 1024])};"
                                f"SET rrdpq.debug_strategy = '{strategy}'")
            yield rng

    def fill(self, rng):
        def pairs(count):
            return ", ".join(f"({rng.randrange(10)}, {rng.randrange(10)})" for _ in range(count))
        self.cursor.execute(f"""
            DELETE FROM edges; DELETE FROM answers; DELETE FROM keyed; DELETE FROM loose;
            DELETE FROM plain; DELETE FROM guarded; DELETE FROM parted;
            INSERT INTO edges SELECT s, 'a', t FROM (VALUES {pairs(7)}) v(s, t);
            INSERT INTO edges SELECT s, 'b', t FROM (VALUES {pairs(4)}) v(s, t); {ANSWERS};
            INSERT INTO keyed VALUES {pairs(6)} ON CONFLICT DO NOTHING;
            INSERT INTO loose VALUES {pairs(5)}, (NULL, 1), (2, NULL);
            INSERT INTO plain SELECT * FROM loose WHERE target <> 9;
            INSERT INTO guarded TABLE loose; INSERT INTO parted TABLE loose;
            ANALYZE edges, keyed, loose""")

    def outcome(self, *statements):
        """What each gives, up to an error. All is rolled back."""
        results = []
        self.cursor.execute("BEGIN")
        try:
            for sql in statements:
                self.cursor.execute(sql)
                results.append((self.cursor.statusmessage, self.cursor.fetchall() if self.cursor.description else []))
        except psycopg2.IntegrityError as error:
            results.append((error.pgcode, []))
        finally:
            self.cursor.execute("ROLLBACK")
        return results

    def assert_same(self, rng, *statements):
        calls = [over_calls(sql, rng) for sql in statements]
        with self.subTest(";\n".join(calls)):
            ours, theirs = self.outcome(*calls), self.outcome(*map(over_table, statements))
            self.assertEqual([(status, Counter(rows)) for status, rows in ours],
                             [(status, Counter(rows)) for status, rows in theirs])

    def test_queries(self):
        for rng in self.cases("queries", 400):
            self.assert_same(rng, Statements(rng).select(2))

    def test_writes(self):
        for rng in self.cases("writes", 250):
            sql, table = Statements(rng).write(self.cursor.connection.server_version >= 150000)
            self.assert_same(rng, sql, f"TABLE {table}")

    def test_cursors(self):
        """Rows come in another order, so each fetch is checked against the cursor's own."""
        moves = ["NEXT", "PRIOR", "2", "BACKWARD 3", "FIRST", "LAST", "ABSOLUTE 4", "RELATIVE 0", "ALL", "BACKWARD ALL"]
        for rng in self.cases("cursors", 120):
            sql = rng.choice(["SELECT source, target FROM <<answers>> r WHERE target <> 3", Statements(rng).select(1)])
            script = []
            for _ in range(6):
                fetch = f"FETCH {rng.choice(moves)} c"
                write = rng.choice(["DELETE FROM edges; DELETE FROM answers", "CREATE TEMP TABLE other ()", "SELECT"])
                script += rng.choice([[fetch], [f"SAVEPOINT s; {write}", fetch, "ROLLBACK TO s"]])
            script += ["MOVE ABSOLUTE 0 c", "FETCH ALL c"]
            declare = "DECLARE c SCROLL CURSOR FOR "
            call = over_calls(sql, rng)
            with self.subTest(";\n".join([call, *script])):
                ours = self.outcome(declare + call, *script)
                rows = ours[-1][1]
                self.assertEqual(Counter(rows), Counter(self.rows(over_table(sql))))
                places = self.outcome(f"{declare} SELECT * FROM generate_series(0, {len(rows) - 1})", *script)
                self.assertEqual([(status, found) for status, found in ours if status.startswith("FETCH")],
                                 [(status, [rows[place] for place, in found])
                                  for status, found in places if status.startswith("FETCH")])

    def test_cursors_across_undone_ddl(self):
        """A table would refuse the change or not see it. A call gives the same rows, or fails with 55000."""
        changes = ["CREATE INDEX ON edges (source, label)", "DROP INDEX edges_source_idx", "REINDEX TABLE edges",
                   "ALTER TABLE edges ADD more int DEFAULT random()", "TRUNCATE edges", "ANALYZE edges",
                   "ALTER TABLE edges RENAME label TO kind", "CLUSTER edges USING edges_target_idx",
                   "ALTER VIEW shown SET (security_barrier)", "CREATE TABLE child () INHERITS (edges)"]
        outcomes = Counter()
        for rng in self.cases("undone", 150):
            sql = Statements(rng).select(1)
            script = [f"DECLARE c CURSOR FOR {over_calls(sql, rng)}", *["FETCH c"] * rng.randrange(2), "SAVEPOINT s",
                      rng.choice(changes), rng.choice(["SELECT", "SAVEPOINT t"]), f"FETCH {rng.randint(1, 3)} c",
                      "ROLLBACK TO s", "SELECT count(*) FROM shown", "FETCH ALL c"]
            with self.subTest(";\n".join(script)):
                try:
                    rows = [row for status, found in self.outcome(*script) if "FETCH" in status for row in found]
                except (psycopg2.errors.ObjectNotInPrerequisiteState, psycopg2.errors.ObjectInUse) as error:
                    outcomes[error.pgcode] += 1
                    continue
                outcomes["rows"] += 1
                self.assertEqual(Counter(rows), Counter(self.rows(over_table(sql))))
        self.assertTrue(outcomes["rows"] and outcomes["55000"], outcomes)

    def tearDown(self):
        """The server warns of a resource that was not released."""
        self.assertEqual([notice for notice in self.cursor.connection.notices if notice.startswith("WARNING")], [])

    def test_a_left_join_that_the_planner_removes(self):
        rng = next(self.cases("removal", 1))
        sql = "SELECT count(*) FROM rrdpq_eval('edges', NULL, 'b') r LEFT JOIN keyed k ON k.source = r.target"
        self.assertNotIn("keyed", str(self.rows(f"EXPLAIN {sql}")))
        self.assertEqual(self.value(sql),
                         self.value("SELECT count(DISTINCT (source, target)) FROM edges WHERE label = 'b'"))
        self.assert_same(rng, "SELECT r.source FROM <<answers>> r LEFT JOIN keyed k ON k.source = r.target")

    def test_a_trigger_that_writes_a_null_into_the_scanned_row(self):
        results = self.outcome("DELETE FROM edges; DELETE FROM parted; DELETE FROM guarded",
                               "INSERT INTO edges VALUES (1, 'a', 2), (2, 'a', 3), (3, 'a', 4)",
                               *(f"INSERT INTO {table} SELECT * FROM rrdpq_eval('edges', NULL, 'a', '{{1,2,3}}') "
                                 "RETURNING *" for table in ("parted", "guarded")))
        for _, rows in results[2:]:
            self.assertEqual(rows, [(1, 2), (2, None), (3, 4)])

    def test_the_paths_of_another_hook_stay(self):
        """Whichever library is loaded first. That hook's path is a function scan that costs nothing."""
        headers = subprocess.check_output([os.environ.get("PG_CONFIG", "pg_config"), "--includedir-server"], text=True)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder).chmod(0o755)
            other = f"{folder}/other_hook.so"
            subprocess.run(["cc", "-shared", "-fPIC", "-I", headers.strip(), "-o", other,
                            Path(__file__).with_name("other_hook.c")], check=True)
            for first, second in (other, "rrdpq"), ("rrdpq", other):
                cursor = connect(self.cursor.connection.info.dbname)
                self.addCleanup(cursor.connection.close)
                cursor.execute("LOAD %s; LOAD %s", [first, second])
                cursor.execute("EXPLAIN SELECT * FROM rrdpq_eval('edges', NULL, 'a')")
                self.assertIn("Function Scan on rrdpq_eval  (cost=0.00..0.00", cursor.fetchone()[0])
