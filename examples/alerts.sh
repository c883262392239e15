#!/bin/sh
# Reports a change of price only below a bound, and checks links to sites that refuse crawlers.
set -eu

sitewalk example.com --out data/shop
sitewalk data/shop --refresh
sitewalk diff data/shop --field price=.price --when 'price < 1400'
sitewalk diff data/shop --field price=.price --when 'price < 20'
sitewalk check data/shop --accept 403,999
