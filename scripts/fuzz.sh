#!/bin/bash
# Fuzz with libFuzzer, under AddressSanitizer and UBSan. Pass --help for the options.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/deps.sh fuzz
PYTHONPATH='test' exec scripts/instrumented.sh fuzz scripts/cluster.sh /usr/bin/python3 -B -m fuzz "$@"
