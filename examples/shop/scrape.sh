#!/bin/sh
# Crawls the shop at the URL given. Writes product-urls.json and products.csv in the current folder.
set -eu

sitewalk "$1" --out shop
sitewalk export shop --match '/product?id=' --format urls --json --output product-urls.json
sitewalk scrape shop --schema "$(dirname "$0")/products.yaml" --output products.csv
