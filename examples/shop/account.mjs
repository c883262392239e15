// A customer's account, at account.localhost. The user name is "customer" and the password is "kettle".
import { randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";

const sessions = new Set();
const orders = new Map([
  ["1", "Steel kettle"],
  ["2", "Hand grinder"],
]);

const SIGN_IN_PAGE = `<!doctype html><title>Sign in</title><form method="post" action="/login">
<input name="username"><input name="password" type="password"><button>Sign in</button></form>`;

const layout = (title, body) =>
  `<!doctype html><title>${title}</title><nav><a href="/logout">Sign out</a></nav><h1>${title}</h1>${body}`;

export async function serveAccount({ pathname }, request, response) {
  const show = (html, status = 200) => response.writeHead(status, { "content-type": "text/html" }).end(html);
  const redirect = (location, headers) => response.writeHead(303, { location, ...headers }).end();

  if (pathname === "/login") {
    const form = new URLSearchParams(await text(request));
    if (form.get("username") !== "customer" || form.get("password") !== "kettle") return show(SIGN_IN_PAGE);
    const cookie = `session=${randomUUID()}`;
    sessions.add(cookie);
    return redirect("/", { "set-cookie": cookie });
  }
  const session = request.headers.cookie?.match(/session=[\w-]+/)?.[0];
  if (!sessions.has(session)) return redirect("/login");

  // Like many real applications, this one changes data on a plain GET request.
  const [, id, isDelete] = /^\/orders\/(\d+)(\/delete)?$/.exec(pathname) ?? [];
  if (pathname === "/logout") sessions.delete(session);
  if (isDelete) orders.delete(id);
  if (pathname === "/logout" || isDelete) return redirect("/");

  if (orders.has(id))
    return show(layout(`Order ${id}`, `<p>${orders.get(id)} <a href="/orders/${id}/delete">Delete</a>`));
  const links = [...orders.keys()].map((number) => `<li><a href="/orders/${number}">Order ${number}</a>`);
  return pathname === "/" ? show(layout("Your orders", `<ul>${links.join("")}</ul>`)) : show("Not found", 404);
}
