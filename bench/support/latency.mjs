import { once } from "node:events";
import net from "node:net";

/**
 * Relays TCP to a port on loopback while `use` runs, and holds the bytes for half of `roundTripMs` in each direction. So
 * TLS handshakes and HTTP/2's flow control wait as they do on a real network. Only TCP's own handshake does not.
 */
export async function withLatency(port, roundTripMs, use) {
  const relay = (from, to) => {
    const later = (action) => setTimeout(action, roundTripMs / 2);
    from.on("data", (chunk) => later(() => to.write(chunk)));
    from.on("close", () => later(() => to.end()));
    from.on("error", () => {}); // "close" follows.
  };
  const server = net.createServer({ noDelay: true }, (client) => {
    const upstream = net.connect({ host: "127.0.0.1", port, noDelay: true });
    relay(client, upstream);
    relay(upstream, client);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    return await use(server.address().port);
  } finally {
    server.close();
  }
}
