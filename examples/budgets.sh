#!/bin/sh
# Fetches a few pages of each site in shops.txt, for ten minutes at most.
set -eu

sitewalk --seeds shops.txt --out data/shops --limit-per-host 5 --max-time 10m
