#!/bin/bash
# Run the benchmark in a throwaway cluster. Arguments go to bench/run.py.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/deps.sh bench
RRDPQ_SETTINGS="$(<bench/server.conf);${RRDPQ_SETTINGS:-}" \
	exec scripts/cluster.sh /usr/bin/python3 -B bench/run.py "$@"
