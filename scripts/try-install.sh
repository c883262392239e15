#!/usr/bin/env bash
# Installs the package's tarball in an empty folder on each supported Node, with install scripts off, and uses it.
# Other versions can be given as arguments.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
package=$work/$(cd "$root" && npm pack --silent --pack-destination "$work" | tail -n 1)

if tar -tzf "$package" | grep -vE '^package/(bin/|docs/|examples/|dist/(lib|vendor|report|browser|cmaps)/|dist/THIRD|package.json|README.md|CONTRIBUTING.md|Dockerfile|compose.yaml|LICENSE)'; then
  echo "The package should not hold the files above." >&2
  exit 1
fi

versions=("$@")
[ $# -gt 0 ] || versions=(20.19.0 22.12.0 22 24 latest)
for version in "${versions[@]}"; do
  on_node() { bash "$root/scripts/with-node.sh" "$version" "$@"; }
  mkdir "$work/$version"
  cd "$work/$version"
  echo '{ "private": true, "type": "module" }' >package.json
  name=$(on_node node --version)
  TIMEFORMAT="Node $name: installed in %1R s"
  time on_node npm install --silent --ignore-scripts --cache "$work/cache-$version" "$package"
  echo "Node $name: $(du -sm node_modules | cut -f 1) MB in $(($(npm ls --all --parseable | wc -l) - 1)) packages"

  cp "$root/test/support/consumer.ts" .
  "$root/node_modules/.bin/tsc" consumer.ts --strict --declaration --module nodenext --target es2022 \
    --types node --typeRoots "$root/node_modules/@types"
  on_node node consumer.js
  grep -q "<!doctype html>" site/report.html
  on_node node "$root/test/support/use-install.js"
done
bash "$root/scripts/try-runtimes.sh"
echo "The package installs and works."
