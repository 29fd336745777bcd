#!/usr/bin/env bash
# Installs a wheel, an sdist or a git URL into a new environment, and runs the main job from it,
# read-only and without a home.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv env
env/bin/pip install -q "$1"
cp "$checkout/test_data/gal_promoters.fa" .
touch installed
chmod -R a-w .

rows=$(env -i env/bin/motifstat pvalue -m jaspar:fungi gal_promoters.fa --max-pvalue 1e-5 -q)
grep -q '^GAL1	.*	GAL4	' <<< "$rows"
test -f env/share/man/man1/motifstat-pvalue.1
# Permissions do not stop root, so look for writes as well.
test -z "$(find . -newer installed -type f)"
echo "installed and ran: $1"
