#!/bin/bash
# Run every test with the server under Valgrind, which also sees reads of memory that was never written.
# Random tests get a fifth of their cases, unless RRDPQ_ROUNDS says otherwise.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/deps.sh test valgrind
RRDPQ_ROUNDS=${RRDPQ_ROUNDS:-0.2} exec scripts/instrumented.sh valgrind scripts/test.sh
