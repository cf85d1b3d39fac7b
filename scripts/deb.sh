#!/bin/bash
# Build the Debian package into dist/, and print its path. It runs no tests; dpkg-buildpackage does.
#
#   PG_CONFIG           picks the major version, among the system's PostgreSQL packages
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/deps.sh package
major=$("${PG_CONFIG:-pg_config}" --version | sed -E 's/^PostgreSQL ([0-9]+).*/\1/')

# The build cleans its tree, rewrites debian/control and writes to the parent directory: give it a copy.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/rrdpq"
tar -c --exclude-vcs --exclude=./dist --exclude=./bench . | tar -x -C "$work/rrdpq"

export PG_SUPPORTED_VERSIONS=$major DEB_BUILD_OPTIONS="nocheck noautodbgsym"
unset MAKEFLAGS

# Of build-essential, the built-in dependency, only the C compiler and make are needed.
build() (
	cd "$work/rrdpq" && pg_buildext updatecontrol &&
		dpkg-buildpackage --build=binary --no-sign --jobs-force=auto --build-profiles=nocheck --ignore-builtin-builddeps
)

echo "Building the package for PostgreSQL $major" >&2
if ! build >"$work/log" 2>&1; then
	tail -n 40 "$work/log" >&2
	exit 1
fi

mkdir -p dist
for package in "$work/postgresql-$major-rrdpq"_*.deb; do
	cp "$package" dist/
	echo "dist/${package##*/}"
done
