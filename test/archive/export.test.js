import { hash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import { expect, test } from "vitest";
import { WARCParser } from "warcio";
import { importWarc } from "../../src/index.ts";
import { pdfOf } from "../support/documents.js";
import { collect, crawled, opened, scratch, sitewalk } from "../support/run.js";
import { moved, octets, page, served } from "../support/server.js";

const SECRETS = { "set-cookie": "session=s3cret", "x-auth-token": "s3cret" };
const SITE = {
  "/": served("text/html", `${page("Home", "/old", "/copy", "/gone", "/dead", "/a.pdf")}<img src=/a.png>`, SECRETS),
  "/old": moved("/a", 301),
  "/a": served("text/html; charset=latin1", zlib.gzipSync(octets(page("Gr\xf6\xdfe"))), {
    "content-encoding": "gzip",
    vary: ["a", "b"],
  }),
  "/copy": served("text/html; charset=latin1", octets(page("Gr\xf6\xdfe"))),
  "/dead": { raw: "" },
  "/a.pdf": served("application/pdf", pdfOf([[[50, 300, "Fees"]]])),
  "/a.png": served("image/png", "picture"),
};
const OPTIONS = { documents: true, assets: true, retries: 0, concurrency: 1, header: "Authorization: Bearer s3cret" };

async function exported(folder, name = "site.warc.gz") {
  const file = path.join(scratch(), name);
  const { stderr } = await sitewalk(["export", folder, "--output", file]);
  const records = [];
  for await (const record of new WARCParser(fs.createReadStream(file)))
    records.push({ record, body: Buffer.from(await record.readFully(false)) });
  return { file, records, stderr };
}

/** Apart from the product's own Base32. */
const sha1Of = (bytes) =>
  `sha1:${[
    ...BigInt(`0x${hash("sha1", bytes)}`)
      .toString(32)
      .padStart(32, "0"),
  ]
    .map((digit) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"[Number.parseInt(digit, 32)])
    .join("")}`;

test("warcio reads a record for each fetched URL, whose headers and digests agree with its body", async () => {
  const { out, site } = await crawled(SITE, OPTIONS);
  const { records, file } = await exported(out);
  const lines = records.map(({ record }) => [
    record.warcType,
    record.warcTargetURI?.replace(site.origin, ""),
    record.httpHeaders?.statusCode,
  ]);
  expect(lines.map((line) => line.join(" ").trim())).toEqual([
    "warcinfo",
    "response / 200",
    "response /old 301",
    "response /gone 404",
    "metadata /dead",
    "response /a.pdf 200",
    "response /a.png 200",
    "response /a 200",
    "revisit /copy 200",
  ]);
  for (const { record, body } of records.filter((entry) => entry.record.warcType === "response"))
    expect([record.warcPayloadDigest, record.httpHeaders.headers.get("content-length")]).toEqual([
      sha1Of(body),
      String(body.length),
    ]);
  expect(records.at(-1).record.warcRefersToTargetURI).toBe(site.url("/a"));
  const text = zlib.gunzipSync(fs.readFileSync(file)).toString("latin1");
  expect(text).toMatch(/^WARC\/1\.1\r\n[\s\S]*HTTP\/1\.1 301 Status\r\n/);
  expect(text).not.toMatch(/s3cret|content-encoding/i);
  const [, digest, length, rest] = /Block-Digest: (.*)\r\nContent-Length: (\d+)\r\n\r\n(HTTP[\s\S]*)/.exec(text);
  expect(digest).toBe(sha1Of(octets(rest.slice(0, Number(length)))));
});

test.each(["site.warc", "site.warc.gz"])("%s comes back as the same crawl", async (name) => {
  const [{ out, stored }, copy] = [await crawled({ ...SITE, "/dead": page("Alive") }, OPTIONS), scratch()];
  const { file } = await exported(out, name);
  expect(fs.readFileSync(file)[0] === 0x1f).toBe(name.endsWith(".gz"));
  await importWarc(file, { out: copy });
  const again = await opened(copy);
  expect(await collect(again.records())).toEqual(await collect(stored.records()));
  expect(await collect(again.links())).toEqual(await collect(stored.links()));
});

test("a crawl from 1.0.0 is exported with the headers that it has, and says so", async () => {
  const copy = scratch();
  fs.cpSync("test/compatibility/format-1", copy, { recursive: true });
  const { records, stderr } = await exported(copy);
  expect([stderr, records[0].body.toString()]).toEqual([
    expect.stringContaining("1.0.0"),
    expect.stringContaining("1.0.0"),
  ]);
  expect(records[1].record.httpHeaders.headers.get("content-type")).toBe("text/html; charset=utf-8");
  expect(records[1].body.length).toBeGreaterThan(0);
});

test("--headers adds them to the records, without secrets", async () => {
  const { out } = await crawled(SITE, OPTIONS);
  const records = JSON.parse((await sitewalk(["export", out, "--headers", "--json"])).stdout);
  expect(Object.keys(records[0].headers)).toEqual(["content-type", "content-length"]);
  expect(records.at(-1).headers).toMatchObject({ "content-encoding": "gzip", vary: "a, b" });
  expect(records.find(({ url }) => url.endsWith("/dead")).headers).toBeNull();
  expect(fs.readFileSync(path.join(out, "crawl.db")).includes("s3cret")).toBe(false);
});
