import { randomBytes } from "node:crypto";
import fs from "node:fs";
import zlib from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ArchiveFile } from "../../src/archive/pieces.ts";
import { readRecords } from "../../src/archive/records.ts";
import { importWarc } from "../../src/index.ts";
import { collect, crawled, opened, prose, scratch, scratchFile, sitewalk, start, until } from "../support/run.js";
import { hub, octets, page, upTo } from "../support/server.js";

const ORIGIN = "http://site.test";

function record(type, target, block, fields = {}) {
  const all = { Type: type, "Target-URI": `<${ORIGIN}${target}>`, Date: "2020-01-01T00:00:00Z", ...fields };
  const lines = Object.entries(all).map(([name, value]) => `WARC-${name}: ${value}\r\n`);
  return octets(`WARC/1.0\r\n${lines.join("")}Content-Length: ${block.length}\r\n\r\n`, block, "\r\n\r\n");
}
const http = (body, { status = 200, headers = "" } = {}) =>
  octets(`HTTP/1.1 ${status} X\r\nContent-Type: text/html\r\n${headers}\r\n`, body);
const response = (target, body, { fields, ...head } = {}) => record("response", target, http(body, head), fields);
const PACKINGS = {
  plain: (records) => Buffer.concat(records),
  "gzipped by record": (records) => Buffer.concat(records.map((bytes) => zlib.gzipSync(bytes))),
  "gzipped whole": (records) => zlib.gzipSync(Buffer.concat(records)),
};

async function imported(bytes, options = {}) {
  const out = options.out ?? scratch();
  const summary = await importWarc(scratchFile("a.warc", bytes), { ...options, out });
  const stored = await opened(out);
  const records = await collect(stored.records({ all: true }));
  const by = (field) => Object.fromEntries(records.map((each) => [each.url.replace(ORIGIN, ""), each[field]]));
  return { summary, stored, by, out };
}

test.each(Object.keys(PACKINGS))(
  "an archive that is %s is read, with chunks, codings, revisits and truncation",
  async (packing) => {
    const zipped = zlib.gzipSync(page("Packed"));
    const chunked = octets(
      "5\r\n",
      zipped.subarray(0, 5),
      `\r\n${(zipped.length - 5).toString(16)};x\r\n`,
      zipped.subarray(5),
      "\r\n0\r\n\r\n",
    );
    const long = zlib.gzipSync(page("Cut") + prose(1, 2000));
    const { by, summary } = await imported(
      PACKINGS[packing]([
        record("warcinfo", "", "software: x"),
        response("/robots.txt", "User-agent: *"),
        response("/", page("Home", "/packed", "/missing", "http://other.test/")),
        record("revisit", "/early", http(""), { "Payload-Digest": "sha1:A" }),
        response("/packed", chunked, {
          headers: "Transfer-Encoding: chunked\r\nContent-Encoding: gzip\r\n",
          fields: { "Payload-Digest": "sha1:A" },
        }),
        response("/unchunked", page("Unchunked"), { headers: "Transfer-Encoding: chunked\r\n" }),
        response("/cut", long.subarray(0, 500), {
          headers: "Content-Encoding: gzip\r\n",
          fields: { Truncated: "length" },
        }),
        record("revisit", "/lost", http(""), { "Refers-To-Target-URI": `${ORIGIN}/elsewhere` }),
        response("/posted", page("Posted"), { fields: { "Record-ID": "<a>" } }),
        record("request", "/posted", "POST /posted HTTP/1.1\r\n\r\n", { "Concurrent-To": "<a>" }),
        record(
          "response",
          "/big.mp4",
          octets("HTTP/1.1 200 OK\r\nContent-Type: video/mp4\r\n\r\n", randomBytes(9_000_000)),
        ),
        response("/huge", page("Huge") + " ".repeat(2_000_000)),
      ]),
      { maxSize: 1_000_000 },
    );
    const titles = Object.entries(by("title")).filter(([, title]) => title);
    expect(Object.fromEntries(titles)).toEqual({
      "/": "Home",
      "/packed": "Packed",
      "/early": "Packed",
      "/unchunked": "Unchunked",
      "/cut": "Cut",
    });
    expect(by("reason")).toMatchObject({
      "/missing": "not-archived",
      "http://other.test/": "out-of-scope",
      "/huge": "too-large",
      "/big.mp4": null,
    });
    expect(by("rule")).toMatchObject({
      "/cut": expect.stringContaining("only the start"),
      "/lost": expect.stringContaining("revisit"),
    });
    expect([summary.damaged, summary.counts.pending, by("fetchedAt")["/"]]).toEqual([
      [],
      0,
      "2020-01-01T00:00:00.000Z",
    ]);
  },
);

test.each([[[1, 2, 3]], [[2, 3, 1]]])(
  "a revisit gets the payload that its digest names, in the order %j",
  async (days) => {
    const fieldsOf = (day, digest) => ({ Date: `2020-01-0${day}T00:00:00Z`, "Payload-Digest": digest });
    const records = {
      1: response("/", page("A"), { fields: fieldsOf(1, "sha1:A") }),
      2: response("/", page("B"), { fields: fieldsOf(2, "sha1:B") }),
      3: record("revisit", "/", http(""), { ...fieldsOf(3, "sha1:A"), Truncated: "length" }),
    };
    const { by } = await imported(Buffer.concat(days.map((day) => records[day])));
    expect([by("title")["/"], by("rule")["/"]]).toEqual(["A", null]);
  },
);

test("a record says so if its latest capture is a revisit of a body that was not kept", async () => {
  const fieldsOf = (day, digest) => ({ Date: `2020-01-0${day}T00:00:00Z`, "Payload-Digest": digest });
  const archive = Buffer.concat([
    response("/", page("A"), { fields: fieldsOf(1, "sha1:A") }),
    response("/", page("B"), { fields: fieldsOf(2, "sha1:B") }),
    record("revisit", "/", http(""), fieldsOf(3, "sha1:A")),
  ]);
  const { by } = await imported(archive, { bodies: "db" });
  expect([by("title")["/"], by("rule")["/"]]).toEqual(["B", expect.stringContaining("an earlier capture")]);
});

test("depths are the shortest click distances, in whatever order the pages come", async () => {
  const pages = [
    response("/a", page("A", "/b")),
    response("/b", page("B", "/c")),
    response("/c", page("C")),
    response("/alone", page("Alone")),
  ];
  const holds = async (shuffled) => {
    const { by } = await imported(Buffer.concat([response("/", page("Home", "/a")), ...shuffled]));
    expect(by("depth")).toEqual({ "/": 0, "/a": 1, "/b": 2, "/c": 3, "/alone": 0 });
  };
  await fc.assert(fc.asyncProperty(fc.shuffledSubarray(pages, { minLength: 4 }), holds), { seed: 22, numRuns: 8 });
});

test("of several captures the latest counts, unless it is a passing error", async () => {
  const at = (day, title, status) =>
    response("/", page(title), { status, fields: { Date: `2020-01-0${day}T00:00:00Z` } });
  const { by, out } = await imported(
    Buffer.concat([at(1, "First"), at(3, "Third"), at(2, "Second"), at(4, "Down", 503)]),
  );
  expect([by("title"), fs.readdirSync(`${out}/pages`).length]).toEqual([{ "/": "Third" }, 1]);
});

const THREE = ["/", "/a", "/b"].map((target) => response(target, page(target) + prose(target.length)));
const resized = (change) => octets(THREE[1].toString("latin1").replace(/(?<=Length: )\d+/, change));
const flipped = (bytes, at) => Buffer.from(bytes.map((byte, index) => (index === at ? byte ^ 0xff : byte)));

test.each([
  ["a length that is too small", (bytes) => bytes, resized((length) => length - 20)],
  ["a length that is too large", (bytes) => bytes, resized((length) => Number(length) + 50)],
  ["a length beyond the file", (bytes) => bytes, resized(() => 99_999)],
  ["no header", (bytes) => bytes, THREE[1].subarray(3)],
  ["a wrong digest", (bytes) => bytes, response("/a", "x", { fields: { "Block-Digest": `sha1:${"A".repeat(32)}` } })],
  ["corrupt gzip data", zlib.gzipSync, flipped(zlib.gzipSync(THREE[1]), 60)],
  ["a gzip member that is cut short", zlib.gzipSync, zlib.gzipSync(THREE[1]).subarray(0, 100)],
])("a record with %s is named by its offset, and the others are kept", async (_, pack, damaged) => {
  const [first, last] = [pack(THREE[0]), pack(THREE[2])];
  const { by, summary } = await imported(Buffer.concat([first, damaged, last]));
  expect([by("title"), summary.damaged.map(({ offset }) => offset)]).toEqual([
    { "/": "/", "/b": "/b" },
    [first.length],
  ]);
});

test("no damage to one record costs the others", async () => {
  const file = scratchFile("a.warc", "");
  const holds = async (isGzipped, at, length, junk) => {
    const [first, middle, last] = THREE.map((bytes) => (isGzipped ? zlib.gzipSync(bytes) : bytes));
    fs.writeFileSync(file, Buffer.concat([first, middle.subarray(0, at), junk, middle.subarray(at + length), last]));
    const archive = new ArchiveFile(file);
    const items = await collect(readRecords(archive, 0, 1e6)).finally(() => archive.close());
    const whole = items.filter(({ cut }) => cut === null).map(({ fields }) => fields.first("warc-target-uri"));
    expect(whole).toEqual(expect.arrayContaining([`<${ORIGIN}/>`, `<${ORIGIN}/b>`]));
  };
  await fc.assert(fc.asyncProperty(fc.boolean(), fc.nat(450), fc.nat(200), fc.uint8Array({ maxLength: 20 }), holds), {
    seed: 22,
    numRuns: 400,
  });
});

test("an import that was killed goes on where it was", async () => {
  const records = upTo(6000).map((number) => response(`/${number}`, page(`Page ${number}`, `/${number + 1}`)));
  const [file, out] = [scratchFile("a.warc.gz", PACKINGS["gzipped by record"](records)), scratch()];
  const running = start(["import", file, "--out", out]);
  await until(() => fs.existsSync(`${out}/pages`) && fs.readdirSync(`${out}/pages`).length > 1000);
  running.child.kill("SIGKILL");
  await running;
  const { imported: count, counts } = await importWarc(file, { out });
  expect([count < 5600, counts.done, (await (await opened(out)).page("/5999")).depth]).toEqual([true, 6000, 5999]);
  expect((await importWarc(file, { out })).imported).toBe(0);
});

test.each([
  ["<html>", "is not a WARC file"],
  ["PK\x03\x04", "Unzip it"],
  [zlib.gzipSync("filedesc://a.arc"), "older ARC format"],
  ["", "is empty"],
  [record("conversion", "/", "text"), "no http(s) responses"],
])("another kind of file is refused", async (content, message) => {
  const { code, stderr } = await sitewalk(["import", scratchFile("a.warc", content), "--out", scratch()]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test("a live crawl's folder is not imported into", async () => {
  await expect(imported(THREE[0], { out: (await crawled(hub(1))).out })).rejects.toThrow(
    "holds a crawl of a live site",
  );
});
