"""Seeded readers agree with plain SQL in the same snapshot, beside every kind of writer.

One process plays all sessions in a random order, so a seed repeats a run. Then pgbench runs them truly at once.
RRDPQ_ROUNDS=550 makes about a million checks.
"""
import os
import subprocess
import zlib
from pathlib import Path

import psycopg2.errors

from servers import PORT, Server, wait_until
from shared import SharedTest
from support import ROUNDS, SEED, rounds

SCRIPTS = Path(__file__).parent / "pgbench"
HOLDS_TABLES = "SELECT count(*) FROM pg_locks WHERE relation IN ('edges'::regclass, 'nodes'::regclass)"
RETRY = (psycopg2.errors.LockNotAvailable, psycopg2.errors.SerializationFailure)


def some_edges(rng):
    return f"key % 61 = {rng.randrange(61)}" if rng.random() < 0.2 else f"key = {rng.randrange(1500)}"


def write(rng):
    node, other = rng.randrange(70), rng.randrange(70)
    return rng.choice([
        f"INSERT INTO edges SELECT * FROM some_edges({rng.randrange(1500)}, {rng.choice([1, 1, 1, 150])})",
        f"UPDATE edges SET target = {node}, ts = ts + 1 WHERE {some_edges(rng)}",
        f"UPDATE edges SET label = 'b', tenant = {rng.randrange(3)} WHERE {some_edges(rng)}",
        f"DELETE FROM edges WHERE {some_edges(rng)}",
        f"DELETE FROM edges WHERE key > {rng.randrange(1000, 1700)}",
        f"SELECT FROM edges WHERE {some_edges(rng)} FOR KEY SHARE",
        f"INSERT INTO nodes VALUES ({node}, {other}) ON CONFLICT (id) DO UPDATE SET value = nodes.value + 1",
        f"UPDATE nodes SET id = {other} WHERE id = {node} AND NOT EXISTS (SELECT FROM nodes WHERE id = {other})",
        f"DELETE FROM nodes WHERE id = {node}"])


def maintenance(rng, alone):
    """Beside an open transaction, a vacuum would wait five seconds to truncate."""
    return rng.choice([
        *(f"VACUUM ({option}, TRUNCATE {alone}) edges, nodes" for option in ("ANALYZE", "INDEX_CLEANUP ON", "FREEZE")),
        "VACUUM FULL edges",
        "ANALYZE edges", "TRUNCATE edges_1; INSERT INTO edges SELECT * FROM some_edges(0, 900)",
        "TRUNCATE edges; INSERT INTO edges SELECT * FROM some_edges(0, 1500)",  # or a long run's table only grows
        "ALTER TABLE edges ADD extra float8 DEFAULT random(); ALTER TABLE edges DROP extra",
        "CLUSTER nodes USING nodes_pkey"])


class Live(SharedTest):
    @classmethod
    def setUpClass(cls):
        cls.start_server("max_prepared_transactions=8", "wal_log_hints=on")

    def setUp(self):
        self.cursor.execute((SCRIPTS / "shared_schema.sql").read_text())
        self.checks = 0
        self.prepared = []

    def tearDown(self):
        self.assertNotIn("gave up a shared graph", self.server.log.read_text())
        if "RRDPQ_ROUNDS" in os.environ and ROUNDS > 1:
            os.write(2, f"{self.id()}: {self.checks} checks\n".encode())

    def check(self, session, rng):
        session.run("SELECT check_graph(%s, %s)", rng.randrange(7), rng.randrange(3))
        self.checks += 1

    def step(self, session, rng):
        idle = session.cursor.connection.info.transaction_status == psycopg2.extensions.TRANSACTION_STATUS_IDLE
        luck = rng.random()
        if luck < 0.45:
            self.check(session, rng)
        elif luck < 0.75:
            session.run(write(rng))
        elif idle and luck < 0.77:
            session.run(maintenance(rng, not session.value(HOLDS_TABLES)))
        elif idle and self.prepared and luck < 0.9:
            session.run(f"{rng.choice(['COMMIT', 'ROLLBACK'])} PREPARED '{self.prepared.pop(0)}'")
        elif idle:
            level = rng.choice(["READ COMMITTED", "REPEATABLE READ", "REPEATABLE READ", "SERIALIZABLE"])
            session.run(f"BEGIN ISOLATION LEVEL {level}; SAVEPOINT s")
        elif luck < 0.78 and len(self.prepared) < 3:
            name = f"p{rng.getrandbits(60)}"
            session.run(f"PREPARE TRANSACTION '{name}'")
            self.prepared.append(name)
        else:
            session.run(rng.choice(["SAVEPOINT s"] * 3 + ["ROLLBACK TO s"] * 2 + ["COMMIT"] * 2 + ["ROLLBACK"]))

    def play(self, sessions, rng, steps):
        for _ in range(steps):
            session = rng.choice(sessions)
            try:
                if rng.random() < 0.01:
                    self.end_transactions(sessions)
                    session.run(maintenance(rng, not session.value(HOLDS_TABLES)))
                self.step(session, rng)
            except (*RETRY, psycopg2.errors.UniqueViolation):
                session.run("ROLLBACK")

    def open_sessions(self, rng, count, server=None):
        """With a cache too small for any graph, a session comes to each call as a newcomer."""
        return [self.session(rng.choice(["shared", "shared,switch"]), server).run(
            f"SET lock_timeout = 1; SET rrdpq.cache_size = '{rng.choice(['1kB', '64MB', '64MB'])}'")
            for _ in range(count)]

    def end_transactions(self, sessions):
        for session in sessions:
            session.run("ROLLBACK")
        while self.prepared:
            sessions[0].run(f"COMMIT PREPARED '{self.prepared.pop()}'")

    def settle(self, sessions):
        self.end_transactions(sessions)
        for session in sessions:
            session.cursor.connection.close()

    def assert_used(self, session):
        """Returns the number of folds."""
        hits, reread, folds = session.rows("SELECT sum(hits), sum(pages_reread), sum(folds) FROM rrdpq_stat_graphs")[0]
        self.assertTrue(hits and reread, (hits, reread))
        return folds

    def test_interleaved(self):
        for rng in rounds("interleaved", 3):
            sessions = self.open_sessions(rng, 5)
            try:
                self.play(sessions, rng, 400)
            finally:
                self.settle(sessions)
        self.assertGreater(self.checks, 100)

    def test_on_a_standby_through_its_promotion(self):
        standby = Server(type(self), "max_prepared_transactions=8", "hot_standby_feedback=on",
                         "max_standby_streaming_delay=0", primary=self.server)
        self.addCleanup(standby.stop)
        readers = []

        def read(rng):
            for i, reader in enumerate(readers):
                try:
                    if rng.random() < 0.2:
                        reader.run(rng.choice(["ROLLBACK", "ROLLBACK; BEGIN ISOLATION LEVEL REPEATABLE READ"]))
                    self.check(reader, rng)
                except (*RETRY, psycopg2.OperationalError, psycopg2.InterfaceError) as error:
                    self.assertRegex(str(error), "recovery|lock timeout|closed")
                    reader.cursor.connection.close()
                    [readers[i]] = self.open_sessions(rng, 1, standby)

        for rng in rounds("standby", 1):
            for reader in readers:
                reader.cursor.connection.close()
            readers[:] = self.open_sessions(rng, 3, standby)
            writers = self.open_sessions(rng, 3)
            for _ in range(40):
                self.play(writers, rng, 5)
                read(rng)
            self.settle(writers)
        position = self.server.value("SELECT pg_current_wal_flush_lsn()")
        wait_until("replay", lambda: standby.value("SELECT pg_last_wal_replay_lsn() >= %s", position))
        read(rng)
        self.assertTrue(standby.value("SELECT pg_promote()"))
        writers = self.open_sessions(rng, 2, standby)
        for _ in range(20):
            self.play(writers, rng, 5)
            read(rng)
        self.assert_used(self.session(server=standby))

    def test_at_once(self):
        clients, each = 6, max(round(120 * ROUNDS), 40)
        run = subprocess.run(
            ["pgbench", "--no-vacuum", f"--client={clients}", f"--transactions={each}", f"--host={self.server.host}",
             f"--port={PORT}", f"--random-seed={zlib.crc32(SEED.encode())}", "--file=shared_read.sql@55",
             "--file=shared_write.sql@43", "--file=shared_maintain.sql@2", "postgres"],
            cwd=SCRIPTS, capture_output=True, text=True)
        self.assertEqual(run.returncode, 0, run.stderr)
        self.checks = self.value("SELECT last_value FROM checks")
        self.assertGreater(self.checks, each)
        self.assertGreater(self.assert_used(self.session()), 0)
