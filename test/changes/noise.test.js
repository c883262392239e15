import { expect, test } from "vitest";
import { compareContent } from "../../src/query/diff/content.ts";
import { prose } from "../support/run.js";

const pageWith = (html, outside = "") =>
  `<title>Kettle</title>${outside}<main><h1>Kettle</h1><p>${prose(1)}</p>${html}</main>`;
const changedLines = (before, after) =>
  compareContent("https://shop.test/", before, after)?.patch.match(/^(?!--- |\+\+\+ )[-+].+/gm) ?? null;
const image = (query) => `<p><img alt=Plan src="/plan.png?${query}"></p>`;
const offer = (price) =>
  `<script type=application/ld+json>{"@type":"Product","offers":{"price":${price},"availability":"https://schema.org/InStock"}}</script>`;
const masked = (key) => Buffer.from([key, ...Buffer.from("a@example.com").map((byte) => byte ^ key)]).toString("hex");

test.each([
  ["<button disabled>Sold out</button>", "<button>Add to cart</button>", ["-Sold out", "+Add to cart"]],
  ["<button>Buy</button>", "<button disabled>Buy</button>", ["-Buy", "+Buy (disabled)"]],
  ["<form><input type=submit value=Notify></form>", "<form><input type=submit value=Buy></form>", ["-Notify", "+Buy"]],
  ["<form><span>£20</span><input name=n></form>", "<form><span>£25</span><input name=n></form>", ["-£20", "+£25"]],
  ["<select><option>M</select>", "<select><option>M - sold out</select>", ["+M - sold out"]],
  ["<aside>9 €<button>Buy</button></aside>", "<aside>8 €<button>Buy</button></aside>", ["-9 €", "+8 €"]],
  ["<p>3 left in stock", "<p>2 left in stock", ["-3 left in stock", "+2 left in stock"]],
  ["<p>Ships in 3 days", "<p>Ships in 9 days", ["-Ships in 3 days", "+Ships in 9 days"]],
  ["<p>$5 per 1,000 views", "<p>$5 per 2,000 views", ["-$5 per 1,000 views", "+$5 per 2,000 views"]],
  ["<p>500 downloads a month", "<p>100 downloads a month", ["-500 downloads a month", "+100 downloads a month"]],
  ["<p>£20, 3 minutes ago", "<p>£25, 4 minutes ago", ["-£20, 3 minutes ago", "+£25, 4 minutes ago"]],
  ["<p>Price: 20 15 views", "<p>Price: 25 15 views", ["-Price: 20 15 views", "+Price: 25 15 views"]],
  [
    "<p>$9/month<ul><li>500 downloads</ul>",
    "<p>$9/month<ul><li>100 downloads</ul>",
    ["-- 500 downloads", "+- 100 downloads"],
  ],
  [
    "<p><b>In stock</b><i class=d-none>Sold out</i>",
    "<p><b class=d-none>In stock</b><i>Sold out</i>",
    ["-**In stock**", "+*Sold out*"],
  ],
  ["<ul><li class=swatch>L</ul>", "<ul><li class='swatch soldout'>L</ul>", ["+L (sold out)"]],
  [offer(20), offer(25), ["-Offer: 20, InStock", "+Offer: 25, InStock"]],
  [
    "<meta itemprop=availability content=InStock>",
    "<meta itemprop=availability content=SoldOut>",
    ["-Offer: InStock", "+Offer: SoldOut"],
  ],
  ["<p>Built in 3 seconds", "<p>Built in 5 seconds", ["-Built in 3 seconds", "+Built in 5 seconds"]],
  ["<p>Ships in <b>3 days</b>", "<p>Ships in <b>9 days</b>", ["-Ships in **3 days**", "+Ships in **9 days**"]],
  ["<p>7 views<p>Blue", "<p>8 views<p>Red", ["-Blue", "+Red"]],
])("%s becoming %s is a change", (before, after, lines) => {
  expect(changedLines(pageWith(before), pageWith(after))).toEqual(lines);
});

test.each([
  ["<p>Posted 3 minutes ago by Ann", "<p>Posted about an hour ago by Ann"],
  ["<p>Added <a href=/day/1>17 minutes</a> ago", "<p>Added <a href=/day/2>about 2 hours</a> ago"],
  ["<p>Geändert vor <b>3</b> Minuten", "<p>Geändert vor <b>9</b> Minuten"],
  ["<p>Page generated in 0.412 seconds with 37 queries.", "<p>Page generated in 1.9 seconds with 5 queries."],
  ["<p>Rendered in 12ms, 2.1 MB", "<p>Rendered in 40ms, 2.4 MB"],
  ["<p>Added 3 days ago.", "<p>Added 4 days ago. Updated 2 days ago."],
  ["<p>Updated just now", "<p>Updated 1 day, 2 hours ago"],
  ["<p>Geändert vor 3 Minuten", "<p>Geändert vor einer Stunde"],
  ["<p>更新 3分前", "<p>更新 2時間前"],
  ["<p>£20 · <b>999</b> views", "<p>£20 · <b>1.2k</b> views"],
  ["<p>Views: 1,204", "<p>Views: 1,209"],
  ["<p>12 people are viewing this", "<p>9 people are viewing this"],
  ["<button>4 likes</button>", "<button>5 likes</button>"],
  ...[
    (n) => `<table><tr><th>Topic<th>Views<tr><td>Descaling<td>${n}</table>`,
    (n) => image(`sv=202${n}&st=${n}&se=${n}&sp=r&skoid=${n}&sig=${n}&w=9`),
    (n) => `<p>By Ann <span class=view-count>12${n}</span> <time>${n}m</time><button>Like (${n})</button>`,
    (n) => `<p>1 20${n} vues`,
    (n) => `<p>The files, <a href="/files?sort=name,size${n}">by name</a> or otherwise.`,
    (n) => image(`md5=${n}&expires=${n}`),
    (n) => image(`url=%2Fk.jpg%3FX-Amz-Signature%3Dab${n}&w=640`),
    (n) => image(`Policy=${n}&Signature=${n}&Key-Pair-Id=${n}`),
    (n) => image(`X-Amz-Date=${n}&X-Amz-Signature=${n}`),
    (n) => `<p><a href="/cdn-cgi/l/email-protection#${masked(n)}">Write to us</a> for a quote.`,
    (n) => `<form><input type=hidden name=token value=${n}><button>Send</button></form>`,
  ].map((make) => [make(1), make(2)]),
])("%s becoming %s is none", (before, after) => {
  expect(changedLines(pageWith(before), pageWith(after))).toBeNull();
});

test("nor are the prices in the menu and among other products", () => {
  const around = (price) =>
    `<header>Cart: £${price}</header><div class=related-products><a href=/b>Lamp £${price}</a></div>`;
  expect(changedLines(pageWith("", around(1)), pageWith("", around(2)))).toBeNull();
});

test("a short parameter counts in an address that is not signed", () => {
  expect(changedLines(pageWith(image("st=1")), pageWith(image("st=2")))).toHaveLength(2);
});
