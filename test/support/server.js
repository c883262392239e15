// A site on a bare socket, which can answer as badly as real servers do.
import net from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import tls from "node:tls";
import { onTestFinished } from "vitest";

/** Strings stand for their Latin-1 bytes. */
export const octets = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, "latin1")));
export const anchors = (...hrefs) => hrefs.map((href) => `<a href="${href}">link</a>`).join("");
export const page = (title, ...hrefs) => `<!doctype html><title>${title}</title>${anchors(...hrefs)}`;
export const moved = (location, status = 302, headers = {}) => ({ status, headers: { location, ...headers } });
export const served = (type, body, headers = {}) => ({ headers: { "content-type": type, ...headers }, body });
export const upTo = (count) => Array.from({ length: count }, (_, index) => index);

/** A home page that links to /0, /1 and so on. */
export function hub(count) {
  const paths = upTo(count).map((index) => `/${index}`);
  return { "/": page("Home", ...paths), ...Object.fromEntries(paths.map((path) => [path, page(`Page ${path}`)])) };
}

/**
 * `routes` is an object by request target, or a function of the request. An answer is HTML,
 * `{ status, headers, body, wait }`, `{ raw }` (sent, then closed), null (the route wrote its own) or undefined (404).
 */
export async function serve(routes = {}, { address = "127.0.0.1", certificate } = {}) {
  const site = { routes, log: [], open: 0, mostOpen: 0 };
  const sockets = new Set();
  const counts = new Map();

  async function respond(request) {
    const route = typeof site.routes === "function" ? site.routes : site.routes[request.target];
    const given = typeof route === "function" ? await route(request) : route;
    if (given === null) return;
    const answer = typeof given === "string" ? { body: given } : (given ?? { status: 404 });
    const { status = 200, headers, body = "", wait, raw } = answer;
    site.mostOpen = Math.max(site.mostOpen, ++site.open);
    if (wait) await sleep(wait);
    site.open--;
    if (raw !== undefined) return void request.socket.end(octets(raw));
    request.status = status;
    const payload = Buffer.from(body);
    const fields = Object.entries({ "content-type": "text/html", "content-length": payload.length, ...headers });
    const lines = fields.flatMap(([name, values]) => [values ?? []].flat().map((value) => `${name}: ${value}\r\n`));
    request.socket.write(
      octets(`HTTP/1.1 ${status} Status\r\n${lines.join("")}\r\n`, request.method === "HEAD" ? "" : payload),
    );
  }

  function accept(socket) {
    let unread = "";
    let served = 0;
    sockets.add(socket);
    socket.setNoDelay().on("error", () => {});
    socket.on("close", () => sockets.delete(socket));
    socket.on("data", (chunk) => {
      const heads = (unread + chunk.toString("latin1")).split("\r\n\r\n");
      unread = heads.pop();
      for (const head of heads) {
        const [requestLine, ...lines] = head.split("\r\n");
        const [method, target] = requestLine.split(" ");
        const headers = Object.fromEntries(
          lines.map((line) => line.split(/: (.*)/s)).map(([name, value]) => [name.toLowerCase(), value]),
        );
        counts.set(target, (counts.get(target) ?? 0) + 1);
        const request = {
          method,
          target,
          headers,
          socket,
          at: performance.now(),
          nth: counts.get(target),
          onSocket: ++served,
        };
        site.log.push(request);
        respond(request);
      }
    });
  }

  const server = certificate ? tls.createServer(certificate, accept) : net.createServer(accept);
  await new Promise((resolve) => server.listen(0, address, resolve));
  const origin = `${certificate ? "https" : "http"}://${address}:${server.address().port}`;
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(close);
  return Object.assign(site, {
    origin,
    port: server.address().port,
    close,
    sockets,
    url: (target = "/") => origin + target,
    hits: (target) => counts.get(target) ?? 0,
    /** What was asked for, robots.txt aside. */
    targets: () => site.log.map(({ target }) => target).filter((target) => target !== "/robots.txt"),
    gaps: () => site.log.slice(1).map((request, index) => request.at - site.log[index].at),
  });
}

/** A loopback origin on which nothing listens. */
export async function deadOrigin() {
  const site = await serve();
  site.close();
  return site.origin;
}

/**
 * Gives a function that lists a site's gaps which were certainly shorter than `minMs`. A request is logged only when this
 * busy process gets to it, so it is taken to have come at any time since the last poll for I/O before that. The first
 * request of a connection may be two polls older, since connections are accepted one in each poll and read in the next.
 */
export function watchGaps(minMs) {
  const ticks = [0, 0];
  const timer = setInterval(() => ticks.push(performance.now()), 1);
  onTestFinished(() => clearInterval(timer));
  const earliest = ({ at, onSocket }) =>
    ticks[ticks.findLastIndex((tick) => tick < at) - (onSocket === 1 ? 3 : 1)] ?? 0;
  return ({ log }) =>
    log
      .slice(1)
      .map(({ at }, index) => at - earliest(log[index]))
      .filter((gap) => gap < minMs);
}
