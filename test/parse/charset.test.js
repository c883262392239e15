import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeHtml } from "../../src/index.ts";
import { mangled } from "../support/mangle.js";
import { octets } from "../support/server.js";

const LATE = `<!-- ${"x".repeat(5000)} -->`;
const utf16be = (text) => Buffer.from(text, "utf16le").swap16();

test.each([
  ["a mark beats the header", "text/html; charset=koi8-r", octets("\xef\xbb\xbf\xc3\xa9"), "utf-8", "é"],
  ["a UTF-16LE mark", "text/html; charset=utf-8", Buffer.from("\ufeff<p>é", "utf16le"), "utf-16le", "<p>é"],
  ["a UTF-16BE mark", null, utf16be("\ufeff<p>é"), "utf-16be", "<p>é"],
  ["UTF-16 by header alone", "text/html;charset=UTF-16", Buffer.from("<p>é", "utf16le"), "utf-16le", "<p>é"],
  ["UTF-16 by its XML declaration", null, utf16be("<?xml?>é"), "utf-16be", "é"],
  [
    "the header beats a meta tag",
    'text/html; Charset="KOI8-R"',
    octets("<meta charset=utf-8>\xc4\xc1"),
    "koi8-r",
    "да",
  ],
  ["the last of two headers", "text/html; charset=utf-8, text/html; charset=gbk", octets("\xd6\xd0"), "gbk", "中"],
  [
    "an unknown label is passed over",
    "text/html; charset=x",
    octets("<meta charset=y><meta charset=big5>\xa4\xa4"),
    "big5",
    "中",
  ],
  [
    "http-equiv",
    "text/html",
    octets("<meta content='text/html;charset=euc-kr' http-equiv=content-type>\xc7\xd1"),
    "euc-kr",
    "한",
  ],
  [
    "content without http-equiv says nothing",
    "text/html",
    octets("<meta content='charset=gbk'>\xc3\xa9"),
    "utf-8",
    "é",
  ],
  ["a late meta tag", "text/html", octets(`${LATE}<meta charset=shift_jis>\x93\xfa`), "shift_jis", "日"],
  [
    "a late one in a script is none",
    "text/html",
    octets(`${LATE}<script>"<meta charset=gbk>"</script>\xc3\xa9`),
    "utf-8",
    "é",
  ],
  ["one in a comment is none", "text/html", octets("<!-- <meta charset=gbk> -->\xc3\xa9"), "utf-8", "é"],
  ["a meta tag cannot mean UTF-16", "text/html", octets("<meta charset=utf-16>\xc3\xa9"), "utf-8", "é"],
  ["nor x-user-defined", "text/html", octets("<meta charset=x-user-defined>\x80"), "windows-1252", "€"],
  ["an XML declaration", "text/html", octets("<?xml version='1.0' encoding='iso-8859-2'?>\xb1"), "iso-8859-2", "ą"],
  [
    "in HTML, a meta tag beats it",
    "text/html",
    octets('<?xml encoding="gbk"?><meta charset=koi8-r>\xc4'),
    "koi8-r",
    "д",
  ],
  [
    "in XHTML, it wins",
    "application/xhtml+xml",
    octets('<?xml encoding="koi8-r"?><meta charset="gbk"/>\xc4'),
    "koi8-r",
    "д",
  ],
  ["ISO-2022-JP", "text/html; charset=iso-2022-jp", octets("\x1b$B<!\x1b(B"), "iso-2022-jp", "次"],
  ["the replacement encoding", "text/html; charset=iso-2022-kr", octets("<a href=x>"), "replacement", "\ufffd"],
  ["ASCII means windows-1252", "text/html; charset=us-ascii", octets("\x93\x94"), "windows-1252", "“”"],
  ["undeclared and valid UTF-8", undefined, octets(`${LATE}\xe2\x82\xac`), "utf-8", "€"],
  ["undeclared and not", "text/html", octets(`${LATE}\x80\xe9`), "windows-1252", "€é"],
])("%s", (_name, contentType, bytes, encoding, ending) => {
  const decoded = decodeHtml(new Uint8Array(bytes), contentType);
  expect([decoded.encoding, decoded.text.slice(-ending.length)]).toEqual([encoding, ending]);
  expect(decoded.text).not.toContain("\ufeff");
});

test("any bytes under any header decode to well-formed text", () => {
  const samples = [
    "<meta charset=gb18030>é中",
    '<?xml encoding="euc-jp"?>é',
    "\ufeffé",
    "<meta http-equiv=content-type content='charset=\"big5\"'>",
  ];
  fc.assert(
    fc.property(mangled(...samples), mangled('text/html; charset="utf-16be"', "text/html"), (bytes, type) => {
      expect(decodeHtml(bytes, type.toString("latin1")).text.isWellFormed()).toBe(true);
    }),
  );
});
