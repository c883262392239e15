match: /product?id=
fields:
  name: { select: h1, required: true }
  brand: 'span.label:contains("Brand:") + b'
  price: { select: .price, type: number, required: true }
  availability: { select: [.in-stock, .sold-out], default: unknown }
