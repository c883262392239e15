import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { actionInUrl, actionLinksOf } from "../../src/crawl/rules/actions.ts";
import { outlineOf } from "../../src/parse/outline.ts";
import { resolveUrl } from "../../src/url/resolve.ts";
import { withBrowser } from "../support/browser.js";
import { crawled, scratch, sitewalk } from "../support/run.js";
import { moved, page, serve, served } from "../support/server.js";

const SITE = "https://a.test";
const SIGNED_IN = { header: "Cookie: sid=1" };
const list = (text) => text.trim().split(/\s+/);

test.each(
  list(`/logout /user/log-out /Account/LogOff /sign_out /logout.php /wiki/Special:UserLogout /abmelden /выйти
  /orders/7/delete /delete/7 /orders/7/archive /posts/7/edit/ /repo/watch /delete-account /delete_post.php?id=1
  /deleteUser /remove-item-42 /delete-my-account /cart/add /add-to-cart/5 /admin/post-new.php /docs/7/delete
  /?do=edit /?action=trash /?a=1;action=markasread /?add-to-cart=12 /?logout /?delete=5 /?remove_item=ab /?x=unsubscribe
  /?action=deletecomment /?task=user.logout /?route=account/logout /?q=node/5/delete /?title=Special:UserLogout /?op=close
  /?delete_preference=7 /?delete_redirect=/old /?redirect_delete=7 /?bulk_remove_referrals=1 /?deletereturn=7 /?delid=3
  /?backup=delete /?preference=remove /?next_action=delete /?preview_token=a1b2c3d4 /?subaction=close /?action2=archive
  /deleteuser /deletewidget/7 /removewidget.php /?action=editredlink /?ajaxnonce=1
  /?action=markpatrolled /?add_favorite=1 /?id=3&vote=up
  /?_wpnonce=9f2c41d07b /?sectok=ab12 /?sesskey=x1 /?csrfToken=1 /?authenticity_token=a /?token=a1b2c3d4
  /?0123456789abcdef0123456789abcdef=1 /go/form_key/a1b2c3d4e5f6a7b8/ /%6cogout /logout;jsessionid=1 /#/orders/7/delete`),
)("%s is an action", (target) => expect(actionInUrl(new URL(target, SITE).href)).not.toBeNull());

test.each(
  list(`/ /docs/how-to-delete-an-order /blog/remove-stains /help/delete-your-account /sql-delete.html /editor /edition/2
  /credits /deleted-scenes /watches /banner /archive/2023 /2023/05/12/update/ /docs/install /collections/new /start
  /why-we-remove-old-posts /icons/delete.png /js/edit/main.js /?q=delete /?id=how_to_delete /?title=Delete /?action=history
  /?do=revisions /?mode=markdown /?page_token=a1b2c3d4e5 /?edit=0 /login?next=/orders/7/edit /?sort=edited /?start=20 /blog/login
  /?transaction=refund /?attraction=close /?annonce=12 /?mode=editorial /?subscriberid=5 /?deleted=1 /?credit=5 /trashcan
  /?precio_del_producto=5 /?undocumented=1 /?nextPageToken=a1b2c3d4 /?pagetoken=a1b2c3d4 /?returnto=Special:UserLogout
  /login?back_url=/orders/7/edit /login?ReturnUrl=/orders/7/delete /?_wp_http_referer=/7/delete /subscribers/7
  /authorize?response_type=code&nonce=a1b2c3 /docs/csrf/overview /?id=group0:amber_meadow /product/smart-watch-pro`),
)("%s is no action", (target) => expect(actionInUrl(new URL(target, SITE).href)).toBeNull());

test("a verb joined to any noun is an action", () => {
  const verbs = fc.constantFrom(...list("delete remove destroy purge unsubscribe revoke disable approve restore"));
  // The rule gives these nouns a meaning of their own, or words that they contain.
  const special = list("preference redirect return referrer destination next background transaction title page token");
  const nouns = fc.oneof(
    fc.constantFrom(...special),
    fc.stringMatching(/^[b-df-hj-np-tv-z][aeiou][b-df-hj-np-tv-z]{2,8}$/),
  );
  const joins = fc.constantFrom(
    (first, second) => `${first}_${second}`,
    (first, second) => `${first}-${second}`,
    (first, second) => `${first}.${second}`,
    (first, second) => `${first}[${second}]`,
    (first, second) => first + second[0].toUpperCase() + second.slice(1),
    (first, second) => first + second,
  );
  fc.assert(
    fc.property(verbs, nouns, joins, fc.boolean(), (verb, noun, join, isVerbFirst) => {
      const name = isVerbFirst ? join(verb, noun) : join(noun, verb);
      for (const target of [`/?${name}=7`, `/?action=${name}`, `/items/7/${name}/`.replace(".", "_")])
        expect(actionInUrl(SITE + target), target).not.toBeNull();
    }),
  );
});

const actionsIn = (html) =>
  actionLinksOf(outlineOf(Buffer.from(html)).controls, (href) => resolveUrl(href, `${SITE}/`)).map(({ url }) => url);

test.each([
  ...[
    "Log out",
    "Sign out (Ann Lee)",
    "Delete",
    "Delete this comment",
    "Move to Trash",
    'Remove "A long title of a post"',
  ],
  ...["Abmelden", "Se déconnecter", "Cerrar sesión", "Konto löschen", "Удалить", "ログアウト", "删除订单", "로그아웃"],
  ...["Add to cart", "Cancel order", "×", '<img src="/i.png" alt="Delete">', '<i class="fa fa-trash"></i>'],
  "<svg><title>Remove</title></svg>",
])("a link that says %s is an action", (text) =>
  expect(actionsIn(`<a href="/x/7">${text}</a>`)).toEqual([`${SITE}/x/7`]),
);

test.each([
  'data-method="delete"',
  'data-turbo-method="post"',
  'hx-delete="/x/7"',
  'data-confirm="Sure?"',
  "onclick=\"return confirm('Sure?')\"",
  'title="Unsubscribe"',
])("a link with %s is an action", (markup) =>
  expect(actionsIn(`<a href=/x/7 ${markup}>Go</a>`)).toEqual([`${SITE}/x/7`]),
);

test.each([
  '<a href="/x/7">How to delete an order</a>',
  '<a href="/x/7">Remove red wine stains from wool</a>',
  '<a href="/x/7">Archive</a>',
  '<a href="/x/7" data-method="get">Show</a>',
  '<a href="#">Delete</a>',
  '<a href="/help/delete-your-account">Delete your account</a>',
  '<a href="/sql-delete.html">DELETE</a>',
  '<a href="/populate.html#autocommit">Disable Autocommit</a>',
  '<a href="/x/7">Show</a> <a href="/x/7" data-method="delete" data-confirm="Sure?">Destroy</a>',
  '<a href="/x/7">Kettle</a> <a href="/x/7">Add to cart</a>',
  '<a href="/x/7">#7</a> <a href="/x/7">Delete</a>',
  '<a href="/x/7">Log out</a> <a href="/x/7">OPS-107</a> <a href="/x/8">OPS-108</a> <a href="/x/8">Paint the gate</a>',
])("%s leads to a page", (html) => expect(actionsIn(html)).toEqual([]));

test.each([
  '<a href="/x/7">12</a> <a href="/x/7">Upvote</a> <a href="/x/8">3</a>',
  '<a href="/x/7">Ann Lee</a> <a href="/x/7">Log out</a>',
  '<a href="/x/7">#7</a> <a href="/x/7">Delete</a> <a href="/x/7" data-confirm="Sure?">Go</a>',
])("a second link does not make an item of the action in %s", (html) =>
  expect(actionsIn(html)).toEqual([`${SITE}/x/7`]),
);

test("any URL and any markup can be judged, and a token's value is never quoted", () => {
  fc.assert(
    fc.property(fc.webUrl({ withQueryParameters: true }), fc.string(), (url, text) => {
      expect(actionInUrl(`${new URL(url).origin}/?csrf=s3cret${encodeURIComponent(text)}`)).not.toContain("s3cret");
      expect(actionsIn(`<a href="${url}" ${text}>${text}</a><a href=/x>Delete</a>`).length).toBeLessThanOrEqual(2);
    }),
  );
});

const HARMFUL = ["/orders/7/delete", "/go?_wpnonce=9f2c41d07b", "/x/1", "/x/2", "/x/3/remove"];
const shop = () => ({
  "/": {
    headers: { etag: '"1"' },
    body: `${page("Home", "/orders/7", "/short", ...HARMFUL.slice(0, 2))}<a href=/x/1>Löschen</a><a href=/x/2 data-confirm=Sure>Go</a>`,
  },
  "/orders/7": page("Order", "/x/1"),
  "/short": moved("/x/3/remove"),
});
const harmDone = (site) => HARMFUL.filter((target) => site.hits(target) > 0);

describe("in a crawl", () => {
  test.each([
    ["a cookie", SIGNED_IN, []],
    ["a token, and --ignore-robots", { header: "Authorization: Bearer 1", ignoreRobots: true }, []],
    ["a cookie and --follow-actions", { ...SIGNED_IN, followActions: true }, HARMFUL],
    ["no credentials", {}, HARMFUL],
    ["a header that is no credential", { header: "Accept-Language: de" }, HARMFUL],
  ])("with %s", async (_name, options, expected) => {
    const { site, record } = await crawled(shop(), options);
    expect(harmDone(site)).toEqual(expected);
    expect(record("/orders/7").state).toBe("done");
  });

  test("the summary counts them, explain names the evidence, and a seed or --follow-actions lifts the rule", async () => {
    const [site, out] = [await serve(shop()), scratch()];
    const run = (...words) => sitewalk([site.origin, ...words, "-o", out, "--delay", 0, "-H", SIGNED_IN.header]);
    expect((await run()).stderr).toContain("Skipped 5 links that may change something");
    expect((await sitewalk(["explain", out, "/x/1"])).stdout).toContain(
      'Skipped (action): a link to it says "Löschen"',
    );
    await run(site.url("/x/1"), "--depth", 5);
    expect(harmDone(site)).toEqual(["/x/1"]);
    await run("--follow-actions");
    expect(harmDone(site)).toEqual(HARMFUL);
  });

  test.each([
    ["files", []],
    ["none", ["/x/2"]],
  ])("pages that were stored without the rule are read again, with --bodies %s", async (bodies, expected) => {
    const { site, out } = await crawled(shop(), { limit: 1, bodies });
    await crawled(site, { ...SIGNED_IN, out, limit: 0 });
    expect(harmDone(site)).toEqual(expected);
  });

  test("a refresh keeps to the rule, also where a page answers 304", async () => {
    const routes = shop();
    const site = await serve(({ target, headers }) => (headers["if-none-match"] ? { status: 304 } : routes[target]));
    const { out } = await crawled(site);
    for (const options of [{}, { refresh: true }, { refresh: true }, { retryFailed: true }])
      await crawled(site, { ...SIGNED_IN, out, ...options });
    expect(HARMFUL.filter((target) => site.hits(target) > 1)).toEqual([]);
  });

  test("a seed's redirect, a sitemap and a redirect of robots.txt lead to no action", async () => {
    const site = await serve({ "/robots.txt": moved("/a/logout"), "/": moved("/b/logout") });
    site.routes["/sitemap.xml"] = served("text/plain", `${site.url("/c/logout")}\n${site.url("/page")}`);
    await crawled(site, { ...SIGNED_IN, sitemaps: true });
    expect(site.targets().sort()).toEqual(["/", "/page", "/sitemap.xml"]);
  });

  test.each([
    [false, []],
    [true, ["/logout", "/report.pdf", "/x/1/delete"]],
  ])("check --resources, with followActions %s, requests %j", async (followActions, expected) => {
    const home = '<img src="/logout"><img src="/a.png"><img src="/delete.png"><a href="/report.pdf">Delete</a>';
    const options = { ...SIGNED_IN, followActions };
    const { site, stored } = await crawled({ "/": home, "/a.png": moved("/x/1/delete") }, options);
    await stored.check({ resources: true, request: options });
    expect(["/logout", "/report.pdf", "/x/1/delete"].filter((target) => site.hits(target) > 0)).toEqual(expected);
    expect(site.hits("/delete.png")).toBeGreaterThan(0);
  });

  withBrowser.each([
    [false, []],
    [true, ["/logout", "/x/1", "/x/2/delete", "/x/3"]],
  ])("a rendered page, with followActions %s, requests %j", async (followActions, expected) => {
    const script = `fetch("/x/1", { method: "DELETE" }); fetch("/x/2/delete"); fetch("/data?nonce=a1b2c3");
      document.body.insertAdjacentHTML("beforeend", "<a href=/x/3>Sign out</a>")`;
    const home = `<iframe src="/logout"></iframe><script>${script}</script>`;
    const { site } = await crawled({ "/": home }, { ...SIGNED_IN, followActions, render: "always" });
    expect(["/logout", "/x/1", "/x/2/delete", "/x/3"].filter((target) => site.hits(target) > 0)).toEqual(expected);
    expect(site.hits("/data?nonce=a1b2c3")).toBeGreaterThan(0);
  });
});
