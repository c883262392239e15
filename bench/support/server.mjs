import { once } from "node:events";
import net from "node:net";

/**
 * The least HTTP server that a crawler can talk to, for sites too large or too odd for files.
 * `answer(target)` gives a body, in one piece or several, or null for 404; or a promise of either.
 */
export async function listen(address, port, answer) {
  const sockets = new Set();
  const server = net.createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    socket.on("data", async (request) => {
      const body = await answer(request.toString("latin1").split(" ", 2)[1]);
      const pieces = [body ?? ""].flat();
      const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
      const head = `HTTP/1.1 ${body === null ? 404 : 200} X\r\nContent-Type: text/html\r\nContent-Length: ${length}\r\n\r\n`;
      socket.write(head + pieces.shift(), "latin1");
      for (const piece of pieces) socket.write(piece);
    });
  });
  await once(server.listen(port, address), "listening");
  return {
    url: `http://${address}:${server.address().port}/`,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
