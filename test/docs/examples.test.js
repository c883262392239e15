import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { json } from "node:stream/consumers";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { expect, onTestFinished, test } from "vitest";
import { Database } from "../../src/store/sqlite/driver.ts";
import { expectToGrow } from "../compatibility/snapshots.js";
import { withBrowser } from "../support/browser.js";
import { workplace } from "../support/examples.js";
import { startPostgres } from "../support/postgres.js";
import { crawled } from "../support/run.js";
import { hub, page, serve, served } from "../support/server.js";
import { PAGES } from "./pages.js";

const FILES = fs.readdirSync("examples", { recursive: true }).filter((file) => path.extname(file) !== "");
const textOf = (file) => fs.readFileSync(path.join("examples", file), "utf8");
const linesOfJson = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
const PRICE_CUT = /product\?id=11\nprice: \$1,318.50 → \$1,317.50/;

/** Gives the output of an example that ends well. */
async function outputOf(running) {
  const { code, stdout, stderr } = await running;
  expect(code, stderr).toBe(0);
  expect(stderr).not.toContain("warning:");
  return stdout + stderr;
}

async function startWebhook(env) {
  const hook = http.createServer();
  await once(hook.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void hook.close());
  env.HOOK = `http://127.0.0.1:${hook.address().port}/`;
  return hook;
}

const EXAMPLES = {
  async "watch-one-price.sh"({ run, env }, file) {
    const hook = await startWebhook(env);
    run(file);
    const [request] = await once(hook, "request");
    expect(await json(request)).toMatchObject({ pass: 2, fields: [{ before: "$1,318.50", after: "$1,317.50" }] });
  },

  async "tour.sh"({ run, read }, file) {
    const output = await outputOf(run(file));
    for (const text of [
      "  https://example.com/category/kettles  kettles",
      "0 errors",
      "Never seen",
      "hello@shop.example",
      "413-555-0101",
    ])
      expect(output).toContain(text);
    expect(output).toMatch(PRICE_CUT);
    expect(read("data/example.com/report.html")).toContain("Site report");
    expect(read("pages.csv")).toContain("https://example.com/product?id=3,done");
    expect(read("products.csv")).toContain("Steel kettle,19.5,USD");
    expect(read("site/llms.txt")).toContain("- [Steel kettle](");
  },

  async "list-pages.mjs"({ run }, file) {
    expect(await outputOf(run(file))).toContain("200 https://example.com/product?id=1 Steel kettle\n");
  },

  async "crawl-then-ask.mjs"({ run }, file) {
    expect(await outputOf(run(file))).toMatch(/# Steel kettle[\s\S]*warning missing-description https:/);
  },

  async "bearer-token.mjs"({ shell, env }, file) {
    let [token, uses] = [0, 0];
    const site = await serve(({ target, headers }) => {
      if (target === "/token") return served("application/json", `{"token":${++token}}`, { connection: "close" });
      const isValid = headers.authorization === `Bearer ${token}` && (token > 1 || ++uses < 5);
      return isValid ? hub(8)[target] : { status: 401 };
    });
    Object.assign(env, { API_ORIGIN: site.origin, API_KEY: "key", no_proxy: "127.0.0.1" });
    const output = await outputOf(shell(`sitewalk ${site.origin} --plugin '${path.resolve("examples", file)}'`));
    expect({ output, tokensIssued: token }).toEqual({
      output: expect.stringMatching(/done +9\n +failed +0/),
      tokensIssued: 2,
    });
  },

  async "json-links.mjs"({ run, env }, file) {
    const list = (ids, next) => served("application/json", JSON.stringify({ items: ids.map((id) => ({ id })), next }));
    const site = await serve({
      "/api/products": list([1], "?page=2"),
      "/api/products?page=2": list([2]),
      "/product?id=1": page("Kettle"),
      "/product?id=2": page("Lamp"),
    });
    Object.assign(env, { API_ORIGIN: site.origin, no_proxy: "127.0.0.1" });
    expect(await outputOf(run(file))).toMatch(/page=2 null\n.*id=1 Kettle\n.*id=2 Lamp\n/);
  },

  async "scraper.mjs"({ run }, file) {
    const records = linesOfJson(await outputOf(run(file)));
    expect(records).toHaveLength(11);
    expect(records).toContainEqual({
      url: "https://example.com/product?id=8",
      name: "Burr grinder",
      price: 929.5,
      inStock: false,
    });
  },

  async "accept-cookies.mjs"({ shell, env, cwd }, file) {
    const site = await serve({
      "/": `${page("Gate", "/open")}<button onclick="document.title = 'Shop'">Accept</button>`,
      "/open": page("Open"),
    });
    env.no_proxy = "127.0.0.1";
    const line = `sitewalk export ${site.origin} -o site --render always --screenshots --plugin '${path.resolve("examples", file)}'`;
    const records = linesOfJson((await shell(line)).stdout);
    expect(records.map(({ title, screenshotPath }) => [title, fs.existsSync(`${cwd}/site/${screenshotPath}`)])).toEqual(
      [
        ["Shop", true],
        ["Open", true],
      ],
    );
  },

  async "budgets.sh"({ run, shell, cwd }, file) {
    fs.writeFileSync(path.join(cwd, "shops.txt"), "http://one.example/\nhttp://two.example/\n");
    await outputOf(run(file));
    expect((await shell("sitewalk export data/shops -f urls | wc -l")).stdout.trim()).toBe("10");
  },

  async "for-a-model.sh"({ run, read }, file) {
    await outputOf(run(file));
    expect(linesOfJson(read("chunks.jsonl"))).toContainEqual(
      expect.objectContaining({ headings: ["Steel kettle"], text: expect.stringContaining("$19.50") }),
    );
    expect(read("site/index.md")).toMatch(/^---\ntitle: "The shop"\n/);
    expect([read("no-prices.md").includes("Steel kettle"), read("no-prices.md").includes("$19.50")]).toEqual([
      true,
      false,
    ]);
  },

  async "alerts.sh"({ run }, file) {
    const output = await outputOf(run(file));
    expect([output.match(/\d changed(?=,)/g), output.includes("0 errors")]).toEqual([["1 changed", "0 changed"], true]);
  },

  async "archive.sh"({ run, env }, file) {
    delete env.SITEWALK_DELAY;
    expect(await outputOf(run(file))).toContain("Imported 16 responses.");
  },

  async "check-site.sh"({ run, read }, file) {
    expect(await outputOf(run(file))).toContain("0 errors");
    expect(read("data/example.com/report.html")).toContain("Site report");
  },

  async "check-in-ci.sh"({ run, env }, file) {
    expect(await outputOf(run(file))).toContain("0 errors");
    env.SITEWALK_DEPTH = "1";
    expect(await run(file)).toMatchObject({ code: 1, stdout: expect.stringContaining("cut short") });
  },

  async "scrape-quickly.sh"({ run }, file) {
    const records = linesOfJson((await run(file)).stdout);
    expect(records).toHaveLength(11);
    expect(records).toContainEqual({ url: "https://example.com/product?id=2", name: "Glass kettle", price: 149.5 });
  },

  async "shop/scrape.sh"({ run, read }, file) {
    const url = "http://127.0.0.1:8080/";
    expect(await outputOf(run(file, url))).toMatch(/availability +100%/);
    expect(JSON.parse(read("product-urls.json")).sort()).toEqual(
      Array.from({ length: 11 }, (_, index) => `${url}product?id=${index + 1}`).sort(),
    );
    const [header, ...rows] = read("products.csv").trim().replaceAll(url, "/").split("\n");
    expect([header, rows.length]).toEqual(["url,name,brand,price,availability", 11]);
    expect(rows).toContain("/product?id=8,Burr grinder,Birch & Co,929.5,Sold out");
    expect(rows).toContain("/product?id=10,Café grinder,Alder,1189.5,In stock");
  },

  async "watch-prices.sh"({ run, env }, file) {
    const hook = await startWebhook(env);
    const { output } = run(file);
    const [request] = await once(hook, "request");
    expect(await json(request)).toMatchObject({ pass: 3, fields: [{ before: "$1,317.50", after: "$1,316.50" }] });
    expect(output.stdout).toMatch(PRICE_CUT);
  },

  async "share-a-crawl.sh"({ run, shell, env, cwd }, file) {
    const server = await startPostgres();
    onTestFinished(() => server.stop());
    env.SITEWALK_DB = server.url;
    fs.writeFileSync(path.join(cwd, "shops.txt"), "http://one.example/\nhttp://two.example/\n");
    expect(await run(file)).toMatchObject({ code: 0, stdout: expect.stringContaining("1 other seed: finished") });
    expect((await shell("sitewalk export data/shops -f urls --match product | wc -l")).stdout.trim()).toBe("22");
  },

  async "config.yaml"({ shell }, file) {
    const { stdout } = await shell(`sitewalk example.com --json --config '${path.resolve("examples", file)}'`);
    expect(JSON.parse(stdout)).toMatchObject({ limit: 500, reasons: { skipped: { excluded: 11 } } });
  },

  async "mcp.json"({ env }, file) {
    const client = new Client({ name: "test", version: "1" });
    await client.connect(
      new StdioClientTransport({ ...JSON.parse(textOf(file)).mcpServers.sitewalk, env: { PATH: env.PATH } }),
    );
    onTestFinished(() => client.close());
    const { tools } = await client.listTools();
    const inputs = tools.flatMap(({ name, inputSchema }) =>
      Object.keys(inputSchema.properties).map((input) => `${name} ${input}`),
    );
    await expectToGrow("public-tools.txt", inputs);
  },

  async "broken-links.sql"(_workplace, file) {
    const { out, site } = await crawled({ "/": page("Home", "/here", "/gone"), "/here": page("Here") });
    const db = new Database(path.join(out, "crawl.db"), { readonly: true });
    onTestFinished(() => db.close());
    expect(db.prepare(textOf(file)).all()).toEqual([{ to_url: site.url("/gone"), from_url: site.url(), text: "link" }]);
  },
};

for (const file of Object.keys(EXAMPLES))
  (file === "accept-cookies.mjs" ? withBrowser : test)(`examples/${file} works`, async () =>
    EXAMPLES[file](await workplace(), file),
  );

test("every file in examples/ is run", () => {
  const usedByOthers = FILES.filter((file) => file.startsWith("shop/") && file !== "shop/scrape.sh");
  expect(FILES.sort()).toEqual([...Object.keys(EXAMPLES), ...usedByOthers].sort());
});

test.each(PAGES)("the examples in %s are from those files", (name) => {
  const blocks = [...fs.readFileSync(name, "utf8").matchAll(/^```(\w*)\n([\s\S]*?)^```$/gm)];
  // transcripts.test.js runs the console blocks, and CI itself runs the commands that install and start things.
  const examples = blocks.filter(
    ([, language, code]) => !/^(text|console)$/.test(language) && !/^(npm|node) /.test(code),
  );
  expect(
    examples.map(([, , code]) => code).filter((code) => !FILES.some((file) => textOf(file).includes(code))),
  ).toEqual([]);
});
