import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openCrawl } from "../../src/index.ts";
import { ReferenceList } from "../../src/parse/references.ts";
import { openForWriting } from "../../src/store/folder/database.ts";
import { initial } from "../../src/store/migrations/001-initial.ts";
import { secondFormat } from "../../src/store/migrations/002-second-format.ts";
import { thirdFormat } from "../../src/store/migrations/003-third-format.ts";
import { CrawlReader } from "../../src/store/reader.ts";
import { Database } from "../../src/store/sqlite/driver.ts";
import { DetailsWriter, decodeTargets, encodeTargets } from "../../src/store/tables/link-list.ts";
import { SeenCache } from "../../src/store/tables/seen-cache.ts";
import { ByteKeys } from "../../src/util/byte-keys.ts";
import { findByte, withWords } from "../../src/util/byte-writer.ts";
import { collect, crawled, prose, scratch } from "../support/run.js";
import { hub, page, served, upTo } from "../support/server.js";

function withDatabase(folder, use) {
  const db = new Database(path.join(folder, "crawl.db"));
  try {
    return use(db);
  } finally {
    db.close();
  }
}

describe.each([1, 3])("bodies, on %i threads", (threads) => {
  // Large enough to be sent to another thread.
  const BODY = page("Same é", "next") + " ".repeat(2 ** 20);
  const HASH = createHash("sha256").update(BODY).digest("hex");
  const routes = {
    "/": page("", "/a/", "/b/"),
    "/a/": BODY,
    "/b/": served("text/html", gzipSync(BODY), { "content-encoding": "gzip" }),
  };

  test.each([
    ["files", `pages/${HASH}.html`, 2, 0],
    ["db", null, 0, 2],
    ["none", null, 0, 0],
  ])("%s: copies are kept once, and their links still followed", async (bodies, contentPath, fileCount, rowCount) => {
    const { record, out, site } = await crawled(routes, { bodies, threads });
    const copies = [record("/a/"), record("/b/")];
    expect(copies).toMatchObject(Array(2).fill({ contentHash: HASH, contentPath }));
    expect(copies.filter((copy, index) => copy.duplicateOf === copies[1 - index].url)).toHaveLength(1);
    expect([site.hits("/a/next"), site.hits("/b/next")]).toEqual([1, 1]);
    expect(fs.readdirSync(out, { recursive: true }).filter((name) => name.endsWith(".html"))).toHaveLength(fileCount);
    expect(withDatabase(out, (db) => db.prepare("SELECT count(*) FROM bodies").pluck().get())).toBe(rowCount);
    const reader = CrawlReader.open(out);
    expect([2, 3].map((id) => reader.body(id)?.bytes.toString() === BODY)).toEqual(Array(2).fill(bodies !== "none"));
    reader.close();
  });
});

test("a canonical URL marks a duplicate, but never so that no original is left", async () => {
  const canonical = (title, href) => `${page(title)}<link rel=canonical href="${href}"><p>${prose(1)}`;
  const routes = {
    "/print": canonical("Print", "/story"),
    "/story?ref": canonical("Story", "/story"),
    "/story": canonical("Story", "/story"),
    "/ping": canonical("Ping", "/pong"),
    "/pong": canonical("Pong", "/ping"),
    "/lost": canonical("Lost", "/404"),
  };
  const { record, site } = await crawled(
    { "/": page("", ...Object.keys(routes), "/404"), ...routes },
    { concurrency: 1 },
  );
  expect(Object.keys(routes).map((target) => record(target).duplicateOf)).toEqual([
    site.url("/story"),
    site.url("/story"),
    null,
    null,
    null,
    null,
  ]);
});

test("the views give users' SQL what the library gives", async () => {
  const { out, stored, site } = await crawled({
    ...hub(30),
    "/0": `<meta name=description content="It's 0"><a href="/1#x" rel=up>'); --</a><img src=i>`,
  });
  const links = withDatabase(out, (db) => db.prepare("SELECT * FROM links").raw().all());
  expect(links).toEqual((await collect(stored.links())).map(Object.values));
  expect(links).toHaveLength(32);
  const pages = withDatabase(out, (db) => db.prepare("SELECT * FROM pages").all());
  expect([pages.length, pages[1]]).toMatchObject([
    31,
    { url: site.url("/0"), meta_description: "It's 0", status_code: 200 },
  ]);
  expect(Math.abs(Date.parse(pages[1].fetched_at) - Date.now())).toBeLessThan(60_000);
});

test("target ids survive their encoding", () => {
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: 1, max: 999_999_999 })),
      (ids) => void expect(decodeTargets(encodeTargets(ids))).toEqual(ids),
    ),
  );
});

test("link details are written as JSON would write them", () => {
  const text = fc.string({ unit: fc.constantFrom("a", '"', "\\", "\x01", "é", "😀") }).map((inner) => `<${inner}>`);
  const optional = fc.oneof(text, fc.constant(null));
  const writer = new DetailsWriter();
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(), fc.constant("link"), optional, optional, optional)), (links) => {
      const list = new ReferenceList();
      for (const [index, kind, label, fragment, rel] of links) {
        writer.add(
          index,
          list.add(fragment === null ? "x" : `x#${fragment} `, kind, label ?? "", rel ?? ""),
          list.content,
        );
      }
      expect(JSON.parse(writer.take()).map((link) => upTo(5).map((field) => link[field] ?? null))).toEqual(links);
    }),
  );
});

test("a byte is found where indexOf finds it", () => {
  const byte = fc.constantFrom(0, 1, 0x3b, 0x3c, 0x3d, 0x80, 0xbc, 0xff);
  fc.assert(
    fc.property(fc.array(byte), byte, fc.nat(4), (values, wanted, start) => {
      const found = values.indexOf(wanted, start);
      expect(findByte(withWords(Buffer.from(values)), wanted, start, values.length)).toBe(
        found < 0 ? Math.max(start, values.length) : found,
      );
    }),
  );
});

test("byte keys are numbered as a Map would number them", () => {
  const keys = new ByteKeys();
  fc.assert(
    fc.property(
      fc.array(fc.string({ unit: fc.constantFrom("a", "b"), maxLength: 13 }), { maxLength: 3000, size: "max" }),
      (words) => {
        const numbers = new Map();
        keys.clear();
        const got = words
          .map((word) => Buffer.from(`.${word}`))
          .map((bytes) => [keys.find(withWords(bytes), 1, bytes.length), keys.add(withWords(bytes), 1, bytes.length)]);
        expect(got).toEqual(
          words.map((word) => [numbers.get(word) ?? -1, numbers.get(word) ?? numbers.set(word, numbers.size).size - 1]),
        );
      },
    ),
    { numRuns: 20 },
  );
});

test("the cache of seen URLs forgets the oldest, and never gives an outdated answer", () => {
  const cache = new SeenCache();
  const fill = (from, count) =>
    upTo(count).forEach((index) => void cache.set(`${from + index}`, { id: 1, depth: 0, hasStaleStreak: false }));
  const seen = (depth) => ({ id: 7, depth, hasStaleStreak: true });
  for (const key of ["kept", "lowered", "forgotten"]) cache.set(key, seen(5));
  fill(0, 600_000);
  cache.set("lowered", seen(2));
  cache.forget("forgotten");
  expect(["kept", "lowered", "forgotten"].map((key) => cache.get(key))).toEqual([seen(5), seen(2), undefined]);
  fill(600_000, 600_000);
  expect(["kept", "lowered", "forgotten"].map((key) => cache.get(key))).toEqual([undefined, seen(2), undefined]);
});

describe("formats", () => {
  test.each([
    [
      "another program's database",
      (folder) => withDatabase(folder, (db) => db.exec("CREATE TABLE mine (x)")),
      /not a Sitewalk crawl/,
    ],
    [
      "a file that is no database",
      (folder) => fs.writeFileSync(path.join(folder, "crawl.db"), upTo(500).join()),
      /not a Sitewalk crawl/,
    ],
    [
      "a newer format",
      (folder) => openForWriting(folder, [initial, ...Array(98).fill("")]).close(),
      /newer Sitewalk \(format 99/,
    ],
  ])("%s is refused and left as it is", async (_name, create, message) => {
    const out = scratch();
    create(out);
    const before = fs.readFileSync(path.join(out, "crawl.db"));
    await expect(openCrawl(out)).rejects.toThrow(message);
    await expect(crawled(hub(0), { out })).rejects.toThrow(message);
    expect(fs.readFileSync(path.join(out, "crawl.db")).equals(before)).toBe(true);
  });

  test("an older one is upgraded by a writer in one step or not at all", async () => {
    const { out } = await crawled(hub(2));
    const next = "CREATE VIEW titles AS SELECT title FROM pages";
    const version = () => withDatabase(out, (db) => db.pragma("user_version"));
    const titlesIn = (db) => {
      const titles = db.prepare("SELECT * FROM titles").all();
      db.close();
      return titles.length;
    };
    expect(() => openForWriting(out, [initial, secondFormat, thirdFormat, next, "NOT SQL"])).toThrow();
    expect(version()).toBe(3);
    expect({
      titles: titlesIn(openForWriting(out, [initial, secondFormat, thirdFormat, next])),
      version: version(),
    }).toEqual({
      titles: 3,
      version: 4,
    });
  });
});
