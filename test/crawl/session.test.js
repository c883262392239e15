import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { submissionOf } from "../../src/crawl/session/submission.ts";
import { formsOf } from "../../src/parse/forms.ts";
import { passwordFormIn } from "../../src/parse/sign-in/form.ts";
import { withBrowser } from "../support/browser.js";
import { ACCOUNT, membersSite, REFUSALS } from "../support/members.js";
import { crawled, scratch, sitewalk } from "../support/run.js";
import { anchors, moved, serve } from "../support/server.js";

const COOKIE = { header: "Cookie: sid=given" };
const secretsIn = ({ records }) => records.filter(({ title }) => title?.startsWith("Secret")).length;
const statesOf = (site, { record }) => new Set(site.pages.map((url) => record(url).state));
const loginFlags = ({ account }, password = account.password) => [
  ...["--login", account.login, "--username", account.username, "--password", password],
  ...["--delay", 0],
];

describe("signing in", () => {
  test("sends the form as a browser would, once, and stores no secret", async () => {
    const [site, out] = [await membersSite(), scratch()];
    const run = await sitewalk([
      site.origin,
      ...loginFlags(site),
      "--login-field",
      "otp=7",
      "-o",
      out,
      "-v",
      "--log-dir",
      out,
    ]);
    expect(run.stderr).toContain("Finished: 14 URLs");
    expect(site.signIns).toEqual([
      {
        token: expect.any(String),
        user: "ann",
        homepage: "",
        pass: ACCOUNT.password,
        realm: "staff",
        go: "1",
        otp: "7",
      },
    ]);
    const files = fs.readdirSync(out, { recursive: true }).map((name) => path.join(out, name));
    const written =
      run.stderr + files.filter((file) => fs.statSync(file).isFile()).map((file) => fs.readFileSync(file));
    for (const secret of [ACCOUNT.password, [...site.sessions.keys()].at(-1)]) expect(written).not.toContain(secret);
  });

  test("is needed again for a resume, and not for a crawl that is finished", async () => {
    const site = await membersSite();
    const { out } = await crawled(site, { ...site.account, limit: 3 });
    await expect(crawled(site, { out, limit: 0 })).rejects.toThrow("started with --login");
    expect(secretsIn(await crawled(site, { ...site.account, out, limit: 0 }))).toBe(12);
    await crawled(site, { ...site.account, out });
    expect(site.signIns).toHaveLength(2);
  });

  test.each([
    ["shows the form again", undefined, 'did not accept the name and password ("Wrong password")'],
    ["answers 401", { status: 401 }, "answered 401"],
    ["answers 503", { status: 503 }, "answered 503"],
    ["goes on to a page for visitors", { body: '<a href="/login">Log in</a>' }, "still offers to sign in"],
    ["asks for a code", { body: "<form><input name=otp></form>" }, "second factor"],
  ])("fails after one try if the site %s", async (_name, answer, message) => {
    const site = await membersSite();
    site.answer = ({ url }) => (url === "/session" ? answer : undefined);
    const { code, stderr } = await sitewalk([site.origin, ...loginFlags(site, "hunter2"), "-o", scratch()]);
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining(message) });
    expect(site.log.map(({ url }) => url)).toEqual(["/login", "/session"]);
  });

  test.each(["action", "307"])("sends no password to another host by a form's %s", async (way) => {
    const [site, other] = [await membersSite(), await serve()];
    if (way === "action")
      site.form = () => `<form method=post action=${other.url()}><input type=password name=p></form>`;
    site.answer = ({ url }) => (url === "/session" ? moved(other.url(), 307) : undefined);
    await expect(crawled(site, site.account)).rejects.toThrow(`would send the password to ${other.origin}`);
    expect(other.log).toEqual([]);
  });

  test("works in two steps", async () => {
    const site = await membersSite();
    const first = "<form method=post action=/login/2><input type=email name=user></form>";
    site.answer = ({ url }) => (url === "/login" ? { body: first } : undefined);
    expect(secretsIn(await crawled(site, site.account))).toBe(12);
  });

  test("is done for check --resources too", async () => {
    const site = await membersSite({ size: 1 });
    site.answer = ({ url }) => (url === "/public" ? { body: '<a href="/members/a.png">Picture</a>' } : undefined);
    const { stored } = await crawled(site, site.account);
    const findings = await stored.check({ resources: true, request: site.account });
    expect(findings.filter(({ url }) => url.endsWith(".png"))).toEqual([]);
  });

  test.each([
    ["", "windows-1252", "p=p%E455%20w%26rd%3D"],
    ["accept-charset=utf-8", "windows-1252", "p=p%C3%A455%20w%26rd%3D"],
    ["enctype=multipart/form-data", "utf-8", `name="p"\r\n\r\n${ACCOUNT.password}\r\n`],
  ])("encodes a form with %j on a page in %s", (attribute, encoding, expected) => {
    const form = passwordFormIn(
      formsOf(Buffer.from(`<form id=f method=post ${attribute}></form><input form=f type=password name=p>`)),
    );
    const page = { url: "https://a.test/", base: "https://a.test/", encoding };
    expect(submissionOf(form, { ...ACCOUNT, fields: {} }, page).body.toString()).toContain(expected);
  });

  test.each([
    [["--login", "/login"], "needs a password"],
    [["--password", "x"], "needs --username"],
    [["--login-field", "a=b"], "Add --login"],
    [["--login", "not a url", "--password", "x"], "must be the URL"],
  ])("%j is refused", async (words, message) => {
    expect(await sitewalk(["http://127.0.0.1:9/", ...words])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

describe("signing in with a browser", () => {
  const scripted = (site) => {
    const { form } = site;
    site.form = (token) =>
      `<div id=root></div><script>setTimeout(() => root.innerHTML = ${JSON.stringify(form(token))}, 200)</script>`;
    return site;
  };

  withBrowser("fills in a form that a script builds, which needs --render", async () => {
    const site = scripted(await membersSite({ size: 2 }));
    site.answer = ({ url }) => (url === "/login" ? moved("/login/form") : undefined);
    await expect(crawled(site, site.account)).rejects.toThrow("add --render auto");
    expect(secretsIn(await crawled(site, { ...site.account, loginField: { realm: "guests" }, render: "auto" }))).toBe(
      2,
    );
    expect(site.signIns).toMatchObject([{ user: "ann", homepage: "", realm: "guests" }]);
  });

  withBrowser("tries a wrong password once", async () => {
    const site = scripted(await membersSite());
    await expect(crawled(site, { ...site.account, password: "wrong", render: "auto" })).rejects.toThrow(
      "did not accept",
    );
    expect(site.signIns).toHaveLength(1);
  });

  withBrowser("keeps the password from a script that sends it to another host", async () => {
    const [site, other] = [await membersSite(), await serve()];
    site.form = () =>
      `<input id=p type=password><button onclick="fetch('${other.url()}', { method: 'POST', body: p.value })">Go</button>`;
    await expect(crawled(site, { ...site.account, render: "auto" })).rejects.toThrow("would send the password");
    expect(other.log).toEqual([]);
  });

  withBrowser.each(["localStorage", "sessionStorage"])("keeps a token in %s, and renews it", async (area) => {
    const site = await membersSite();
    const app = `<title>App</title><div id=root></div><script>
      const form = "<h1>Sign in</h1><input name=email><input type=password><button onclick=signIn()>Sign in</button>";
      const signIn = async () => { ${area}.token = await (await fetch("/api/token", { method: "POST", body: "x" })).text(); show(); };
      async function show() {
        const response = await fetch("/api/data", { headers: { authorization: ${area}.token } });
        if (response.ok) document.title = "Secret";
        root.innerHTML = response.ok ? '<button>Sign out</button>${anchors("/a", "/b", "/c", "/d", "/e", "/f")}' : form;
      }
      show()</script>`;
    let [token, uses] = [0, 0];
    site.answer = ({ url, headers }) => {
      if (url === "/api/token") return { body: String(++token) };
      if (url !== "/api/data") return { body: app };
      return { status: headers.authorization === String(token) && (token > 1 || ++uses < 5) ? 200 : 401 };
    };
    expect(secretsIn(await crawled(site, { ...site.account, render: "auto" }))).toBe(7);
    expect(token).toBe(2);
  });
});

describe.each([
  ["a site with a sign-out link", true],
  ["a site without one", false],
])("on %s", (_site, signOut) => {
  describe.each(Object.entries(REFUSALS))("a session that ends with %s", (_name, refusal) => {
    test("is renewed with --login, and no page is lost", async () => {
      const site = await membersSite({ lifetime: 9, size: 30, refusal, signOut });
      const crawl = await crawled(site, site.account);
      expect(crawl.summary).toMatchObject({ state: "finished", counts: { failed: 0 } });
      expect(secretsIn(crawl)).toBe(30);
      expect(site.signIns.length).toBeLessThan(8);
      expect(fs.readdirSync(path.join(crawl.out, "pages"))).toHaveLength(31);
    });

    test("stops a crawl with cookies, also a resumed one, and leaves the pages pending", async () => {
      const [site, out] = [await membersSite({ lifetime: 5, refusal, signOut }), scratch()];
      const run = () => sitewalk([site.origin, "-H", COOKIE.header, "-o", out, "--delay", 0, "-c", 1]);
      for (const { code, stderr } of [await run(), await run()])
        expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining("the session has ended") });
      site.sessions.set("given", Infinity);
      expect(secretsIn(await crawled(site, { ...COOKIE, out }))).toBe(12);
    });

    test("is told from pages that the account may not see", async () => {
      const site = await membersSite({ signOut });
      site.answer = ({ url }) => (/\/members\/[345]$/.test(url) ? refusal(url) : undefined);
      const crawl = await crawled(site, site.account);
      expect({ state: crawl.summary.state, secrets: secretsIn(crawl), signIns: site.signIns.length }).toEqual({
        state: "finished",
        secrets: 9,
        signIns: 1,
      });
    });
  });
});

test("without credentials, the same denials are stored as pages", async () => {
  const site = await membersSite({ size: 3, refusal: REFUSALS["Permission denied, with status 200"] });
  expect(statesOf(site, await crawled(site))).toEqual(new Set(["done"]));
});

test.each(Object.entries(REFUSALS))("a seed that gets %s is never stored", async (_name, refusal) => {
  const site = await membersSite({ lifetime: 0, refusal });
  const { code, stderr } = await sitewalk([site.origin + site.pages[0], "-H", COOKIE.header, "-o", scratch()]);
  expect({ code, stderr }).toEqual({
    code: 1,
    stderr: expect.stringContaining("the session has ended, or the credentials are wrong"),
  });
});

test("a session that ends on a site whose pages are public is noticed by the missing sign-out link", async () => {
  const site = await membersSite({
    lifetime: 5,
    refusal: (url) => ({ body: `<title>${url}</title><a href=/login>Log in</a>` }),
  });
  const crawl = await crawled(site, COOKIE);
  expect(crawl.summary).toMatchObject({ state: "held", holds: [{ kind: "session" }] });
  expect(crawl.records.filter(({ title }) => title?.startsWith("/members"))).toEqual([]);
});

test("cookies that never worked bring a warning", async () => {
  const site = await membersSite({ lifetime: 0, size: 2, refusal: REFUSALS[401] });
  const { events } = await crawled(site, COOKIE);
  expect(events.filter(({ type }) => type === "warning")).toEqual([
    { type: "warning", message: expect.stringContaining("no page has shown that the crawl is signed in") },
  ]);
});

test("a link that signs out without saying so is found out and skipped", async () => {
  const site = await membersSite();
  site.pages.splice(4, 0, "/bye");
  const crawl = await crawled(site, site.account);
  expect(crawl.record("/bye")).toMatchObject({ reason: "action", rule: "requesting it ended the session" });
  expect(secretsIn(crawl)).toBe(12);
});

test("with --follow-actions, the sign-out link does end the user's session", async () => {
  const site = await membersSite();
  await crawled(site, COOKIE);
  expect(site.sessions.has("given")).toBe(true);
  await crawled(site, { ...COOKIE, followActions: true });
  expect(site.sessions.has("given")).toBe(false);
});
