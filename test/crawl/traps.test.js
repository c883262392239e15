import { describe, expect, test } from "vitest";
import { crawled, prose } from "../support/run.js";
import { anchors, page, upTo } from "../support/server.js";

const OPTIONS = { ignoreRobots: true, bodies: "none", limit: 3000, concurrency: 8 };
const queryOf = (target) => new URLSearchParams(target.split("?")[1]);
const numberIn = (target) => Number(/-?\d+(?=\D*$)/.exec(target)?.[0] ?? 0);
const MONTHS = "January February March April May June July August September October November December".split(" ");

/** `hrefOf` takes a year and a month from 1; `eventsOf` takes months from January 2030. */
function calendar(hrefOf, { withDays = false, eventsOf = () => "No events" } = {}) {
  const href = (index) => hrefOf(Math.floor(index / 12), (index % 12) + 1);
  const START = 2030 * 12;
  const indexes = new Map(upTo(4000).map((offset) => [href(START - 2000 + offset), START - 2000 + offset]));
  return ({ target }) => {
    const index = indexes.get(target);
    if (target === "/") return page("Home", href(START));
    if (index === undefined) return `<h1>Day ${target}</h1>Nothing today`;
    const days = upTo(28).map((day) =>
      withDays ? `<td><a href="${target}/${day + 1}">${day + 1}</a>` : `<td>${day + 1}`,
    );
    return `${page(`${MONTHS[index % 12]} ${Math.floor(index / 12)}`, href(index - 1), href(index + 1))}<table>${days.join("")}</table>${eventsOf(index - START)}`;
  };
}

const FACETS = upTo(14).map((index) => `f${String.fromCharCode(97 + index)}`);
const products = (chosen) =>
  upTo(20)
    .filter((item) => chosen.every((facet) => (item + facet.charCodeAt(1)) % 5 > 0))
    .map((item) => `<li>${prose(item, 3)}`)
    .join("");

describe("traps end, and name their pattern", () => {
  test.each([
    ["one page behind a relative link", () => page("Shop", "more/"), 5, "/*: the same page came 5 times"],
    ["one page behind several", () => page("Shop", "a/", "b/", "c/", "img/x.html"), 500, "/"],
    [
      "two pages that take turns",
      ({ target }) => (target.endsWith("a/") ? page("A", "b/") : page("B", "a/")),
      10,
      "the same page",
    ],
    ["a growing query", ({ target }) => page("Sign up", `/go?seen=x${target.split("=")[1] ?? ""}`), 70, "/go?*"],
    ...Object.entries({
      plainly: (url) => url,
      "with escapes": encodeURIComponent,
      "in Base64": (url) => Buffer.from(`http://shop.test${url}`).toString("base64url"),
    }).map(([how, wrap]) => [
      `pages that wrap each other's address ${how}`,
      ({ target }) => page(prose(target.length), `/login?back=${wrap(target)}`, `/register?back=${wrap(target)}`),
      4,
      "/*back*: URLs are nested",
    ]),
    ["a repeating path with random text", ({ target }) => page(prose(target.length), "loop/"), 10, '"loop" repeats'],
    ["a calendar in the query", calendar((year, month) => `/cal?year=${year}&month=${month}`), 100, "/cal?*"],
    [
      "a calendar with a clock and a counter",
      calendar((year, month) => `/c?date=${year}-${month}`, {
        eventsOf: (n) =>
          `<p>Made in ${Math.random()} seconds<p>Visitors: ${9000 + n}<img src="/px?r=${Math.random()}">`,
      }),
      100,
      "/c?*",
    ],
    [
      "offsets past the end",
      ({ target }) =>
        `${page("", `/l?offset=${numberIn(target) + 20}`)}Showing ${numberIn(target) + 1} to ${numberIn(target) + 20} of 35`,
      80,
      "/l?*",
    ],
    ["a calendar in the path", calendar((year, month) => `/events/${year}/${month}/`), 100, "/events/#"],
    ["a calendar by offset", calendar((year, month) => `/view?n=${year * 12 + month - 24_000}`), 100, "/view?*"],
    ["a calendar with day views", calendar((year, month) => `/d/${year}-${month}`, { withDays: true }), 900, "/d/#"],
    [
      "pages past the end",
      ({ target }) =>
        `${page(`Page ${numberIn(target)}`, `/l?page=${numberIn(target) + 1}`)}${numberIn(target) < 5 ? prose(numberIn(target)) : "No results"}`,
      80,
      "/l?*",
    ],
    [
      "the same in the path",
      ({ target }) => `${page(`Page ${numberIn(target)}`, `/page/${numberIn(target) + 1}/`)}No results`,
      80,
      "/page/#/",
    ],
    [
      "filters in the query",
      ({ target }) => {
        const chosen = [...queryOf(target).keys()];
        const more = FACETS.filter((facet) => !chosen.includes(facet)).map(
          (facet) => `/shop?${[...chosen, facet].map((name) => `${name}=1`).join("&")}`,
        );
        return `${page(`Shop: ${chosen.join(", ")}`, ...more)}${products(chosen)}`;
      },
      400,
      "/shop?*",
    ],
    [
      "filters in the path",
      ({ target }) => {
        const chosen = target.split("/").slice(2, -1);
        const more = FACETS.filter((facet) => !chosen.includes(facet)).map(
          (facet) => `/shop/${[...chosen, facet].sort().join("/")}/`,
        );
        return `${page("Shop", "/shop/", ...more)}${products(chosen)}`;
      },
      1000,
      "/shop/*",
    ],
  ])("%s", async (_name, routes, most, rule) => {
    const { site, summary } = await crawled(routes, OPTIONS);
    expect(site.log.length).toBeLessThanOrEqual(most);
    expect([summary.state, summary.traps.map((trap) => trap.rule).join()]).toEqual([
      "finished",
      expect.stringContaining(rule),
    ]);
  });

  test("and can be followed after all", async () => {
    const { site, out } = await crawled(() => page("Shop", "more/"), OPTIONS);
    expect((await crawled(site, { out, followTraps: true, limit: 20 })).summary).toMatchObject({
      fetched: 20,
      traps: [],
    });
  });
});

describe("real sites are crawled whole", () => {
  const chain =
    (hrefOf, textOf) =>
    ({ target }) =>
      `${page("List", ...(numberIn(target) < 200 ? [hrefOf(numberIn(target) + 1)] : []))}${textOf(numberIn(target))}`;
  const folders = (path) =>
    path.split("/").length < 6 ? ["one", "two", "six", "ten"].map((name) => `${name}${path.split("/").length}/`) : [];

  test.each([
    ["long pagination", chain((n) => `/l?page=${n}`, prose), 201],
    [
      "pagination whose items differ only in number",
      chain(
        (n) => `/l?page=${n}`,
        (n) =>
          upTo(10)
            .map((item) => `<li>Item ${n * 10 + item}`)
            .join(""),
      ),
      201,
    ],
    [
      "pagination with a run of empty pages",
      chain(
        (n) => `/l?page=${n}`,
        (n) => (n % 50 === 0 ? prose(n) : ""),
      ),
      201,
    ],
    [
      "numbered pages with nothing but their number",
      chain(
        (n) => `/n${n}`,
        (n) => `Node ${n}`,
      ),
      201,
    ],
    [
      "items that are told apart by their id",
      chain(
        (n) => `/item?id=${n}`,
        (n) => `Item ${n}`,
      ),
      201,
    ],
    [
      "a gallery",
      chain(
        (n) => `/show?p=${n}`,
        (n) => `<img src="/thumb?id=${n}">`,
      ),
      201,
    ],
    [
      "textless pages that one page lists",
      ({ target }) => `<!--${target}-->${target === "/" ? anchors(...upTo(200).map((n) => `/?view=${n}`)) : ""}`,
      201,
    ],
    [
      "articles behind many bare lists",
      ({ target }) =>
        target === "/"
          ? anchors(...upTo(100).map((n) => `/?list=${n}`))
          : target.includes("list")
            ? anchors(`/?story=${numberIn(target)}`)
            : prose(numberIn(target)),
      201,
    ],
    [
      "mirrored folders",
      ({ target }) =>
        target === "/"
          ? anchors(...[..."abcdef"].map((name) => `/m/${name}/`))
          : page(target.slice(4), ...folders(target)),
      1 + 6 * 21,
    ],
    [
      "mirrored pagination",
      ({ target }) => (target === "/" ? anchors("/v1/p0", "/v2/p0") : chain((n) => `p${n}`, prose)({ target })),
      403,
    ],
    [
      "the same index page three levels deep",
      ({ target }) => (target.length < 20 ? page("Index", "inner/") : page("Found")),
      5,
    ],
  ])("%s", async (_name, routes, count) => {
    expect((await crawled(routes, OPTIONS)).summary).toMatchObject({ succeeded: count, traps: [] });
  });

  test("lists that bring nothing but links", async () => {
    const lists = chain(
      (n) => `/l?page=${n}`,
      (n) => anchors(`/item/${n}`),
    );
    const { summary } = await crawled(
      (request) => (request.target.startsWith("/item") ? "Item" : lists(request)),
      OPTIONS,
    );
    expect(summary).toMatchObject({ succeeded: 402, traps: [] });
  });

  test("a dated archive of small numbers", async () => {
    const eventsOf = (offset) =>
      upTo(6)
        .map((ball) => `<i>${((offset + 200) * (ball + 3) + 7 * ball * ball) % (47 + ball)}</i>`)
        .join("");
    const routes = ({ target }) => {
      const offset = target === "/" ? 0 : (Date.parse(target.slice(6)) - Date.UTC(2030, 0)) / 86_400_000;
      const next = new Date(Date.UTC(2030, 0, offset + 2)).toISOString().slice(0, 10);
      return `${page("Draw", ...(offset < 150 ? [`/draw/${next}`] : []))}${eventsOf(offset)}`;
    };
    expect((await crawled(routes, OPTIONS)).summary).toMatchObject({ succeeded: 151, traps: [] });
  });

  test("a calendar's events, years apart", async () => {
    const eventsOf = (offset) =>
      offset % 24 === 0 && Math.abs(offset) <= 96 ? `<p>${prose(offset + 100)}${anchors(`/event${offset}`)}` : "";
    const { site } = await crawled(
      calendar((year, month) => `/cal/${year}/${month}`, { eventsOf }),
      OPTIONS,
    );
    expect(site.targets().filter((target) => target.startsWith("/event"))).toHaveLength(9);
  });
});
