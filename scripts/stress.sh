#!/bin/bash
# Measure growth with a query's length, and the wait for a cancel. Pass --help for the options.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/deps.sh test
dir=$(mktemp -d /tmp/rrdpq.XXXXXX)
trap 'rm -rf "$dir"' EXIT
export RRDPQ_PROBE=$dir/probe.so
gcc -shared -fPIC -O1 -D_GNU_SOURCE -I"$("${PG_CONFIG:-pg_config}" --includedir-server)" \
	test/stress/probe.c -o "$RRDPQ_PROBE"
chmod -R a+rX "$dir"
PYTHONPATH='test' scripts/cluster.sh /usr/bin/python3 -B -m stress "$@"
