"""Further servers for a test class: copies of the one under test, each on a private Unix socket only."""
import os
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path
from typing import Any, Callable

import psycopg2

from support import DatabaseTest, connect

PORT = 5432
PATIENCE = 120  # seconds; it only turns a hang into a failure

# PostgreSQL refuses to run as root.
OWNER: dict[str, Any] = {"user": "postgres", "group": "postgres", "extra_groups": []} if os.geteuid() == 0 else {}


def wait_until(what: str, condition: Callable[[], Any]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.02)


def require_extension(test: type[DatabaseTest], name: str) -> None:
    test.cursor.execute("SELECT FROM pg_available_extensions WHERE name = %s", [name])
    if not test.cursor.rowcount:
        raise unittest.SkipTest(f"this server lacks {name}")


class Server:
    """An empty cluster, or a standby of another. It is removed when the class's tests have run."""

    def __init__(self, test: type[DatabaseTest], *settings: str, primary: "Server | None" = None) -> None:
        # Under /tmp, since the server's user must reach it and a socket's path must be short.
        self.host = tempfile.mkdtemp(prefix="rrdpq.", dir="/tmp")
        test.addClassCleanup(shutil.rmtree, self.host)
        if OWNER:
            shutil.chown(self.host, OWNER["user"])
        self.log = Path(self.host, "server.log")
        create = (["pg_basebackup", "-h", primary.host, "-p", str(PORT), "-R", "-c", "fast"] if primary else
                  ["initdb", "-A", "trust", "-E", "UTF8", "--no-locale"])
        subprocess.run([*create, "-U", "postgres", "-D", "data", "--no-sync"], cwd=self.host, check=True,
                       stdout=subprocess.DEVNULL, **OWNER)

        # A server finds extensions relative to its own binary.
        test.cursor.execute("SELECT setting || '/postgres' FROM pg_config WHERE name = 'BINDIR'")
        [binary] = test.cursor.fetchone()
        settings = ("listen_addresses=", f"unix_socket_directories={self.host}", f"port={PORT}", "fsync=off",
                    "autovacuum=off", "jit=off", *settings)
        self.command = [binary, "-D", "data", *(f"--{setting}" for setting in settings)]
        test.addClassCleanup(self.stop)
        self.start()

    def start(self) -> None:
        with self.log.open("a") as log:
            self.process = subprocess.Popen(self.command, cwd=self.host, stderr=log, **OWNER)
        wait_until("a server to start", self.try_to_connect)

    def try_to_connect(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError(self.log.read_text())
        try:
            self.cursor = connect("postgres", host=self.host, port=PORT, user="postgres")
        except psycopg2.OperationalError:
            return False
        return True

    def value(self, sql: str, *parameters: Any) -> Any:
        self.cursor.execute(sql, parameters or None)
        return self.cursor.fetchone()[0]

    def stop(self) -> None:
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait(PATIENCE)
