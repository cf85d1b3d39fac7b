#!/bin/bash
# Load the example into a throwaway cluster and show its queries, or open psql there.
#
# usage: scripts/demo.sh [--prompt]
set -euo pipefail
cd "$(dirname "$0")/.."

load='psql -Xq -v ON_ERROR_STOP=1 -c "CREATE EXTENSION rrdpq" -f demo/schema.sql -f demo/data.sql'
case ${1:-} in
'') show='psql -Xq -v ON_ERROR_STOP=1 -P pager=off -f demo/tour.sql' ;;
--prompt) show='cat demo/welcome.txt && psql' ;;
*)
	echo "usage: $0 [--prompt]" >&2
	exit 2
	;;
esac

scripts/deps.sh
exec scripts/cluster.sh bash -c "$load && $show"
