#!/bin/sh
# Crawls a site once, and asks it one question after another.
set -eu

sitewalk example.com                                   # crawl into data/example.com; run it again to resume
sitewalk sitemap data/example.com                      # the site as a tree
sitewalk check data/example.com --resources --external # broken links; exit code 1 if there are any
sitewalk explain data/example.com /pricing             # why is this page missing?
sitewalk report data/example.com                       # one HTML file, as below
sitewalk export data/example.com --output pages.csv    # a row for each URL
sitewalk contacts data/example.com                     # email addresses and phone numbers
sitewalk markdown data/example.com --split site        # llms.txt, and a Markdown file for each page
sitewalk scrape data/example.com --match /product --field name=h1 --field price=.price --output products.csv
sitewalk diff data/example.com --refresh --field price=.price    # crawl again: which prices changed?
