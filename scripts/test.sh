#!/bin/bash
# Run the pg_regress, isolation and Python tests in two throwaway clusters. The options are those of test/run.py.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/deps.sh test
exec /usr/bin/python3 -B test/run.py --clusters 2 "$@"
