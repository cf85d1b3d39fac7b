#!/bin/bash
# Write the source tarball of the last commit to dist/, and print its path.
set -euo pipefail
cd "$(dirname "$0")/.."

fail() {
	echo "$0: $1" >&2
	exit 1
}

committed() {
	git show "HEAD:$1"
}

[[ -e .git ]] || fail "a tarball is made from a git checkout, and this is not one"
git diff --quiet HEAD || echo "$0: uncommitted changes are left out" >&2

# The release is x.y.z; its SQL objects have the version x.y.
version=$(committed META.json | sed -n 's/^  "version": "\(.*\)",$/\1/p')
[[ $(committed debian/changelog) == "rrdpq ($version)"* ]] ||
	fail "debian/changelog does not begin with version $version of META.json"
[[ $(committed rrdpq.control) == *"default_version = '${version%.*}'"* ]] ||
	fail "rrdpq.control does not have the default version ${version%.*} of META.json"

mkdir -p dist
git -c tar.umask=022 archive --prefix="rrdpq-$version/" -o "dist/rrdpq-$version.tar.gz" HEAD
echo "dist/rrdpq-$version.tar.gz"
