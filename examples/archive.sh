#!/bin/sh
# Crawls a site into a web archive, and reads the archive back as a crawl.
set -eu

sitewalk export example.com --assets --output site.warc.gz
sitewalk import site.warc.gz --out data/copy
