#!/bin/sh
# Watches one product's price until it is stopped, and posts each change to the URL in HOOK.
set -eu

sitewalk 'localhost:8080/product?id=11' --depth 0 --out data/grinder
sitewalk data/grinder --every 30m --field price=.price --webhook "$HOOK"
