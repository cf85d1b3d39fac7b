#!/bin/bash
# Run every formatter check and linter, and fail if any of them objects.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/deps.sh lint
pg_config=${PG_CONFIG:-pg_config}
failed=()

check() {
	echo "== $1"
	"${@:2}" || failed+=("$1")
}

format_c() {
	find src test bench/*.c -name '*.[ch]' -print0 | xargs -0 clang-format --dry-run -Werror
}

tidy_c() {
	find src -name '*.c' -print0 | xargs -0 -P "$(nproc)" -I {} \
		clang-tidy --quiet --warnings-as-errors='*' {} -- \
		-D_GNU_SOURCE -Isrc -isystem "$("$pg_config" --includedir-server)" 2>&1 |
		sed '/^[0-9]* warnings\? generated\.$/d'
}

compile_c() {
	flock . make -s -B -j"$(nproc)" PG_CONFIG="$pg_config" with_llvm=no COPT=-Werror
}

# A folder of src/ includes only itself and those after it here.
layers() {
	local folder above='' status=0
	for folder in sql construct simplify analysis tables search graph automaton query base; do
		! grep -rsnE "#include [\"<](\.\.$above)/" "src/$folder" | grep . || status=1
		above+="|$folder"
	done
	! find src -mindepth 1 -type d | grep -vE "^src/(${above#|})$" || status=1
	! grep -rnE '#include "(executor/spi|access/(heapam|relation|table)|utils/(rel|syscache|lsyscache))\.h' src \
		--exclude-dir=sql --exclude-dir=tables --exclude=compat.h || status=1
	return "$status"
}

check layers layers
check clang-format format_c
check clang-tidy tidy_c
check compiler compile_c
check shellcheck shellcheck scripts/*.sh .ci/run
check flake8 /usr/bin/python3 -m flake8
check mypy /usr/bin/python3 -m mypy

if ((${#failed[@]})); then
	echo "Failed: ${failed[*]}" >&2
	exit 1
fi
