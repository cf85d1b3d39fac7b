"""A backend's memory stays flat, however many calls it serves and however they end."""
from support import INSTRUMENTED, ROUNDS, DatabaseTest, status_kilobytes
from workload import EVALUATION, MISTAKES, QUERIES_ALONE, TABLES

CALLS = round(100_000 * ROUNDS)
WARM_UP = 4000

# Half of the calls have a text never seen before. Writes and DDL outdate the cached graphs and bindings.
DRIVER = """
CREATE PROCEDURE call_many(statements text[], mistakes int, first int, count int, commits boolean)
LANGUAGE plpgsql AS $$
DECLARE
    number int;
BEGIN
    FOR i IN first .. first + count - 1 LOOP
        number := i % cardinality(statements) + 1;
        BEGIN
            EXECUTE replace(statements[number], '{n}', (i * (i / 1000 % 2))::text);
            ASSERT number > mistakes, 'no error from ' || statements[number];
        EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception THEN
            ASSERT number <= mistakes, SQLERRM;
        END;
        IF commits AND i % 100 = 0 THEN
            UPDATE edges SET ts = ts WHERE source = 1;
            IF i % 1000 = 0 THEN
                ALTER TABLE nodes SET (fillfactor = 100);
            END IF;
            COMMIT;
        END IF;
    END LOOP;
END $$
"""


class Flat(DatabaseTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.cursor.execute(TABLES.format(size=12) + DRIVER)
        cls.cursor.execute("SET statement_timeout = 0")

    def run_calls(self, first, count, commits):
        self.cursor.execute("CALL call_many(%s, %s, %s, %s, %s)",
                            [MISTAKES + EVALUATION + QUERIES_ALONE, len(MISTAKES), first, count, commits])

    def kilobytes(self):
        """In memory contexts, and in the process's own pages, which would show a leak from malloc() too."""
        return (self.value("SELECT sum(total_bytes)::bigint / 1024 FROM pg_backend_memory_contexts"),
                status_kilobytes(self.cursor, "RssAnon"))

    def check_flat(self, count, commits):
        """Equal stretches of calls leave the caches equally full. The smallest leak is 16 bytes a call."""
        if INSTRUMENTED:  # a checker holds freed memory back, but it should see entries come and go
            self.run_calls(1000 - count // 20, count // 10, commits)
            return
        self.run_calls(0, WARM_UP, commits)
        before = self.kilobytes()
        count = max(count // 2000, 1) * 2000
        self.run_calls(WARM_UP, count, commits)
        after = self.kilobytes()
        print(f"kB in contexts and resident: {before}, and {after} after {count:,} calls ... ", end="")
        self.assertLess(after[0] - before[0], 256)
        self.assertLess(after[1] - before[1], 1024)

    def test_over_many_transactions(self):
        self.check_flat(CALLS, commits=True)

    def test_within_one_transaction(self):
        self.cursor.execute("BEGIN")
        self.addCleanup(self.cursor.execute, "ROLLBACK")
        self.check_flat(CALLS // 5, commits=False)
