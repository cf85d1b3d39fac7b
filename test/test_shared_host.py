"""What the machine can do to shared copies: a small /dev/shm, and a library replaced under a running server."""
import subprocess
import unittest
from pathlib import Path

from servers import OWNER
from shared import SharedTest

# Runs a command with 16 MB of its own for /dev/shm.
CONTAINED = ["unshare", "--user", "--map-current-user", "--keep-caps", "--mount",
             "sh", "-c", 'mount -t tmpfs -o size=16m tmpfs /dev/shm && exec "$@"', "sh"]


class SmallSharedMemory(SharedTest):
    @classmethod
    def setUpClass(cls):
        if subprocess.run(["env", *CONTAINED, "true"], capture_output=True, cwd="/", **OWNER).returncode != 0:
            raise unittest.SkipTest("this system gives a user no mounts of their own")
        server = cls.start_server("dynamic_shared_memory_type=posix")
        cls.cursor.execute("CHECKPOINT")
        server.stop()
        server.command[:0] = CONTAINED
        server.start()
        cls.cursor = server.cursor

    def test_half_is_left_to_the_server(self):
        session = self.session()
        session.run("CREATE TABLE e AS SELECT i AS source, i + 1 AS target FROM generate_series(1, 40000) i")
        for number in range(12):
            session.run(f"CREATE VIEW v{number} AS SELECT * FROM e WHERE source > {number}")
            call = f"SELECT * FROM rrdpq_eval('v{number}', NULL, '_', '{{20}}')"
            self.assertEqual((session.rows(call), session.explain(call)["Shared Copy"]), ([(20, 21)], "used"))
        self.assertIn(session.statistic("bytes") // 2**20, range(5, 8))

    def test_a_graph_that_is_larger_than_that(self):
        session = self.session()
        session.run("CREATE TABLE big AS SELECT i AS source, i + 1 AS target FROM generate_series(1, 250000) i")
        call = "SELECT * FROM rrdpq_eval('big', NULL, '_', '{20}')"
        self.assertIn("the system has too little shared memory", session.explain(call)["Shared Copy"])
        self.assertEqual(session.rows(call), [(20, 21)])


class TwoBuilds(SharedTest):
    def test_neither_reads_the_copies_of_the_other(self):
        server = self.start_server()
        self.make_line()
        old = self.session()
        self.agree(old)
        library = Path(self.value("SELECT setting FROM pg_config WHERE name = 'PKGLIBDIR'"), "rrdpq.so")
        other = Path(server.host, "other.so")
        other.write_bytes(library.read_bytes().replace(b"rrdpq build ", b"other build "))
        self.cursor.execute("UPDATE pg_proc SET probin = %s WHERE probin = '$libdir/rrdpq'", [str(other)])
        new = self.session()
        self.assertEqual(new.explain()["Shared Copy"], "built")
        self.cursor.execute("DELETE FROM e WHERE source = 5")
        self.agree(new)
        self.assertEqual(new.value("SELECT count(*) FROM rrdpq_stat_graphs"), 2)
        new.run("DROP TABLE e")
        self.assertEqual(new.value("SELECT count(*) FROM rrdpq_stat_graphs"), 0)
