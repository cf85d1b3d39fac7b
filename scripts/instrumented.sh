#!/bin/bash
# Run a command in a copy of the tree whose clusters have an instrumented build,
# and fail if a checker reports anything.
#
# usage: scripts/instrumented.sh sanitize|valgrind|fuzz COMMAND...
#
# The command may write reports of its own to the directory RRDPQ_REPORTS.
set -euo pipefail
cd "$(dirname "$0")/.."

umask 022
export RRDPQ_INSTRUMENT=${1:-}
dir=$(mktemp -d /tmp/rrdpq.XXXXXX)
trap 'rm -rf "$dir"' EXIT
chmod 755 "$dir"
export RRDPQ_REPORTS=$dir/reports
install -d -m 777 "$RRDPQ_REPORTS"

case $RRDPQ_INSTRUMENT in
sanitize) runtime=$(gcc -print-file-name=libasan.so) ;;
fuzz) runtime=$(clang -print-file-name="libclang_rt.asan-$(uname -m).so") ;;
valgrind) ;;
*)
	echo "usage: $0 sanitize|valgrind|fuzz COMMAND..." >&2
	exit 2
	;;
esac

if [[ $RRDPQ_INSTRUMENT == valgrind ]]; then
	export RRDPQ_WRAPPER="valgrind -q --vgdb=no --num-callers=30 --log-file=$RRDPQ_REPORTS/valgrind.%p"
	RRDPQ_WRAPPER+=" --suppressions=$dir/tree/test/instrument/valgrind.supp"
else
	gcc -shared -fPIC -Wl,-z,initfirst test/instrument/start.c -o "$dir/start.so"
	# The server frees little before it exits, and measures its stack by the addresses of locals.
	options=detect_leaks=0:detect_stack_use_after_return=0:abort_on_error=1:print_stacktrace=1
	options+=:allocator_may_return_null=1:malloc_context_size=8:quarantine_size_mb=32:log_path=$RRDPQ_REPORTS/sanitizer
	export RRDPQ_WRAPPER="env LD_PRELOAD=$runtime:$dir/start.so ASAN_OPTIONS=$options UBSAN_OPTIONS=$options"
fi

mkdir -m 755 "$dir/tree"
tar -c --exclude=.git --exclude='*.[od]' --exclude='*.so' --exclude=./bench/build --exclude=./build . |
	tar -x -C "$dir/tree"
[[ ! -d ../shared ]] || ln -s "$PWD/../shared" "$dir/shared"

status=0
(cd "$dir/tree" && "${@:2}") || status=$?
reports=$(find "$RRDPQ_REPORTS" -maxdepth 1 -type f -size +0 -exec cat {} +)
if [[ -n $reports ]]; then
	echo "$reports" >&2
	exit 1
fi
exit "$status"
