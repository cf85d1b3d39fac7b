"""What makes a server live: autovacuum, and 200 writes a second to the tables that are searched."""
import subprocess
import time
from contextlib import contextmanager
from typing import Iterator

from .graphs import HERE, database, session

WRITES_A_SECOND = 200


@contextmanager
def writing(name: str, script: str, *variables: str) -> Iterator[None]:
    """Runs a pgbench script in that database meanwhile."""
    with session(name) as cursor, subprocess.Popen(
            ["pgbench", "--no-vacuum", f"--rate={WRITES_A_SECOND}", "--time=3600", "--file=-",
             *(f"--define={variable}" for variable in variables), name],
            stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as pgbench:
        assert pgbench.stdin
        pgbench.stdin.write(script)
        pgbench.stdin.close()
        try:
            cursor.execute("ALTER SYSTEM SET autovacuum = on")
            cursor.execute("SELECT pg_reload_conf()")
            time.sleep(1)
            yield
            if pgbench.poll() is not None:
                raise RuntimeError("the writer has stopped")
        finally:
            pgbench.terminate()
            cursor.execute("ALTER SYSTEM RESET autovacuum")
            cursor.execute("SELECT pg_reload_conf()")


@contextmanager
def live(graph: str) -> Iterator[None]:
    """Writes to a graph meanwhile, and then gives it back its own rows."""
    with session(database(graph)) as cursor:
        cursor.execute("SELECT pg_relation_size('edges') / 8192")
        try:
            with writing(database(graph), (HERE / "writes.sql").read_text(), f"pages={cursor.fetchone()[0]}"):
                yield
        finally:
            cursor.execute("LOCK edges, nodes; DELETE FROM edges WHERE target < 0; DELETE FROM nodes WHERE id < 0")
            cursor.execute("VACUUM edges, nodes")
