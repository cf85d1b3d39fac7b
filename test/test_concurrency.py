"""Under pgbench, readers beside writers get the answers of a recursive CTE in the same snapshot."""
import subprocess
import zlib
from pathlib import Path

from support import ROUNDS, SEED, DatabaseTest

SCRIPTS = Path(__file__).parent / "pgbench"
CLIENTS = 8  # own_row() in schema.sql deals the rows out to this many


class Pgbench(DatabaseTest):
    def test_readers_beside_writers(self):
        self.cursor.execute((SCRIPTS / "schema.sql").read_text())
        each = max(round(300 * ROUNDS), 20)
        for protocol in "simple", "prepared":
            run = subprocess.run(
                ["pgbench", "--no-vacuum", f"--protocol={protocol}", f"--client={CLIENTS}", f"--transactions={each}",
                 f"--random-seed={zlib.crc32(SEED.encode())}", "--file=read.sql@70", "--file=write.sql@29",
                 "--file=maintain.sql@1", self.cursor.connection.info.dbname],
                cwd=SCRIPTS, capture_output=True, text=True)
            self.assertEqual(run.returncode, 0, run.stderr)
            self.assertIn(f"actually processed: {CLIENTS * each}/{CLIENTS * each}", run.stdout)
        self.assertGreater(self.value("SELECT count(DISTINCT xmin::text) FROM edges"), 10)
