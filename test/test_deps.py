"""scripts/deps.sh never restarts a server. The package tools here are mocks, which install nothing."""
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import ROOT

MOCKS = {
    "sudo": '"$@"',
    "dpkg-query": 'case $4 in postgresql-server-dev-*) exit 1 ;; *) printf installed ;; esac',
    "pg_lsclusters": 'echo "$CLUSTERS"',
    "apt-get": 'case "$*" in *--simulate*) echo "$PLAN" ;; *install*) echo installed >&2 ;; esac',
}
UPGRADE = "Inst libpq5 [15.18-0] (15.20-0 Debian [amd64])\nInst postgresql-15 [15.18-0] (15.20-0 Debian [amd64])"
HEADERS = "Inst postgresql-server-dev-15 (15.20-0 Debian [amd64])"


class Deps(unittest.TestCase):
    def install(self, plan, clusters):
        with tempfile.TemporaryDirectory() as folder:
            for name, body in MOCKS.items():
                Path(folder, name).write_text(f"#!/bin/sh\n{body}\n")
                Path(folder, name).chmod(0o755)
            environment = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}", "PLAN": plan, "CLUSTERS": clusters}
            return subprocess.run([ROOT / "scripts" / "deps.sh"], env=environment, stderr=subprocess.PIPE, text=True)

    def test_it_stops_and_prints_the_command(self):
        for status in "online", "online,recovery":
            result = self.install(f"{UPGRADE}\n{HEADERS}", f"15 old 5433 down postgres\n15 main 5432 {status} postgres")
            self.assertEqual(result.returncode, 1)
            self.assertRegex(result.stderr, r"clusters: 15/main\.\n.*\n +sudo apt-get install .*server-dev-\d+\n$")

    def test_it_installs_where_nothing_would_restart(self):
        for plan, clusters in ((HEADERS, "15 main 5432 online postgres"), (UPGRADE, "15 main 5432 down postgres"),
                               (UPGRADE, "14 main 5432 online postgres"), (UPGRADE, "")):
            result = self.install(plan, clusters)
            self.assertEqual((result.returncode, result.stderr.splitlines()[-1]), (0, "installed"))
