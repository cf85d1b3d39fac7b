#!/bin/bash
# Run every test under AddressSanitizer and UBSan.
# Random tests get a fifth of their cases, unless RRDPQ_ROUNDS says otherwise.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/deps.sh test
RRDPQ_ROUNDS=${RRDPQ_ROUNDS:-0.2} exec scripts/instrumented.sh sanitize scripts/test.sh
