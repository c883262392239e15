import { expect, test } from "vitest";
import { recordsChoice } from "../../src/crawl/rules/choice-cookies.ts";
import { withBrowser } from "../support/browser.js";
import { crawled, scratchFile } from "../support/run.js";
import { moved, page } from "../support/server.js";

test.each([
  ["/?look=dusk", "look=dusk", "link", true],
  ["/?language=de", "i18n=DE", "link", true],
  ["/timeline?skin=xekri&n=50", "settings=n%3D20%2Cskin%3Dxekri", "link", true],
  ["/?lang=german", "lang=de", "link", true],
  ["/de/", "pll_language=de", "link", true],
  ["/toggle-theme", "theme=dark", "link", true],
  ["/set?locale=fr", "loc=fr", "redirect", true],
  ["/?language=de", "language=de", "seed", false],
  ["/?language=de", "sessionid=de", "link", false],
  ["/?language=de", "visitor=8f3a1c", "link", false],
  ["/?s=9f86d081884c7d659a2f", "s=9f86d081884c7d659a2f", "link", false],
  ["/enter?over=18", "age_ok=18", "link", false],
  ["/gate?ok=1", "ok=1", "redirect", false],
  ["/about", "lang=en", "link", false],
])("at %s, %s from a %s records a choice: %s", (target, cookie, reachedBy, expected) =>
  expect(recordsChoice(...cookie.split("="), `https://a.test${target}`, reachedBy)).toBe(expected),
);

const routes = (answer) => ({
  "/": page("Home", "/?look=dusk", "/next"),
  "/?look=dusk": answer,
  "/next": page("Next", "/last"),
  "/last": page("Last"),
});
const SWITCH = moved("/", 302, { "set-cookie": ["look=dusk", "sid=k7"] });
const lastCookie = ({ site }) => site.log.find(({ target }) => target === "/last").headers.cookie;

test("a link's choice is not kept, but its session is, and so is the choice of a seed or a cookie file", async () => {
  const options = { concurrency: 1, breadthFirst: true };
  expect(lastCookie(await crawled(routes(SWITCH), options))).toBe("sid=k7");
  expect(lastCookie(await crawled(routes(SWITCH), { ...options, seed: "/?look=dusk" }))).toBe("look=dusk; sid=k7");
  const cookies = scratchFile("jar.txt", "127.0.0.1\tFALSE\t\tFALSE\t0\tlook\tdawn\n");
  expect(lastCookie(await crawled(routes(SWITCH), { ...options, cookies }))).toBe("look=dawn; sid=k7");
});

withBrowser("nor is a choice that the linked page's script records", async () => {
  const answer = '<p>Saved.<script>document.cookie = "look=dusk"; document.cookie = "sid=k7"</script>';
  const all = { ...routes(`${answer}<a href=/last>Last</a>`), "/next": page("Next") };
  expect(lastCookie(await crawled(all, { render: "always" }))).toBe("sid=k7");
});
