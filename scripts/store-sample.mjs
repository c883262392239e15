// Stores a small crawl of two passes in the current format, with what it reads as, for later versions to be held to.
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import Database from "better-sqlite3";
import { crawl, openCrawl } from "../dist/lib/index.js";
import { readWhole } from "../test/compatibility/read-whole.js";

const pages = {
  "/": '<title>Café</title><a href="/old">Kettle</a> <a href="/gone">Gone</a> <img src="/a.png" alt="">',
  "/kettle": "<title>Kettle</title><p>It costs 20.",
};
const server = http.createServer(({ url }, response) => {
  if (url === "/old") response.writeHead(301, { location: "/kettle" }).end();
  else response.writeHead(pages[url] ? 200 : 404, { "content-type": "text/html; charset=utf-8" }).end(pages[url]);
});
await once(server.listen(0, "127.0.0.1"), "listening");
const out = fs.mkdtempSync("test/compatibility/draft-");
for (const bodies of ["files", "db"]) {
  for await (const _page of crawl(`http://127.0.0.1:${server.address().port}/`, { out, bodies, refresh: true }));
  pages["/kettle"] = "<title>Kettle</title><p>It costs 25.";
}
server.close();

const stored = await openCrawl(out);
fs.writeFileSync(`${out}/expected.json`, JSON.stringify(await readWhole(stored), null, 2));
await stored.close();
const db = new Database(`${out}/crawl.db`);
const format = db.pragma("user_version", { simple: true });
db.close();
for (const name of fs.readdirSync(out))
  if (!["crawl.db", "pages", "expected.json"].includes(name)) fs.rmSync(`${out}/${name}`, { recursive: true });
fs.renameSync(out, `test/compatibility/format-${format}`);
