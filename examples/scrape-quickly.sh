#!/bin/sh
# Crawls a shop, and prints the name and price of each product.
set -eu

sitewalk scrape example.com --match /product --field name=h1 --field price:number=.price
