#!/bin/sh
# Crawls go to data/<host>. This link puts them at the top of the volume, beside the files that commands write.
if [ "$PWD" = /data ] && [ ! -e data ]; then ln -s . data 2>/dev/null; fi
exec node /app/bin/sitewalk.js "$@"
