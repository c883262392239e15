#!/bin/sh
# Writes a site as chunks for a vector store, as files with front matter, and without some elements.
set -eu

sitewalk markdown example.com --chunks --chunk-tokens 300 --output chunks.jsonl
sitewalk markdown data/example.com --split site --front-matter
sitewalk markdown data/example.com --remove .price --output no-prices.md
