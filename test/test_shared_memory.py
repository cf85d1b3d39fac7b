"""Who makes and who may use a shared copy, and that its memory is bounded and comes back."""
import resource
import subprocess
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg2.errors

from servers import OWNER, PORT, wait_until
from shared import Session, SharedTest
from support import INSTRUMENTED, ROUNDS, connect, rounds

SEARCH = "SELECT count(*) FROM (SELECT FROM rrdpq_eval('big', NULL, '_+') WHERE source = 1) found"
BIG = """CREATE TABLE big AS SELECT i / 8 AS source, abs(hashint4(i)) % {0} AS target, 0 AS ts
         FROM generate_series(0, 8 * {0} - 1) i; CREATE INDEX ON big (source); ANALYZE big"""
BY_CTE = """WITH RECURSIVE r (id) AS (SELECT target FROM big WHERE source = 1
            UNION SELECT target FROM r JOIN big ON source = id) SELECT count(*) FROM r"""


class Memory(SharedTest):
    """Each segment is a file here, so what the system holds can be set beside what the view says."""

    @classmethod
    def setUpClass(cls):
        cls.start_server("dynamic_shared_memory_type=mmap", "rrdpq.track_queries=off",
                         "max_parallel_maintenance_workers=0", "max_parallel_workers_per_gather=0")
        cls.cursor.execute("CREATE TABLE e (source int, target int); SET rrdpq.debug_strategy = shared")
        cls.cursor.execute("SELECT rrdpq_count('e', NULL, '_'); DROP TABLE e; RESET rrdpq.debug_strategy")
        cls.baseline = cls.segments()

    @classmethod
    def segments(cls):
        while True:
            try:
                return {path.name: path.stat().st_size for path in Path(cls.server.host, "data/pg_dynshmem").iterdir()}
            except FileNotFoundError:
                continue

    def held(self):
        """The server's own statistics grow by whole megabytes."""
        return sum(size for name, size in self.segments().items() if name not in self.baseline and size % 2**20)

    def assert_nothing_lost(self):
        reported = self.value("SELECT coalesce(sum(bytes), 0)::bigint FROM rrdpq_stat_graphs")
        self.assertEqual((self.held(), self.rows("SELECT * FROM pg_locks WHERE locktype = 'advisory'")), (reported, []))
        return reported

    def make_big(self, nodes=5000):
        self.cursor.execute(BIG.format(nodes))
        self.addCleanup(self.cursor.execute, "DROP TABLE IF EXISTS big, e CASCADE")

    def set_limit(self, size):
        if size != "1GB":
            self.addCleanup(self.set_limit, "1GB")
        self.cursor.execute("ALTER SYSTEM SET rrdpq.shared_cache_size = %s", [size])
        self.cursor.execute("SELECT pg_reload_conf()")
        wait_until("the reload", lambda: self.value("SHOW rrdpq.shared_cache_size") == size)

    def search(self, session, copy):
        self.assertEqual(session.explain(SEARCH).get("Shared Copy"), copy)
        self.assertEqual(session.value(SEARCH), self.value(BY_CTE))


class Use(Memory):
    def test_the_first_large_search_builds_it_for_all(self):
        self.make_big()
        first = self.session("")
        self.assertNotIn("Shared Copy", first.explain("SELECT * FROM rrdpq_eval('big', NULL, '_') WHERE source = 1"))
        self.assertIsNone(first.statistic("bytes", "big"))
        self.search(first, "built")
        size = self.assert_nothing_lost()
        self.assertLess(size, 32 * self.value("SELECT count(*) FROM big"))
        for _ in range(3):
            self.cursor.execute("UPDATE big SET target = 1 WHERE source = 9")
            self.search(self.session(""), "used")
        self.assertNotIn("Shared Copy", first.explain("SELECT * FROM rrdpq_eval('big', NULL, '_') WHERE source = 1"))
        self.assertEqual((self.assert_nothing_lost(), first.statistic("hits", "big")), (size, 7))
        self.assertEqual(first.run("SET rrdpq.cache_size = 0").explain(SEARCH)["Graph Cache"], "off")
        self.assertEqual(first.statistic("hits", "big"), 7)

    def test_middling_searches_come_to_build_it(self):
        self.make_big(20000)
        middling = "SELECT * FROM rrdpq_eval('big', NULL, '_{3}') WHERE source = 1"
        session = self.session("")
        plans = [session.run("SELECT pg_current_xact_id()").explain(middling).get("Shared Copy") for _ in range(80)]
        self.assertEqual((plans[0], plans.count("built"), plans[-1]), (None, 1, "used"))

    def test_answers_given_before_the_handover_are_not_repeated(self):
        self.make_big()
        session = self.session("")
        session.run("BEGIN; DECLARE c CURSOR FOR SELECT target FROM rrdpq_eval('big', NULL, '_+') WHERE source = 1")
        rows = session.rows("FETCH 20 c")
        self.assertIsNone(session.statistic("bytes", "big"))
        self.cursor.execute("INSERT INTO big VALUES (1, -1)")
        rows += session.rows("FETCH ALL c")
        self.assertIsNotNone(session.statistic("bytes", "big"))
        self.assertEqual((len(rows), len(set(rows))), (self.value(BY_CTE) - 1,) * 2)

    def test_many_arrivals_cause_one_build(self):
        self.make_big(30000)
        sessions = [self.session() for _ in range(6)]
        with ThreadPoolExecutor(len(sessions)) as threads:
            plans = list(threads.map(lambda session: session.explain(SEARCH), sessions))
        self.assertEqual(sum(plan["Pages Copied"] > 0 for plan in plans), 1)
        self.assertEqual(sorted(plan["Graph Cache"] for plan in plans), ["hit"] * 5 + ["miss"])
        self.assert_nothing_lost()

    def test_folding_keeps_memory_flat_and_disturbs_no_reader(self):
        self.make_big()
        session, reader = self.session(), self.session()
        self.search(session, "built")
        size = self.assert_nothing_lost()
        reader.run("BEGIN; DECLARE c CURSOR FOR SELECT * FROM rrdpq_eval('big', NULL, '_')")
        rows, expected = reader.rows("FETCH 1 c"), self.rows("SELECT DISTINCT source, target FROM big")
        for step in range(8):
            self.cursor.execute("UPDATE big SET target = target + 1 WHERE source %% 32 = %s", [step])
            self.search(session, "used")
        self.assertGreater(session.statistic("folds", "big"), 2)
        self.assertCountEqual(rows + reader.rows("FETCH ALL c"), expected)
        reader.run("COMMIT")
        self.assertLess(self.assert_nothing_lost(), 1.5 * size)

    def test_a_drop_gives_the_memory_back_at_once(self):
        self.make_big()
        idle = self.session()
        self.search(idle, "built")
        self.cursor.execute("DROP TABLE big")
        self.assertEqual(self.held(), 0)

    def test_so_does_one_that_no_backend_heard_of(self):
        for drop in "DROP TABLE big", "TRUNCATE big", "DROP DATABASE other WITH (FORCE)":
            self.cursor.execute("DROP DATABASE IF EXISTS other WITH (FORCE)")
            self.cursor.execute("CREATE DATABASE other")
            there = Session(connect("other", host=self.server.host, port=PORT, user="postgres"))
            there.run(f"CREATE EXTENSION rrdpq; {BIG.format(100)}").run(SEARCH)
            self.assertGreater(self.held(), 0)
            there.cursor.connection.close()
            subprocess.run(["psql", "-Xq", "-h", self.server.host, "-c", drop,
                            "postgres" if "DATABASE" in drop else "other"], check=True)
            self.assertEqual(self.assert_nothing_lost(), 0)


class Limits(Memory):
    def test_too_little_room_for_the_table_or_its_graph(self):
        self.make_big()
        for limit, copy in [("0", "not used: rrdpq.shared_cache_size is 0"),
                            ("64kB", "not used: rrdpq.shared_cache_size is too small"),
                            ("256kB", "built, but the graph is private: rrdpq.shared_cache_size is too small")]:
            self.set_limit(limit)
            self.search(self.session(""), copy)
            self.assertLessEqual(self.assert_nothing_lost(), 256 * 1024 if limit == "256kB" else 0)
        self.set_limit("64kB")
        self.assertEqual(self.assert_nothing_lost(), 0)

    def test_the_least_recently_used_goes(self):
        self.make_big()
        self.cursor.execute("CREATE TABLE e AS TABLE big")
        session = self.session()
        self.search(session, "built")
        self.set_limit(f"{self.assert_nothing_lost() * 5 // 4 // 1024 | 1}kB")
        self.agree(self.session())
        self.assertLess(session.statistic("coalesce(max(graphs), 0)", "big"), 1)
        self.search(self.session(), "built")
        self.assert_nothing_lost()

    def test_too_little_memory_of_its_own(self):
        self.make_big(20000)
        session = self.session().run("SET rrdpq.memory_limit = '512kB'")
        plan = session.explain("SELECT * FROM rrdpq_eval('big', NULL, '_') WHERE source = 1")
        self.assertEqual(plan["Shared Copy"], "not used: rrdpq.memory_limit is too small")
        self.assert_nothing_lost()

    def test_a_wide_column_does_not_keep_others_out(self):
        self.make_line()
        self.addCleanup(self.cursor.execute, "DROP TABLE e")
        session = self.session().run("ALTER TABLE e ADD note text")
        self.agree(session, query="_ [edge.note is null]")
        self.cursor.execute("UPDATE e SET note = repeat('x', 3000000) WHERE source = 1")
        plan = session.explain("SELECT * FROM rrdpq_eval('e', NULL, '_ [edge.note is null]')")
        self.assertEqual((plan["Shared Copy"], plan["Actual Rows"]), ("not used: its values are too large", 899))
        self.agree(session)


class SystemLimit(Memory):
    def test_the_system_refuses_a_segment(self):
        """As a full /dev/shm does."""
        self.make_big()
        self.cursor.execute("CHECKPOINT")
        session = self.session("")
        session.run("SELECT count(*) FROM big").run("SELECT rrdpq_count('big', NULL, '_', '{1}')")
        subprocess.run(["prlimit", f"--pid={session.pid}", f"--fsize=65536:{resource.RLIM_INFINITY}"],
                       check=True, **OWNER)
        self.search(session, "not used: the system has too little shared memory")
        self.assertEqual(self.assert_nothing_lost(), 0)


class Interruptions(Memory):
    def each_stage(self, count):
        """Yields a share of the call's time, with the tables set for a build, a fold, or a graph alone."""
        self.make_big(1000 if INSTRUMENTED else 8000)
        for number, rng in enumerate(rounds("stages", count)):
            stage = number % 3
            if stage == 0:
                self.cursor.execute("VACUUM FULL big")
            elif stage == 1:
                self.cursor.execute("UPDATE big SET target = target + 1 WHERE source % 30 = 1")
                self.cursor.execute("SELECT FROM big WHERE source % 20 = 0 FOR SHARE")
            yield rng, SEARCH.replace("'_+'", f"'(_ | x{number})+ | y{number}'") if stage == 2 else SEARCH
            self.assert_nothing_lost()
            self.assertEqual(self.session().value(SEARCH), self.value(BY_CTE))

    def test_cancels(self):
        session, stopped = self.session(), 0
        for rng, search in self.each_stage(30):
            try:
                session.run(f"SET LOCAL statement_timeout = {rng.randint(1, 12)}; {search}; "
                            "DO 'BEGIN PERFORM pg_sleep(60); END'")
            except psycopg2.errors.QueryCanceled as error:
                stopped += "inline_code_block" not in (error.diag.context or "")
            self.assert_nothing_lost()
            self.assertEqual(session.value(SEARCH), self.value(BY_CTE))
        self.assertGreater(stopped, 0)

    def test_terminations(self):
        with ThreadPoolExecutor(1) as thread:
            for rng, search in self.each_stage(18):
                victim = self.session().run("SELECT 'a'::rrdpq")
                running = thread.submit(victim.run, f"{search}; SELECT pg_sleep(60)")
                time.sleep(rng.random() * 0.012)
                self.cursor.execute("SELECT pg_terminate_backend(%s)", [victim.pid])
                self.assertIsInstance(running.exception(), psycopg2.Error)
                wait_until("its exit", lambda: not Path(f"/proc/{victim.pid}").exists())

    @unittest.skipUnless(INSTRUMENTED == "sanitize", "make sanitize runs this")
    def test_any_allocation_or_interrupt_check_may_fail(self):
        self.cursor.execute("CREATE FUNCTION fail_at(bigint) RETURNS bigint AS 'rrdpq', 'rrdpq_fail_at' LANGUAGE C")
        self.make_line(fill_factor=10)
        self.addCleanup(self.cursor.execute, "DROP TABLE e")
        call = "SELECT rrdpq_count('e', NULL, '_ [edge.ts >= 0]')"
        session = self.session()
        for change in "VACUUM FULL e", "UPDATE e SET target = target + 1 WHERE source % 3 = 0":
            self.cursor.execute(change)
            points = session.value(f"SELECT fail_at(0); {call}; SELECT fail_at(0)")
            for point in range(1, points + 1, max(1, round(points / (500 * ROUNDS)))):
                self.cursor.execute(change)
                try:
                    session.run(f"SELECT fail_at({point}); {call}; SELECT fail_at(0)")
                except (psycopg2.errors.OutOfMemory, psycopg2.errors.QueryCanceled):
                    self.assert_nothing_lost()
                self.agree(session, query="_ [edge.ts >= 0]")


class Turns(SharedTest):
    def test_queries_that_take_turns_are_not_opened_for_each_row(self):
        self.make_line()
        session = self.session().run("SELECT rrdpq_count('e', NULL, '_')")
        for width in (2, 3, 5):
            before = session.statistic("hits")
            calls = " + ".join(f"rrdpq_count('e', NULL, '_{{{n + 1}}}', ARRAY[i])" for n in range(width))
            self.assertEqual(session.value(f"SELECT sum({calls}) FROM generate_series(1, 50) i"), 50 * width)
            self.assertLessEqual(session.statistic("hits") - before, 2 * width)


class Privileges(SharedTest):
    def setUp(self):
        self.make_line()
        self.cursor.execute("""
            DROP ROLE IF EXISTS rrdpq_tenant; CREATE ROLE rrdpq_tenant; GRANT SELECT ON e TO rrdpq_tenant;
            UPDATE e SET ts = source % 3; ALTER TABLE e ENABLE ROW LEVEL SECURITY;
            CREATE POLICY own ON e USING (ts = current_setting('app.tenant')::int)""")
        self.addCleanup(self.cursor.execute, "DROP OWNED BY rrdpq_tenant; DROP ROLE rrdpq_tenant")
        self.owner = self.session()

    def tenant(self, number):
        return self.session().run(f"SET ROLE rrdpq_tenant; SET app.tenant = {number}")

    def test_one_copy_serves_every_role_with_its_own_rows(self):
        self.agree(self.owner, query="_ [edge.ts >= 0]")
        for number in 0, 1, 0, 1:
            tenant = self.tenant(number)
            self.assertEqual(tenant.explain()["Pages Copied"], 0)
            self.agree(tenant, tenant.run("SET app.tenant = 2"))
            self.cursor.execute("UPDATE e SET ts = 2 - ts WHERE source % 100 = 0")
        self.cursor.execute("ALTER POLICY own ON e USING (ts <> current_setting('app.tenant')::int)")
        self.agree(tenant, self.owner)

    def test_privileges_are_checked_at_each_call(self):
        tenant = self.tenant(1)
        self.agree(tenant)
        self.assertGreater(tenant.statistic("bytes"), 0)
        self.cursor.execute("REVOKE SELECT ON e FROM rrdpq_tenant")
        self.assertRaises(psycopg2.errors.InsufficientPrivilege, tenant.explain)
        self.assertIsNone(tenant.statistic("bytes"))
        self.cursor.execute("GRANT pg_read_all_stats TO rrdpq_tenant")
        self.assertGreater(tenant.statistic("bytes"), 0)

    def test_so_is_the_right_to_call_a_filter(self):
        self.cursor.execute("""CREATE FUNCTION size(int) RETURNS int IMMUTABLE STRICT LANGUAGE internal AS 'int4abs';
                               ALTER POLICY own ON e USING (size(ts) = 1)""")
        tenant = self.tenant(1)
        self.agree(tenant)
        self.cursor.execute("REVOKE EXECUTE ON FUNCTION size FROM PUBLIC")
        self.assertRaises(psycopg2.errors.InsufficientPrivilege, tenant.explain)

    def test_a_filter_that_is_not_immutable_is_not_shared(self):
        self.cursor.execute("""CREATE FUNCTION mine(int) RETURNS boolean IMMUTABLE LANGUAGE plpgsql
                               AS $$BEGIN RETURN $1 = current_setting('app.tenant')::int; END$$;
                               ALTER POLICY own ON e USING (mine(ts))""")
        self.agree(self.tenant(1), self.tenant(2), copy="not an immutable expression in C")

    def test_a_value_that_no_row_needs_may_fail(self):
        self.cursor.execute("ALTER POLICY own ON e USING (ts >= 0 OR ts = (SELECT count(*) / 0 FROM pg_am))")
        self.agree(self.tenant(1), copy="could not be computed in advance")

    def test_a_row_that_is_gone_raises_no_error(self):
        self.agree(self.owner, query="_ [edge.ts >= 0]")
        self.cursor.execute("DELETE FROM e WHERE ts = 0; CREATE VIEW v AS SELECT * FROM e WHERE 2 / ts = 1")
        self.assertEqual(self.owner.explain("SELECT * FROM rrdpq_eval('v', NULL, '_')")["Shared Copy"],
                         "not used: a filter or column fails on some row")
        self.agree(self.owner, relation="v")


class Nodes(SharedTest):
    def test_a_duplicate_comes_and_goes(self):
        self.make_line()
        session = self.session().run("CREATE TABLE n AS SELECT i AS id, 0 AS value FROM generate_series(1, 901) i")
        call = "SELECT target FROM rrdpq_eval('e', 'n', '_ [cur > 0]') WHERE source = 4"
        self.assertEqual(session.rows(call), [])
        self.cursor.execute("INSERT INTO n VALUES (5, 7), (5, 0)")
        for reader in session, self.session():
            self.assertRaises(psycopg2.errors.CardinalityViolation, reader.run, call)
            self.assertEqual(reader.rows(call.replace("= 4", "= 400")), [])
        self.cursor.execute("DELETE FROM n WHERE id = 5 AND value = 0")
        self.assertEqual((session.rows(call), session.explain(call)["Shared Copy"]), ([(5,)], "used"))

    def test_ids_that_are_gone_are_forgotten(self):
        self.make_line(fill_factor=10)
        session = self.session()
        self.agree(session)
        size = session.statistic("bytes")
        for _ in range(12):
            self.cursor.execute("UPDATE e SET source = source + 1000, target = target + 1000")
            self.agree(self.session())
        self.assertLess(session.statistic("bytes"), 4 * size)
