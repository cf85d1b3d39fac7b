"""Wherever a call is cut short, the calls after it give the right answers from what it left in the caches."""
import itertools
import time
import unittest
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

from psycopg2 import errors

from strategies import STRATEGIES
from support import INSTRUMENTED, ROUNDS, DatabaseTest, rounds
from workload import EVALUATION, QUERIES_ALONE, TABLES, numbered

numbers = itertools.count(1)


class Interrupted(DatabaseTest):
    size = 0

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.cursor.execute(TABLES.format(size=cls.size))
        cls.cursor.execute("SET rrdpq.cache_size = 0")
        cls.expected = {}
        for statement in EVALUATION + QUERIES_ALONE:
            cls.cursor.execute(numbered(statement, 0))
            cls.expected[statement] = sorted(cls.cursor.fetchall())

    def check(self, statement, number):
        self.assert_rows(self.expected[statement], "after an interruption", numbered(statement, number))

    @contextmanager
    def trial(self, rng, statement):
        """Yields a new spelling of the statement to interrupt, in a snapshot whose graph is partly in the cache."""
        number = next(numbers)
        self.cursor.execute(f"""
            BEGIN ISOLATION LEVEL REPEATABLE READ;
            SET LOCAL rrdpq.cache_size = 0; SET LOCAL rrdpq.cache_size TO DEFAULT;
            SET LOCAL rrdpq.debug_strategy = '{rng.choice(STRATEGIES)}'""")
        try:
            if statement in EVALUATION and rng.random() < 0.5:
                self.check(rng.choice(EVALUATION), 0)
            self.cursor.execute("SAVEPOINT before")
            yield numbered(statement, number)
            self.cursor.execute("ROLLBACK TO before")
            self.check(statement, number)
            self.check(rng.choice(EVALUATION), 0)
        finally:
            self.cursor.execute("ROLLBACK")


class Signals(Interrupted):
    size = 2000

    def test_time_outs(self):
        stopped = 0
        for rng in rounds("time-outs", 100):
            with self.trial(rng, rng.choice(EVALUATION)) as sql:
                try:
                    # The last statement always times out, so no timer outlives the trial.
                    self.cursor.execute(f"SET LOCAL statement_timeout = {rng.choice([1, 1, 2, 4])}; {sql}; "
                                        "DO 'BEGIN PERFORM pg_sleep(60); END'")
                except errors.QueryCanceled as error:
                    stopped += "inline_code_block" not in (error.diag.context or "")
        self.assertGreater(stopped, 0)

    def test_a_cancel_from_the_client(self):
        endless = "SELECT count(*) FROM rrdpq_match('edges', 'nodes', 'Ans(v, w, x, y, z) <- (v, a+, w), (w, a+, x), " \
                  "(x, a+, y), (y, a+, z)') AS t(v int, w int, x int, y int, z int)"
        with ThreadPoolExecutor(1) as thread:
            for rng in rounds("cancels", 10):
                with self.trial(rng, rng.choice(EVALUATION)):
                    running = thread.submit(self.cursor.execute, endless)
                    time.sleep(rng.random() / 100)
                    while not running.done():
                        self.cursor.connection.cancel()
                        wait([running], 1)
                    self.assertIsInstance(running.exception(), errors.QueryCanceled)


@unittest.skipUnless(INSTRUMENTED == "sanitize", "make sanitize runs this")
class InjectedFaults(Interrupted):
    size = 12

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.cursor.execute("""
            CREATE FUNCTION fail_at(bigint) RETURNS bigint AS 'rrdpq', 'rrdpq_fail_at' LANGUAGE C;
            CREATE FUNCTION misuse_is_seen() RETURNS boolean AS 'rrdpq', 'rrdpq_misuse_is_seen' LANGUAGE C""")

    def test_the_sanitizer_sees_into_memory_contexts(self):
        self.assertTrue(self.value("SELECT misuse_is_seen()"))

    def test_any_allocation_or_interrupt_check_may_fail(self):
        """Tries points spread evenly over each call; all of them, if RRDPQ_ROUNDS is large enough."""
        outcomes = set()
        for statement, rng in zip(self.expected, itertools.cycle(rounds("faults", 1))):
            with self.subTest(statement):
                with self.trial(rng, statement) as sql:
                    points = self.value(f"SELECT fail_at(0); {sql}; SELECT fail_at(0)")
                stride = max(1, round(points / (100 * ROUNDS)))
                for point in range(rng.randint(1, stride), points + 1, stride):
                    with self.trial(rng, statement) as sql:
                        try:
                            self.cursor.execute(f"SELECT fail_at({point}); {sql}; SELECT fail_at(0)")
                        except (errors.OutOfMemory, errors.QueryCanceled) as error:
                            outcomes.add(type(error))
        self.assertEqual(outcomes, {errors.OutOfMemory, errors.QueryCanceled})
