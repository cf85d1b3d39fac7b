"""A database of the released version keeps its values and views: under the new library, updated, and restored."""
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from servers import PORT
from support import INSTRUMENTED, ROOT, DatabaseTest, connect, read_views

RELEASE = "1.0"
RELEASED_COMMIT = "57b924c70399acfd51098c27b2c469c5f9b0ff9a"
MAKE = ["make", "-s", f"-j{os.cpu_count()}", f"PG_CONFIG={os.environ.get('PG_CONFIG', 'pg_config')}"]

# Its stored bytes, and a plan that the library's hooks would change.
MORE_VIEWS = """
    CREATE VIEW every.sent AS SELECT encode(rrdpq_send(q), 'hex') FROM every.rules;
    CREATE VIEW every.joined AS
    SELECT id, target FROM every.nodes JOIN rrdpq_eval('every.edges', NULL, '_+') ON source = id WHERE value = 'é'"""


def run(*command, **options):
    environment = os.environ | {"MAKEFLAGS": ""}
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, env=environment, **options).stdout


class Update(DatabaseTest):
    """In a cluster of its own, whose files are those of the release until they are overwritten."""

    @classmethod
    def setUpClass(cls):
        if INSTRUMENTED:
            raise unittest.SkipTest("the released library is not instrumented")
        if subprocess.run(["git", "-C", ROOT, "cat-file", "-e", RELEASED_COMMIT], capture_output=True).returncode:
            raise unittest.SkipTest("no git history has the released commit")
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.released = Path(folder.name)
        run("tar", "-xC", cls.released, input=run("git", "-C", ROOT, "archive", RELEASED_COMMIT))
        run(*MAKE, "-C", cls.released, "CFLAGS=-fPIC -fno-strict-aliasing -fwrapv", "install",
            f"DESTDIR={cls.released}/root")

        # The cluster lasts until its command's input is closed.
        cluster = subprocess.Popen([ROOT / "scripts" / "cluster.sh", "sh", "-c", "echo $PGHOST; cat"],
                                   env=os.environ | {"RRDPQ_STAGE": f"{cls.released}/root"},
                                   stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        cls.addClassCleanup(cluster.communicate)
        cls.host = cluster.stdout.readline().strip()
        if not cls.host:
            raise RuntimeError("the cluster did not start")

    def setUp(self):
        pass

    def session(self, database, create=False):
        if create:
            self.session("postgres").execute(f"CREATE DATABASE {database}")
        cursor = connect(database, host=self.host, port=PORT, user="postgres")
        self.addCleanup(cursor.connection.close)
        return cursor

    def client(self, program, database, *arguments, **options):
        return run(program, "-h", self.host, "-p", str(PORT), "-U", "postgres", "-d", database, *arguments, **options)

    def version(self, database):
        cursor = self.session(database)
        cursor.execute("SELECT extversion FROM pg_extension WHERE extname = 'rrdpq'")
        return cursor.fetchone()[0]

    def objects(self, database):
        """Only a dump for pg_upgrade spells out an extension's objects, with their comments and privileges."""
        dump = self.client("pg_dump", database, "--binary-upgrade", "--schema-only").decode()
        return re.sub(r"(?m)^(\\.*|.*(binary_upgrade_set_|relfrozenxid).*)\n", "", dump)

    def test_the_released_script_is_unchanged(self):
        name = f"sql/rrdpq--{RELEASE}.sql"
        self.assertEqual((ROOT / name).read_bytes(), (self.released / name).read_bytes())

    def test_three_ways(self):
        old = self.session("kept", create=True)
        old.execute(f"CREATE EXTENSION rrdpq; {(self.released / 'test' / 'every_function.sql').read_text('utf-8')}")
        old.execute(MORE_VIEWS)
        expected = read_views(old)
        dump = self.client("pg_dump", "kept")
        self.session("bare", create=True).execute("CREATE EXTENSION rrdpq")

        run(*MAKE, "-C", ROOT, "install", f"DESTDIR={self.host}/stage")
        self.session("fresh", create=True).execute("CREATE EXTENSION rrdpq")
        self.assertNotEqual(self.version("fresh"), RELEASE)

        with self.subTest("before ALTER EXTENSION"):
            self.assertEqual(self.version("kept"), RELEASE)
            self.assert_views(self.session("kept"), expected)
        with self.subTest("after it"):
            self.session("kept").execute("ALTER EXTENSION rrdpq UPDATE")
            self.assertEqual(self.version("kept"), self.version("fresh"))
            self.assert_views(self.session("kept"), expected)
        with self.subTest("restored from its dump"):
            restored = self.session("restored", create=True)
            self.client("psql", "restored", "-Xq", "-v", "ON_ERROR_STOP=1", input=dump)
            self.assertEqual(self.version("restored"), self.version("fresh"))
            self.assert_views(restored, expected)
        with self.subTest("the same objects"):
            self.session("bare").execute("ALTER EXTENSION rrdpq UPDATE")
            self.assertIn("CREATE FUNCTION public.rrdpq_reaches", self.objects("fresh"))
            self.assertEqual(self.objects("bare"), self.objects("fresh"))
