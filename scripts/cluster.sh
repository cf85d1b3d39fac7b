#!/bin/bash
# Build the extension and run a command against a throwaway cluster that has it.
#
# usage: scripts/cluster.sh COMMAND...
#
# The command runs in the current directory with PGHOST, PGPORT and PGUSER set.
# The cluster listens on a private Unix socket only and is removed afterwards;
# nothing is installed system-wide.
#
#   RRDPQ_SETTINGS   further server settings, separated by ";"
#   RRDPQ_STAGE      a root (DESTDIR) where rrdpq is already installed, to use instead of building
#   RRDPQ_WRAPPER    a command that the server is run under, such as valgrind
#   PG_CONFIG        the PostgreSQL installation to use
set -euo pipefail

if (($# == 0)); then
	echo "usage: $0 COMMAND..." >&2
	exit 2
fi

root=$(cd "$(dirname "$0")/.." && pwd)
pg_config=${PG_CONFIG:-pg_config}
bindir=$("$pg_config" --bindir)
# Under /tmp, since the server's user must reach it and a socket's path must be short.
dir=$(mktemp -d /tmp/rrdpq.XXXXXX)

# PostgreSQL refuses to run as root.
as_server() {
	if ((EUID == 0)); then
		(cd "$dir" && setpriv --reuid=postgres --regid=postgres --init-groups "$@")
	else
		"$@"
	fi
}

clean_up() {
	# After a crash a client sees only a lost connection; the log says what died.
	grep -s -A1 -E 'terminated by signal|^TRAP:|runtime error:' "$dir/server.log" >&2 || true
	if [[ -f $dir/data/postmaster.pid ]]; then
		as_server "$bindir/pg_ctl" -s -D "$dir/data" -m immediate stop || true
	fi
	rm -rf "$dir"
}
trap clean_up EXIT

# The lock lets several clusters share one build tree.
build() {
	MAKEFLAGS='' flock "$root" make -s -C "$root" PG_CONFIG="$pg_config" with_llvm=no "$@" >&2
}

if [[ -n ${RRDPQ_STAGE:-} ]]; then
	cp -R "$RRDPQ_STAGE" "$dir/stage"
else
	build -j"$(nproc)"
	build install DESTDIR="$dir/stage"
fi

# A server finds extensions relative to its own binary. So run a copy of it, among
# links to the rest of its installation.
for part in "$("$pg_config" --sharedir)" "$("$pg_config" --pkglibdir)"; do
	(cd "$part" && find . ! -type d ! -path './bitcode/*' ! -path './pgxs/*' ! -path './man/*' ! -name 'rrdpq*' \
		-printf "$part/%P\0") | xargs -0 cp -s --parents -t "$dir/stage"
done
server=$dir/stage$bindir/postgres
install -D "$bindir/postgres" "$server"
if [[ -n ${RRDPQ_WRAPPER:-} ]]; then
	mv "$server" "$server.real"
	printf '#!/bin/sh\nexec %s %s.real "$@"\n' "$RRDPQ_WRAPPER" "$server" >"$server"
	chmod 755 "$server"
fi
if ((EUID == 0)); then
	chown -hR postgres: "$dir"
fi

# Variables meant for another cluster must not redirect the command to it.
unset PGHOSTADDR PGSERVICE PGDATA PGOPTIONS
export PGHOST=$dir PGPORT=5432 PGUSER=postgres PGDATABASE=postgres PATH=$bindir:$PATH

as_server "$bindir/initdb" -D "$dir/data" -U postgres -A trust -E UTF8 --locale=C.UTF-8 --no-sync >/dev/null
settings=${RRDPQ_SETTINGS:-}
cat >>"$dir/data/postgresql.conf" <<CONF
listen_addresses = ''
unix_socket_directories = '$dir'
fsync = off
${settings//;/$'\n'}
CONF

if ! as_server "$bindir/pg_ctl" -s -D "$dir/data" -p "$server" -l "$dir/server.log" -t 600 start; then
	cat "$dir/server.log" >&2
	exit 1
fi

"$@"
