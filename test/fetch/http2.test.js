import { once } from "node:events";
import http2 from "node:http2";
import net from "node:net";
import { Duplex } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { Exchange } from "../../src/fetch/http/exchange.ts";
import { Http2Session } from "../../src/fetch/http/http2.ts";
import { unpackHead } from "../../src/store/tables/head-table.ts";

/** Hands on what the server sent in one piece and from JavaScript, so that Node runs no tick between its frames. */
function gathering(socket) {
  const duplex = new Duplex({ read() {}, write: (chunk, _encoding, done) => void socket.write(chunk, done) });
  const chunks = [];
  socket.on("data", (chunk) => {
    if (chunks.push(chunk) === 1) setTimeout(() => duplex.push(Buffer.concat(chunks.splice(0))), 50);
  });
  return duplex;
}

test("a body that is read in the same turn as its head is kept", async () => {
  const server = http2.createServer((_request, response) => response.end("Whole"));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const socket = net.connect(port, "127.0.0.1");
  const owner = { onRetired() {}, onClosed() {}, onMisbehaved() {} };
  const session = new Http2Session(gathering(socket), `http://127.0.0.1:${port}`, owner);
  onTestFinished(() => {
    session.destroy();
    socket.destroy();
    server.close();
  });
  const plan = () => ({ maxBytes: 100 });
  const exchange = new Exchange({
    url: `http://127.0.0.1:${port}/`,
    method: "GET",
    headers: {},
    timeoutMs: 9000,
    plan,
  });
  session.send(exchange);
  const { ok, body, cause, headers } = await exchange.result;
  expect(ok ? body.toString() : cause).toBe("Whole");
  expect(headers.names()).toEqual(["date"]);
});

test("a head that was stored with its pseudo-header is read without it", () => {
  const template = "HTTP/2 200\n:status: 200\netag: 1";
  expect(unpackHead(template, "\n\n: 2")).toBe("HTTP/2 200\netag: 2");
});
