#!/bin/bash
# Check that the last commit's tarball, its Debian package and a clone each install, update a 1.0
# database, and run the README's first query there.
#
# Each is installed under a temporary root, and its source is gone by the time a throwaway
# cluster loads it from there. The system's PostgreSQL is not touched.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/deps.sh package
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset MAKEFLAGS
tarball=$(scripts/dist.sh)

first_block() {
	git show HEAD:README.md | awk -v start="\`\`\`$1" '/^```$/ && inside { done = 1 } inside && !done; $0 == start { inside = 1 }'
}

unpack() {
	mkdir "$work/source"
	tar -xzf "$tarball" --strip-components=1 -C "$work/source"
}

make_install() {
	make -s -C "$work/source" -j"$(nproc)"
	make -s -C "$work/source" install DESTDIR="$work/root"
}

install_tarball() {
	unpack
	make_install
}

install_package() {
	unpack
	make -s -C "$work/source" deb
	dpkg-deb --extract "$work"/source/dist/*.deb "$work/root"
}

install_clone() {
	git -c advice.detachedHead=false clone --quiet "file://$PWD" "$work/source"
	make_install
}

first_block sql >"$work/query.sql"
cat >"$work/update.sql" <<'SQL'
CREATE EXTENSION rrdpq VERSION '1.0';
CREATE TABLE kept AS SELECT 1 AS source, 2 AS target, rrdpq '_{1,}' AS rule;
CREATE VIEW counted AS SELECT rrdpq_count('kept', NULL, rule) FROM kept;
ALTER EXTENSION rrdpq UPDATE;
DO $$ BEGIN ASSERT (TABLE counted) = 1 AND rrdpq_reaches('kept', NULL, '_', 1, 2); END $$;
SQL
first_block text >"$work/expected"
grep -q 'rrdpq_' "$work/query.sql"

for way in tarball package clone; do
	"install_$way"
	rm -rf "$work/source"
	RRDPQ_STAGE=$work/root scripts/cluster.sh \
		psql -Xq -v ON_ERROR_STOP=1 -f "$work/update.sql" -f "$work/query.sql" >"$work/output"
	diff -u --ignore-trailing-space --ignore-blank-lines "$work/expected" "$work/output"
	rm -rf "$work/root"
	echo "$way: installs, updates a 1.0 database and runs the README's first query"
done
