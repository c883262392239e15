// Stores a small shared crawl as SQL in the current format, with what it reads as, for later versions to be held to.
import { execFile } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import { promisify } from "node:util";
import pg from "pg";
import { openCrawl } from "../dist/lib/index.js";
import { readWhole } from "../test/compatibility/read-whole.js";
import { startPostgres } from "../test/support/postgres.js";
import { server, url } from "./support/sample-site.mjs";

const MIGRATIONS = "src/cluster/migrations";

const postgres = await startPostgres();
const pulled = fs.mkdtempSync(`${os.tmpdir()}/sitewalk-sample-`);
const sitewalk = (...words) =>
  promisify(execFile)("bin/sitewalk.js", [...words, "--db", postgres.url, "--name", "sample"]);
await sitewalk(url, "--documents");
await sitewalk("pull", "--out", pulled);
server.close();

const schemas = fs
  .readdirSync(MIGRATIONS)
  .map((name) => fs.readFileSync(`${MIGRATIONS}/${name}`, "utf8").split("`")[1]);
const statements = [
  "CREATE SCHEMA sitewalk;\nSET search_path = sitewalk;\nCREATE TABLE format (version int);",
  ...schemas,
];
// The others refer to crawls, so it comes first.
const tables =
  "SELECT tablename FROM pg_tables WHERE schemaname = 'sitewalk' ORDER BY tablename <> 'crawls', tablename";
for (const { tablename: table } of await postgres.query(tables)) {
  for (const { row } of await postgres.query(`SELECT to_json(t)::text AS row FROM sitewalk.${table} t`))
    statements.push(
      `INSERT INTO ${table} SELECT * FROM json_populate_record(NULL::${table}, ${pg.escapeLiteral(row).trim()});`,
    );
}
const [last] = await postgres.query(
  "SELECT ids.last_value AS id, commits.last_value AS commit FROM sitewalk.url_ids_1 ids, sitewalk.commits_1 commits",
);
statements.push(`SELECT add_sequences(1, ${last.id}, ${last.commit});`);
await postgres.stop();

const out = `test/compatibility/shared-format-${schemas.length}`;
fs.mkdirSync(out);
fs.writeFileSync(`${out}/crawl.sql`, `${statements.join("\n")}\n`);
const stored = await openCrawl(pulled);
fs.writeFileSync(`${out}/expected.json`, JSON.stringify(await readWhole(stored), null, 2));
await stored.close();
fs.rmSync(pulled, { recursive: true });
