#!/bin/sh
# Crawls a site once, and asks it one question after another.
set -eu

sitewalk example.com                                   # crawl into data/example.com; run it again to resume
sitewalk sitemap data/example.com                      # show the site as a tree
sitewalk check data/example.com --resources --external # find broken links; exit code 1 if there are any
sitewalk explain data/example.com /pricing             # say why a page is missing
sitewalk report data/example.com                       # write an HTML report
sitewalk export data/example.com --output pages.csv    # write a row for each URL
sitewalk contacts data/example.com                     # list email addresses and phone numbers
sitewalk markdown data/example.com --split site        # write llms.txt and a Markdown file for each page
sitewalk search data/example.com steel kettle          # find the passages that match best
sitewalk scrape data/example.com --preset product --output products.csv
sitewalk diff data/example.com --refresh --field price=.price    # crawl again, and show the changed prices
