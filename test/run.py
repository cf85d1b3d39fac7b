"""Run tests, and print what was skipped, what failed, and one line of totals.

They run against the cluster that PGHOST names or, with --clusters, in throwaway ones side by side.
Each of those takes one module at a time, so a test always has its cluster to itself.
"""
import argparse
import io
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import unittest
from dataclasses import asdict, dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
INSTALLCHECK = "installcheck"  # stands for the pg_regress and isolation tests


@dataclass
class Outcome:
    passed: int = 0
    failed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    details: str = ""


def run_installcheck() -> Outcome:
    make = subprocess.run(["make", "-s", INSTALLCHECK, f"PG_CONFIG={os.environ.get('PG_CONFIG', 'pg_config')}"],
                          cwd=HERE.parent, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    # PostgreSQL 16 changed the form of these lines.
    passed = len(re.findall(r"(?m)\.\.\. ok|^ok ", make.stdout))
    if make.returncode == 0:
        return Outcome(passed)
    failed = [old or new for old, new in re.findall(r"(?m)(\w+) +\.\.\. FAILED|^not ok \d+ +[-+] (\w+)", make.stdout)]
    diffs = [path for folder in (".", "output_iso") for path in (HERE.parent / folder).glob("regression.diffs")]
    return Outcome(passed, [f"{INSTALLCHECK}: {name}" for name in failed] or [INSTALLCHECK],
                   details=make.stdout + "".join(path.read_text(errors="replace") for path in diffs))


def run_python(name: str) -> Outcome:
    suite = unittest.defaultTestLoader.loadTestsFromName(name)
    result = unittest.TextTestRunner(stream=io.StringIO(), buffer=True).run(suite)
    problems = result.failures + result.errors

    # A test counts once, however many of its subtests fail. A failed setUpClass is not among those run.
    broken = {getattr(test, "test_case", test) for test, _ in problems}
    skipped = dict(result.skipped)
    return Outcome(result.testsRun - sum(isinstance(test, unittest.TestCase) for test in broken | set(skipped)),
                   sorted(test.id() for test in broken),
                   [f"{test.id()}: {reason}" for test, reason in skipped.items()],
                   "".join(f"==== {test.id()}\n{trace}\n" for test, trace in problems))


def run(name: str, verbose: bool) -> Outcome:
    began = time.monotonic()
    outcome = run_installcheck() if name == INSTALLCHECK else run_python(name)
    if verbose:
        print(f"{time.monotonic() - began:6.1f} s  {name}{' FAILED' if outcome.failed else ''}", flush=True)
    return outcome


def work(names: list[str], queue: Path, verbose: bool) -> None:
    """Run each test that no other worker has taken. To take one is to create the file for its outcome."""
    for name in names:
        try:
            file = (queue / name).open("x")
        except FileExistsError:
            continue
        with file:
            json.dump(asdict(run(name, verbose)), file)


def run_in_clusters(names: list[str], clusters: int, verbose: bool) -> list[Outcome]:
    with tempfile.TemporaryDirectory() as queue:
        command = [str(HERE.parent / "scripts" / "cluster.sh"), sys.executable, "-B", __file__, "--queue", queue]
        # An automatic ANALYZE would change snapshots, statistics and plans at moments of its own.
        environment = os.environ | {"RRDPQ_SETTINGS": f"autovacuum = off;{os.environ.get('RRDPQ_SETTINGS', '')}"}
        workers = [subprocess.Popen(command + ["--verbose"] * verbose + names, env=environment)
                   for _ in range(clusters)]
        statuses = [worker.wait() for worker in workers]
        files = [Path(queue, name) for name in names]
        outcomes = [Outcome(**json.loads(file.read_text())) if file.exists() and file.stat().st_size
                    else Outcome(failed=[f"{file.name}: did not finish"]) for file in files]
    return outcomes + [Outcome(failed=[f"a cluster: exit status {status}"]) for status in statuses if status]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"modules, classes or methods, as test_cases.W3C; or {INSTALLCHECK}")
    parser.add_argument("--clusters", type=int, help="start so many, and share the tests among them")
    parser.add_argument("--verbose", action="store_true", help="print the time that each name takes")
    parser.add_argument("--queue", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    names = args.names or [INSTALLCHECK, *sorted(path.stem for path in HERE.glob("test_*.py"))]

    if args.queue:
        work(names, args.queue, args.verbose)
        return 0
    outcomes = (run_in_clusters(names, args.clusters, args.verbose) if args.clusters else
                [run(name, args.verbose) for name in names])
    failed = [name for outcome in outcomes for name in outcome.failed]
    skipped = [name for outcome in outcomes for name in outcome.skipped]
    print(*(outcome.details for outcome in outcomes), sep="", end="")
    print(*(f"skipped {name}\n" for name in skipped), *(f"FAILED {name}\n" for name in failed), sep="", end="")
    print(f"{sum(outcome.passed for outcome in outcomes)} passed, {len(failed)} failed, {len(skipped)} skipped")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
