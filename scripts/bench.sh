#!/bin/bash
# Run the benchmark in a throwaway cluster. Pass --help for the options.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/deps.sh bench
RRDPQ_SETTINGS="$(<bench/server.conf);${RRDPQ_SETTINGS:-}" \
	exec scripts/cluster.sh /usr/bin/python3 -B -m bench "$@"
