import { crawl } from "sitewalk";

const hooks = {
  onResponse({ url, status, body }) {
    if (status !== 200 || !url.includes("/api/products")) return;
    const { items, next } = JSON.parse(new TextDecoder().decode(body));
    return { links: [...items.map(({ id }) => `/product?id=${id}`), ...(next ? [next] : [])] };
  },
  priority: ({ url }) => (url.includes("/api/") ? 1 : 0),
};

for await (const { url, title } of crawl(`${process.env.API_ORIGIN}/api/products`, hooks)) console.log(url, title);
