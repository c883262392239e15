#!/bin/sh
# Crawls the sites in shops.txt with two workers, through the PostgreSQL server that SITEWALK_DB names.
set -eu

sitewalk worker &                                           # on each other machine: join every open crawl
sitewalk crawl --seeds shops.txt --name shops --limit 0     # start or resume it, and work until it ends
sitewalk status --name shops                                # counts and workers
sitewalk pull --name shops --out data/shops                 # into a folder, for all other commands
kill $!
wait
