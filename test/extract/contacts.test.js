import fc from "fast-check";
import { expect, test } from "vitest";
import { fetchPage, findEmails, findPhones, findUrls } from "../../src/index.ts";
import { mangled } from "../support/mangle.js";
import { crawled, sitewalk } from "../support/run.js";
import { deadOrigin, moved, page, serve } from "../support/server.js";

test.each([
  ["Write to First.Last+tag@Sub.Example.co.uk.", ["First.Last+tag@sub.example.co.uk"]],
  ["(a@example.org), <b@example.org>; 'o'hara@example.org'", ["a@example.org", "b@example.org", "o'hara@example.org"]],
  ["Email:a@example.org/b@example.org or A@EXAMPLE.ORG", ["a@example.org", "b@example.org"]],
  ["wait...a@example.org.Then leave", ["a@example.org"]],
  ["連絡はa@example.jpまで", ["a@example.jp"]],
  ["jürgen@müller.de sales@163.com", ["jürgen@müller.de", "sales@163.com"]],
  ["logo@2x.png icon@3x.zip photo@home.jpeg react@18.2.0 pkg@1.0.0-rc.dev pkg@latest @scope/name@next", []],
  ["git@example.com:me/it.git https://me:secret@example.com/ https://example.com/@me.dev @me@social.example", []],
])("emails in %j", (text, emails) => expect(findEmails(text)).toEqual(emails));

test.each([
  ["(413) 555-0101, 413.555.0102 or 1-800-555-0103", "US", ["413-555-0101", "413-555-0102", "800-555-0103"]],
  ["+1 413 555 0101 and (413)5550101 and 413–555‑0102 x12", "US", ["413-555-0101", "413-555-0102"]],
  ["413 555 0101", "US", ["413-555-0101"]],
  ["Amherst, MA 01002 413-555-0101 24 hours", "US", ["413-555-0101"]],
  ["Phone: 4135550101", "US", ["413-555-0101"]],
  ["(call 413-555-0101)", "US", ["413-555-0101"]],
  ["+44 (0)20 7946 0958, +49 30 901820", "US", ["+44 20 7946 0958", "+49 30 901820"]],
  ["020 7946 0958 or +1 413-555-0101", "gb", ["+44 20 7946 0958", "413-555-0101"]],
  ["Tel. 030/901820, seit 01.02.2020, 1.202.500 €", "DE", ["+49 30 901820"]],
  ["01 23 45 67 89", "FR", ["+33 1 23 45 67 89"]],
  ["2015-03-20 10:15, 12/31/2020, 2010-2020, $2,125,550,101, 212.555.010.1, v212.555.0101", "US", []],
  ["2147483647, order 413-555-0101, #4135550101, ISBN 978-0-306-40615-7, id=413-555-0101", "US", []],
  ["img_413-555-0101.jpg, 413-555-0101-77, 4111 413 555 0101, 123-456-7890, 413\n555\n0101", "US", []],
])("phones in %j (%s)", (text, region, phones) => expect(findPhones(text, { region })).toEqual(phones));

test("an unknown region is named", () => expect(() => findPhones("", { region: "XX" })).toThrow(/"XX" is not known/));

// Quadratic time on any of these would take hours.
test.each(["a", "@", "a@", "a.", "a@b.", "1", "1 ", "1-", "(", "+ ", " "])(
  "a megabyte of %j is read to the end",
  (unit) => {
    const text = `${unit.repeat(1_000_000 / unit.length)}\nx@example.com 413-555-0101`;
    expect([findEmails(text).at(-1), findPhones(text).at(-1)]).toEqual(["x@example.com", "413-555-0101"]);
  },
);

test("whatever is found in mangled text is found again by itself", () => {
  fc.assert(
    fc.property(mangled("Mail a.b@example.com or call +44 20 7946 0958, (413) 555-0101."), (bytes) => {
      for (const find of [findEmails, findPhones])
        for (const found of find(bytes.toString())) expect(find(found)).toEqual([found]);
    }),
  );
});

test("findUrls gives the links, by the page's base", () => {
  const html =
    '<base href="/b/"><a href="x#1"></a><img src=no><a href="mailto:a@example.com"></a><a href="x#2"></a><area href="//c.test">';
  expect(findUrls(html, "https://a.test/")).toEqual(["https://a.test/b/x", "https://c.test/"]);
  expect(findUrls(html)).toEqual([]);
});

const CONTACT = `<title>Contact</title><table><tr><td>Sales<td>sa<b>les</b>&#64;example.com<td>413<td>555<td>0199</table>
  <p>413&ndash;555&#8209;<span>0101</span><br>desk@example.com<br>Open</p><a href="mailto:a%40example.com,b@example.com?body=no@example.com">Mail</a>
  <a href="tel:+44-20-7946-0958;ext=1">Ring</a><script>"js@example.com"</script><style>/* css@example.com */</style><!-- old@example.com -->
  <script type="application/ld+json">{"contactPoint":[{"email":"mailto:ld@example.com","telephone":"4135550102",}]}</script><a href="/">Home</a>`;

test("a page is read as a browser shows it, with its links and JSON-LD", async () => {
  const site = await serve({ "/old": moved("/contact"), "/contact": CONTACT });
  expect(await fetchPage(site.url("/old"), { delay: 0 })).toEqual({
    url: site.url("/contact"),
    status: 200,
    title: "Contact",
    content: CONTACT,
    urls: [site.url("/")],
    emails: ["sales", "desk", "a", "b", "ld"].map((name) => `${name}@example.com`),
    phones: ["413-555-0101", "+44 20 7946 0958", "413-555-0102"],
  });
});

test("fetchPage tells a failure instead of throwing it", async () => {
  const site = await serve();
  const failures = await Promise.all(
    [site.url("/gone"), await deadOrigin(), "not a url"].map((url) => fetchPage(url, { retries: 0 })),
  );
  expect(failures).toMatchObject(
    [/404/, /refused/, /not an http/].map((text) => ({
      urls: [],
      emails: [],
      phones: [],
      error: expect.stringMatching(text),
    })),
  );
});

test("the command lists each contact with its pages, and leaves duplicates out", async () => {
  const { out, site } = await crawled(
    { "/": `${page("", "/contact", "/copy")}<p>DESK@example.com`, "/contact": CONTACT, "/copy": CONTACT },
    { concurrency: 1 },
  );
  const printed = async (...words) => (await sitewalk(["contacts", out, ...words])).stdout.replaceAll(site.origin, "");
  expect(await printed()).toMatch(
    /^Start URL: \/\n\nURLs visited \(2\)\n.*Email addresses \(5\)\n {2}DESK@example.com\n +on \/\n +on \/contact\n.*Phone numbers \(3\)/s,
  );
  expect(JSON.parse(await printed("--json", "--duplicates")).phones[0]).toEqual({
    value: "413-555-0101",
    e164: "+14135550101",
    pages: ["/contact", "/copy"],
  });
  expect(await printed("-f", "csv")).toContain("phone,413-555-0101,'+14135550101,/contact");
});

test.each([["contacts"], ["markdown"], ["search", "x"], ["scrape", "--field", "a=b"]])(
  "%s says that --bodies none left nothing to read",
  async (name, ...words) => {
    const { out } = await crawled({ "/": CONTACT }, { bodies: "none" });
    expect(await sitewalk([name, out, ...words])).toEqual({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining("--bodies none"),
    });
  },
);
