import { expect, test } from "vitest";
import { formsOf } from "../../src/parse/forms.ts";
import { mentions, noticeInText, noticeInTitle } from "../../src/parse/notices.ts";
import { passwordFormIn } from "../../src/parse/sign-in/form.ts";
import { isSignInPage } from "../../src/parse/sign-in/page.ts";
import { crawled } from "../support/run.js";
import { anchors, serve, upTo } from "../support/server.js";

test.each([
  ["404 Not Found", "missing"],
  ["Oops! That page can’t be found.", "missing"],
  ["Boatyard | Seite nicht gefunden", "missing"],
  ["Error 403", "refusal"],
  ["Accès refusé - Chantier", "refusal"],
  ["Your session has expired", "refusal"],
  ["Just a moment...", "challenge"],
  ["500 Internal Server Error", "fault"],
  ["Nothing found", "empty"],
  ["The Forbidden City", undefined],
  ["What to do when a page is not found", undefined],
  ["CAPTCHA", undefined],
])("the title %s is a notice of the kind %s", (title, kind) => expect(noticeInTitle(title)?.kind).toBe(kind));

test("a running text needs more than one word to be a notice", () => {
  const text = "Smoking is forbidden on the pontoons.";
  expect([noticeInText(text, "refusal"), mentions(text, "refusal")]).toEqual([null, true]);
  expect(noticeInText("Hinweis: Zugriff verweigert, leider.", "refusal").text).toBe("Zugriff verweigert");
});

test.each([
  [{ title: "Sign in to the harbour office of Eastport" }, true],
  [{ title: "Werft | Anmelden" }, true],
  [{ headings: ["Se connecter"], wordCount: 100 }, true],
  [{ wordCount: 12 }, true],
  [{ wordCount: 100 }, false],
  [{ title: "How to log in" }, false],
])("a page with a password field and %j is a sign-in page: %s", (facts, expected) =>
  expect(isSignInPage({ url: null, title: "Boatyard", headings: [], wordCount: 500, ...facts })).toBe(expected),
);

test("the sign-in form is told from a registration form in another language", () => {
  const form = (action) => `<form action="${action}"><input name=mail><input type=password name=p></form>`;
  const found = passwordFormIn(formsOf(Buffer.from(form("/inscription") + form("/connexion"))));
  expect(found.form.attributes.get("action")).toBe("/connexion");
});

const MENU = `<div>${anchors(...upTo(12).map((index) => `/${index}`))}</div>`;
const FORM = "<form method=post><input name=u><input type=password name=p></form>";

test.each([
  ["Anmelden", ""],
  ["Connexion", ""],
  ["ログイン", ""],
  ["Boatyard", "<h1>Iniciar sesión</h1>"],
  ["Innskráning", ""],
])("a refresh keeps a page whose place a form titled %s has taken", async (title, heading) => {
  const berth = ({ target }) => `<meta charset=utf-8><title>Berth ${target}</title>${MENU}<p>Berth ${target} is free.`;
  const site = await serve(berth);
  const { out } = await crawled(site);
  const form = `<meta charset=utf-8><title>${title}</title>${MENU}${heading}${FORM}`;
  site.routes = (request) => (request.target === "/3" ? form : berth(request));
  const { record } = await crawled(site, { out, refresh: true });
  expect(record("/3")).toMatchObject({ title: "Berth /3", rule: expect.stringContaining("earlier content is kept") });
});
