#!/bin/bash
# Run the pg_regress, isolation and Python tests in a throwaway cluster.
set -euo pipefail
cd "$(dirname "$0")/.."

if [[ ${1:-} != --in-cluster ]]; then
	scripts/deps.sh test
	exec scripts/cluster.sh scripts/test.sh --in-cluster
fi

log=$(mktemp)
trap 'rm -f "$log"' EXIT

status=0
make -s installcheck PG_CONFIG="${PG_CONFIG:-pg_config}" 2>&1 | tee "$log" || status=$?
passed=$(grep -cE '\.\.\. ok|^ok ' "$log" || true)
failed=$(grep -cE '\.\.\. FAILED|^not ok ' "$log" || true)
if ((status != 0)); then
	find . -name regression.diffs -exec cat {} +
	((failed > 0)) || failed=1
fi

/usr/bin/python3 -B test/run.py --passed "$passed" --failed "$failed"
