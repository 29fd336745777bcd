#!/usr/bin/env bash
# Installs a wheel into a new environment with no compiler on the PATH, and runs the demo from it, read-only and
# without a home.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv env
PATH=$PWD/env/bin env/bin/pip install -q "$1"
cp "$checkout"/test_data/{rp_genes.txt,yeast_chrVII.gff3.gz,yeast_chrVII.fa.gz} .
touch installed
chmod -R a-w .

rows=$(env -i env/bin/motifstat enrich -m jaspar:fungi --genes rp_genes.txt --annotation yeast_chrVII.gff3.gz \
    yeast_chrVII.fa.gz --distinct -q)
grep -q '	RAP1	' <<< "$rows"
test -f env/share/man/man1/motifstat-pvalue.1
# Permissions do not stop root, so look for writes as well.
test -z "$(find . -newer installed -type f)"
echo "installed and ran: $1"
