"""Calls on a hot standby, while its primary changes the graph."""
import psycopg2.errors

from servers import Server, wait_until
from support import EVERY_FUNCTION, DatabaseTest, read_views

REACHED = "SELECT array_agg(target ORDER BY target) FROM rrdpq_eval('line', NULL, '_+') WHERE source = 1"


class Standby(DatabaseTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.primary = Server(cls, "max_prepared_transactions=1")
        cls.primary.cursor.execute(f"CREATE EXTENSION rrdpq; {EVERY_FUNCTION}")
        cls.standby = Server(cls, "max_prepared_transactions=1", "hot_standby_feedback=on", primary=cls.primary)
        cls.cursor = cls.standby.cursor

    def setUp(self):
        super().setUp()
        self.replay("""DROP TABLE IF EXISTS line; CREATE TABLE line (source, target) AS VALUES (1, 2), (2, 3);
                       CREATE INDEX ON line (source, target)""")
        self.addCleanup(self.cursor.execute, "ROLLBACK")

    def replay(self, statement):
        self.primary.cursor.execute(statement)
        position = self.primary.value("SELECT pg_current_wal_flush_lsn()")
        wait_until("replay", lambda: self.standby.value("SELECT pg_last_wal_replay_lsn() >= %s", position))

    def check(self, reached, cache):
        [plan] = self.value(f"EXPLAIN (ANALYZE, FORMAT JSON) {REACHED.replace(' ORDER BY target', '')}")
        self.assertEqual((self.value(REACHED), plan["Plan"]["Plans"][0]["Graph Cache"]), (reached, cache))

    def test_every_function(self):
        self.assertTrue(self.value("SELECT pg_is_in_recovery()"))
        self.assert_views(self.cursor, read_views(self.primary.cursor))

    def test_the_cache_follows_replay(self):
        self.check([2, 3], "miss")
        self.check([2, 3], "hit")
        for change, reached in [("INSERT INTO line VALUES (3, 4)", [2, 3, 4]),
                                ("UPDATE line SET target = 4 WHERE source = 2", [2, 4]),
                                ("TRUNCATE line", None)]:
            self.replay(change)
            self.check(reached, "miss")
            self.check(reached, "hit")

    def test_an_older_transaction_commits_last(self):
        """Its commit changes only the snapshot's list of running transactions, also once that has overflowed."""
        for target, savepoints in (4, 1), (5, 100):
            writes = "SAVEPOINT s; INSERT INTO line VALUES (0, 0);" * savepoints
            self.replay(f"BEGIN; {writes} INSERT INTO line VALUES (3, {target}); PREPARE TRANSACTION 'older'")
            self.replay("INSERT INTO line VALUES (0, 0)")
            self.check(list(range(2, target)), "miss")
            self.replay("COMMIT PREPARED 'older'")
            self.check(list(range(2, target + 1)), "miss")

    def test_repeatable_read(self):
        self.cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
        self.check([2, 3], "miss")
        self.replay("INSERT INTO line VALUES (3, 4)")
        self.check([2, 3], "hit")
        for setting in self.each_setting():
            self.assertEqual(self.value(REACHED), [2, 3], setting)

    def test_an_unlogged_table_is_refused_as_in_sql(self):
        self.replay("ALTER TABLE line SET UNLOGGED")
        for statement in "TABLE line", REACHED, "SELECT rrdpq_count('line', NULL, '_')":
            with self.assertRaisesRegex(psycopg2.errors.FeatureNotSupported, "unlogged relations during recovery"):
                self.cursor.execute(statement)
