#!/usr/bin/env bash
# Installs the committed tree as a user would, and checks that it works away from the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'kill "${server:-}" 2>/dev/null || true; wait; rm -rf "$work"' EXIT
cd "$work"

python3 -m venv venv
venv/bin/pip install --quiet --disable-pip-version-check --constraint "$root/constraints.txt" "git+file://$root"
venv/bin/watergraph serve --demo --port 0 >log &
server=$!
for _ in $(seq 120); do grep -q /sparql log && break; sleep 0.5; done
url=$(grep -o -m1 'http://[0-9.:]*' log)

venv/bin/watergraph query --url "$url" '{ scenarios { nodes { name } } }' | grep 'Normal day' >/dev/null
venv/bin/watergraph query --url "$url" 'ASK { ?pump a w:Pump }' | grep true >/dev/null
for path in / /contexts/watergraph.jsonld /explorer/map/map.js /graphiql/start.js /graphiql/library/graphiql.min.js; do
  venv/bin/python -c 'import sys, httpx; httpx.get(sys.argv[1], trust_env=False, headers={"Accept": "text/html"}, follow_redirects=True).raise_for_status()' "$url$path"
done
echo "The package works outside the checkout."
