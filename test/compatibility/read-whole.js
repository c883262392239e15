async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export async function readWhole(stored) {
  const records = await all(stored.records({ all: true }));
  const documents = records.filter(({ contentType }) => contentType === "application/pdf");
  return {
    records,
    documents: await Promise.all(documents.map(async ({ url }) => (await stored.page(url)).html)),
    headers: JSON.parse((await all(stored.export({ format: "json", headers: true }))).join("")).map(
      (row) => row.headers,
    ),
    links: await all(stored.links()),
    bodies: await all(stored.scrape({ fields: { text: "body" } })),
    diff: await stored.diff(),
  };
}
