#!/bin/sh
# Fails if the site on port 3000 has a broken link, or could not be checked whole.
set -eu

sitewalk check localhost:3000 --out "$(mktemp -d)" --delay 0 --limit 0 --resources --fail-on error,not-judged
