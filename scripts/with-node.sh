#!/usr/bin/env bash
# Runs a command on another version of Node, from npm's "node" package: with-node.sh 24 npm test
set -euo pipefail
folder=$(cd "$(dirname "$0")/.." && pwd)/node_modules/.cache/node-$1
if [ ! -x "$folder/node_modules/.bin/node" ]; then
  mkdir -p "$folder"
  echo '{ "private": true, "allowScripts": { "node": true } }' >"$folder/package.json"
  (cd "$folder" && npm install --silent --ignore-scripts=false "node@$1")
fi
PATH=$folder/node_modules/.bin:$PATH exec "${@:2}"
