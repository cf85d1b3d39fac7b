"""Run the Python tests against the cluster that PGHOST names, and print one line of totals."""
import argparse
import sys
import unittest
from pathlib import Path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="modules, classes or methods, as test_cases.W3C")
    parser.add_argument("--passed", type=int, default=0, help="passes of other runners, for the totals")
    parser.add_argument("--failed", type=int, default=0, help="failures of other runners, for the totals")
    args = parser.parse_args()

    loader = unittest.defaultTestLoader
    here = str(Path(__file__).parent)
    suite = loader.loadTestsFromNames(args.names) if args.names else loader.discover(here)
    result = unittest.TextTestRunner(stream=sys.stdout, verbosity=2).run(suite)

    # A test counts once, however many of its subtests fail. A failed setUpClass is not among those run.
    broken = {getattr(test, "test_case", test) for test, _ in result.failures + result.errors}
    skipped = {test for test, _ in result.skipped}
    passed = result.testsRun - sum(isinstance(test, unittest.TestCase) for test in broken | skipped)
    failed = args.failed + len(broken)
    print(f"{args.passed + passed} passed, {failed} failed, {len(skipped)} skipped")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
