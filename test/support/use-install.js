// Runs the command that is installed in the current folder, through each feature that has a bundled dependency.
// scripts/try-install.sh runs this outside the repository, where a dependency that the bundle lacks cannot be found.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { docxOf, pdfOf } from "./documents.js";
import { freePort } from "./ports.js";

/** The arguments may name another runtime, and the script for it to run. */
const [program = "node_modules/.bin/sitewalk", ...programArguments] = process.argv.slice(2);

const BODIES = {
  "/": `<!doctype html><title>Home</title><h1>Caf&eacute;</h1><p>Call +1 413 555 0101, or write to ann@shop.example.org.
    <a href="/a.pdf">a</a> <a href="/b.docx">b</a> <a href="/c.md">c</a>`,
  "/sitemap.xml": "<urlset></urlset>",
  "/a.pdf": pdfOf([[[72, 100, "Descale the kettle monthly."]]]),
  "/b.docx": docxOf({ title: "B", heading: "B", text: "Clean the grinder weekly.", link: "/", footer: "B" }),
  "/c.md": "# C\n\nDry the *filter*.",
};
const server = http.createServer(({ url }, response) => {
  response.writeHead(url in BODIES ? 200 : 404, { "set-cookie": "a=1" }).end(BODIES[url]);
});
await once(server.listen(0, "127.0.0.1"), "listening");

async function expectOutput(line, expected, input = "") {
  const output = await new Promise((resolve) => {
    const child = execFile(program, [...programArguments, ...line.split(" ")], (_error, ...texts) =>
      resolve(texts.join("")),
    );
    if (input === "") return child.stdin.end();
    child.stdin.write(input);
    child.stdout.once("data", () => child.stdin.end());
  });
  assert.match(output, expected);
  assert.doesNotMatch(output, /Warning|\n +at /);
}

fs.writeFileSync("seeds.csv", `name,url\nshop,http://127.0.0.1:${server.address().port}/\n`);
fs.writeFileSync("config.yaml", "delay: 0\n");
await expectOutput("--seeds seeds.csv --config config.yaml --documents --out all --log-dir log", /done +4\n/);
await expectOutput("markdown all", /Descale the kettle[\s\S]*Clean the grinder[\s\S]*Dry the \*filter/);
await expectOutput("search all descale", /a\.pdf/);
await expectOutput("contacts all", /^(?=[\s\S]*ann@shop)(?=[\s\S]*555.0101)/);
await expectOutput("scrape all --field a=h1:nth-child(1) --field b=xpath://h1 --format csv", /Café,Café/);
await expectOutput("diff all --refresh", /0 changed/);
await expectOutput("status alk", /Did you mean "all"/);
await expectOutput("mcp", /"result"/, '{"jsonrpc":"2.0","id":1,"method":"ping"}\n');
await expectOutput(`worker --db postgres://127.0.0.1:${await freePort()}/none`, /Cannot use the database/);
server.close();
