#!/bin/bash
# Install the Debian packages that are missing.
#
# usage: scripts/deps.sh [test|bench|lint|fuzz|valgrind|package]...
#
# A compiler, the PostgreSQL server and its headers are always included. If that would
# upgrade a server with a running cluster, this stops and prints the command instead.
set -euo pipefail

no_cluster_conf=/etc/postgresql-common/createcluster.d/rrdpq-install.conf
lists_updated=false

as_root() {
	if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

installed() {
	[[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

# The headers and the server must be of one release, and upgrading a server restarts its clusters.
refuse_restart() {
	local version clusters
	for version in $(apt-get --simulate "$@" | sed -nE 's/^Inst postgresql-([0-9.]+)(:[^ ]+)? \[.*/\1/p'); do
		clusters=$(pg_lsclusters --no-header | awk -v v="$version" '$1 == v && $4 ~ /online/ { printf " %s/%s", $1, $2 }')
		[[ -n $clusters ]] || continue
		echo "That would upgrade PostgreSQL $version and restart its running clusters:$clusters." >&2
		echo "When a restart suits you, run this, and then try again:" >&2
		echo "    sudo apt-get $*" >&2
		exit 1
	done
}

install_missing() {
	local package missing=()
	for package; do
		installed "$package" || missing+=("$package")
	done
	((${#missing[@]})) || return 0
	echo "Installing ${missing[*]}" >&2
	$lists_updated || as_root apt-get update -qq >&2
	lists_updated=true
	local command=(install --no-install-recommends --no-upgrade "${missing[@]}")
	refuse_restart "${command[@]}"
	as_root env DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 apt-get -qq "${command[@]}" >&2
}

# The newest version installed, which pg_config picks too, or else the distribution's own.
major_version() {
	if [[ -d /usr/lib/postgresql ]]; then
		ls /usr/lib/postgresql
	else
		/usr/share/postgresql-common/supported-versions 2>/dev/null
	fi | sort -V | tail -1
}

# Left to itself, the server package creates and starts a cluster named "main".
install_server() {
	installed "$1" && return
	as_root mkdir -p "${no_cluster_conf%/*}"
	trap 'as_root rm -f "$no_cluster_conf"' EXIT
	echo 'create_main_cluster = false' | as_root tee "$no_cluster_conf" >/dev/null
	install_missing "$1"
}

packages=()
extensions=()
for purpose; do
	case $purpose in
	test) packages+=(python3 python3-psycopg2 python3-psycopg wordnet-base git) ;;
	bench)
		packages+=(python3 python3-psycopg2 wordnet-base)
		extensions+=(pgrouting)
		command -v npm >/dev/null || packages+=(nodejs npm)
		;;
	lint) packages+=(clang-format clang-tidy shellcheck flake8 mypy python3-psycopg2) ;;
	fuzz) packages+=(python3 python3-psycopg2 clang libclang-rt-dev llvm) ;;
	valgrind) packages+=(valgrind) ;;
	package) packages+=(debhelper dpkg-dev fakeroot postgresql-server-dev-all git) ;;
	*)
		echo "usage: $0 [test|bench|lint|fuzz|valgrind|package]..." >&2
		exit 2
		;;
	esac
done

if ! command -v apt-get >/dev/null; then
	echo "No apt-get here: assuming PostgreSQL, its headers and a compiler. ${packages[*]}" >&2
	exit 0
fi

install_missing postgresql-common
major=$(major_version)
install_server "postgresql-$major"
install_missing gcc libc6-dev make "postgresql-server-dev-$major" "${packages[@]}" "${extensions[@]/#/postgresql-$major-}"
