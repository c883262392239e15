#!/bin/sh
# Watches a shop's prices until it is stopped, and posts each change to the URL in HOOK.
set -eu

sitewalk example.com --out data/shop             # the first pass
sitewalk data/shop --refresh                     # a new pass
sitewalk diff data/shop                          # what it changed
sitewalk diff data/shop --preset product         # only products' names, prices and stock
sitewalk diff data/shop --field price=.price     # only a field of your own
sitewalk data/shop --every 30m --field price=.price --webhook "$HOOK"
