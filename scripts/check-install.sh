#!/usr/bin/env bash
# Installs the package outside the checkout, from its archive and from a git URL, and runs a first fleet with each.
# It needs the npm registry, the firmware toolchain and a few minutes, so it is not part of `npm test`.
# The git URL gives the last commit.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

try() {
  mkdir "$work/$1"
  cd "$work/$1"
  echo '{"private": true}' > package.json
  npm install --no-audit --no-fund --prefer-offline --loglevel=error "$2"
  export PATH="$PWD/node_modules/.bin:$PATH"
  motewise init
  motewise up fleet.yaml --json > result.json
  grep -q '"status":"converged"' result.json
  MOTEWISE_CACHE="$work/cache" motewise firmware node_modules/motewise/examples/greenhouse/fleet.yaml \
    --id 1 --target rp2040 --out node.uf2
  echo "installed from $1: init, up and firmware work"
}

(cd "$checkout" && npm pack --loglevel=error --pack-destination "$work" > /dev/null)
(try archive "$work"/motewise-*.tgz)
(try git "git+file://$checkout")
