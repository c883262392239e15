#!/usr/bin/env bash
# Installs the package's tarball in an empty folder, and uses it.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
package=$work/$(cd "$root" && npm pack --silent --pack-destination "$work" | tail -n 1)
cd "$work"
echo '{ "private": true, "type": "module" }' >package.json
npm install --silent --prefer-offline --ignore-scripts "$package" @types/node@20

if npx sitewalk http://127.0.0.1:9/ 2>message; then exit 1; fi
grep "npm rebuild better-sqlite3" message
# The one that was just built, which saves compiling it again.
cp -r "$root/node_modules/better-sqlite3/build" node_modules/better-sqlite3/

if tar -tzf "$package" | grep -vE '^package/(bin/|dist/(lib|report)/|package.json|README.md|LICENSE)'; then exit 1; fi

cp "$root/test/support/consumer.ts" .
"$root/node_modules/.bin/tsc" consumer.ts --strict --declaration --module nodenext --target es2022 --types node
node consumer.js
grep -q "<!doctype html>" site/report.html
echo "The package installs and works."
