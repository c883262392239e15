// A site for members, with a sign-in form that checks what real ones check.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { anchors, upTo } from "./server.js";

export const ACCOUNT = { username: "ann", password: "pä55 w&rd=" };

const FORM = (token) => `<title>Sign in</title>
  <form action=/search><input name=q></form>
  <form method=post action=/register><input name=user><input type=password name=a><input type=password name=b></form>
  <form method=post action=/session><input type=hidden name=token value=${token}>
    <input name=user><input name=homepage style="display:none"><input type=password name=pass>
    <select name=realm><option>guests<option selected>staff</select><input type=checkbox name=remember>
    <button name=go value=1>Sign in</button><button name=cancel>Cancel</button></form>`;

const MENU = anchors(
  ...upTo(12).map((index) => `/public#${index}`),
  ...upTo(12).map((index) => `http://127.0.0.2:9/${index}`),
);

/** What a visitor without a session gets for a members' page. */
export const REFUSALS = {
  "a redirect to the sign-in page": (url) => ({ status: 302, headers: { location: `/login?next=${url}` } }),
  401: () => ({ status: 401 }),
  403: () => ({ status: 403 }),
  "Permission denied, with status 200": (url) => ({ body: `<title>${url}</title>${MENU}<h1>Permission Denied</h1>` }),
};

/**
 * Each session lasts for `lifetime` members' pages. `site.answer` may answer a request first.
 * `site.signIns` holds the fields of each submitted form.
 */
export async function membersSite({ lifetime = Infinity, refusal = REFUSALS[403], signOut = true, size = 12 } = {}) {
  const pages = upTo(size).map((index) => `/members/${index}`);
  const sessions = new Map([["given", lifetime]]);
  const site = { pages, sessions, signIns: [], log: [], form: FORM, answer: () => undefined };
  const cookieOf = ({ headers }, name) => new RegExp(`(?:^|; )${name}=([^;]*)`).exec(headers.cookie ?? "")?.[1];

  async function signIn(request) {
    const fields = Object.fromEntries(new URLSearchParams(await text(request)));
    site.signIns.push(fields);
    const { user, pass, token } = fields;
    if (user !== ACCOUNT.username || pass !== ACCOUNT.password || token !== cookieOf(request, "token"))
      return { body: `<p role=alert>Wrong password for ${user}</p>${site.form(token)}` };
    const id = randomUUID();
    sessions.set(id, lifetime);
    return { status: 303, headers: { location: "/", "set-cookie": `sid=${id}; HttpOnly; Path=/` } };
  }

  function answer(request) {
    const { url } = request;
    const id = cookieOf(request, "sid");
    const isMember = sessions.get(id) > 0;
    const menu = isMember && signOut ? '<a href="/logout">Log out</a>' : "";
    const token = randomUUID();
    if (url.startsWith("/login"))
      return { headers: { "set-cookie": `token=${token}; Path=/` }, body: site.form(token) };
    if (url === "/session") return signIn(request);
    if (url === "/logout" || url === "/bye") sessions.delete(id);
    if (url === "/" || url === "/public") return { body: `<title>Open</title>${menu}${anchors(...pages, "/public")}` };
    if (url === "/robots.txt") return { status: 404 };
    if (!isMember || !sessions.has(id)) return refusal(url);
    sessions.set(id, sessions.get(id) - 1);
    return { body: `<title>Secret ${url}</title>${menu}` };
  }

  const server = http.createServer(async (request, response) => {
    site.log.push(request);
    const { status = 200, headers, body } = (await site.answer(request)) ?? (await answer(request));
    response.writeHead(status, { "content-type": "text/html; charset=utf-8", ...headers }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  return Object.assign(site, { origin, account: { login: `${origin}/login`, ...ACCOUNT } });
}
