async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export async function readWhole(stored) {
  return {
    records: await all(stored.records({ all: true })),
    links: await all(stored.links()),
    bodies: await all(stored.scrape({ fields: { text: "body" } })),
    diff: await stored.diff(),
  };
}
