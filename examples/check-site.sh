#!/bin/sh
# Checks all of a site's links, and writes a report if none is broken.
set -eu

sitewalk check example.com --external --resources
sitewalk report data/example.com
