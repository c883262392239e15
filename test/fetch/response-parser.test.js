import fc from "fast-check";
import { expect, test } from "vitest";
import { ResponseParser } from "../../src/fetch/http/response-parser.ts";
import { mangled } from "../support/mangle.js";
import { octets } from "../support/server.js";

/** Feeds the bytes in pieces of `size`, then closes. */
function read(bytes, size = Infinity) {
  const result = { status: null, body: "" };
  const sink = {
    onHead: ({ status, headers }) => Object.assign(result, { status, x: headers.joined("x") }),
    onData: (chunk) => (result.body += chunk.toString("latin1")),
  };
  const parser = new ResponseParser(sink, true);
  let progress = { state: "more" };
  for (let start = 0; start < bytes.length && progress.state === "more"; start += size)
    progress = parser.push(bytes.subarray(start, start + size));
  return Object.assign(result, progress.state === "more" ? parser.end() : progress);
}

const OK = "HTTP/1.1 200 OK\r\n";
const HI = "Content-Length: 2\r\n\r\nhi";
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;

const ACCEPTED = [
  ["the usual", `${OK}${HI}`, { isReusable: true }],
  ["no reason phrase", `HTTP/1.1 200\r\n${HI}`],
  ["no status", `HTTP/1.1\r\n${HI}`],
  ["lower case and no version", `http 200 ok\r\n${HI}`, { isReusable: false }],
  ["a version from the future", `HTTP/2 200\r\n${HI}`],
  ["blank lines first", `\r\n\r\n${OK}${HI}`],
  ["a byte-order mark first", `\xef\xbb\xbf${OK}${HI}`],
  [
    "interim answers",
    `HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nX: early\r\n\r\n${OK}${HI}`,
    { x: null },
  ],
  ["bare line feeds", "HTTP/1.1 200 OK\nX: 1\n\nhi", { x: "1", isReusable: false }],
  ["mixed line ends", "HTTP/1.1 200 OK\r\nContent-Length: 2\n\r\nhi"],
  ["a folded value", `${OK}X: a\r\n\t b\r\n${HI}`, { x: "a b" }],
  ["space before the colon", `${OK}X : 1\r\n${HI}`, { x: "1" }],
  ["lines that are no field", `${OK}no colon\r\n: no name\r\nbad name: 1\r\n${HI}`],
  ["control and high bytes", `${OK}X: a\x01\x7f\xc3\xa0\r\n${HI}`, { x: "a\x01\x7f\xc3\xa0" }],
  ["a length twice", `${OK}Content-Length: 2, 2\r\n${HI}`],
  ["a length that is no number", `${OK}Content-Length: -1\r\n\r\nhi`, { isReusable: false }],
  ["250 KB of headers", `${OK}${"Y: 1234567890123456789\r\n".repeat(10_600)}${HI}`],
  ["Connection: close", `${OK}Connection: Close\r\n${HI}`, { isReusable: false }],
  ["HTTP/1.0 with keep-alive", `HTTP/1.0 200 OK\r\nConnection: keep-alive\r\n${HI}`, { isReusable: true }],
  [
    "chunks with extensions and a trailer",
    `${CHUNKED}1;a=b\r\nh\r\n001 \r\ni\r\n0\r\nT: 1\r\n\r\n`,
    { isReusable: true },
  ],
  ["chunks with bare line feeds", `${CHUNKED}2\nhi\n0\n\n`],
  ["chunks without the last blank line", `${CHUNKED}2\r\nhi\r\n0\r\n`],
  ["chunks beat a length", `${OK}Content-Length: 99\r\nTransfer-Encoding: Chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n`],
  ["HTTP/1.0 has no chunks", "HTTP/1.0 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nhi"],
  ["a 204 has no body", "HTTP/1.1 204 No Content\r\nContent-Length: 5\r\n\r\n", { status: 204, body: "" }],
  ["a redirect whose head never ends", "HTTP/1.1 302 Found\r\nX: /to\r\n", { status: 302, body: "", x: "/to" }],
];

test.each(ACCEPTED)("accepts %s, in any pieces", (_name, raw, expected) => {
  for (const size of [Infinity, 1, 3])
    expect(read(octets(raw), size)).toMatchObject({ state: "done", status: 200, body: "hi", ...expected });
});

test("bytes past the length are left out, and the connection is not used again", () => {
  expect(read(octets(`${OK}${HI}!`))).toMatchObject({ body: "hi", isReusable: false });
});

test.each([
  ["nothing", "", /without answering/],
  ["another protocol", "SSH-2.0-OpenSSH_9.2\r\n", /not HTTP/],
  ["a cut head", `${OK}Content-Ty`, /cut short/],
  ["a cut body", `${OK}Content-Length: 3\r\n\r\nhi`, /cut short/],
  ["no last chunk", `${CHUNKED}2\r\nhi\r\n`, /cut short/],
  ["a bad chunk size", `${CHUNKED}<html>\r\n`, /malformed/],
  ["a chunk longer than it says", `${CHUNKED}1\r\nhi\r\n0\r\n\r\n`, /malformed/],
  ["two lengths", `${OK}Content-Length: 1\r\n${HI}`, /two different lengths/],
  ["an endless head", `${OK}X: ${"x".repeat(270_000)}`, /256 KB/],
])("refuses %s", (_name, raw, problem) => {
  expect(read(octets(raw)).problem).toMatch(problem);
});

test("a mangled answer reads the same however it is split", () => {
  const samples = ACCEPTED.map(([, raw]) => octets(raw)).filter(({ length }) => length < 1000);
  fc.assert(
    fc.property(mangled(...samples), fc.integer({ min: 1, max: 40 }), (bytes, size) => {
      const essence = ({ state, status, body }) => (state === "done" ? { status, body } : state);
      expect(essence(read(bytes, size))).toEqual(essence(read(bytes)));
    }),
  );
});
