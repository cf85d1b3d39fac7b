"""Each rule by which a shared copy is validated, in a case that goes wrong without it."""
from pathlib import Path

import psycopg2.errors

from servers import Server, wait_until
from shared import SharedTest

COMMIT_ELSEWHERE = "SELECT pg_current_xact_id()"


class Visibility(SharedTest):
    def setUp(self):
        self.make_line(fill_factor=80)
        self.reader, self.writer = self.session(), self.session()

    def test_a_changed_page_is_reread_and_no_other(self):
        self.assertEqual(self.reader.explain()["Shared Copy"], "built")
        self.writer.run("UPDATE e SET target = 7 WHERE source = 400")
        for session in self.reader, self.session():
            plan = session.explain()
            self.assertEqual((plan["Pages Reread"], plan["Pages Checked"], plan["Edges Read by Scan"]),
                             (1, self.value("SELECT pg_relation_size('e') / 8192") - 1, 0))
            self.agree(session)

    def test_growth(self):
        self.agree(self.reader)
        self.writer.run("INSERT INTO e SELECT i, 0 FROM generate_series(1, 900) i")
        self.agree(self.reader, self.session())

    def test_pages_past_the_end(self):
        self.agree(self.reader)
        self.writer.run("DELETE FROM e WHERE source > 100").run("VACUUM e")
        self.assertEqual(self.value("SELECT pg_relation_size('e')"), 8192)
        self.agree(self.reader, self.session())
        self.writer.run("INSERT INTO e SELECT i, 0 FROM generate_series(1, 300) i")
        self.agree(self.reader, self.session())

    def test_a_commit_changes_no_page(self):
        for write in "INSERT INTO e VALUES (5, 5)", "DELETE FROM e WHERE source = 300":
            self.writer.run(f"BEGIN; {write}")
            self.agree(self.reader)
            self.writer.run("COMMIT")
            self.agree(self.reader, self.session())

    def test_the_snapshot_judges_and_not_the_commit_log(self):
        self.reader.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        self.writer.run("DELETE FROM e WHERE source = 300")
        self.rows("SELECT count(*) FROM e")  # sets the hint bits
        self.agree(self.reader, self.session())

    def test_own_writes_stay_private(self):
        self.writer.run("BEGIN; INSERT INTO e VALUES (5, 5); DELETE FROM e WHERE source = 300")
        self.rows(COMMIT_ELSEWHERE)  # so that its snapshot does not take it for running
        self.agree(self.writer, self.reader)
        self.writer.run("ROLLBACK")
        self.agree(self.writer, self.reader, self.session())

    def test_own_writes_by_command_and_savepoint(self):
        self.agree(self.writer)
        self.writer.run("""BEGIN; INSERT INTO e VALUES (5, 5);
                           DECLARE early CURSOR FOR SELECT target FROM rrdpq_eval('e', NULL, '_', '{5}') ORDER BY 1;
                           SAVEPOINT s; UPDATE e SET target = 0 WHERE source = 5""")
        self.agree(self.writer)
        self.assertEqual(self.writer.rows("FETCH ALL early"), [(5,), (6,)])
        self.agree(self.writer, self.writer.run("ROLLBACK TO s"), self.reader)

    def test_the_updater_in_a_multixact(self):
        self.make_line()  # the new version goes to another page
        locker = self.session().run("BEGIN; SELECT FROM e WHERE source = 5 FOR KEY SHARE")
        self.writer.run("BEGIN; UPDATE e SET target = 0 WHERE source = 5")
        self.agree(self.reader)
        self.writer.run("COMMIT")
        self.agree(self.reader, self.session(), locker)

    def test_a_locker_unsettles_nothing(self):
        self.writer.run("BEGIN; SELECT FROM e FOR UPDATE")
        self.agree(self.reader)
        self.assertEqual(self.session().explain()["Pages Reread"], 0)

    def test_a_snapshot_older_than_the_copy(self):
        self.reader.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        self.agree(self.writer.run("UPDATE e SET target = 0 WHERE source = 5"))
        self.assertEqual(self.reader.explain()["Pages Reread"], 1)
        self.agree(self.reader)

    def test_an_older_snapshot_that_sees_the_newest_writer(self):
        self.writer.run("BEGIN; DELETE FROM e WHERE source = 5")
        self.cursor.execute("DELETE FROM e WHERE source = 6")
        self.reader.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        self.agree(self.writer.run("COMMIT"), self.reader)

    def test_a_cursor_older_than_its_own_session(self):
        self.agree(self.reader)
        self.reader.run("BEGIN; DECLARE early CURSOR FOR SELECT target FROM rrdpq_eval('e', NULL, '_', '{5}')")
        self.writer.run("UPDATE e SET target = 0 WHERE source = 5")
        self.agree(self.reader)
        self.assertEqual(self.reader.rows("FETCH ALL early"), [(6,)])

    def test_a_long_writer_elsewhere_makes_no_page_doubtful(self):
        self.writer.run(f"BEGIN; {COMMIT_ELSEWHERE}")
        self.cursor.execute("UPDATE e SET ts = 1")
        self.agree(self.reader)
        self.assertEqual(self.session().explain()["Pages Reread"], 0)

    def test_the_map_spares_the_pages(self):
        self.agree(self.reader.run("VACUUM e"))
        self.rows(COMMIT_ELSEWHERE)
        self.assertEqual([session.explain()["Pages Checked"] for session in (self.reader, self.session())], [0, 0])

    def test_a_bit_that_is_cleared(self):
        self.agree(self.reader.run("VACUUM e"))
        self.writer.run("DELETE FROM e WHERE source = 300")
        self.agree(self.reader, self.session())

    def test_a_bit_that_is_set_again(self):
        self.agree(self.reader.run("VACUUM e"))
        self.writer.run("DELETE FROM e WHERE source = 300").run("VACUUM (INDEX_CLEANUP ON) e")
        self.assertTrue(self.value("SELECT relallvisible = relpages FROM pg_class WHERE relname = 'e'"))
        self.agree(self.reader, self.session())

    def test_a_line_pointer_that_is_reused(self):
        self.make_line()
        self.agree(self.reader)
        place = self.writer.value("DELETE FROM e WHERE source BETWEEN 300 AND 330 RETURNING ctid")
        self.assertEqual(self.session().run("VACUUM e").value("INSERT INTO e SELECT 0, i FROM generate_series(1, 99) i;"
                                                              "SELECT source FROM e WHERE ctid = %s", place), 0)
        self.agree(self.reader, self.session())

    def test_equal_rows_are_counted(self):
        self.writer.run("INSERT INTO e VALUES (0, 0), (0, 0), (0, 0)")
        for _ in range(4):
            self.agree(self.reader)
            self.writer.run("DELETE FROM e WHERE ctid = (SELECT min(ctid) FROM e WHERE source = 0)")

    def test_freezing_changes_no_row(self):
        self.agree(self.reader)
        self.writer.run("VACUUM FREEZE e").run(COMMIT_ELSEWHERE)
        self.assertGreater(self.reader.explain()["Pages Reread"], 3)
        self.agree(self.reader)

    def test_toasted_values(self):
        self.writer.run("""ALTER TABLE e ADD note text; ALTER TABLE e ALTER note SET STORAGE EXTERNAL;
                           UPDATE e SET note = repeat('x', 9000) || source WHERE source < 4;
                           ALTER TABLE e ALTER note SET STORAGE EXTENDED;
                           UPDATE e SET note = repeat('y', 9000) WHERE source = 4""")
        for bound in "x", "y", "z":
            self.agree(self.reader, self.session(), query=f"_ [edge.note > '{bound}']", where=f"note > '{bound}'")
            self.writer.run("UPDATE e SET note = 'y' || note WHERE source = 2").run("VACUUM e")


class Folding(SharedTest):
    """A fold takes one session's pages into the copy, and must leave out what only that session may see."""

    @classmethod
    def setUpClass(cls):
        cls.start_server()  # a commit from elsewhere can move a fold to another call

    def setUp(self):
        self.make_line(fill_factor=10)
        self.cursor.execute("INSERT INTO e SELECT i, 0 FROM generate_series(1000, 3000) i")
        self.reader, self.writer = self.session(), self.session()
        self.agree(self.reader)

    def fold_in(self, session, folds=1):
        before = session.statistic("folds")
        self.cursor.execute("UPDATE e SET target = target + 1 WHERE source > 1000 AND source % 10 = 0")
        self.agree(session, session)
        self.assertEqual(session.statistic("folds") - before, folds)

    def test_amid_its_own_writes_and_those_of_others(self):
        other = self.session().run("BEGIN; DELETE FROM e WHERE source = 300")
        self.fold_in(self.writer.run("BEGIN; UPDATE e SET target = 0 WHERE source = 5"))
        self.agree(self.reader, other, self.session())
        self.agree(self.writer.run("ROLLBACK"), other.run("COMMIT"), self.reader, self.session())

    def test_an_older_snapshot_reads_on_and_does_not_fold(self):
        self.reader.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        self.fold_in(self.writer)
        self.fold_in(self.reader, folds=0)
        self.agree(self.writer, self.session())

    def test_a_graph_catches_up_by_the_log(self):
        self.agree(self.reader, query="_ [edge.ts = 0]")
        self.agree(self.reader)
        for _ in range(3):
            self.fold_in(self.session())
        plan = self.session().explain("SELECT * FROM rrdpq_eval('e', NULL, '_ [edge.ts = 0]')")
        self.assertEqual(plan["Shared Copy"], "used")
        self.agree(self.reader, query="_ [edge.ts = 0]")

    def test_or_is_built_anew_when_the_log_is_too_short(self):
        self.writer.run("UPDATE e SET target = source * 7919 % 1000003").run("VACUUM e")
        for _ in range(6):
            self.agree(self.writer.run("UPDATE e SET target = target * 31 % 1000003"), query="_?",
                       where="true UNION SELECT id, id FROM e, unnest(ARRAY[source, target]) id")
        self.assertEqual(self.reader.explain()["Shared Copy"], "built")
        self.agree(self.reader)


class Serializable(SharedTest):
    def setUp(self):
        self.make_line(fill_factor=80)
        self.agree(self.session().run("VACUUM e"))
        self.first, self.second = (self.session().run("BEGIN ISOLATION LEVEL SERIALIZABLE") for _ in range(2))

    def read(self, session):
        self.assertEqual(session.explain()["Shared Copy"], "used")
        return session

    def test_write_skew_needs_the_predicate_lock(self):
        self.read(self.first)
        self.read(self.second).run("INSERT INTO e VALUES (0, 1)")
        self.first.run("INSERT INTO e VALUES (1, 0); COMMIT")
        self.assertRaises(psycopg2.errors.SerializationFailure, self.second.run, "COMMIT")

    def test_a_write_that_came_before_the_read(self):
        self.read(self.first).run("INSERT INTO e VALUES (1, 0)")
        self.read(self.second).run("INSERT INTO e VALUES (0, 1)")
        self.first.run("COMMIT")
        self.assertRaises(psycopg2.errors.SerializationFailure, self.second.run, "COMMIT")

    def test_the_map_is_not_trusted(self):
        self.assertEqual(self.first.explain()["Pages Checked"], self.value("SELECT pg_relation_size('e') / 8192"))


class Schema(SharedTest):
    def setUp(self):
        self.make_line()
        self.reader = self.session()

    def test_unlogged_and_temporary_tables_have_no_copy(self):
        for change in "ALTER TABLE e SET UNLOGGED", "CREATE TEMP TABLE e AS TABLE e":
            self.agree(self.reader.run(change), copy="^$|temporary, unlogged")
            self.agree(self.reader.run("DELETE FROM e WHERE source = (SELECT min(source) FROM e)"), copy="^$|unlogged")
            self.assertIsNone(self.reader.statistic("bytes"))

    def test_the_missing_value(self):
        self.reader.run("BEGIN; ALTER TABLE e ADD w int DEFAULT 1")
        self.agree(self.reader, query="_ [edge.w = 1]")
        self.reader.run("ROLLBACK; ALTER TABLE e ADD w int DEFAULT 2")
        self.agree(self.session(), self.reader, query="_ [edge.w = 2]")

    def test_the_type_of_a_column(self):
        self.reader.run("BEGIN; ALTER TABLE e ADD w int DEFAULT 1")
        self.agree(self.reader, query="_ [edge.w is not null]")
        self.reader.run("ROLLBACK; ALTER TABLE e ADD w text DEFAULT 'one'")
        self.agree(self.session(), query="_ [edge.w = 'one']")

    def test_a_column_that_is_dropped(self):
        self.agree(self.reader, query="_ [edge.ts = 0]")
        self.agree(self.reader.run("ALTER TABLE e DROP ts, ADD ts int DEFAULT 3"), query="_ [edge.ts = 3]")

    def test_a_renamed_enum_value(self):
        self.reader.run("""CREATE TYPE kind AS ENUM ('a', 'b'); ALTER TABLE e ADD label kind DEFAULT 'a';
                           UPDATE e SET label = 'b' WHERE source < 9;
                           CREATE VIEW v AS SELECT source, target, label::text FROM e""")
        for renames in [], ["a' TO 'c", "b' TO 'a"]:
            for rename in renames:
                self.cursor.execute(f"ALTER TYPE kind RENAME VALUE '{rename}'")
            for relation in "e", "v":
                self.agree(self.session(), self.reader, query="a", where="label = 'a'", relation=relation)

    def test_ids_and_cells_of_other_types(self):
        """Each backend has a pool of its own, and its own numbers for anonymous row types."""
        self.reader.run("""CREATE TABLE n AS SELECT i::numeric / 1 AS id FROM generate_series(1, 901) i;
            CREATE VIEW words AS SELECT md5(source::text)::uuid AS source, md5(target::text)::uuid AS target FROM e;
            ALTER TABLE e ADD tenant numeric DEFAULT 1.0""")
        self.addCleanup(self.cursor.execute, "DROP TABLE n")
        keys = """'{"source": ["%s", "source"], "target": ["%s", "target"]}'"""
        calls = ["'e', 'n', '_ [cur.id > 5]'", "'words', NULL, '_ _'",
                 *(f"'e', NULL, '_ _', columns => {keys % (part, part)}" for part in ("ts", "tenant"))]
        fresh = self.session().run("SET rrdpq.cache_size = 0")
        for _ in range(2):
            for call in (f"SELECT * FROM rrdpq_eval_text({call})" for call in calls):
                for session in self.reader, self.session().run("SELECT ROW(1, 'a', true), ROW(1.0, now())"):
                    self.assertCountEqual(session.rows(call), fresh.rows(call))
            self.cursor.execute("UPDATE e SET target = 3 WHERE source % 100 = 0; DELETE FROM n WHERE id = 50")

    def test_a_table_renamed_renames_its_edges(self):
        self.agree(self.reader, query="e")
        self.reader.run("ALTER TABLE e RENAME TO f")
        self.agree(self.reader, self.session(), query="e", where="false", relation="f", copy="used|^$|no table")
        self.reader.run("DROP TABLE f")


class WithoutWal(SharedTest):
    """Under wal_level = minimal, the pages of a new file all have LSN 0."""

    @classmethod
    def setUpClass(cls):
        cls.start_server("wal_level=minimal", "max_wal_senders=0", "wal_skip_threshold=0")

    def setUp(self):
        self.make_line()
        self.reader = self.session()

    def test_a_file_that_is_new_in_the_transaction(self):
        self.reader.run("BEGIN; TRUNCATE e; INSERT INTO e VALUES (1, 2)")
        self.assertIn("new in this transaction", self.reader.explain()["Shared Copy"])
        self.agree(self.reader.run("INSERT INTO e VALUES (2, 3); COMMIT"))

    def test_another_file_with_the_same_lsns(self):
        self.agree(self.reader)
        self.cursor.execute("ALTER TABLE e ALTER target TYPE int USING -target")
        self.agree(self.session(), self.reader)

    def test_an_empty_page_in_the_place_of_a_full_one(self):
        self.agree(self.reader)
        self.cursor.execute("DELETE FROM e WHERE source > 100")
        self.cursor.execute("VACUUM e")
        # The server extends a file with zeroes, and may never come to fill them.
        with Path(self.server.host, "data", self.value("SELECT pg_relation_filepath('e')")).open("ab") as file:
            file.write(bytes(8192))
        self.agree(self.reader, self.session())


class ExpiringSnapshots(SharedTest):
    def test_no_copy_is_made(self):
        if self.cursor.connection.server_version >= 170000:
            self.skipTest("old_snapshot_threshold is gone from PostgreSQL 17")
        self.start_server("old_snapshot_threshold=1")
        self.make_line()
        self.assertEqual(self.session().explain()["Shared Copy"], "not used: old_snapshot_threshold is set")


class Crash(SharedTest):
    def test_recovery_leaves_no_copy(self):
        """It can make an LSN recur."""
        server = self.start_server()
        self.make_line()
        self.agree(self.session())
        server.stop()
        server.start()
        self.assertEqual(server.value("SELECT count(*) FROM rrdpq_stat_graphs"), 0)


class Standby(SharedTest):
    def test_a_prepared_writer_and_a_promotion(self):
        primary = self.start_server("max_prepared_transactions=1", "wal_log_hints=on")
        self.make_line()
        standby = Server(type(self), "max_prepared_transactions=1", "hot_standby_feedback=on", primary=primary)
        reader, old = self.session(server=standby), self.session(server=standby)

        def replay(*statements):
            for statement in statements:
                self.cursor.execute(statement)
            position = primary.value("SELECT pg_current_wal_flush_lsn()")
            wait_until("replay", lambda: standby.value("SELECT pg_last_wal_replay_lsn() >= %s", position))

        writes = "SAVEPOINT s; DELETE FROM e WHERE source = (SELECT min(source) FROM e);" * 100
        replay("VACUUM e", f"BEGIN; {writes} PREPARE TRANSACTION 'p'", "INSERT INTO e VALUES (0, 0)")
        self.agree(reader, old.run("BEGIN ISOLATION LEVEL REPEATABLE READ"))
        replay("COMMIT PREPARED 'p'", "BEGIN; UPDATE e SET target = 0 WHERE source = 500; PREPARE TRANSACTION 'p'")
        self.agree(reader, old, self.session(server=standby))
        self.assertTrue(standby.value("SELECT pg_promote()"))
        self.agree(reader, old)
        self.agree(reader.run("COMMIT PREPARED 'p'"), old, self.session(server=standby))
