limit: 500
delay: 250ms
exclude: [/cart, "*?sort="]
header:
  Accept-Language: de
