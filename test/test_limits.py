"""Under a cap on the backend's memory and CPU time, each limit is refused, and a query just within it is answered."""
from contextlib import closing, contextmanager

import psycopg2
from psycopg2 import errors

from shapes import SHAPES, chain_of_atoms, joined, nested
from support import INSTRUMENTED, DatabaseTest, status_kilobytes
from workload import TABLES

# For each limit: a query of a given size, the greatest size allowed, a size far beyond, and the message.
LIMITS = {
    "text": (lambda size: "a" * size, 2 ** 20, 2 ** 24, "too long"),
    "groups": (nested("(", "a", ")"), 1000, 500_000, "nested too deeply"),
    "repetitions": (lambda size: "a?" + "?" * size, 1000, 1_000_000, "nested too deeply"),
    "negations": (lambda size: f"[{'not ' * size}true]", 1000, 250_000, "nested too deeply"),
    "operators": (lambda size: f"[cur{'+1' * size} > 0]", 1000, 500_000, "nested too deeply"),
    "calls": (lambda size: f"[{nested('abs(', 'cur', ')')(size)} > 0]", 1000, 200_000, "nested too deeply"),
    "branches": (nested("[exists(", "a", ")]"), 1000, 100_000, "nested too deeply"),
    "steps": (lambda size: f"[cur ~ pred^{size}]", 1000, 10 ** 30, "nested too deeply"),
    "states written out": (joined(" ", "a"), 99_999, 500_000, "100000 states"),
    "states counted": (lambda size: f"a{{{size}}}", 99_999, 10 ** 30, "100000 states"),
    "states multiplied": (lambda size: f"((a{{{size}}}){{{size}}}){{{size}}}", 46, 2 ** 31, "100000 states"),
    "atoms": (chain_of_atoms, 1000, 40_000, "too many atoms"),
}
TAKING_A_QUERY = ["%(q)s::text::rrdpq", "rrdpq_count('edges', 'nodes', %(q)s, '{1}')", "rrdpq_is_empty(%(q)s)"]


class Limits(DatabaseTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.cursor.execute(TABLES.format(size=12))

    @contextmanager
    def backend(self, megabytes, seconds):
        """A new backend, whose allocations fail past the one cap and which the kernel ends at the other."""
        with closing(psycopg2.connect(dbname=self.cursor.connection.info.dbname, client_encoding="UTF8")) as connection:
            connection.autocommit = True
            cursor = connection.cursor()
            cursor.execute("SET jit = off; SELECT rrdpq_count('edges', 'nodes', 'b [cur = 1]')")
            if INSTRUMENTED:  # a checker's own memory and time would break the caps, and its stack frames are larger
                cursor.execute("SET max_stack_depth = '7MB'")
            else:
                data = 1024 * (status_kilobytes(cursor, "VmData") + 1024 * megabytes)
                cursor.execute("COPY (SELECT WHERE false) TO PROGRAM %s",
                               [f"prlimit --pid {connection.get_backend_pid()} --data={data} --cpu={seconds}"])
            yield cursor

    def test_the_cap_on_memory_holds(self):
        if INSTRUMENTED:
            self.skipTest("there are no caps under a checker")
        with self.backend(16, 10) as cursor:
            self.assertRaises(errors.OutOfMemory, cursor.execute, "SELECT rrdpq_count('edges', NULL, 'a{99999}')")
            cursor.execute("SELECT rrdpq_count('edges', NULL, 'b{9}')")
            self.assertEqual(cursor.fetchone(), (12,))

    def test_a_query_past_a_limit_is_refused(self):
        for name, (make, most, far, message) in LIMITS.items():
            for size in most + 1, far:
                with self.subTest(name, size=size), self.backend(256, 5) as cursor:
                    query = make(size)
                    for call in TAKING_A_QUERY[:1 if INSTRUMENTED else None]:
                        with self.assertRaisesRegex(errors.ProgramLimitExceeded, message):
                            cursor.execute(f"SELECT {call}", {"q": query})

    def test_a_query_at_a_limit_is_answered(self):
        for name, (make, most, _, _) in LIMITS.items():
            with self.subTest(name), self.backend(256, 10) as cursor:
                cursor.execute("""SELECT rrdpq_exists('edges', 'nodes', %(q)s, '{1}'),
                    rrdpq_exists('edges', 'nodes', %(q)s::rrdpq, '{1}')""", {"q": make(most)})
                self.assertEqual(cursor.fetchone(), (name not in ("text", "steps"),) * 2)

    def test_the_settings_stop_a_call_within_the_cap(self):
        with self.backend(32, 5) as cursor:
            cursor.execute("SET rrdpq.memory_limit = '16MB'; SET rrdpq.analysis_limit = 1000000")
            hungry = " ".join(f"@r{i} (a|b)+" for i in range(9))
            hungry += "".join(f"[@r{i}.id * cur.id = 0]" for i in range(9))
            with self.assertRaisesRegex(errors.ConfigurationLimitExceeded, "rrdpq.memory_limit"):
                cursor.execute("SELECT rrdpq_count('edges', 'nodes', %s)", [hungry])
            cursor.execute("SELECT rrdpq_includes('(a|b)* a (a|b){30} | (a|b)* b (a|b){30}', '(a|b){31,}')")
            self.assertIn(cursor.fetchone(), [(None,), (True,)])

    def test_memory_grows_linearly_with_length(self):
        """make stress measures time too, and at ten times these sizes."""
        if INSTRUMENTED:
            self.skipTest("a checker's memory would be counted")
        for name, (make, most) in SHAPES.items():
            with self.subTest(name):
                peaks = []
                for size in most // 100, most // 10:
                    with self.backend(256, 10) as cursor:
                        before = status_kilobytes(cursor, "VmHWM")
                        cursor.execute("SELECT rrdpq_count('edges', 'nodes', %s::text::rrdpq, '{1}')", [make(size)])
                        peaks.append(status_kilobytes(cursor, "VmHWM") - before)
                self.assertLess(peaks[1], 12 * peaks[0] + 4096)
