import { expect, test } from "vitest";
import { crawled } from "../support/run.js";
import { anchors, upTo } from "../support/server.js";

const SCRIPT = "<script src=/app.js></script>";

async function brokenAnchorsOf(body, pageCount) {
  const routes = Object.fromEntries(upTo(pageCount).map((at) => [`/${at}`, `<title>${at}</title>${body}`]));
  const { stored } = await crawled({ "/": anchors(...Object.keys(routes)), ...routes });
  const findings = (await stored.check()).filter(({ kind }) => kind === "broken-anchor");
  return findings.map(({ severity, pages }) => `${severity} on ${pages.length}`);
}

test.each([
  ["a link that is marked as a button", `<a href=#like data-vote=1>+1</a>${SCRIPT}`, 1, ["warning on 1"]],
  ["the same on a page without a script", "<a href=#like data-vote=1>+1</a>", 1, ["error on 1"]],
  ["a styled link of the template", `<a href=#save class=star>Save</a>${SCRIPT}`, 5, ["warning on 5"]],
  ["a styled link of one page", `<a href=#usage class=reference>Usage</a>${SCRIPT}`, 1, ["error on 1"]],
  ["a plain link of the template", `<a href=#content>Skip</a>${SCRIPT}`, 5, ["error on 5"]],
  ["a range of lines", "<a href=#22-25>a</a><a href=#L3-L9>b</a><pre><a id=22></a><a id=L3></a></pre>", 1, []],
  ["a range whose first line is missing", "<a href=#22-25>a</a><pre><a id=1></a></pre>", 1, ["error on 1"]],
])("%s", async (_what, body, pageCount, wanted) => {
  expect(await brokenAnchorsOf(body, pageCount)).toEqual(wanted);
});
