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

# A folder of src/ includes only itself and those below it in the table of src/README.md, and has a page of its own.
layers() {
	local folder above=() status=0
	while read -r folder; do
		if ((${#above[@]})); then
			! grep -snE "#include \"($(IFS='|' && echo "${above[*]}"))[a-z_]+\.h\"" "src/$folder"*.[ch] || status=1
		fi
		above+=("$folder")
	done < <(sed -nE 's,^\| \[.([a-z_/]+/).\].*,\1,p' src/README.md)
	while read -r folder; do
		[[ " ${above[*]} " == *" $folder "* ]] || { echo "src/README.md does not list $folder" && status=1; }
		[[ -f src/${folder}README.md ]] || { echo "src/$folder has no README.md" && status=1; }
	done < <(find src -mindepth 2 -name '*.[ch]' -printf '%h/\n' | sed 's,^src/,,' | sort -u)
	! grep -rn '#include "\.\./' src --include='*.[ch]' || status=1
	# Only these folders know of relations and catalogs, but for the types of literals.
	! grep -rnE '#include "(executor/spi|access/(heapam|relation|table)|utils/(rel|syscache|lsyscache))\.h' src \
		--include='*.[ch]' --exclude-dir={planner,sql,call,notice,tables} --exclude={compat.h,literal.c} || status=1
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
