import fs from "node:fs";
import { crawl, openCrawl } from "../dist/lib/index.js";
import { readWhole } from "../test/compatibility/read-whole.js";
import { pages, server, url } from "./support/sample-site.mjs";

const out = fs.mkdtempSync("test/compatibility/draft-");
for (const bodies of ["files", "db"]) {
  for await (const _page of crawl(url, { out, bodies, documents: true, refresh: true }));
  pages["/kettle"] = "<title>Kettle</title><p>It costs 25.";
}
server.close();

const stored = await openCrawl(out);
fs.writeFileSync(`${out}/expected.json`, JSON.stringify(await readWhole(stored), null, 2));
await stored.close();
// SQLite keeps `user_version` at this place in the file's header.
const format = fs.readFileSync(`${out}/crawl.db`).readUInt32BE(60);
for (const name of fs.readdirSync(out))
  if (!["crawl.db", "pages", "expected.json"].includes(name)) fs.rmSync(`${out}/${name}`, { recursive: true });
fs.renameSync(out, `test/compatibility/format-${format}`);
